//! The exact sum of the weights, which updates keep in O(1).

use super::{Head, weight_of};
use crate::number::weight::{EXPONENTS, Parts};
use crate::number::wide::Wide;

/// The exponents that share a limb. 2^32 significands, each shifted by less, fit its 128 bits.
const LIMB: usize = 32;

/// A value reads this many limbs below the heaviest weight's, so the array starts with as many zeros.
const BELOW: usize = 3;

/// A sum in whole numbers, with a *limb* for each range of exponents and no carry between them. Each
/// limb is the exact sum of its present weights, whatever has come and gone.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Total([u128; BELOW + EXPONENTS.div_ceil(LIMB)]);

impl Total {
    /// From each bucket's sum of significands.
    pub fn of(heads: &[Head], sums: &[u128]) -> Self {
        let mut total = Self([0; _]);
        for (head, sum) in heads.iter().zip(sums) {
            let exponent = head.exponent() as usize;
            total.0[BELOW + exponent / LIMB] += sum << (exponent % LIMB);
        }
        total
    }

    #[inline(always)]
    pub fn add(&mut self, parts: Parts) {
        self.0[BELOW + parts.exponent as usize / LIMB] += in_limb(parts);
    }

    #[inline(always)]
    pub fn subtract(&mut self, parts: Parts) {
        self.0[BELOW + parts.exponent as usize / LIMB] -= in_limb(parts);
    }

    /// The sum, given the exponent of the heaviest weight. What it leaves out before it rounds is
    /// under 2^−60 of it.
    #[inline]
    pub fn value(&self, top: i32) -> Wide {
        // In fixed point, with this many bits below the heaviest weight's last. The sum is under 2^125.
        const GUARD_BITS: usize = 40;
        let shift = top as usize % LIMB;
        let limbs = &self.0[top as usize / LIMB..][..=BELOW];
        let lowest = (limbs[0] >> LIMB) + limbs[1];
        let sum = (limbs[3] << (GUARD_BITS - shift))
            + (limbs[2] << (GUARD_BITS - LIMB) >> shift)
            + (lowest >> (2 * LIMB - GUARD_BITS + shift));
        weight_of(sum, top - GUARD_BITS as i32)
    }
}

#[inline(always)]
fn in_limb(parts: Parts) -> u128 {
    u128::from(parts.significand) * (1 << (parts.exponent as usize % LIMB))
}
