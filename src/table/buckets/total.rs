//! The exact sum of the weights, which updates keep in O(1).

use super::Head;
use crate::number::weight::{EXPONENTS, Parts};

/// The exponents that share a limb. 2^32 significands, each shifted by less, fit its 128 bits.
const LIMB: usize = 32;

/// A value reads this many limbs below the heaviest weight's, so the array starts with as many zeros.
const BELOW: usize = 3;

/// `Total::leading` has this many bits below the heaviest weight's last.
pub(super) const GUARD_BITS: u32 = 40;

/// A sum in whole numbers, with a *limb* for each range of exponents and no carry between them. Each
/// limb is the exact sum of its present weights, whatever has come and gone.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Total([u128; BELOW + EXPONENTS.div_ceil(LIMB)]);

impl Total {
    pub fn of(heads: &[Head]) -> Self {
        let mut total = Self([0; _]);
        for head in heads {
            let exponent = head.exponent() as usize;
            total.0[BELOW + exponent / LIMB] += head.sum() << (exponent % LIMB);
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

    /// The sum in fixed point, given the exponent of the heaviest weight. It is under 2^125, and
    /// falls short by under 2^−60 of that weight.
    #[inline(always)]
    pub fn leading(&self, top: i32) -> u128 {
        const GUARD: usize = GUARD_BITS as usize;
        let shift = top as usize % LIMB;
        let limbs = &self.0[top as usize / LIMB..][..=BELOW];
        let lowest = (limbs[0] >> LIMB) + limbs[1];
        (limbs[3] << (GUARD - shift))
            + (limbs[2] << (GUARD - LIMB) >> shift)
            + (lowest >> (2 * LIMB - GUARD + shift))
    }
}

#[inline(always)]
fn in_limb(parts: Parts) -> u128 {
    u128::from(parts.significand) * (1 << (parts.exponent as usize % LIMB))
}
