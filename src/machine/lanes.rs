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

    /// Adds `change` to each of `values[first..]`, wrapping.
    #[inline(always)]
    pub fn add_from(self, values: &mut [u32; 32], first: usize, change: i32) {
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
