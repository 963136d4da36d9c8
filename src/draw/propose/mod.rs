//! Descent and rejection. One proposal: descend to a run, take a slot, and keep it with probability weight / cap.
//!
//! [`settle`] is the definition, and is exact. It reads a word's high half for the descent and its
//! low half for the slot and the coin, and tops both up with fresh bits. The fast path answers only
//! where those fresh bits could not change the result.

pub(super) mod batch;
pub(super) mod guide;
pub(super) mod stock;
pub(super) mod supply;
pub(crate) mod words;

use rand::Rng;

use crate::machine::Kernel;
use crate::random::exact::{below, fraction_coin, spread};
use crate::table::envelope::{Bucket, Envelope, Gauge, Rest, Run, Slot};
use crate::table::tree::{REST, Tree};
use crate::weight::{FULL_CAP, Parts, TRAILING_BITS};

/// The outcome of `word`. Each item is accepted with probability in proportion to its weight.
#[inline(always)]
pub(super) fn propose(
    envelope: &impl Envelope,
    kernel: Kernel,
    word: u64,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> Option<u32> {
    if let Some((&slot, gauge)) = envelope.shortcut().map(|aim| aim(word))
        && let Verdict { in_doubt: false, accepted } = judge(slot, gauge, word)
    {
        return accepted.then_some(slot.item);
    }
    by_descent(envelope, kernel, word, weights, rng)
}

/// The same, without a shortcut.
#[inline(always)]
fn by_descent(
    envelope: &impl Envelope,
    kernel: Kernel,
    word: u64,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> Option<u32> {
    if let Some(run) = descend(envelope, kernel, word)
        && let Some((&slot, gauge)) = run.aim(word)
        && let Verdict { in_doubt: false, accepted } = judge(slot, gauge, word)
    {
        return accepted.then_some(slot.item);
    }
    settle(envelope, word, weights, rng)
}

/// The run that `word` reaches, if it is sure to land on a whole unit.
#[inline(always)]
pub(super) fn descend(envelope: &impl Envelope, kernel: Kernel, word: u64) -> Option<Run<'_>> {
    let tree = envelope.tree();
    let unit = first_unit(word, tree.total());
    let child = tree.descend(kernel, unit);
    if child == REST {
        return None;
    }
    let leaf = envelope.leaf(child, unit);
    is_whole(unit, leaf.end).then_some(leaf.run)
}

/// The exact unit of `word` is this one or the next.
#[inline(always)]
pub(super) fn first_unit(word: u64, total: u32) -> u32 {
    (((word >> 32) * u64::from(total)) >> 32) as u32
}

/// Whether `unit` and the next both come before the last unit of a leaf.
#[inline(always)]
pub(super) fn is_whole(unit: u32, leaf_end: u32) -> bool {
    unit + 2 < leaf_end
}

pub(super) struct Verdict {
    pub accepted: bool,
    /// If so, `accepted` means nothing, and `settle` must decide.
    pub in_doubt: bool,
}

/// The rejection step, for the slot that `word` points at.
#[inline(always)]
pub(super) fn judge(slot: Slot, gauge: Gauge, word: u64) -> Verdict {
    // `settle` adds less than `len` to the point, which could carry into the next slot. If it does
    // not, the exact coin lies in `coin..=coin + len`, since the cap is at most 2^31.
    let bits = gauge.point(word) as u32;
    let coin = ((u64::from(bits) * u64::from(gauge.cap())) >> 32) as u32;
    let margin = slot.lead.wrapping_sub(coin);
    Verdict { accepted: margin as i32 > 0, in_doubt: margin.min(!bits) <= gauge.len() }
}

/// The exact proposal.
#[cold]
#[inline(never)]
pub(super) fn settle(
    envelope: &impl Envelope,
    word: u64,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> Option<u32> {
    let tree = envelope.tree();
    let (unit, _) = spread((word >> 32) as u32, tree.total(), rng);
    let child = tree.descend(Kernel::PORTABLE, unit);
    if child == REST {
        let (rest, buckets) = envelope.rest();
        if unit + 1 == tree.total() && is_excess(tree, rest.mass(), rest.exponent, rng) {
            return None;
        }
        return propose_in_rest((rest, buckets), word as u32, weights, rng);
    }
    let leaf = envelope.leaf(child, unit);
    if unit + 1 == leaf.end && is_excess(tree, leaf.run.mass(), leaf.exponent, rng) {
        return None;
    }
    settle_in_run(leaf.run, word, weights, rng)
}

fn settle_in_run(run: Run<'_>, word: u64, weights: &[f64], rng: &mut dyn Rng) -> Option<u32> {
    let (position, coin_bits) = spread(word as u32, run.slots.len() as u32, rng);
    accept(run.slots[position as usize], run.cap, coin_bits, weights, rng)
}

/// One pick among the slots of a run, which must have some.
pub(super) fn pick_in_run(run: Run<'_>, weights: &[f64], rng: &mut dyn Rng) -> u32 {
    loop {
        if let Some(item) = settle_in_run(run, rng.next_u64(), weights, rng) {
            return item;
        }
    }
}

/// Whether a proposal on a leaf's last unit fell in the part that rounding up added.
fn is_excess(tree: &Tree, mass: u64, exponent: i32, rng: &mut dyn Rng) -> bool {
    !fraction_coin(mass, (tree.unit_exponent() - exponent) as u32, rng)
}

/// A proposal among the lighter buckets, whose rejection step reads `bits`.
pub(super) fn propose_in_rest<'a>(
    (rest, buckets): (Rest, impl Iterator<Item = Bucket<'a>>),
    bits: u32,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> Option<u32> {
    accept(descend_rest(rest, buckets, rng)?, FULL_CAP, bits, weights, rng)
}

/// Reaches each slot `d` exponents below the rest's with probability `2^-d / rest.bound`.
///
/// `point` is uniform over places as wide as a slot of the current exponent. A bucket takes the
/// first places, and each place left over splits in two for the next exponent down.
pub(super) fn descend_rest<'a>(
    rest: Rest,
    buckets: impl Iterator<Item = Bucket<'a>>,
    rng: &mut dyn Rng,
) -> Option<Slot> {
    let mut point = below(rest.bound.into(), rng);
    let (mut exponent, mut slots_left) = (rest.exponent, u64::from(rest.slots));
    for bucket in buckets {
        while exponent > bucket.exponent {
            // Doubling never lowers the point, so it can no longer reach any slot.
            if point >= slots_left {
                return None;
            }
            point = 2 * point + (rng.next_u64() >> 63);
            exponent -= 1;
        }
        if let Some(&slot) = bucket.run.slots.get(point as usize) {
            return Some(slot);
        }
        point -= bucket.run.slots.len() as u64;
        slots_left -= bucket.run.slots.len() as u64;
    }
    None
}

/// Accepts the slot with probability `significand / (cap × 2^22)`.
#[inline]
pub(crate) fn accept(
    slot: Slot,
    cap: u32,
    bits: u32,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> Option<u32> {
    let (coin, _) = spread(bits, cap, rng);
    let accepted = if coin == slot.lead {
        fraction_coin(Parts::of(weights[slot.item as usize]).significand, TRAILING_BITS, rng)
    } else {
        coin < slot.lead
    };
    accepted.then_some(slot.item)
}
