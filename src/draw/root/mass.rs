//! What the children of a root weigh.

use crate::weight::{Parts, normal_bits};

/// A weight, or the sum of many, with 12 bits of exponent above the 52 that follow its first bit.
/// Masses are ordered as these numbers are, and zero is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Mass(u64);

/// The bits of a high half that follow the exponent.
pub(super) const FRACTION_BITS: u32 = 20;

impl Mass {
    /// It has no branch, so that a loop is vectorised. The weight's sign bit must be clear.
    #[inline(always)]
    pub fn of(weight: f64) -> Self {
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let bits = weight.to_bits();
        // A subnormal's bits, as a whole number, are a normal float with the same significand.
        let whole = f64::from_bits(bits & ((1 << 52) - 1) | ROUNDER.to_bits()) - ROUNDER;
        let subnormal = if weight > 0.0 { whole.to_bits().wrapping_sub(1022 << 52) } else { 0 };
        Self(if weight >= f64::MIN_POSITIVE { bits + (52 << 52) } else { subnormal })
    }

    /// The same, quicker for one weight at a time.
    #[inline(always)]
    pub fn of_positive(weight: f64) -> Self {
        Self(normal_bits(weight).unwrap_or(0) + (1 << 52))
    }

    /// `count` leads, where one lead of this exponent is 2^−30 of its bucket's least weight. The
    /// count must have at most 53 significant bits.
    #[inline(always)]
    pub fn of_leads(count: u64, exponent: i32) -> Self {
        let Some(top_bit) = count.checked_ilog2() else { return Self(0) };
        debug_assert!(top_bit - count.trailing_zeros() < 53);
        let exponent = exponent + top_bit as i32 - 30;
        Self(((exponent + 1) as u64) << 52 | count << (63 - top_bit) << 1 >> 12)
    }

    #[inline(always)]
    pub fn from_halves(high: u32, low: u32) -> Self {
        Self(u64::from(high) << 32 | u64::from(low))
    }

    /// The high half and the low one. Kept apart, they fill vectors of 32-bit lanes.
    #[inline(always)]
    pub fn halves(self) -> (u32, u32) {
        ((self.0 >> 32) as u32, self.0 as u32)
    }

    /// The mass must be positive.
    #[inline(always)]
    pub fn parts(self) -> Parts {
        Parts::from_normal_bits(self.0 - (1 << 52))
    }

    /// The inverse of `of`.
    pub fn weight(self) -> f64 {
        match self.0 >> 52 {
            0 => 0.0,
            exponent @ ..=52 => f64::from_bits(self.parts().significand >> (53 - exponent)),
            _ => f64::from_bits(self.0 - (52 << 52)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mass_is_its_weight() {
        let edges = (0..63).flat_map(|bit| [1 << bit, (1 << bit) + 1, (2 << bit) - 1]);
        for weight in edges.map(|bits: u64| f64::from_bits(bits.min(f64::MAX.to_bits()))) {
            let (mass, parts) = (Mass::of(weight), Parts::of(weight));
            assert_eq!((mass.weight(), mass.parts()), (weight, parts));
            assert_eq!(Mass::of_positive(weight), mass);
            assert_eq!(Mass::of_leads(parts.significand, parts.exponent - 22), mass);
        }
        assert_eq!((Mass::of(0.0), Mass(0).weight()), (Mass(0), 0.0));
    }
}
