//! The choice of a route, and the thresholds of a draw. They set its speed and its seeded output, and
//! not its law. All here is decided from numbers. `docs/algorithm.md` says why each is there.

use crate::table::alias;
use crate::table::heavy::MOST_DOMINANT;

/// The ways to draw.
#[derive(Clone, Copy)]
pub(super) enum Route {
    /// An item tree over all the items: the one that the table keeps, or else one for this draw.
    ItemTree,
    /// Proposals from the whole table, each compared with the few picks before it. With replacement
    /// there is nothing to compare, and it serves any k.
    Compare,
    /// Proposals from the whole table, with a mark on each pick. If repeats become too common, the
    /// draw goes on by `ItemTree` in a small table, and by removal in a large one.
    Mark,
    /// A search among the heavy items. If it stops early, the draw goes on as after `Mark`.
    Heavy,
}

/// What a route is chosen by.
#[derive(Clone, Copy)]
pub(super) struct Case {
    /// The items that the draw must tell apart: its distinct picks, and those it excludes.
    pub marked: usize,
    pub excluded: usize,
    pub with_replacement: bool,
    /// As `DrawCache::avoidable`. A cold draw does not know, and assumes the worst: one.
    pub avoidable: usize,
    /// Whether the table can propose from buckets or a cache.
    pub has_proposer: bool,
    pub has_heavy_items: bool,
}

/// Up to this many items, comparing with each is quicker than marking them.
pub(super) const FEW: usize = 8;

// A table looks no further for dominant items, and `compares` must know of them.
const _: () = assert!(FEW <= MOST_DOMINANT);

/// `Route::Heavy` compares each pick with the excluded items, so these must not be more.
const MOST_EXCLUDED_BY_HEAVY: usize = 16;

#[inline(always)]
pub(super) fn route(case: Case) -> Route {
    let Case { marked, excluded, avoidable, .. } = case;
    if !case.has_proposer {
        Route::ItemTree
    } else if case.with_replacement {
        if excluded == 0 { Route::Compare } else { Route::Mark }
    } else if compares(marked, avoidable) {
        Route::Compare
    } else if case.has_heavy_items && marked > avoidable && excluded <= MOST_EXCLUDED_BY_HEAVY {
        Route::Heavy
    } else {
        Route::Mark
    }
}

/// Whether `Route::Compare` serves. It never gives up, so the items that it must avoid before its last
/// pick have to be fewer than the `avoidable` ones.
#[inline(always)]
pub(super) fn compares(marked: usize, avoidable: usize) -> bool {
    marked <= FEW.min(avoidable)
}

/// A larger draw would often outlast the proposals that a buffer has left.
const MOST_AT_ONCE: usize = 32;

/// Up to how many marked items a warm draw of distinct items takes `Route::Compare` or `Route::Mark`,
/// and is likely to end with the proposals at hand.
#[inline(always)]
pub(super) fn at_once_up_to(avoidable: usize) -> usize {
    avoidable.min(MOST_AT_ONCE)
}

/// A search among the heavy items takes about as many steps as the first goes into their total.
const LONGEST_SEARCH: u64 = 8;

/// Whether to go on among the heavy items. A few last picks cost less by any search than the start of
/// another route.
#[inline(always)]
pub(super) fn keeps_searching(first_units: u64, total: u64, wanted: usize) -> bool {
    wanted <= FEW || total / LONGEST_SEARCH <= first_units
}

/// A sampler uses the table's caches after this many picks, and two more for each item that they have
/// to deal or sort. Those picks have cost about as much as filling the caches does.
const WARM_FROM: u64 = 128;

/// Whether a draw uses the caches of a table of `len` items, and fills them if it must. `picks` are
/// those that a sampler has made since the last update. It never depends on whether the caches are there.
#[inline(always)]
pub(super) fn is_warm(len: usize, is_fixed: bool, picks: Option<u64>) -> bool {
    // A fixed table is built in the order that its layers need.
    let items = if is_fixed && len > alias::MAX_ITEMS { 0 } else { len };
    picks.map_or(is_fixed, |picks| picks >= WARM_FROM + 2 * items as u64)
}

/// After an update, this many single picks are made one by one before any is made ahead.
pub(super) const AHEAD_FROM: u64 = 8;

/// Up to this many cold picks from the root cost less than summing a tree for a batch.
pub(super) const MOST_FROM_ROOT: usize = 4;

/// A pick by removal, or from an item tree, costs about as much as this many accepted proposals.
const REMOVAL_COST: usize = 5;

/// A yield is judged by at least this many proposals.
const LEAST_JUDGED: usize = 16;

/// How many proposals were looked at, and how many of those became picks.
#[derive(Clone, Copy, Default)]
pub(super) struct Yield {
    pub proposals: usize,
    pub picks: usize,
}

impl Yield {
    /// Counts some more, and says whether the next picks would now cost less by removal.
    #[inline(always)]
    pub fn calls_for_removal(&mut self, more: Self) -> bool {
        self.proposals += more.proposals;
        self.picks += more.picks;
        if self.proposals < LEAST_JUDGED {
            return false;
        }
        let Self { proposals, picks } = std::mem::take(self);
        proposals > picks * REMOVAL_COST
    }
}

/// Whether a draw of `k` from a stored tree of up to 64 items is likely to end without path updates.
#[inline(always)]
pub(super) fn starts_from_stored_sums(k: usize, len: usize) -> bool {
    3 * k <= len
}

/// The proposals that a stored item tree may make, to find this many picks, before path updates would
/// cost less. Those need sums of the draw's own, which cost about as much as the first few.
#[inline(always)]
pub(super) fn proposals_from_stored_sums(found: usize) -> usize {
    6 + found + found / 2
}

/// Removal copies the heaviest buckets, up to this many slots for each item that may be marked. The
/// marked items of the other buckets then weigh no more than those that are left.
const COPIED_PER_MARK: usize = 3;

#[inline(always)]
pub(super) fn slots_to_copy(marked: usize, positive: usize) -> usize {
    marked.saturating_mul(COPIED_PER_MARK).min(positive)
}

/// If one slot gets this share of proposals, a batch would be mostly repeats, and removal updates the
/// tree after each pick.
const ONE_BY_ONE_FROM: f32 = 1.0 / 16.0;

/// A copied bucket is rid of its marked items once each slot has had this many proposals, on average.
/// Up to half of them are marked by then, so the picks have paid for the pass.
pub(super) const CLEAN_AT: f32 = 0.7;

/// How many proposals removal makes before it sums the tree again, or `None` to go one by one: enough
/// to pay for the sums, and to reach each of the heaviest slots once or twice.
#[inline(always)]
pub(super) fn proposals_per_tree(heaviest_share: f32) -> Option<usize> {
    (heaviest_share < ONE_BY_ONE_FROM).then(|| 32 + (1.5 / heaviest_share) as usize)
}
