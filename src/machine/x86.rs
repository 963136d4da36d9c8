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
