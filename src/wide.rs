//! Floats with a wide exponent, for sums and keys that would overflow or underflow an `f64`.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul};

use crate::weight::{EXPONENT_OF_ONE, Parts};

/// A non-negative number `fraction × 2^exponent`, rounded as an `f64` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wide {
    exponent: i32,
    /// The bits of an `f64` in [1, 2), or of zero.
    fraction: u64,
}

/// 2^exponent, for the exponent of a normal `f64`.
#[inline]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Wide {
    pub const ZERO: Self = Self { exponent: i32::MIN / 4, fraction: 0 };

    #[inline]
    pub fn new(value: f64) -> Self {
        Self::scaled(value, 0)
    }

    /// `value × 2^exponent`, for a finite and non-negative value.
    #[inline]
    pub fn scaled(value: f64, exponent: i32) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let parts = Parts::of(value);
        Self {
            exponent: exponent + parts.exponent - EXPONENT_OF_ONE,
            fraction: parts.significand | 1f64.to_bits(),
        }
    }

    /// The arguments of `scaled` that give this number.
    #[inline]
    pub fn split(self) -> (f64, i32) {
        (f64::from_bits(self.fraction), self.exponent)
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let (fraction, exponent) = self.split();
        libm::scalbn(fraction, exponent)
    }

    pub fn ln(self) -> f64 {
        let (fraction, exponent) = self.split();
        libm::log(fraction) + f64::from(exponent) * std::f64::consts::LN_2
    }

    /// Two finite factors whose product is this number, so that `weight * a * b` neither
    /// overflows nor underflows on the way to a moderate result.
    #[inline]
    pub fn factors(self) -> (f64, f64) {
        let (fraction, exponent) = self.split();
        let half = (exponent / 2).clamp(-1000, 1000);
        (power_of_two(half), fraction * power_of_two((exponent - half).clamp(-1000, 1000)))
    }
}

impl Ord for Wide {
    /// As one integer, so that a heap need not branch on the exponents.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |wide: &Self| i128::from(wide.exponent) << 64 | i128::from(wide.fraction);
        rank(self).cmp(&rank(other))
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = match self.exponent.cmp(&other.exponent) {
            Ordering::Less => (other.split(), self.split()),
            _ => (self.split(), other.split()),
        };
        Self::scaled(large.0 + small.0 * power_of_two((small.1 - large.1).max(-100)), large.1)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (ours, theirs) = (self.split(), other.split());
        Self::scaled(ours.0 * theirs.0, ours.1 + theirs.1)
    }
}

impl Div for Wide {
    type Output = Self;

    /// The divisor must not be zero.
    #[inline]
    fn div(self, other: Self) -> Self {
        let (ours, theirs) = (self.split(), other.split());
        Self::scaled(ours.0 / theirs.0, ours.1 - theirs.1)
    }
}
