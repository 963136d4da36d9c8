//! All of the crate's unsafe code: the choice of kernel, prefetch, and zeroed memory.
#![allow(unsafe_code)]

mod directory;

use std::alloc::{Layout, alloc_zeroed};

pub(crate) use self::directory::Directory;
use crate::error::{Error, Result};
use crate::table::envelope::{Gauge, Slot};

/// The instruction set that hot loops are compiled for. Both kinds give the same output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Kernel {
    /// True only if the CPU has every feature that `run_tuned` enables.
    tuned: bool,
}

impl Kernel {
    pub const PORTABLE: Self = Self { tuned: false };

    #[inline]
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            static TUNED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("bmi1")
                    && is_x86_feature_detected!("bmi2")
                    && is_x86_feature_detected!("lzcnt")
                    && is_x86_feature_detected!("popcnt")
            });
            if *TUNED {
                return Self { tuned: true };
            }
        }
        Self::PORTABLE
    }

    pub fn name(self) -> &'static str {
        if self.tuned { "AVX2 and BMI2" } else { "portable" }
    }

    /// Runs `work`, compiled for this kernel. It is compiled twice only as far as it is inlined,
    /// so the closure and what it calls in its loops need `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            return unsafe { x86::run_tuned(work) };
        }
        run_portable(work)
    }

    /// How many of `values` are at most `limit`. All must be below 2^31.
    #[inline(always)]
    pub fn count_at_most<const N: usize>(self, values: &[u32; N], limit: u32) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            return unsafe { x86::count_at_most(values, limit) };
        }
        values.iter().map(|&value| u32::from(value as i32 <= limit as i32)).sum::<u32>() as usize
    }

    /// Scales `bits` to a point below `total`, which is in every lane, and counts the `sums` that
    /// are at most that point. Then takes the amount at that count from the other sums and from the
    /// total. Gives the point and the count, modulo `N`. All must be below 2^31.
    #[inline(always)]
    pub fn count_and_subtract<const N: usize>(
        self,
        (sums, total): &mut ([u32; N], [u32; 8]),
        bits: u32,
        amounts: &[u32; 32],
    ) -> (u32, usize) {
        #[cfg(target_arch = "x86_64")]
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            return unsafe { x86::count_and_subtract(sums, total, bits, amounts) };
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
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            return unsafe { x86::add_from(values, first, change) };
        }
        for (value, index) in values.iter_mut().zip(0..) {
            *value = value.wrapping_add_signed(if index >= first as i32 { change } else { 0 });
        }
    }

    /// Eight times `draw::propose::judge`, if this kernel has vectors for it: each accepted item or
    /// else `nothing`, and a bit for each doubt. The compiler's own vectors take twice as long.
    #[inline(always)]
    pub fn try_judge(
        self,
        words: &[[u8; 8]; 8],
        slots: &[Slot; 8],
        gauges: &[Gauge; 8],
        nothing: u32,
    ) -> Option<([u32; 8], u8)> {
        #[cfg(target_arch = "x86_64")]
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            return Some(unsafe { x86::judge(words, slots, gauges, nothing) });
        }
        let _ = (words, slots, gauges, nothing);
        None
    }

    /// Steps eight lanes of xoshiro256++ for each block, if this kernel has vectors for it. The
    /// compiler does not find them by itself.
    #[inline]
    pub fn try_xoshiro(self, state: &mut [[u64; 8]; 4], blocks: &mut [[u8; 64]]) -> bool {
        #[cfg(target_arch = "x86_64")]
        if self.tuned {
            // SAFETY: `best` saw these features on this CPU.
            unsafe { x86::xoshiro(state, blocks) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (state, blocks);
        self.tuned
    }
}

#[inline(never)]
fn run_portable<T>(work: impl FnOnce(Kernel) -> T) -> T {
    work(Kernel::PORTABLE)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Gauge, Kernel, Slot};

    #[inline(never)]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run_tuned<T>(work: impl FnOnce(Kernel) -> T) -> T {
        work(Kernel { tuned: true })
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    pub fn count_at_most<const N: usize>(values: &[u32; N], limit: u32) -> usize {
        count_not_above(values, _mm256_set1_epi32(limit as i32))
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn count_not_above<const N: usize>(values: &[u32; N], limit: __m256i) -> usize {
        const { assert!(N == 8 || N == 16 || N == 32) };
        let eights = values.as_chunks().0;
        let above = |part: usize| _mm256_cmpgt_epi32(vector(eights[part % (N / 8)]), limit);
        let bits = match N {
            8 => _mm256_movemask_ps(_mm256_castsi256_ps(above(0))),
            16 => _mm256_movemask_epi8(_mm256_packs_epi32(above(0), above(1))) & 0x5555_5555,
            _ => _mm256_movemask_epi8(_mm256_packs_epi16(
                _mm256_packs_epi32(above(0), above(1)),
                _mm256_packs_epi32(above(2), above(3)),
            )),
        };
        N - bits.count_ones() as usize
    }

    /// The next point waits on this one's count, so all of that chain stays in vectors.
    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    pub fn count_and_subtract<const N: usize>(
        sums: &mut [u32; N],
        total: &mut [u32; 8],
        bits: u32,
        amounts: &[u32; 32],
    ) -> (u32, usize) {
        let product = _mm256_mul_epu32(vector(*total), _mm256_set1_epi32(bits as i32));
        let point = _mm256_shuffle_epi32(product, 0xf5);
        let count = count_not_above(sums, point) % N;
        let amount = _mm256_set1_epi32(amounts[count] as i32);
        for eight in sums.as_chunks_mut().0 {
            let taken = _mm256_and_si256(_mm256_cmpgt_epi32(vector(*eight), point), amount);
            *eight = lanes(_mm256_sub_epi32(vector(*eight), taken));
        }
        *total = lanes(_mm256_sub_epi32(vector(*total), amount));
        (lanes(point)[0], count)
    }

    #[inline(always)]
    fn vector(lanes: [u32; 8]) -> __m256i {
        // SAFETY: both types are 32 bytes of plain integers.
        unsafe { transmute(lanes) }
    }

    #[inline(always)]
    fn lanes(vector: __m256i) -> [u32; 8] {
        // SAFETY: both types are 32 bytes of plain integers.
        unsafe { transmute(vector) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn add_from(values: &mut [u32; 32], first: usize, change: i32) {
        let (first, change) = (_mm256_set1_epi32(first as i32), _mm256_set1_epi32(change));
        let mut indices = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        for eight in values.as_chunks_mut::<8>().0 {
            let added = _mm256_andnot_si256(_mm256_cmpgt_epi32(first, indices), change);
            *eight = lanes(_mm256_add_epi32(vector(*eight), added));
            indices = _mm256_add_epi32(indices, _mm256_set1_epi32(8));
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn judge(
        words: &[[u8; 8]; 8],
        slots: &[Slot; 8],
        gauges: &[Gauge; 8],
        nothing: u32,
    ) -> ([u32; 8], u8) {
        // SAFETY: each type is 64 bytes of plain integers, with no padding.
        let (words, slots, gauges) = unsafe {
            (
                transmute::<[[u8; 8]; 8], [__m256i; 2]>(*words),
                transmute::<[Slot; 8], [__m256i; 2]>(*slots),
                transmute::<[Gauge; 8], [__m256i; 2]>(*gauges),
            )
        };
        // These gather the first or second half of eight pairs, in the order 0 1 4 5 2 3 6 7.
        let floats = |pairs: [__m256i; 2]| pairs.map(|four| _mm256_castsi256_ps(four));
        let firsts = |[a, b]: [__m256; 2]| _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88));
        let seconds = |[a, b]: [__m256; 2]| _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0xdd));
        let in_order = |values| _mm256_permute4x64_epi64(values, 0xd8);

        let points = [0, 1].map(|half| _mm256_mul_epu32(words[half], gauges[half]));
        let margins = [0, 1].map(|half| {
            let coins = _mm256_mul_epu32(points[half], _mm256_srli_epi64(gauges[half], 32));
            _mm256_sub_epi32(slots[half], coins)
        });
        let margins = seconds(floats(margins));
        let accepted = _mm256_cmpgt_epi32(margins, _mm256_setzero_si256());
        let items =
            _mm256_blendv_epi8(_mm256_set1_epi32(nothing as i32), firsts(floats(slots)), accepted);
        let room = _mm256_min_epu32(
            margins,
            _mm256_xor_si256(firsts(floats(points)), _mm256_set1_epi32(-1)),
        );
        let doubts = _mm256_cmpeq_epi32(room, _mm256_min_epu32(room, firsts(floats(gauges))));
        let doubts = _mm256_movemask_ps(_mm256_castsi256_ps(in_order(doubts))) as u8;
        (lanes(in_order(items)), doubts)
    }

    #[target_feature(enable = "avx2")]
    pub fn xoshiro(state: &mut [[u64; 8]; 4], blocks: &mut [[u8; 64]]) {
        // SAFETY: both types are 256 bytes of plain integers.
        let [mut a, mut b, mut c, mut d]: [[__m256i; 2]; 4] = unsafe { transmute(*state) };
        for block in blocks {
            let mut words = a;
            for half in 0..2 {
                let [a, b, c, d] = [&mut a[half], &mut b[half], &mut c[half], &mut d[half]];
                let sum = _mm256_add_epi64(*a, *d);
                let rotated =
                    _mm256_or_si256(_mm256_slli_epi64(sum, 23), _mm256_srli_epi64(sum, 41));
                words[half] = _mm256_add_epi64(rotated, *a);
                let (ac, bd) = (_mm256_xor_si256(*a, *c), _mm256_xor_si256(*b, *d));
                *a = _mm256_xor_si256(*a, bd);
                *c = _mm256_xor_si256(ac, _mm256_slli_epi64(*b, 17));
                *b = _mm256_xor_si256(*b, ac);
                *d = _mm256_or_si256(_mm256_slli_epi64(bd, 45), _mm256_srli_epi64(bd, 19));
            }
            // SAFETY: both types are 64 bytes of plain integers.
            *block = unsafe { transmute::<[__m256i; 2], [u8; 64]>(words) };
        }
        // SAFETY: both types are 256 bytes of plain integers.
        *state = unsafe { transmute::<[[__m256i; 2]; 4], [[u64; 8]; 4]>([a, b, c, d]) };
    }
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// A type for which all-zero bytes are a value.
///
/// # Safety
/// That must be so.
pub(crate) unsafe trait Zeroable: Copy {}

// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for u8 {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for usize {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for f64 {}
// SAFETY: it is two integers.
unsafe impl Zeroable for Slot {}

/// `vec![0; len]`, with an error in place of an abort, and on huge pages if it is large.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let refused = || Error::OutOfMemory { values: len as u128 };
    let layout = Layout::array::<T>(len).map_err(|_| refused())?;
    if layout.size() <= FRESH_PAGES_FROM {
        // Small blocks come quicker from `malloc`, which has a cache that `calloc` skips.
        let mut values = Vec::<T>::new();
        values.try_reserve_exact(len).map_err(|_| refused())?;
        // SAFETY: there is room for `len` values, and zero bytes are a value of `T`.
        unsafe {
            values.as_mut_ptr().write_bytes(0, len);
            values.set_len(len);
        }
        return Ok(values);
    }
    // SAFETY: the size is not zero.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(refused());
    }
    advise_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave this block for `len` values, and zero bytes are a `T`.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

const FRESH_PAGES_FROM: usize = 4096;

/// Random reads over a large table otherwise miss the TLB as often as they miss the cache.
#[cfg(target_os = "linux")]
fn advise_huge_pages(start: *mut u8, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.align_offset(HUGE_PAGE);
    let whole_pages = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if whole_pages > 0 {
        // SAFETY: this advice changes no contents and no permissions, and may fail harmlessly.
        unsafe {
            libc::madvise(start.wrapping_add(skipped).cast(), whole_pages, libc::MADV_HUGEPAGE)
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_start: *mut u8, _bytes: usize) {}
