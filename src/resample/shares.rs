//! Each item's share of the picks, in fixed point, so that running sums lose nothing.
//!
//! 1. A share lies between the true one rounded down and rounded up. So one that is truly whole is
//!    whole, and that of a weight of zero is zero.
//! 2. The shares add up to k within about (k + n) × 2^−50.

use std::borrow::Cow;

use crate::error::{Result, check_enough};
use crate::machine::run_tuned;
use crate::number::weight::{Weight, check_weights};
use crate::number::wide::power_of_two;

/// Shares are computed this many at a time, in a loop that is vectorised.
const BATCH: usize = 128;

/// A share has three roundings of up to 2^−53 each: of the total, a quotient and a product. One that
/// is this near a whole number, relative to it, may truly lie on the other side, and is made whole.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// A total beyond 2^±this is brought back by that factor, so that k / total is a normal number.
const EXTREME_EXPONENT: i32 = 800;

/// A length on the line, with 64 bits after the point.
#[derive(Clone, Copy, Default)]
pub(super) struct Length {
    pub whole: u64,
    pub fraction: u64,
}

impl Length {
    /// It wraps only if another language's thread has changed the weights.
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        let carry;
        (self.fraction, carry) = self.fraction.overflowing_add(other.fraction);
        self.whole = self.whole.wrapping_add(other.whole).wrapping_add(carry.into());
    }

    /// A longer length never gives a smaller float.
    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        // Signed conversions are single instructions.
        self.whole as i64 as f64 + (self.fraction >> 12) as i64 as f64 * f64::EPSILON
    }

    /// The share must be under 2^52, as any is whose picks fit in memory.
    #[inline(always)]
    fn of(share: f64) -> Self {
        // Adding the first leaves the nearest whole number in the low bits. Adding the second to a
        // number within ±1/2 leaves it there in units of 2^−51.
        const WHOLES: f64 = (1u64 << 52) as f64;
        const FRACTIONS: f64 = 3.0;
        let low_bits =
            |value: f64, base: f64| (value + base).to_bits().wrapping_sub(base.to_bits());
        let nearest = (share + WHOLES) - WHOLES;
        let excess = share - nearest;
        let excess = if excess.abs() > nearest * TOLERANCE { excess } else { 0.0 };
        let excess = low_bits(excess, FRACTIONS);
        Self { whole: low_bits(share, WHOLES).wrapping_sub(excess >> 63), fraction: excess << 13 }
    }
}

/// The shares of checked weights. They are computed as they are read, and never stored.
pub(super) struct Shares<'a, W: Weight> {
    weights: Cow<'a, [W]>,
    /// The power of two that each weight is first multiplied by.
    scale: f64,
    /// k over the total of the scaled weights.
    density: f64,
}

impl<'a, W: Weight> Shares<'a, W> {
    pub fn new(weights: Cow<'a, [W]>, k: usize) -> Result<Self> {
        let (small, large) = (power_of_two(-EXTREME_EXPONENT), power_of_two(EXTREME_EXPONENT));
        let (mut scale, mut total) = (1.0, scaled_total(&weights, 1.0));
        if !(small..=large).contains(&total) {
            check_weights(0, &weights)?;
            scale = if total < small { large } else { small };
            total = scaled_total(&weights, scale);
        }
        let density =
            if total > 0.0 { k as f64 / total } else { check_enough(k, 0).map(|()| 0.0)? };
        Ok(Self { weights, scale, density })
    }

    #[inline(always)]
    fn share(&self, weight: &W) -> Length {
        Length::of(weight.to_f64() * self.scale * self.density)
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// Visits each item's share, in order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Length)) {
        let (mut wholes, mut fractions) = ([0; BATCH], [0; BATCH]);
        for weights in self.weights.chunks(BATCH) {
            for ((weight, whole), fraction) in weights.iter().zip(&mut wholes).zip(&mut fractions) {
                let share = self.share(weight);
                (*whole, *fraction) = (share.whole, share.fraction);
            }
            for (&whole, &fraction) in wholes.iter().zip(&fractions).take(weights.len()) {
                visit(Length { whole, fraction });
            }
        }
    }

    /// The sum of the shares' whole parts.
    pub fn wholes(&self) -> usize {
        run_tuned(
            #[inline(always)]
            || {
                self.weights
                    .iter()
                    .fold(0, |sum, weight| self.share(weight).whole.wrapping_add(sum))
            },
        ) as usize
    }
}

/// The total of the weights times `scale`, as if rounded once, and in a fixed order so that every
/// kernel agrees. It is not finite if it overflows, or if a weight is bad.
fn scaled_total(weights: &[impl Weight], scale: f64) -> f64 {
    const LANES: usize = 8;
    /// Knuth's two-sum, which finds what an addition rounds away.
    #[inline(always)]
    fn add(sum: &mut f64, lost: &mut f64, term: f64) {
        let rounded = *sum + term;
        let taken = rounded - *sum;
        *lost += (*sum - (rounded - taken)) + (term - taken);
        *sum = rounded;
    }
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let (chunks, tail) = weights.as_chunks::<LANES>();
    let (sums, lost, least) = run_tuned(
        #[inline(always)]
        move || {
            let (mut sums, mut lost, mut least) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
            for chunk in chunks {
                let chunk = chunk.map(|weight| weight.to_f64());
                least = std::array::from_fn(|lane| lesser(least[lane], chunk[lane]));
                (0..LANES)
                    .for_each(|lane| add(&mut sums[lane], &mut lost[lane], chunk[lane] * scale));
            }
            (sums, lost, least)
        },
    );
    let tail = tail.iter().map(|weight| weight.to_f64());
    if least.into_iter().chain(tail.clone()).any(|weight| weight < 0.0) {
        return f64::NAN;
    }
    let (mut sum, mut lost) = (0.0, lost.iter().sum());
    for term in sums.into_iter().chain(tail.map(|weight| weight * scale)) {
        add(&mut sum, &mut lost, term);
    }
    sum + lost
}
