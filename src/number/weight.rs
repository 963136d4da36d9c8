//! What a weight is, and how it splits into a bucket and a significand.

use super::wide::{Sum, Wide};
use crate::error::{Error, Result, check_len};
use crate::machine::{Kernel, zeroed};

/// A number that can serve as a weight: `f64`, `f32` or an integer.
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
weights!(f64, f32, u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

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

/// The count of positive weights, once one has changed. Neither may have a sign.
#[inline(always)]
pub(crate) fn positive_after(count: u32, old: f64, new: f64) -> u32 {
    // Zero alone has no bits set, and comparing them is quicker.
    count - u32::from(old.to_bits() != 0) + u32::from(new.to_bits() != 0)
}

/// The largest of the values that are not NaN, or −∞.
#[inline(always)]
pub(crate) fn most(values: &[impl Weight]) -> f64 {
    let larger = |most: f64, value: f64| if value > most { value } else { most };
    let (chunks, tail) = values.as_chunks::<8>();
    let lanes = chunks.iter().fold([f64::NEG_INFINITY; 8], |lanes, chunk| {
        std::array::from_fn(|lane| larger(lanes[lane], chunk[lane].to_f64()))
    });
    lanes.into_iter().chain(tail.iter().map(|value| value.to_f64())).fold(f64::NEG_INFINITY, larger)
}

/// How many weights are positive, and the largest of them all.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub positive: usize,
    pub most: f64,
}

/// Checks every weight, and turns −0 into 0.
pub(crate) fn check_all(weights: &mut [f64]) -> Result<Range> {
    // Valid weights are ordered as their bits are, and a loop over integers is vectorised.
    let (positive, most, signs) = Kernel::best().run(
        #[inline(always)]
        |_| {
            let (mut positive, mut most, mut signs) = (0, 0, 0);
            for weight in weights.iter_mut() {
                *weight += 0.0;
                let bits = weight.to_bits() as i64;
                positive += usize::from(bits > 0);
                most = most.max(bits);
                signs |= bits;
            }
            (positive, most, signs)
        },
    );
    let most = f64::from_bits(most as u64);
    if signs < 0 || !most.is_finite() {
        check_weights(0, weights)?;
    }
    Ok(Range { positive, most })
}

/// Writes the bits of each weight as an `f64` with no sign, and counts the positive ones. `None` if
/// one is not valid.
#[inline(always)]
pub(crate) fn copy_bits(weights: &[impl Weight], copies: &mut [u64]) -> Option<usize> {
    let mut positive = 0;
    let mut valid = 0;
    for (copy, weight) in copies.iter_mut().zip(weights) {
        let weight = weight.to_f64();
        *copy = weight.abs().to_bits();
        positive += usize::from(weight > 0.0);
        valid += usize::from(is_valid(weight));
    }
    (valid == weights.len()).then_some(positive)
}

/// Writes weights that have been checked, and counts the positive ones. One that another language's
/// thread has spoilt since then becomes zero.
#[inline(always)]
pub(crate) fn copy_valid(weights: &[impl Weight], copies: &mut [f64]) -> usize {
    let mut positive = 0;
    for (copy, weight) in copies.iter_mut().zip(weights) {
        let weight = weight.to_f64();
        *copy = if is_valid(weight) { weight.abs() } else { 0.0 };
        positive += usize::from(*copy > 0.0);
    }
    positive
}

/// The sum of up to a few thousand weights. It is off by under 2^−80 of itself before it is rounded.
#[inline(never)]
pub(crate) fn total(weights: &[f64]) -> Wide {
    let past_floats = || weights.iter().map(|&weight| Wide::new(weight)).collect::<Sum>().value();
    careful_sum(weights).map_or_else(past_floats, Wide::new)
}

/// A sum that keeps what each addition rounds away. `None` if it overflows.
#[inline]
fn careful_sum(weights: &[f64]) -> Option<f64> {
    const LANES: usize = 4;
    #[inline(always)]
    fn add(sum: &mut f64, lost: &mut f64, term: f64) {
        let (larger, smaller) = if *sum > term { (*sum, term) } else { (term, *sum) };
        *sum += term;
        *lost += smaller - (*sum - larger);
    }
    let (chunks, tail) = weights.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    let mut lost = [0.0; LANES];
    for chunk in chunks {
        (0..LANES).for_each(|lane| add(&mut sums[lane], &mut lost[lane], chunk[lane]));
    }
    let mut sum = sums[0];
    let mut lost = (lost[0] + lost[2]) + (lost[1] + lost[3]);
    sums[1..].iter().chain(tail).for_each(|&term| add(&mut sum, &mut lost, term));
    Some(sum + lost).filter(|sum| sum.is_finite())
}

/// The number of powers of two that a positive `f64` can fall under, subnormals included.
pub(crate) const EXPONENTS: usize = 2098;

/// The exponent, in [`Parts`], of the weight 1.
pub(crate) const EXPONENT_OF_ONE: i32 = 1074;

/// A significand's first bits are its *lead*.
pub(crate) const LEAD_BITS: u32 = 31;

/// The significand bits that a lead leaves out.
pub(crate) const TRAILING_BITS: u32 = 53 - LEAD_BITS;

/// One more than the largest lead.
pub(crate) const FULL_CAP: u32 = 1 << LEAD_BITS;

/// A positive weight, which is exactly `significand × 2^(exponent − 1074 − 52)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Parts {
    /// In `0..EXPONENTS`. It names the weight's bucket.
    pub exponent: i32,
    /// In `2^52..2^53`, for subnormals too.
    pub significand: u64,
}

const FRACTION: u64 = (1 << 52) - 1;

impl Parts {
    /// Of a valid weight with no sign. `None` for zero.
    #[inline(always)]
    pub fn of_positive(weight: f64) -> Option<Self> {
        match weight.to_bits() {
            bits if bits > FRACTION => Some(Self {
                // The mask shows the compiler that no look-up by exponent needs a check.
                exponent: (bits >> 52 & 0x7ff) as i32 + 51,
                significand: bits & FRACTION | 1 << 52,
            }),
            0 => None,
            bits => Some(Self {
                exponent: bits.ilog2() as i32,
                significand: bits << (52 - bits.ilog2()),
            }),
        }
    }

    /// The weight must be positive.
    #[inline(always)]
    pub fn of(weight: f64) -> Self {
        debug_assert!(weight > 0.0 && weight.is_finite());
        Self::of_positive(weight).unwrap_or(Self { exponent: 0, significand: 1 << 52 })
    }

    /// The significand's first 31 bits, in `2^30..2^31`.
    #[inline]
    pub fn lead(self) -> u32 {
        (self.significand >> TRAILING_BITS) as u32
    }
}
