//! A shortcut into `Route::Compare` and `Route::Mark`, for a draw that needs nothing to be made.
//!
//! Most small draws end here, with no call and no choice of a route.

use rand::Rng;

use super::buffer::Buffer;
use super::compare::keep_new;
use super::marks::{Kept, Unmarked};
use super::plan::{self, FEW};
use super::request::Request;
use super::workspace::Workspace;
use crate::table::caches::Envelope;

/// Says whether it has filled `picks`. If not, it has used no proposal: the route reads the same ones
/// again, in the same order, so having seen them cannot bias it.
#[inline(always)]
pub(super) fn pick(
    request: Request<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> bool {
    let Request { table, excluded, with_replacement } = request;
    // There is no need to count the items: it marks no more than the dominant ones.
    let marked = request.marked(picks.len());
    let most = buffer.as_deref().map_or(FEW, |buffer| buffer.at_once_up_to);
    if marked > most || with_replacement || excluded.iter().any(|&item| item >= table.len()) {
        return false;
    }
    let Some(buffer) = buffer else {
        // With a caller's generator, single reads of an alias table are quicker than a batch.
        let Some(cache) = table.own_draw_cache() else { return false };
        let Envelope::Alias(alias) = cache.envelope() else { return false };
        return plan::compares(marked, cache.dominant(table.positive_count()))
            && keep_new(
                excluded,
                picks,
                #[inline(always)]
                || Some(alias.pick(table.weights(), rng)),
            );
    };
    let k = picks.len();
    let proposals = buffer.unused();
    let kept = if table.is_small() {
        Unmarked(request.items_left(&[])).keep(false, proposals, picks)
    } else if marked <= FEW {
        let mut ahead = proposals.iter();
        let is_full = keep_new(excluded, picks, || Some(*ahead.next()? as usize));
        Kept { proposals: proposals.len() - ahead.len(), picks: if is_full { k } else { 0 } }
    } else {
        keep_unmarked(table.len(), excluded, proposals, picks)
    };
    if kept.picks < k {
        return false;
    }
    buffer.use_up(kept.proposals);
    buffer.count(k);
    true
}

#[inline(never)]
fn keep_unmarked(len: usize, excluded: &[usize], proposals: &[u32], picks: &mut [usize]) -> Kept {
    let mut kept = Kept::default();
    // If memory is short, nothing is kept, and the route reports it.
    let _ = Workspace::with(
        len,
        0,
        #[inline(always)]
        |workspace| {
            let mut marks = workspace.marks.begin(len);
            marks.insert_all(excluded);
            kept = marks.keep_distinct(proposals, picks);
        },
    );
    kept
}
