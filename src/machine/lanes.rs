//! The operations on lanes that the compiler does not vectorise well by itself.

use super::Kernel;
#[cfg(target_arch = "aarch64")]
use super::neon as vectors;
#[cfg(target_arch = "x86_64")]
use super::x86 as vectors;

impl Kernel {
    /// How many of `values` are at most `limit`. All must be below 2^31.
    #[inline(always)]
    pub fn count_at_most<const N: usize>(self, values: &[u32; N], limit: u32) -> usize {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::count_at_most(values, limit) };
        }
        values.iter().map(|&value| u32::from(value as i32 <= limit as i32)).sum::<u32>() as usize
    }

    /// Scales `bits` to a point below `total`, which is in every lane, and counts the `sums` that
    /// are at most that point. Then takes the amount at that count from the other sums and from the
    /// total. Gives the point and the count, modulo `N`. All must be below 2^31.
    #[inline(always)]
    pub fn count_and_subtract<const N: usize, const M: usize>(
        self,
        (sums, total): &mut ([u32; N], [u32; 8]),
        bits: u32,
        amounts: &[u32; M],
    ) -> (u32, usize) {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::count_and_subtract(sums, total, bits, amounts) };
        }
        let point = ((u64::from(bits) * u64::from(total[0])) >> 32) as u32;
        let count = self.count_at_most(sums, point) % N;
        for sum in sums {
            *sum = sum.wrapping_sub(if *sum as i32 > point as i32 { amounts[count] } else { 0 });
        }
        *total = [total[0].wrapping_sub(amounts[count]); 8];
        (point, count)
    }

    /// The largest of the values whose bit is set in `chosen`, or zero.
    #[inline(always)]
    pub fn largest<const N: usize>(self, values: &[u32; N], chosen: u64) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::largest(values, chosen) };
        }
        only(values, chosen).into_iter().fold(0, u32::max)
    }

    /// Turns floats into whole numbers. A float is a high and a low half, with 12 bits of exponent,
    /// and counts as zero if its high half is or its bit in `chosen` is clear. Any other gives its
    /// first 24 bits, shifted down by its exponent's distance from the largest, plus one.
    #[inline(always)]
    pub fn round_up<const N: usize>(
        self,
        highs: &[u32; N],
        lows: &[u32; N],
        chosen: u64,
    ) -> [u32; N] {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::round_up(highs, lows, chosen) };
        }
        let (mut values, top) = (only(highs, chosen), self.largest(highs, chosen) >> 20);
        for (value, low) in values.iter_mut().zip(lows) {
            let first = 1 << 23 | (*value & 0xf_ffff) << 3 | low >> 29;
            let whole = first >> (top - (*value >> 20)).min(31);
            *value = (whole + 1) & u32::from(*value > 0).wrapping_neg();
        }
        values
    }

    /// Replaces each value with the sum of itself and those before it, wrapping.
    #[inline(always)]
    pub fn sum_up<const N: usize>(self, values: &mut [u32; N]) {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::sum_up(values) };
        }
        for at in 1..N {
            values[at] = values[at].wrapping_add(values[at - 1]);
        }
    }

    /// The inverse of `sum_up`.
    #[inline(always)]
    pub fn differences<const N: usize>(self, sums: &[u32; N]) -> [u32; N] {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::differences(sums) };
        }
        std::array::from_fn(|at| sums[at].wrapping_sub(if at > 0 { sums[at - 1] } else { 0 }))
    }

    /// Adds `change` to each of `values[first..]`, wrapping.
    #[inline(always)]
    pub fn add_from<const N: usize>(self, values: &mut [u32; N], first: usize, change: i32) {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::add_from(values, first, change) };
        }
        for (value, index) in values.iter_mut().zip(0..) {
            *value = value.wrapping_add_signed(if index >= first as i32 { change } else { 0 });
        }
    }

    /// A test of eight pairs, if this kernel has vectors for it: the compiler's own take twice as long.
    ///
    /// Each `u64` is a low and a high half. A word's low half times its factors' low half gives
    /// `bits` in the low half; `bits` times the factors' high half gives `coin` in the high half. A
    /// lane gives its pair's low half if `coin` is below the high half, and else `otherwise`. Its
    /// flag is set if that difference or `!bits` is at most the factors' low half.
    #[inline(always)]
    pub fn try_select_by_coins(
        self,
        words: &[[u8; 8]; 8],
        pairs: [u64; 8],
        factors: [u64; 8],
        otherwise: u32,
    ) -> Option<([u32; 8], u8)> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return Some(unsafe { vectors::select_by_coins(words, pairs, factors, otherwise) });
        }
        let _ = (words, pairs, factors, otherwise);
        None
    }

    /// Replaces words with one of two numbers, block by block, and gives how many blocks it did.
    ///
    /// A word's low bits are the number of a cell, of which there must be a power of two, and at most
    /// 2^`BITS`. If its bits above the low `BITS` are less than the cell's, it gives that number, and
    /// if they are more, the cell's low `BITS`. A block in which any are equal ends the work.
    #[inline(always)]
    pub fn choose_of_two<const BITS: u32>(self, cells: &[u32], blocks: &mut [[u32; 8]]) -> usize {
        assert!(cells.len().is_power_of_two() && cells.len() <= 1 << BITS.min(31));
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::choose_of_two::<BITS>(cells, blocks) };
        }
        for (done, block) in blocks.iter_mut().enumerate() {
            let (mut chosen, mut is_tied) = (*block, false);
            for word in &mut chosen {
                let number = *word as usize & (cells.len() - 1);
                let (ours, theirs) = (*word >> BITS, cells[number] >> BITS);
                let other = cells[number] % (1 << BITS);
                *word = std::hint::select_unpredictable(ours < theirs, number as u32, other);
                is_tied |= ours == theirs;
            }
            if is_tied {
                return done;
            }
            *block = chosen;
        }
        blocks.len()
    }

    /// Steps eight lanes of xoshiro256++ for each block, if this kernel has vectors for it. The
    /// compiler does not find them by itself.
    #[inline]
    pub fn try_xoshiro(self, state: &mut [[u64; 8]; 4], blocks: &mut [[u8; 64]]) -> bool {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            unsafe { vectors::xoshiro(state, blocks) };
        }
        let _ = (state, blocks);
        self.is_tuned()
    }
}

/// The values whose bit is set in `chosen`, with zero for the others.
#[inline(always)]
fn only<const N: usize>(values: &[u32; N], chosen: u64) -> [u32; N] {
    let mut values = *values;
    for (half, values) in values.chunks_mut(32).enumerate() {
        let chosen = (chosen >> (32 * half)) as u32;
        for (lane, value) in values.iter_mut().enumerate() {
            *value &= u32::from(chosen & 1 << lane != 0).wrapping_neg();
        }
    }
    values
}
