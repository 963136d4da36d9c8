//! The bucket tree: partial sums over the buckets, as one wide node that a vector searches.
//!
//! It counts in whole *units*, a power of two that brings the total near 2^30. A child gets the
//! whole units of its mass and a last one for the fraction, as in an item tree. Its first children
//! are the heaviest buckets, one each. Its last is the *rest*, which stands for all lighter ones.
//! A child's *path* is the sums that include it: its own, and those that follow.

use super::buckets::Head;
use crate::machine::Kernel;
use crate::number::weight::{FULL_CAP, LEAD_BITS, Parts};

/// The most children of the tree.
pub(crate) const WIDTH: usize = 32;

/// A bucket this many exponents below the top is in the rest. Its items are under 2^−30 of the
/// heaviest, so even 2^32 of them waste O(1) proposals for each pick.
const DEEPEST: u32 = WIDTH as u32 - 1;

/// The whole units are under 2^this, and at least half that.
const TOTAL_BITS: u32 = 30;

/// The most units: the whole ones, and a last one for each child.
pub(crate) const MOST_UNITS: u32 = (1 << TOTAL_BITS) + WIDTH as u32;

// Vectors compare the ends as signed numbers. And the heaviest slot, which alone has over 2^(LEAD_BITS − 1)
// leads, must bring the total to `TOTAL_BITS`, so that no unit is finer than a lead.
const _: () = assert!(MOST_UNITS < i32::MAX as u32 && TOTAL_BITS <= LEAD_BITS);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tree {
    /// Child `c` owns the units `ends[c − 1]..ends[c]`.
    ends: [u32; WIDTH],
    /// The slots that each child was counted with.
    lens: [u32; WIDTH],
    /// The last child's end, kept apart so that a descent need not wait for a vector.
    total: u32,
    /// A unit is one step of a lead (see `Slot`) of this exponent.
    unit_exponent: i32,
    /// The units of one slot of the heaviest bucket.
    heaviest_units: u32,
    /// The child that is the rest, which is also the number of its first bucket or of an empty one.
    rest: usize,
    /// Each slot of the rest counts as a full cap of this exponent, which none of them passes.
    rest_exponent: i32,
    rest_units: u32,
}

impl Tree {
    /// The tree over the buckets `head(0)`, `head(1)` and so on, which hold this many slots in all.
    /// The first must not be empty. Other empty ones change no proposal.
    #[inline(always)]
    pub fn new(head: impl Fn(usize) -> Head, slots: usize) -> Self {
        let top = head(0);
        let mut lens = [0; WIDTH];
        // Masses are in leads of the top exponent. 2^32 slots of 2^31 each fit.
        let mut masses = [0; WIDTH];
        let mut sum = 0;
        let mut rest = 0;
        let mut rest_slots = slots as u64;
        while rest_slots > 0 {
            let bucket = head(rest);
            let depth = (top.exponent() - bucket.exponent()) as u32;
            if depth >= DEEPEST {
                break;
            }
            lens[rest % WIDTH] = bucket.len;
            masses[rest % WIDTH] = bucket.mass() >> depth;
            sum += bucket.mass() >> depth;
            rest_slots -= u64::from(bucket.len);
            rest += 1;
        }
        let rest_mass = (rest_slots * u64::from(FULL_CAP)) >> DEEPEST;
        lens[rest] = rest_slots as u32;
        masses[rest] = rest_mass;

        let shift = (sum + rest_mass).ilog2() + 1 - TOTAL_BITS;
        let mut ends = [i32::MAX as u32; WIDTH];
        let mut total = 0;
        let mut units = 0;
        for child in 0..rest + 1 {
            units = (masses[child] >> shift) as u32 + u32::from(lens[child] > 0);
            total += units;
            ends[child] = total;
        }
        Self {
            ends,
            lens,
            total,
            unit_exponent: top.exponent() + shift as i32,
            heaviest_units: top.cap().unbounded_shr(shift) + 1,
            rest,
            rest_exponent: top.exponent() - DEEPEST as i32,
            rest_units: units,
        }
    }

    /// The same, over a list of buckets, in a time that n does not affect.
    #[inline(never)]
    pub fn of(heads: &[Head], slots: usize) -> Self {
        crate::machine::run_tuned(
            #[inline(always)]
            || Self::new(|bucket| heads[bucket], slots),
        )
    }

    #[inline(always)]
    pub fn total(&self) -> u32 {
        self.total
    }

    /// What all the units stand for, on the scale of a weight.
    pub fn mass(&self) -> Parts {
        let top_bit = self.total.ilog2();
        let significand = u64::from(self.total) << (52 - top_bit);
        // The leading one of a lead is its bit `LEAD_BITS` − 1, and that of the total is `top_bit`.
        Parts {
            significand,
            exponent: self.unit_exponent + top_bit as i32 - (LEAD_BITS as i32 - 1),
        }
    }

    /// The child that is the rest. Those before it are buckets.
    #[inline(always)]
    pub fn rest(&self) -> usize {
        self.rest
    }

    pub fn rest_exponent(&self) -> i32 {
        self.rest_exponent
    }

    /// The child that owns a unit.
    #[inline(always)]
    pub fn child_at(&self, kernel: Kernel, unit: u32) -> usize {
        kernel.count_at_most(&self.ends, unit) % WIDTH
    }

    /// One past a child's last unit.
    #[inline(always)]
    pub fn end(&self, child: usize) -> u32 {
        self.ends[child % WIDTH]
    }

    /// The ends of the children before the rest.
    #[inline(always)]
    pub fn bucket_ends(&self) -> &[u32] {
        &self.ends[..self.rest]
    }

    /// The slots that a child is counted with.
    #[inline(always)]
    pub fn len(&self, child: usize) -> u32 {
        self.lens[child % WIDTH]
    }

    /// How many bits of a mass of this exponent lie below the unit.
    #[inline(always)]
    pub fn fraction_bits(&self, exponent: i32) -> u32 {
        (self.unit_exponent - exponent) as u32
    }

    /// At least the share of proposals that reach any one slot, in the tree as it was built. It
    /// leaves out those that reach the rest, which may nearly all be rejected.
    #[inline(always)]
    pub fn heaviest_share(&self) -> f32 {
        self.heaviest_units as f32 / (self.total - self.rest_units) as f32
    }

    /// The path update: counts a child as this bucket, which is its own with no more slots.
    #[inline(always)]
    pub fn update_path(&mut self, kernel: Kernel, child: usize, bucket: Head) {
        let shift = self.fraction_bits(bucket.exponent());
        let units = |len: u32| {
            let mass = u64::from(len) * u64::from(bucket.cap());
            mass.unbounded_shr(shift) as u32 + u32::from(len > 0)
        };
        let before = std::mem::replace(&mut self.lens[child % WIDTH], bucket.len);
        let lost = units(before) - units(bucket.len);
        kernel.subtract_from(&mut self.ends, child, lost);
        self.total -= lost;
    }

    /// Whether path updates have left so little that the slow path would be common: an eighth of
    /// the units are the rest's, or the last ones of the children.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.total / 8 < self.rest_units + WIDTH as u32
    }
}
