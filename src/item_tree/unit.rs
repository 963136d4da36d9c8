//! The unit of a stored tree, and weights measured in it with a few float operations.

use std::array::from_fn;

use super::mass::bit_length;
use crate::number::weight::{EXPONENT_OF_ONE, EXPONENTS};
use crate::number::wide::power_of_two;

/// A mass of 2^exponent, for an even exponent. It is held as the high half of a float whose square
/// brings a weight to units, since a single factor could overflow.
#[derive(Clone, Copy)]
pub(crate) struct Unit(pub(super) u32);

/// A weight in units.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    /// The nearest whole number, or from 2^52 on some large one.
    pub nearest: i64,
    /// What that leaves over, in the nearest number of `STEP`s.
    pub steps: i64,
}

/// Of a unit.
pub(crate) const STEP: f64 = f64::EPSILON;

impl Unit {
    pub(super) fn checked(exponent: u32) -> Option<Self> {
        (exponent.is_multiple_of(2) && exponent as usize <= EXPONENTS).then(|| Self::new(exponent))
    }

    #[inline(always)]
    fn new(exponent: u32) -> Self {
        Self((power_of_two((EXPONENT_OF_ONE - exponent as i32) / 2).to_bits() >> 32) as u32)
    }

    pub fn exponent(self) -> u32 {
        (EXPONENT_OF_ONE - 2 * ((self.0 >> 20) as i32 - 1023)) as u32
    }

    /// The finest in which up to 4,096 weights come to about 2^`bits` at most.
    #[inline(always)]
    pub(super) fn for_total(weights: &[f64], bits: u32) -> Self {
        const HEADROOM: i32 = 16;
        let sum = |scale: f64| {
            let (chunks, tail) = weights.as_chunks::<4>();
            let add =
                |sums: [f64; 4], chunk: &[f64; 4]| from_fn(|lane| sums[lane] + chunk[lane] * scale);
            let [a, b, c, d] = chunks.iter().fold([0.0; 4], add);
            tail.iter().fold((a + c) + (b + d), |sum, weight| sum + weight * scale)
        };
        let length = match sum(1.0) {
            f64::INFINITY => bit_length(sum(power_of_two(-HEADROOM)).to_bits()) + HEADROOM as u32,
            total => bit_length(total.to_bits()),
        };
        Self::new(length.saturating_sub(bits).next_multiple_of(2))
    }

    #[inline(always)]
    fn factor(self) -> f64 {
        f64::from_bits(u64::from(self.0) << 32)
    }

    /// Only a weight that is far under one step loses bits on its way to units. Adding a constant then
    /// rounds to that constant's last bit, and leaves the count in the bits of the sum.
    #[inline(always)]
    pub fn measure(self, weight: f64) -> Measure {
        const WHOLE: f64 = 1.0 / STEP;
        let count = |sum: f64, constant: f64| sum.to_bits().wrapping_sub(constant.to_bits()) as i64;
        let units = weight * self.factor() * self.factor();
        let rounded = units + WHOLE;
        let rest = units - (rounded - WHOLE) + 1.5;
        Measure { nearest: count(rounded, WHOLE), steps: count(rest, 1.5) }
    }

    /// The units that a weight owns in the tree: one more than the nearest number, unless it is zero.
    #[inline(always)]
    pub(super) fn owned_by(self, weight: f64) -> i64 {
        self.measure(weight).nearest + i64::from(weight.to_bits() != 0)
    }

    /// The weight of this many.
    #[inline(always)]
    pub fn times(self, units: f64) -> f64 {
        let inverse = f64::from_bits(2 * 1f64.to_bits() - self.factor().to_bits());
        units * inverse * inverse
    }
}
