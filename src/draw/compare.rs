//! Draws of a few items: proposals from the whole table, each compared with the picks before it.

use rand::Rng;

use super::buffer::Buffer;
use super::plan::FEW;
use super::proposer::Proposer;
use super::request::Request;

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

/// Fills up to `FEW` picks with proposals that are neither `excluded` nor picked already. It gives up
/// if `next` has no more.
#[inline(always)]
pub(super) fn keep_new(
    excluded: &[usize],
    picks: &mut [usize],
    mut next: impl FnMut() -> Option<usize>,
) -> bool {
    let mut earlier = [0; FEW];
    // Its bound is a constant, so the loop is unrolled and the picks stay in registers.
    for (found, pick) in (0..FEW).zip(picks) {
        earlier[found] = loop {
            let Some(item) = next() else { return false };
            // One branch for all of them: which pick a proposal repeats cannot be predicted.
            let repeats = earlier[..found].iter().map(|&other| usize::from(other == item));
            if repeats.sum::<usize>() == 0 && excluded.iter().all(|&other| other != item) {
                break item;
            }
        };
        *pick = earlier[found];
    }
    true
}
