//! Draws of a few items: proposals from the whole table, each compared with the picks before it.

use rand::Rng;

use super::buffer::Buffer;
use super::marks::{Kept, Unmarked};
use super::plan::{self, FEW};
use super::proposer::Proposer;
use super::request::Request;
use super::workspace::Workspace;
use crate::table::caches::Envelope;

/// Fills `picks`, which must be few unless they may repeat. Those that may must exclude nothing.
#[inline(always)]
pub(super) fn pick(
    request: Request<'_>,
    proposer: &Proposer<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) {
    let k = picks.len();
    if buffer.is_none() && !request.with_replacement && (k == 1 || proposer.alias_table().is_some())
    {
        keep_new(request.excluded, picks, || Some(proposer.pick(rng)));
        return;
    }
    Buffer::own_or(buffer, |buffer| {
        if request.with_replacement {
            return buffer.copy_into(proposer, rng, picks);
        }
        keep_new(request.excluded, picks, || Some(buffer.next(proposer, k, rng)));
    });
}

/// As `pick`, without a call, if the route is known and all that it needs is at hand. Most small
/// draws end here. If it gives `false`, it has used nothing.
#[inline(always)]
pub(super) fn pick_at_once(
    request: Request<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> bool {
    let Request { table, excluded, with_replacement } = request;
    // There is no need to count the items: a table whose proposals are seldom repeats has enough.
    let marked = request.marked(picks.len());
    let most = buffer.as_deref().map_or(FEW, |buffer| buffer.at_once_up_to);
    if marked > most || with_replacement || excluded.iter().any(|&item| item >= table.len()) {
        return false;
    }
    let Some(buffer) = buffer else {
        // With a caller's generator, single reads of an alias table are quicker than a batch.
        let envelope = table.own_draw_cache().map(|cache| cache.envelope());
        let Some(Envelope::Alias(alias)) = envelope else { return false };
        return plan::compares(marked, alias.heaviest_share())
            && keep_new(
                excluded,
                picks,
                #[inline(always)]
                || Some(alias.pick(table.weights(), rng)),
            );
    };
    let k = picks.len();
    let proposals = buffer.peek(k);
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

/// Fills up to `FEW` picks with proposals that are neither `excluded` nor picked already. It gives up
/// if `next` has no more.
#[inline(always)]
fn keep_new(
    excluded: &[usize],
    picks: &mut [usize],
    mut next: impl FnMut() -> Option<usize>,
) -> bool {
    let mut earlier = [0; FEW];
    // Its bound is a constant, so the loop is unrolled and the picks stay in registers.
    for (found, pick) in (0..FEW).zip(picks) {
        earlier[found] = loop {
            let Some(item) = next() else { return false };
            let is_other = |&other: &usize| other != item;
            if earlier[..found].iter().all(is_other) && excluded.iter().all(is_other) {
                break item;
            }
        };
        *pick = earlier[found];
    }
    true
}
