//! Random points on the line, made in batches.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::shares::Length;
use crate::error::Result;
use crate::machine::{run_tuned, zeroed};
use crate::random::words::Random;

/// The most points that one call of the generator makes.
const BATCH: usize = 256;

type Words = [[u32; 2]; BATCH];

#[inline(always)]
fn joined([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// Uniform offsets within a part of the line, in units of 2^−64.
pub(super) struct Offsets<'a> {
    words: &'a mut [[u32; 2]],
    rng: &'a mut dyn Random,
}

impl<'a> Offsets<'a> {
    pub const ROOM: Words = [[0; 2]; BATCH];

    /// At most `needed` offsets will be read, which is at least one.
    pub fn new(room: &'a mut Words, needed: usize, rng: &'a mut dyn Random) -> Self {
        let words = &mut room[..needed.min(BATCH)];
        rng.fill_words(words.as_flattened_mut());
        Self { words, rng }
    }

    /// The offset at a cursor, which starts at zero and is stepped by one for a new offset.
    #[inline(always)]
    pub fn at(&mut self, cursor: &mut usize) -> u64 {
        if *cursor >= self.words.len() {
            self.rng.fill_words(self.words.as_flattened_mut());
            *cursor = 0;
        }
        joined(self.words[*cursor])
    }
}

/// The points that are compared at once. Few items have as many, so the branch is well predicted.
const WINDOW: usize = 4;

/// Independent uniform points in rising order, on a line that is as long as their number.
///
/// No sort is needed: the gaps between such points are in proportion to exponential variates.
#[derive(Default)]
pub(super) struct SortedPoints {
    /// The bits of running sums of the gaps, which are ordered as the sums are. Then a window of
    /// bits that nothing exceeds.
    sums: Vec<u64>,
    /// The sum of all the gaps, over the length of the line.
    stretch: f64,
}

impl SortedPoints {
    pub fn room_for(count: usize) -> Result<Self> {
        Ok(Self { sums: zeroed(count + WINDOW)?, stretch: 0.0 })
    }

    /// Fills the room with points.
    pub fn drawn(self, rng: &mut dyn Random) -> Self {
        let (count, mut sums) = (self.sums.len() - WINDOW, self.sums);
        let (mut words, mut total): (Words, _) = ([[0; 2]; BATCH], 0.0);
        // One more gap follows the last point.
        for batch in sums[..=count].chunks_mut(BATCH) {
            rng.fill_words(words[..batch.len()].as_flattened_mut());
            run_tuned(
                #[inline(always)]
                || {
                    for (gap, &word) in batch.iter_mut().zip(&words) {
                        *gap = exponential(joined(word)).to_bits();
                    }
                },
            );
            for sum in batch {
                total += f64::from_bits(*sum);
                *sum = total.to_bits();
            }
        }
        sums[count..].fill(u64::MAX);
        Self { sums, stretch: total / count.max(1) as f64 }
    }

    /// The number of points before `end`, of which `passed` are known to be.
    #[inline(always)]
    pub fn count_before(&self, end: Length, mut passed: usize) -> usize {
        let end = (end.to_f64() * self.stretch).to_bits();
        loop {
            let window = &self.sums[passed..passed + WINDOW];
            if window[WINDOW - 1] >= end {
                let before = window[..WINDOW - 1].iter().map(|&sum| usize::from(sum < end));
                return passed + before.sum::<usize>();
            }
            passed += WINDOW;
        }
    }
}

/// −ln u, for the uniform u in (0, 1) that a word gives. Unlike a library's `ln`, it is vectorised.
#[inline(always)]
fn exponential(word: u64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    const WHOLES: f64 = (1u64 << 52) as f64;
    let uniform = f64::from_bits(ONE | word >> 12) - (1.0 - f64::EPSILON / 2.0);
    // That is `rest` × 2^−`halvings`, with `rest` between √½ and √2.
    let halvings = 1023 - ((uniform.to_bits() + (ONE - FRAC_1_SQRT_2.to_bits())) >> 52);
    let rest = f64::from_bits(uniform.to_bits() + (halvings << 52));
    let halvings = f64::from_bits(WHOLES.to_bits() | halvings) - WHOLES;
    // ln(rest) is 2 atanh(s). With s² under 0.03, ten terms of its series are enough.
    let s = (rest - 1.0) / (rest + 1.0);
    let (square, fourth) = (s * s, (s * s) * (s * s));
    let pair = |odd: f64| 2.0 / odd + 2.0 / (odd + 2.0) * square;
    let series =
        [13.0, 9.0, 5.0, 1.0].iter().fold(pair(17.0), |sum, &odd| sum * fourth + pair(odd));
    halvings * LN_2 - s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponentials_are_right_to_their_last_bits() {
        let spread = (0..200_000u64).map(|step| step.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for word in spread.flat_map(|word| [word >> (word % 64), !(word >> (word % 64))]) {
            let expected = -libm::log(((word >> 12) as f64 + 0.5) * f64::EPSILON);
            assert!((exponential(word) / expected - 1.0).abs() < 1e-15, "{word}");
        }
    }
}
