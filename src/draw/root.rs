//! One pick from the buckets with no tree summed for it, as after an update.
//!
//! A table keeps the exact sum of each bucket, and their total, which is the *root*. A descent takes a
//! uniform unit of the root, and subtracts the buckets' sums until it reaches one. Rejection then goes
//! on within that bucket until it accepts.

use rand::Rng;

use super::descent::accepts;
use crate::number::weight::{EXPONENTS, TRAILING_BITS};
use crate::random::exact::{Uniform, below, wide_fraction_coin};
use crate::table::buckets::{Buckets, Head};

/// The buckets must not be empty.
#[inline(always)]
pub(super) fn pick(buckets: &Buckets, weights: &[f64], rng: &mut impl Rng) -> usize {
    let heads = buckets.heads();
    let units = units(buckets);
    let head = loop {
        if let Some(head) = descend(heads, below(units, rng), rng) {
            break head;
        }
    };
    pick_in(buckets, *head, weights, rng)
}

/// The root's units, which are leads of the heaviest exponent. The buckets' whole ones come first, then
/// a last one for each exponent, and then a few that are rejected.
#[inline(always)]
pub(super) fn units(buckets: &Buckets) -> u64 {
    buckets.total_in_leads(buckets.heads()[0].exponent()) + 2 + EXPONENTS as u64
}

/// The bucket that owns a unit, if it counts. The heaviest has at least 2^30 whole units, and each
/// exponent further down halves a bucket's, so the steps are expected to be few.
#[inline(always)]
pub(super) fn descend<'a>(heads: &'a [Head], mut unit: u64, rng: &mut dyn Rng) -> Option<&'a Head> {
    let top = heads[0].exponent();
    for head in heads {
        let whole =
            ((head.sum() >> TRAILING_BITS) as u64).unbounded_shr((top - head.exponent()) as u32);
        match unit.checked_sub(whole) {
            Some(later) => unit = later,
            None => return Some(head),
        }
    }
    last_unit(heads, unit, rng)
}

#[cold]
fn last_unit<'a>(heads: &'a [Head], exponent: u64, rng: &mut dyn Rng) -> Option<&'a Head> {
    let head = heads.iter().find(|head| head.len > 0 && head.exponent() as u64 == exponent)?;
    let shift = TRAILING_BITS + (heads[0].exponent() - head.exponent()) as u32;
    wide_fraction_coin(head.sum(), shift, rng).then_some(head)
}

/// An item of one bucket, in proportion to its weight.
#[inline(always)]
pub(super) fn pick_in(buckets: &Buckets, head: Head, weights: &[f64], rng: &mut impl Rng) -> usize {
    loop {
        let word = rng.next_u64();
        let position = Uniform::<32>::new((word >> 32) as u32, head.len);
        let position = position.if_sure().unwrap_or_else(|| position.exact(rng));
        let slot = buckets.slots()[head.start + position as usize];
        if accepts(slot, buckets.mask(), head.cap(), word as u16, weights, rng) {
            return slot.item(buckets.mask()) as usize;
        }
    }
}
