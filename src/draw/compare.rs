//! Draws of a few items: proposals from the whole table, each compared with the picks before it.

use rand::Rng;

use super::buffer::Buffer;
use super::plan::FEW;
use super::proposer::Proposer;
use super::request::Request;
use crate::table::caches::{DrawCache, Envelope};

/// Fills `picks` from `found` on. They must be few unless they may repeat, and those that may must
/// exclude nothing.
#[inline(always)]
pub(super) fn pick(
    request: Request<'_>,
    proposer: &Proposer<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
    found: usize,
) {
    let k = picks.len();
    let (picked, wanted) = picks.split_at_mut(found);
    let avoided = [request.excluded, picked];
    match buffer {
        buffer if request.with_replacement => {
            Buffer::own_or(buffer, |buffer| buffer.copy_into(proposer, rng, wanted));
        }
        Some(buffer) => _ = keep_new(avoided, wanted, || Some(buffer.next(proposer, k, rng))),
        None => _ = keep_new(avoided, wanted, || Some(proposer.pick(rng))),
    }
}

/// The same for distinct picks with no buffer, with a loop of its own for each envelope.
#[inline(always)]
pub(super) fn pick_singly(
    Request { table, excluded, .. }: Request<'_>,
    cache: &DrawCache,
    rng: &mut impl Rng,
    picks: &mut [usize],
) {
    match &cache.envelope {
        Envelope::Alias(alias) => keep_new(
            [excluded, &[]],
            picks,
            #[inline(always)]
            || Some(alias.pick(table.weights(), rng)),
        ),
        Envelope::Layers(layers) => {
            let layers = layers.over(table);
            keep_new(
                [excluded, &[]],
                picks,
                #[inline(always)]
                || Some(layers.pick(rng)),
            )
        }
    };
}

/// Fills up to `FEW` picks with proposals that are in neither of the `avoided` lists, nor picked
/// already. It stops if `next` has no more, and gives how many it filled.
#[inline(always)]
pub(super) fn keep_new(
    avoided: [&[usize]; 2],
    picks: &mut [usize],
    mut next: impl FnMut() -> Option<usize>,
) -> usize {
    let (mut earlier, k) = ([0; FEW], picks.len());
    // Its bound is a constant, so the loop is unrolled and the picks stay in registers.
    for (found, pick) in (0..FEW).zip(picks) {
        earlier[found] = loop {
            let Some(item) = next() else { return found };
            // One branch for all of them: which pick a proposal repeats cannot be predicted.
            let repeats = earlier[..found].iter().map(|&other| usize::from(other == item));
            let avoids = |list: &[usize]| list.iter().all(|&other| other != item);
            if repeats.sum::<usize>() == 0 && avoids(avoided[0]) && avoids(avoided[1]) {
                break item;
            }
        };
        *pick = earlier[found];
    }
    k
}
