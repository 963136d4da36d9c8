//! A shortcut into `Route::Compare` and `Route::Mark`, for a draw that can no longer fail.
//!
//! Most small draws end here, with no call and no choice of a route.

use rand::Rng;

use super::buffer::Buffer;
use super::compare::keep_new;
use super::marks::Unmarked;
use super::plan::{self, FEW, Yield};
use super::removal;
use super::request::Request;
use super::workspace::Workspace;
use crate::table::WeightTable;

/// Makes the first picks as the route would, and uses up each proposal that it reads. It gives `None`
/// if it has filled `picks`, and otherwise how far it got, from where the route goes on.
#[inline(always)]
pub(super) fn pick(
    request: Request<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Option<Yield> {
    let Request { table, excluded, with_replacement } = request;
    let (k, nothing) = (picks.len(), Some(Yield::default()));
    // There is no need to count the items: it marks no more than the avoidable ones.
    let marked = request.marked(k);
    let most = buffer.as_deref().map_or(FEW, |buffer| buffer.at_once_up_to);
    if marked > most || with_replacement || excluded.iter().any(|&item| item >= table.len()) {
        return nothing;
    }
    let Some(buffer) = buffer else {
        // With a caller's generator, single reads of a cache are quicker than a batch.
        let Some(cache) = table.own_draw_cache() else { return nothing };
        if !plan::compares(marked, cache.avoidable(table.positive_count())) {
            return nothing;
        }
        super::compare::pick_singly(request, cache, rng, picks);
        return None;
    };
    let proposals = buffer.unused();
    let kept = if table.is_small() {
        Unmarked(request.items_left(&[])).keep(false, proposals, picks)
    } else if marked > FEW {
        keep_unmarked(table, excluded, proposals, picks)
    } else {
        let mut ahead = proposals.iter();
        let picks = keep_new([excluded, &[]], picks, || Some(*ahead.next()? as usize));
        Yield { proposals: proposals.len() - ahead.len(), picks }
    };
    buffer.use_up(kept.proposals);
    if kept.picks < k {
        return Some(kept);
    }
    buffer.count(k);
    None
}

/// It reads nothing unless this thread already has all the memory that the route could go on to need.
#[inline(never)]
fn keep_unmarked(
    table: &WeightTable,
    excluded: &[usize],
    proposals: &[u32],
    picks: &mut [usize],
) -> Yield {
    let Some(buckets) = table.own_buckets() else { return Yield::default() };
    let slots = Request::distinct(table, excluded).slots_to_copy(picks.len());
    let kept = Workspace::if_ready(
        table.len(),
        removal::arena_bytes(buckets, slots),
        #[inline(always)]
        |workspace| {
            let mut marks = workspace.marks.begin(table.len());
            marks.insert_all(excluded);
            marks.keep_distinct(proposals, picks)
        },
    );
    kept.unwrap_or_default()
}
