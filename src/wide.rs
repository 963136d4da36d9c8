//! Floats with a wide exponent, for sums and keys that would overflow or underflow an `f64`.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul};

use crate::weight::{EXPONENT_OF_ONE, EXPONENTS, Parts};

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

    /// The inverse of `save`. `None` if no sum, product or quotient of two weights is near it.
    pub fn restore(fraction: f64, exponent: f64) -> Option<Self> {
        let is_near = (1.0..2.0).contains(&fraction) && exponent.abs() < 2.0 * EXPONENTS as f64;
        (is_near || fraction == 0.0).then(|| Self::scaled(fraction, exponent as i32))
    }

    pub fn save(self) -> [f64; 2] {
        [self.split().0, self.exponent.into()]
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

/// A running sum that keeps what each addition rounds away, so that its error does not grow with
/// the number of terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
    /// That of the largest term. It scales both parts.
    exponent: i32,
}

impl Sum {
    pub const ZERO: Self = Self { high: 0.0, low: 0.0, exponent: Wide::ZERO.exponent };

    #[inline]
    pub fn add(&mut self, term: Wide) {
        let shrunk = |value: f64, by: i32| if by < 500 { value * power_of_two(-by) } else { 0.0 };
        let (fraction, exponent) = term.split();
        if exponent > self.exponent {
            let by = exponent - self.exponent;
            *self = Self { high: shrunk(self.high, by), low: shrunk(self.low, by), exponent };
        }
        let term = shrunk(fraction, self.exponent - exponent);
        let high = self.high + term;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (term - taken);
        self.high = high;
    }

    #[inline]
    pub fn value(self) -> Wide {
        Wide::scaled(self.high + self.low, self.exponent)
    }

    pub fn save(self) -> [f64; 3] {
        [self.high, self.low, self.exponent.into()]
    }

    /// The inverse of `save`. `None` if no weights could have this sum.
    pub fn restore([high, low, exponent]: [f64; 3]) -> Option<Self> {
        if [high, low] == [0.0; 2] {
            return Some(Self::ZERO);
        }
        let is_near = (1.0..1e20).contains(&high) && low.abs() <= high / 2.0;
        let exponent = Wide::restore(1.0, exponent)?.exponent;
        is_near.then_some(Self { high, low, exponent })
    }
}

impl FromIterator<Wide> for Sum {
    fn from_iter<I: IntoIterator<Item = Wide>>(terms: I) -> Self {
        let mut sum = Self::ZERO;
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_million_terms_sum_as_closely_as_one() {
        for scale in [1e-300, 1.0, 1e300] {
            let terms = |first: f64, term: f64| {
                let terms = std::iter::once(first).chain(std::iter::repeat_n(term, 10_000_000));
                let sum = terms.map(|term| Wide::new(term) * Wide::new(scale)).collect::<Sum>();
                (sum.value() / Wide::new(scale)).to_f64()
            };
            assert!((terms(0.0, 0.1) / 1e6 - 1.0).abs() < 5e-16);
            assert!((terms(1.0, 1e-17) - (1.0 + 1e-10)).abs() < 5e-16);
        }
    }
}
