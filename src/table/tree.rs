//! The root of the partial-sum tree: one wide node of whole numbers, rounded up.
//!
//! A *mass* is a whole number with an exponent, and stands for `mass × 2^exponent` on the scale of
//! leads: a run of slots has the mass `len × cap`. The tree counts masses in *units* of
//! `2^unit_exponent`, with the unit chosen to bring the total near 2^30.

use crate::machine::Kernel;
use crate::weight::FULL_CAP;

/// The children of the root.
pub(crate) const WIDTH: usize = 32;

/// The last child, which holds all that is lighter than the others.
///
/// Where the others are consecutive buckets, an item of the rest is under 2^-30 of the heaviest.
/// So even 2^32 of them, each given the largest weight it could have, waste O(1) proposals.
pub(crate) const REST: usize = WIDTH - 1;

const TOTAL_BITS: u32 = 30;

#[derive(Clone, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub(crate) struct Tree {
    /// Child `c` owns the units `ends[c − 1]..ends[c]`.
    ends: [u32; WIDTH],
    /// The last of `ends`, kept apart so that the next descent need not wait for a vector store.
    total: u32,
    unit_exponent: i32,
    /// No child with any mass has a larger exponent.
    top: i32,
}

/// The units that a mass takes, `depth` exponents below the unit's: its whole ones, and a last one
/// for the fraction, even if that is zero. So no positive mass vanishes, and only a last unit ever
/// holds any excess.
#[inline(always)]
pub(super) fn units_for(mass: u64, depth: i32) -> u64 {
    mass.unbounded_shr(depth as u32) + u64::from(mass > 0)
}

impl Tree {
    /// A tree whose child `c` has a mass of the exponent `top − c`.
    #[inline(always)]
    pub fn over(masses: &[u64; WIDTH], top: i32) -> Self {
        Self::in_units(masses, top, top + Self::unit_above_top(masses))
    }

    /// How far above the top exponent the unit must be to bring these masses near 2^30 units.
    #[inline(always)]
    pub fn unit_above_top(masses: &[u64; WIDTH]) -> i32 {
        // At most 2^32 slots of 2^31 each, so the sum fits.
        let sum: u64 = (0..WIDTH).map(|child| masses[child] >> child).sum();
        (u64::BITS - sum.leading_zeros()).saturating_sub(TOTAL_BITS) as i32
    }

    /// The same as `over` with a given unit, which must keep the total under 2^31.
    #[inline(always)]
    pub fn in_units(masses: &[u64; WIDTH], top: i32, unit_exponent: i32) -> Self {
        let mut tree = Self { ends: [0; WIDTH], total: 0, unit_exponent, top };
        let mut units = [0; WIDTH];
        for child in 0..WIDTH {
            units[child] = tree.units(masses[child], top - child as i32) as u32;
        }
        tree.set_all(&units);
        tree
    }

    #[inline(always)]
    pub fn unit_exponent(&self) -> i32 {
        self.unit_exponent
    }

    #[inline(always)]
    pub fn top(&self) -> i32 {
        self.top
    }

    /// The share of proposals that a slot of the top exponent would get under a full cap.
    #[inline(always)]
    pub fn top_share(&self) -> f32 {
        let units = (u64::from(FULL_CAP) << 32) >> (self.unit_exponent - self.top);
        units as f32 / (u64::from(self.total()) << 32) as f32
    }

    /// The units that a mass of this exponent takes.
    #[inline(always)]
    pub fn units(&self, mass: u64, exponent: i32) -> u64 {
        units_for(mass, self.unit_exponent - exponent)
    }

    #[inline(always)]
    pub fn set_all(&mut self, units: &[u32; WIDTH]) {
        let mut end = 0;
        for (slot, units) in self.ends.iter_mut().zip(units) {
            end += units;
            *slot = end;
        }
        self.total = end;
    }

    /// The path update: adds `change` units to a child and to every sum that holds it.
    #[inline(always)]
    pub fn update_path(&mut self, kernel: Kernel, child: usize, change: i32) {
        kernel.add_from(&mut self.ends, child, change);
        self.total = self.total.wrapping_add_signed(change);
    }

    /// The descent: the child that owns `unit`, which must be below the total.
    #[inline(always)]
    pub fn descend(&self, kernel: Kernel, unit: u32) -> usize {
        kernel.count_at_most(&self.ends, unit) % WIDTH
    }

    #[inline(always)]
    pub fn end(&self, child: usize) -> u32 {
        self.ends[child]
    }

    #[inline(always)]
    pub fn total(&self) -> u32 {
        self.total
    }

    #[inline(always)]
    pub fn units_of(&self, child: usize) -> u32 {
        self.ends[child] - child.checked_sub(1).map_or(0, |before| self.ends[before])
    }
}
