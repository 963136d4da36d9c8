//! The choice of a route, and the thresholds of a draw. They set its speed and its seeded output,
//! and not its law, but for the rule at `at_once_up_to`. `docs/algorithm.md` says what each earns.

use super::marks::Kept;
use super::proposer::Proposer;
use super::request::Request;
use crate::table::heavy::{HeavyItems, MOST_DOMINANT};
use crate::table::{WeightTable, alias};

/// The ways to draw.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    /// An item tree over all the items of a small table.
    ItemTree,
    /// Proposals from the whole table, each compared with the few picks before it. With replacement
    /// there is nothing to compare, and it serves any k.
    Compare(&'a Proposer<'a>),
    /// Proposals from the whole table, with a mark on each pick. If repeats become too common, the
    /// draw goes on by `ItemTree` in a small table, and by removal in a large one.
    Mark(&'a Proposer<'a>),
    /// A search among the heavy items. If it stops early, the draw goes on as after `Mark`.
    Heavy(&'a HeavyItems),
}

/// Up to this many items, comparing with each is quicker than marking them.
pub(super) const FEW: usize = 8;

// A table looks no further for dominant items, and `compares` must know of them.
const _: () = assert!(FEW <= MOST_DOMINANT);

/// A larger draw would often outlast the proposals that a buffer has left.
const MOST_AT_ONCE: usize = 32;

/// Up to how many marked items a draw takes `Route::Compare` or `Route::Mark`, and is likely to end
/// with the proposals at hand.
///
/// It must not reach a draw of any other route. That would leave the proposals that `at_once` has seen
/// and found wanting for a later draw, and bias both.
#[inline(always)]
pub(super) fn at_once_up_to(proposer: &Proposer<'_>) -> usize {
    proposer.dominant.min(MOST_AT_ONCE)
}

/// `Route::Heavy` compares each pick with the excluded items, so these must not be more.
const MOST_EXCLUDED_BY_HEAVY: usize = 16;

/// The route of a draw of `k`. Only a small table can lack a `proposer`.
#[inline(always)]
pub(super) fn route<'a>(
    request: Request<'_>,
    proposer: Option<&'a Proposer<'a>>,
    k: usize,
) -> Route<'a> {
    let Some(proposer) = proposer else { return Route::ItemTree };
    let marked = request.marked(k);
    let excluded = request.excluded.len();
    if request.with_replacement {
        if excluded == 0 { Route::Compare(proposer) } else { Route::Mark(proposer) }
    } else if compares(marked, proposer.dominant) {
        Route::Compare(proposer)
    } else if let Some(heavy) = proposer.heavy
        && marked > proposer.dominant
        && excluded <= MOST_EXCLUDED_BY_HEAVY
    {
        Route::Heavy(heavy)
    } else {
        Route::Mark(proposer)
    }
}

/// Whether `Route::Compare` serves. It never gives up, so the items that it must avoid before its last
/// pick have to be fewer than the `dominant` ones, which hold nearly all the weight.
#[inline(always)]
pub(super) fn compares(marked: usize, dominant: usize) -> bool {
    marked <= FEW.min(dominant)
}

/// A search among the heavy items takes about as many steps as the first goes into their total.
const LONGEST_SEARCH: u64 = 8;

/// Whether to go on among the heavy items. A few last picks cost less by any search than the start of
/// another route.
#[inline(always)]
pub(super) fn keeps_searching(first_units: u64, total: u64, wanted: usize) -> bool {
    wanted <= FEW || total / LONGEST_SEARCH <= first_units
}

/// A sampler uses the table's caches after this many picks, and two more for each item of an alias
/// table. Those picks have cost about as much as filling the caches does.
const WARM_FROM: u64 = 128;

/// Whether a draw uses the table's caches, and fills them if it must. `picks` are those that a sampler
/// has made since the last update. It never depends on whether the caches are there.
#[inline(always)]
pub(super) fn is_warm(table: &WeightTable, picks: Option<u64>) -> bool {
    let cells = if table.len() <= alias::MAX_ITEMS { table.len() } else { 0 };
    picks.map_or(table.is_warm(), |picks| picks >= WARM_FROM + 2 * cells as u64)
}

/// After an update, this many single picks are made one by one before any is made ahead.
pub(super) const AHEAD_FROM: u64 = 8;

/// A pick by removal, or from an item tree, costs about as much as this many accepted proposals.
const REMOVAL_COST: usize = 5;

/// A yield is judged by at least this many proposals.
const LEAST_JUDGED: usize = 16;

/// The latest proposals from the whole table, and the picks that they gave.
#[derive(Default)]
pub(super) struct Yield(Kept);

impl Yield {
    /// Counts some more, and says whether the next picks would now cost less by removal.
    #[inline(always)]
    pub fn calls_for_removal(&mut self, kept: Kept) -> bool {
        self.0.proposals += kept.proposals;
        self.0.picks += kept.picks;
        if self.0.proposals < LEAST_JUDGED {
            return false;
        }
        let Kept { proposals, picks } = std::mem::take(&mut self.0);
        proposals > picks * REMOVAL_COST
    }
}

/// Removal copies the heaviest buckets, up to this many slots for each item that may be marked. The
/// marked items of the other buckets then weigh no more than those that are left.
const COPIED_PER_MARK: usize = 3;

#[inline(always)]
pub(super) fn slots_to_copy(request: Request<'_>, k: usize) -> usize {
    request.marked(k).saturating_mul(COPIED_PER_MARK).min(request.table.positive_count())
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
