//! What a weight is, and how it splits into a bucket and a significand.

use crate::error::{Error, Result, check_len};
use crate::machine::{Kernel, zeroed};

/// A number that can serve as a weight: `f64`, `f32` or an unsigned integer.
///
/// Integers above 2^53 round to the nearest `f64`. The trait is sealed.
pub trait Weight: Copy + sealed::ToF64 {}

mod sealed {
    pub trait ToF64 {
        fn to_f64(self) -> f64;
    }
}

macro_rules! weights {
    ($($number:ty),*) => {$(
        impl Weight for $number {}
        impl sealed::ToF64 for $number {
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}
weights!(f64, f32, u8, u16, u32, u64, u128, usize);

#[inline]
pub(crate) fn is_valid(value: f64) -> bool {
    (0.0..=f64::MAX).contains(&value)
}

/// The weight as a finite `f64` with a clear sign bit.
#[inline]
pub(crate) fn checked(index: usize, weight: impl Weight) -> Result<f64> {
    let value = weight.to_f64();
    if is_valid(value) { Ok(value.abs()) } else { Err(Error::InvalidWeight { index, value }) }
}

/// The weights as `f64`, not yet checked.
pub fn to_vec(weights: &[impl Weight]) -> Result<Vec<f64>> {
    check_len(weights.len())?;
    let mut values = zeroed(weights.len())?;
    for (value, weight) in values.iter_mut().zip(weights) {
        *value = weight.to_f64();
    }
    Ok(values)
}

/// Checks every weight, and counts the positive ones.
pub(crate) fn count_positive(weights: &[impl Weight]) -> Result<usize> {
    let (positive, valid) = Kernel::best().run(
        #[inline(always)]
        |_| {
            weights.iter().map(|weight| weight.to_f64()).fold(
                (0, 0),
                |(positive, valid), weight| {
                    (positive + usize::from(weight > 0.0), valid + usize::from(is_valid(weight)))
                },
            )
        },
    );
    if valid < weights.len() {
        check_weights(0, weights)?;
    }
    Ok(positive)
}

/// Checks weights whose first has the index `first`.
#[cold]
pub fn check_weights(first: usize, weights: &[impl Weight]) -> Result<()> {
    let check = |(at, &weight)| checked(first.saturating_add(at), weight).map(drop);
    weights.iter().enumerate().try_for_each(check)
}

/// The largest of the values that are not NaN, or −∞.
#[inline(always)]
pub(crate) fn most(values: &[impl Weight]) -> f64 {
    let larger = |most: f64, value: f64| if value > most { value } else { most };
    let (blocks, tail) = values.as_chunks::<8>();
    let lanes = blocks.iter().fold([f64::NEG_INFINITY; 8], |lanes, block| {
        std::array::from_fn(|lane| larger(lanes[lane], block[lane].to_f64()))
    });
    lanes.into_iter().chain(tail.iter().map(|value| value.to_f64())).fold(f64::NEG_INFINITY, larger)
}

/// How many weights are positive, and the least and most of those, if there are any.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub positive: usize,
    pub least: f64,
    pub most: f64,
}

/// Checks every weight, and turns −0 into 0.
pub(crate) fn check_all(weights: &mut [f64]) -> Result<Range> {
    // Valid weights are ordered as their bits are, and a loop over integers is vectorised.
    let (positive, least, most, signs) = Kernel::best().run(
        #[inline(always)]
        |_| {
            let (mut positive, mut least, mut most, mut signs) = (0, i64::MAX, 0, 0);
            for weight in weights.iter_mut() {
                *weight += 0.0;
                let bits = weight.to_bits() as i64;
                positive += usize::from(bits > 0);
                least = least.min(if bits == 0 { i64::MAX } else { bits });
                most = most.max(bits);
                signs |= bits;
            }
            (positive, least, most, signs)
        },
    );
    let [least, most] = [least, most].map(|bits| f64::from_bits(bits as u64));
    if signs < 0 || !most.is_finite() {
        check_weights(0, weights)?;
    }
    Ok(Range { positive, least, most })
}

/// The number of powers of two that a positive `f64` can fall under, subnormals included.
pub(crate) const EXPONENTS: usize = 2098;

/// The exponent, in [`Parts`], of the weight 1.
pub(crate) const EXPONENT_OF_ONE: i32 = 1074;

/// The significand bits that a lead leaves out.
pub(crate) const TRAILING_BITS: u32 = 22;

/// One more than the largest lead.
pub(crate) const FULL_CAP: u32 = 1 << 31;

/// A positive weight, which is exactly `significand × 2^(exponent − 1074 − 52)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Parts {
    /// In `0..EXPONENTS`. It names the weight's bucket.
    pub exponent: i32,
    /// In `2^52..2^53`, for subnormals too.
    pub significand: u64,
}

/// A positive weight as its exponent, in the top 12 bits, and the 52 bits of its significand after
/// the first. These numbers are ordered as the weights are. `None` for zero.
#[inline(always)]
pub(crate) fn normal_bits(weight: f64) -> Option<u64> {
    match weight.to_bits() {
        bits if bits > FRACTION => Some(bits + (51 << 52)),
        0 => None,
        bits => Some(u64::from(bits.ilog2()) << 52 | (bits << (52 - bits.ilog2()) & FRACTION)),
    }
}

const FRACTION: u64 = (1 << 52) - 1;

impl Parts {
    #[inline(always)]
    pub fn of(weight: f64) -> Self {
        debug_assert!(weight > 0.0 && weight.is_finite());
        Self::from_normal_bits(normal_bits(weight).unwrap_or(0))
    }

    #[inline(always)]
    pub fn from_normal_bits(bits: u64) -> Self {
        Self { exponent: (bits >> 52) as i32, significand: bits & FRACTION | 1 << 52 }
    }

    /// The significand's first 31 bits, in `2^30..2^31`.
    #[inline]
    pub fn lead(self) -> u32 {
        (self.significand >> TRAILING_BITS) as u32
    }
}
