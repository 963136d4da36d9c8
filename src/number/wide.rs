//! Floats with a wide exponent, for sums and keys that would overflow or underflow an `f64`.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

use crate::number::weight::{EXPONENT_OF_ONE, EXPONENTS, Parts};

/// A non-negative number `fraction × 2^exponent`, rounded as an `f64` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// An `i128` would else pad it to 32 bytes.
#[repr(Rust, packed(8))]
pub struct Float<E> {
    exponent: E,
    /// The bits of an `f64` in [1, 2), or of zero.
    fraction: u64,
}

/// It reaches any sum, product or quotient of weights.
pub(crate) type Wide = Float<i32>;

/// An integer that serves as an exponent.
pub trait Exponent:
    Copy + Debug + Default + Ord + From<i32> + Into<i128> + Add<Output = Self> + Sub<Output = Self>
{
    /// That of zero. It is far below any other.
    const LEAST: Self;

    /// A shift that takes it past the 52 bits of a fraction, and keeps it within an `i128`.
    const RANK_SHIFT: u32;

    /// The nearest `i32`.
    fn narrow(self) -> i32;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;
}

impl Exponent for i32 {
    const LEAST: Self = i32::MIN / 4;
    const RANK_SHIFT: u32 = 64;

    #[inline]
    fn narrow(self) -> i32 {
        self
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self.into()
    }
}

impl Exponent for i128 {
    const LEAST: Self = -1 << 74;
    const RANK_SHIFT: u32 = 52;

    #[inline]
    fn narrow(self) -> i32 {
        self.clamp(i32::MIN.into(), i32::MAX.into()) as i32
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self as f64
    }
}

/// 2^exponent, for the exponent of a normal `f64`.
#[inline]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl<E: Exponent> Float<E> {
    pub const ZERO: Self = Self { exponent: E::LEAST, fraction: 0 };

    #[inline]
    pub fn new(value: f64) -> Self {
        Self::scaled(value, 0.into())
    }

    /// `value × 2^exponent`, for a finite and non-negative value.
    #[inline]
    pub fn scaled(value: f64, exponent: E) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let parts = Parts::of(value);
        Self {
            exponent: exponent + (parts.exponent - EXPONENT_OF_ONE).into(),
            fraction: parts.significand | 1f64.to_bits(),
        }
    }

    /// The arguments of `scaled` that give this number.
    #[inline]
    pub fn split(self) -> (f64, E) {
        (f64::from_bits(self.fraction), self.exponent)
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let (fraction, exponent) = self.split();
        libm::scalbn(fraction, exponent.narrow())
    }

    pub fn ln(self) -> f64 {
        let (fraction, exponent) = self.split();
        libm::log(fraction) + exponent.to_f64() * std::f64::consts::LN_2
    }
}

impl Wide {
    /// The inverse of `save`. `None` if no sum, product or quotient of two weights is near it.
    pub fn restore(fraction: f64, exponent: f64) -> Option<Self> {
        let is_near = (1.0..2.0).contains(&fraction) && exponent.abs() < 2.0 * EXPONENTS as f64;
        (is_near || fraction == 0.0).then(|| Self::scaled(fraction, exponent as i32))
    }

    pub fn save(self) -> [f64; 2] {
        [self.split().0, self.exponent.into()]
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

impl<E: Exponent> Ord for Float<E> {
    /// As one integer, so that a heap need not branch on the exponents.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let rank =
            |float: Self| (float.exponent.into() << E::RANK_SHIFT) + i128::from(float.fraction);
        rank(*self).cmp(&rank(*other))
    }
}

impl<E: Exponent> PartialOrd for Float<E> {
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

impl<E: Exponent> Mul for Float<E> {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (ours, theirs) = (self.split(), other.split());
        Self::scaled(ours.0 * theirs.0, ours.1 + theirs.1)
    }
}

impl<E: Exponent> Div for Float<E> {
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
pub struct Sum<E = i32> {
    high: f64,
    low: f64,
    /// That of the largest term. Both parts are in units of 2^this.
    exponent: E,
}

impl<E: Exponent> Sum<E> {
    pub const ZERO: Self = Self { high: 0.0, low: 0.0, exponent: E::LEAST };

    #[inline]
    pub fn add(&mut self, term: Float<E>) {
        let shrunk = |value: f64, by: E| {
            if by < 500.into() { value * power_of_two(-by.narrow()) } else { 0.0 }
        };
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
    pub fn value(self) -> Float<E> {
        self.times_unit(self.high + self.low)
    }

    /// A number in this sum's units, which takes less room. It is exact within 2^1000 of the sum.
    #[inline]
    pub fn in_units(self, number: Float<E>) -> f64 {
        let (fraction, exponent) = number.split();
        fraction * power_of_two((exponent - self.exponent).narrow().clamp(-1022, 1022))
    }

    /// The inverse of `in_units`.
    #[inline]
    pub fn times_unit(self, units: f64) -> Float<E> {
        Float::scaled(units, self.exponent)
    }
}

impl Sum {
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

impl<E: Exponent> Default for Sum<E> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<E: Exponent> FromIterator<Float<E>> for Sum<E> {
    fn from_iter<I: IntoIterator<Item = Float<E>>>(terms: I) -> Self {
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
