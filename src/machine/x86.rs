//! The operations of `lanes`, in AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;

#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn count_at_most<const N: usize>(values: &[u32; N], limit: u32) -> usize {
    count_not_above(values, _mm256_set1_epi32(limit as i32))
}

#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn count_not_above<const N: usize>(values: &[u32; N], limit: __m256i) -> usize {
    const { assert!(N == 8 || N == 16 || N == 32 || N == 64) };
    let eights = values.as_chunks().0;
    let above = |part: usize| _mm256_cmpgt_epi32(vector(eights[part % (N / 8)]), limit);
    let of_32 = |first: usize| {
        let pair = |part: usize| _mm256_packs_epi32(above(first + part), above(first + part + 1));
        _mm256_movemask_epi8(_mm256_packs_epi16(pair(0), pair(2))).count_ones()
    };
    let count = match N {
        8 => _mm256_movemask_ps(_mm256_castsi256_ps(above(0))).count_ones(),
        16 => (_mm256_movemask_epi8(_mm256_packs_epi32(above(0), above(1))) & 0x5555_5555)
            .count_ones(),
        32 => of_32(0),
        _ => of_32(0) + of_32(4),
    };
    N - count as usize
}

/// The next point waits on this one's count, so all of that chain stays in vectors.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn count_and_subtract<const N: usize, const M: usize>(
    sums: &mut [u32; N],
    total: &mut [u32; 8],
    bits: u32,
    amounts: &[u32; M],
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

/// The `part`th eight of the values, with zero for those whose bit in `chosen` is clear.
#[inline]
#[target_feature(enable = "avx2")]
fn only(values: &[u32], chosen: u64, part: usize) -> __m256i {
    let bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    let bits = _mm256_sll_epi32(bits, _mm_cvtsi32_si128(8 * (part % 4) as i32));
    let set = _mm256_and_si256(_mm256_set1_epi32((chosen >> (32 * (part / 4))) as i32), bits);
    let is_clear = _mm256_cmpeq_epi32(set, _mm256_setzero_si256());
    _mm256_andnot_si256(is_clear, vector(values.as_chunks().0[part]))
}

#[inline]
#[target_feature(enable = "avx2")]
fn largest_in_all_lanes<const N: usize>(values: &[u32; N], chosen: u64) -> __m256i {
    let mut most = only(values, chosen, 0);
    for part in 1..N / 8 {
        most = _mm256_max_epu32(most, only(values, chosen, part));
    }
    most = _mm256_max_epu32(most, _mm256_permute2x128_si256(most, most, 1));
    most = _mm256_max_epu32(most, _mm256_shuffle_epi32(most, 0x4e));
    _mm256_max_epu32(most, _mm256_shuffle_epi32(most, 0xb1))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn largest<const N: usize>(values: &[u32; N], chosen: u64) -> u32 {
    lanes(largest_in_all_lanes(values, chosen))[0]
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn round_up<const N: usize>(highs: &[u32; N], lows: &[u32; N], chosen: u64) -> [u32; N] {
    let (mut values, top) = (*lows, _mm256_srli_epi32(largest_in_all_lanes(highs, chosen), 20));
    for (part, eight) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let (high, low) = (only(highs, chosen, part), _mm256_srli_epi32(vector(*eight), 29));
        let fraction = _mm256_and_si256(_mm256_slli_epi32(high, 3), _mm256_set1_epi32(0x7f_ffff));
        let first = _mm256_or_si256(_mm256_or_si256(fraction, low), _mm256_set1_epi32(1 << 23));
        let whole = _mm256_srlv_epi32(first, _mm256_sub_epi32(top, _mm256_srli_epi32(high, 20)));
        let is_zero = _mm256_cmpeq_epi32(high, _mm256_setzero_si256());
        *eight = lanes(_mm256_andnot_si256(is_zero, _mm256_add_epi32(whole, _mm256_set1_epi32(1))));
    }
    values
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn sum_up<const N: usize>(values: &mut [u32; N]) {
    const { assert!(N.is_multiple_of(8)) };
    let mut before = _mm256_setzero_si256();
    for eight in values.as_chunks_mut::<8>().0 {
        let twos = _mm256_add_epi32(vector(*eight), _mm256_slli_si256(vector(*eight), 4));
        let fours = _mm256_add_epi32(twos, _mm256_slli_si256(twos, 8));
        let halves = _mm256_shuffle_epi32(fours, 0xff);
        let swapped = _mm256_permute2x128_si256(halves, halves, 1);
        let carried = _mm256_blend_epi32(_mm256_setzero_si256(), swapped, 0xf0);
        *eight = lanes(_mm256_add_epi32(_mm256_add_epi32(fours, carried), before));
        before = _mm256_add_epi32(before, _mm256_add_epi32(halves, swapped));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn differences<const N: usize>(sums: &[u32; N]) -> [u32; N] {
    let (mut values, mut before) = (*sums, _mm256_setzero_si256());
    for eight in values.as_chunks_mut::<8>().0 {
        let sums = vector(*eight);
        let earlier = _mm256_alignr_epi8(sums, _mm256_permute2x128_si256(before, sums, 0x21), 12);
        (*eight, before) = (lanes(_mm256_sub_epi32(sums, earlier)), sums);
    }
    values
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn add_from<const N: usize>(values: &mut [u32; N], first: usize, change: i32) {
    const { assert!(N.is_multiple_of(8)) };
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
pub fn select_by_coins(
    words: &[[u8; 8]; 8],
    pairs: [u64; 8],
    factors: [u64; 8],
    otherwise: u32,
) -> ([u32; 8], u8) {
    // SAFETY: each type is 64 bytes of plain integers.
    let (words, pairs, factors) = unsafe {
        (
            transmute::<[[u8; 8]; 8], [__m256i; 2]>(*words),
            transmute::<[u64; 8], [__m256i; 2]>(pairs),
            transmute::<[u64; 8], [__m256i; 2]>(factors),
        )
    };
    // These gather the first or second half of eight pairs, in the order 0 1 4 5 2 3 6 7.
    let floats = |eight: [__m256i; 2]| eight.map(|four| _mm256_castsi256_ps(four));
    let firsts = |[a, b]: [__m256; 2]| _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88));
    let seconds = |[a, b]: [__m256; 2]| _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0xdd));
    let in_order = |values| _mm256_permute4x64_epi64(values, 0xd8);

    let points = [0, 1].map(|half| _mm256_mul_epu32(words[half], factors[half]));
    let margins = [0, 1].map(|half| {
        let coins = _mm256_mul_epu32(points[half], _mm256_srli_epi64(factors[half], 32));
        _mm256_sub_epi32(pairs[half], coins)
    });
    let margins = seconds(floats(margins));
    let passed = _mm256_cmpgt_epi32(margins, _mm256_setzero_si256());
    let selected =
        _mm256_blendv_epi8(_mm256_set1_epi32(otherwise as i32), firsts(floats(pairs)), passed);
    let room =
        _mm256_min_epu32(margins, _mm256_xor_si256(firsts(floats(points)), _mm256_set1_epi32(-1)));
    let flags = _mm256_cmpeq_epi32(room, _mm256_min_epu32(room, firsts(floats(factors))));
    let flags = _mm256_movemask_ps(_mm256_castsi256_ps(in_order(flags))) as u8;
    (lanes(in_order(selected)), flags)
}

/// Plain loads are as quick as a gather, which some CPUs make very slow.
#[inline]
#[target_feature(enable = "avx2")]
pub fn choose_of_two<const BITS: u32>(cells: &[u32], blocks: &mut [[u32; 8]]) -> usize {
    let Some(mask) = cells.len().checked_sub(1) else { return 0 };
    let [last, low] = [mask, (1 << BITS) - 1].map(|mask| _mm256_set1_epi32(mask as i32));
    let high = |values| _mm256_srl_epi32(values, _mm_cvtsi32_si128(BITS as i32));
    for (done, block) in blocks.iter_mut().enumerate() {
        let numbers = _mm256_and_si256(vector(*block), last);
        // Hidden, so that the words are loaded one by one, which is quicker than taking them from lanes.
        let words = std::hint::black_box(&*block);
        let found = vector(std::array::from_fn(|lane| cells[words[lane] as usize & mask]));
        let (ours, theirs) = (high(vector(*block)), high(found));
        if _mm256_movemask_epi8(_mm256_cmpeq_epi32(ours, theirs)) != 0 {
            return done;
        }
        let is_less = _mm256_cmpgt_epi32(theirs, ours);
        *block = lanes(_mm256_blendv_epi8(_mm256_and_si256(found, low), numbers, is_less));
    }
    blocks.len()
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
            let rotated = _mm256_or_si256(_mm256_slli_epi64(sum, 23), _mm256_srli_epi64(sum, 41));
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
