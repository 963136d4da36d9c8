//! Descent and rejection: one proposal from the buckets.
//!
//! | step | what it does | the chance of going on |
//! |---|---|---|
//! | descent | takes a uniform unit of the tree, and finds its bucket | length × cap × 2^exponent, over the total |
//! | slot | takes a uniform slot of the bucket | 1 / length |
//! | rejection | compares a uniform number below the cap with the significand | significand / cap |
//!
//! Length and cap cancel, so each item is accepted in proportion to its weight. Each step has random
//! bits of its own, and a function named `_exact` that defines it. The fast path answers only where
//! that would give the same answer, whatever further bits it drew.

use rand::Rng;

use crate::machine::Kernel;
use crate::number::weight::{FULL_CAP, Parts, TRAILING_BITS};
use crate::random::exact::{Uniform, below, fraction_coin};
use crate::table::buckets::{Buckets, Head, ItemMask, Slot};
use crate::table::tree::Tree;

/// The random bits of a proposal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bits {
    pub descent: u16,
    pub slot: u32,
    pub coin: u16,
}

impl Bits {
    #[inline(always)]
    pub fn new(first: u32, second: u32) -> Self {
        Self { descent: (first >> 16) as u16, slot: second, coin: first as u16 }
    }

    #[inline(always)]
    fn unit(self, tree: &Tree) -> Uniform<16> {
        Uniform::new(self.descent.into(), tree.total())
    }
}

/// Where a descent ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    /// Counted from the tree's first.
    pub bucket: usize,
    pub position: u32,
}

/// One whole proposal from a tree over these of the table's buckets.
#[inline(always)]
pub(super) fn propose(
    kernel: Kernel,
    buckets: &Buckets,
    weights: &[f64],
    tree: &Tree,
    heads: &[Head],
    rng: &mut (impl Rng + ?Sized),
) -> Option<usize> {
    let word = rng.next_u64();
    let bits = Bits::new(word as u32, (word >> 32) as u32);
    let rng = &mut { rng };
    let place = descend(kernel, tree, |at| heads[at], bits, rng)?;
    let head = heads[place.bucket];
    let (slot, mask) = (buckets.slots()[head.start + place.position as usize], buckets.mask());
    accepts(slot, mask, head.cap(), bits.coin, weights, rng).then_some(slot.item(mask) as usize)
}

/// Descends the tree to a bucket, and takes a uniform slot of it. `head` gives the buckets.
#[inline(always)]
pub(super) fn descend(
    kernel: Kernel,
    tree: &Tree,
    head: impl Fn(usize) -> Head,
    bits: Bits,
    rng: &mut dyn Rng,
) -> Option<Place> {
    let unit = bits.unit(tree);
    let child = tree.child_at(kernel, unit.least());
    if unit.is_before_last_of(tree.end(child))
        && let Some(position) = position_if_sure(tree, child, bits.slot)
    {
        return Some(Place { bucket: child, position });
    }
    // Taken apart, so that the fast path's answer need not pass through memory too.
    let Place { bucket, position } = descend_exact(tree, head, bits, rng)?;
    Some(Place { bucket, position })
}

#[inline(always)]
fn position_if_sure(tree: &Tree, child: usize, slot_bits: u32) -> Option<u32> {
    if child < tree.rest() {
        Uniform::<32>::new(slot_bits, tree.len(child)).if_sure()
    } else {
        None
    }
}

/// The definition of the descent and the choice of a slot.
#[cold]
#[inline(never)]
pub(super) fn descend_exact(
    tree: &Tree,
    head: impl Fn(usize) -> Head,
    bits: Bits,
    rng: &mut dyn Rng,
) -> Option<Place> {
    let unit = bits.unit(tree).exact(rng);
    let child = tree.child_at(Kernel::PORTABLE, unit);
    let is_rest = child == tree.rest();
    if unit + 1 == tree.end(child) {
        // A last unit counts only for the fraction of it that the mass fills.
        let cap = if is_rest { FULL_CAP } else { head(child).cap() };
        let exponent = if is_rest { tree.rest_exponent() } else { head(child).exponent() };
        let mass = u64::from(tree.len(child)) * u64::from(cap);
        if !fraction_coin(mass, tree.fraction_bits(exponent), rng) {
            return None;
        }
    }
    let position = Uniform::<32>::new(bits.slot, tree.len(child));
    let position = position.if_sure().unwrap_or_else(|| position.exact(rng));
    if is_rest {
        descend_rest(tree, head, position, rng)
    } else {
        Some(Place { bucket: child, position })
    }
}

/// Finds the bucket of a slot of the rest, and its position there. The rest counted that slot as a
/// full cap of its own top exponent, so coins now bring it down to its bucket's cap and exponent.
fn descend_rest(
    tree: &Tree,
    head: impl Fn(usize) -> Head,
    mut position: u32,
    rng: &mut dyn Rng,
) -> Option<Place> {
    let mut exponent = tree.rest_exponent();
    for bucket in tree.rest().. {
        let head = head(bucket);
        while exponent > head.exponent() {
            if rng.next_u32() >> 31 == 1 {
                return None;
            }
            exponent -= 1;
        }
        if position < head.len {
            return (below(FULL_CAP.into(), rng) < head.cap().into())
                .then_some(Place { bucket, position });
        }
        position -= head.len;
    }
    None
}

/// The rejection step: true with the probability of the item's significand over the cap.
#[inline(always)]
pub(crate) fn accepts(
    slot: Slot,
    mask: ItemMask,
    cap: u32,
    coin: u16,
    weights: &[f64],
    rng: &mut dyn Rng,
) -> bool {
    // A cap is a multiple of 2^16, so the number below it lies in `least..least + step`.
    let step = cap >> 16;
    let least = u32::from(coin) * step;
    if slot.most_lead(mask).wrapping_sub(least) < step + mask.slack() {
        return accepts_exact(
            weights[slot.item(mask) as usize],
            Uniform::new(coin.into(), cap),
            rng,
        );
    }
    least < slot.most_lead(mask)
}

#[cold]
#[inline(never)]
pub(super) fn accepts_exact(weight: f64, coin: Uniform<16>, rng: &mut dyn Rng) -> bool {
    let (coin, parts) = (coin.exact(rng), Parts::of(weight));
    // A tie with the lead is decided by the significand's other bits.
    coin < parts.lead()
        || coin == parts.lead() && fraction_coin(parts.significand, TRAILING_BITS, rng)
}
