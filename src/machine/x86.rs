//! The operations of `lanes`, in AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;

#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn count_at_most<const N: usize>(values: &[u32; N], limit: u32) -> usize {
    let limit = _mm256_set1_epi32(limit as i32);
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

/// The `part`th four of the values, with zero for those past the end or whose bit in `chosen` is clear.
#[inline]
#[target_feature(enable = "avx2")]
fn only(values: &[u64], chosen: u64, part: usize) -> __m256i {
    let chosen = chosen & !u64::MAX.unbounded_shl(values.len().min(64) as u32);
    // Each lane's bit goes to its top.
    let first = 63 - 4 * (part % 16) as i64;
    let shifts = _mm256_setr_epi64x(first, first - 1, first - 2, first - 3);
    let mask = _mm256_sllv_epi64(_mm256_set1_epi64x(chosen as i64), shifts);
    // SAFETY: a masked load touches only the lanes whose top bit is set, and those are in `values`.
    unsafe { _mm256_maskload_epi64(values.as_ptr().wrapping_add(4 * (part % 16)).cast(), mask) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn largest_halves<const N: usize>(values: &[u64], chosen: u64) -> u64 {
    let mut most = only(values, chosen, 0);
    for part in 1..N / 4 {
        most = _mm256_max_epu32(most, only(values, chosen, part));
    }
    let two = _mm_max_epu32(_mm256_castsi256_si128(most), _mm256_extracti128_si256(most, 1));
    _mm_cvtsi128_si64(_mm_max_epu32(two, _mm_unpackhi_epi64(two, two))) as u64
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn round_up<const N: usize>(values: &[u64], chosen: u64, unit: u32) -> [u32; N] {
    let one = _mm256_set1_epi64x(1);
    let unit = _mm256_set1_epi64x(unit.into());
    let mut all = [0; N];
    for (part, eight) in all.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut fours = [_mm256_setzero_ps(); 2];
        for (half, four) in fours.iter_mut().enumerate() {
            let value = only(values, chosen, 2 * part + half);
            let shift = _mm256_subs_epu16(_mm256_srli_epi64(value, 52), one);
            let significand = _mm256_sub_epi64(value, _mm256_slli_epi64(shift, 52));
            let whole = _mm256_srlv_epi64(significand, _mm256_sub_epi64(unit, shift));
            // A true lane is −1.
            let is_positive = _mm256_cmpgt_epi64(significand, _mm256_setzero_si256());
            *four = _mm256_castsi256_ps(_mm256_sub_epi64(whole, is_positive));
        }
        let low_halves = _mm256_castps_si256(_mm256_shuffle_ps(fours[0], fours[1], 0x88));
        *eight = lanes(_mm256_permute4x64_epi64(low_halves, 0xd8));
    }
    all
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn running_sums<const N: usize>(mut values: [u32; N]) -> [u32; N] {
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
    values
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn subtract_from<const N: usize>(values: &mut [u32; N], first: usize, amount: u32) {
    const { assert!(N.is_multiple_of(8)) };
    let first = _mm256_set1_epi32(first as i32);
    let amount = _mm256_set1_epi32(amount as i32);
    let mut indices = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    for eight in values.as_chunks_mut::<8>().0 {
        let taken = _mm256_andnot_si256(_mm256_cmpgt_epi32(first, indices), amount);
        *eight = lanes(_mm256_sub_epi32(vector(*eight), taken));
        indices = _mm256_add_epi32(indices, _mm256_set1_epi32(8));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn count_passed(words: &[u32; 32], scale: u16, ends: &[u32], near: i16) -> [u16; 32] {
    let high = |eight: usize| _mm256_srli_epi32(vector(words.as_chunks().0[eight]), 16);
    let scale = _mm256_set1_epi16(scale as i16);
    let mut numbers = [scale; 2];
    for (half, numbers) in numbers.iter_mut().enumerate() {
        let packed = _mm256_packus_epi32(high(2 * half), high(2 * half + 1));
        *numbers = _mm256_mulhi_epu16(_mm256_permute4x64_epi64(packed, 0xd8), scale);
    }
    let mut passed = [_mm256_setzero_si256(); 2];
    let mut neared = passed;
    for end in ends {
        let end = _mm256_set1_epi16((end >> 16) as i16);
        let near = _mm256_sub_epi16(end, _mm256_set1_epi16(near));
        for half in 0..2 {
            // A true lane is −1.
            passed[half] = _mm256_sub_epi16(passed[half], _mm256_cmpgt_epi16(numbers[half], end));
            neared[half] = _mm256_sub_epi16(neared[half], _mm256_cmpgt_epi16(numbers[half], near));
        }
    }
    for half in 0..2 {
        passed[half] =
            _mm256_or_si256(passed[half], _mm256_cmpgt_epi16(neared[half], passed[half]));
    }
    // SAFETY: both types are 64 bytes of plain integers.
    unsafe { transmute::<[__m256i; 2], [u16; 32]>(passed) }
}

/// For each set of eight lanes, the numbers of its members from the lowest byte up.
static MEMBERS: [u64; 256] = {
    let mut all = [0; 256];
    let mut set = 1;
    while set < all.len() {
        all[set] = all[set & (set - 1)] << 8 | set.trailing_zeros() as u64;
        set += 1;
    }
    all
};

#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn reject(
    coins: &[u32; 8],
    places: &[u32; 8],
    slots: [u32; 8],
    mask: u32,
    bounds: &[u64; 8],
) -> Option<([u32; 8], usize)> {
    let (slots, mask) = (vector(slots), _mm256_set1_epi32(mask as i32));
    let items = _mm256_and_si256(slots, mask);
    let leads = _mm256_srli_epi32(_mm256_or_si256(slots, mask), 2);
    let leads = _mm256_or_si256(leads, _mm256_set1_epi32(1 << 30));
    let (lens, steps) = halves(*bounds);
    let ones = _mm256_set1_epi32(-1);

    let coins = _mm256_and_si256(vector(*coins), _mm256_set1_epi32(0xffff));
    let margins = _mm256_sub_epi32(leads, _mm256_mullo_epi32(coins, steps));
    let room = _mm256_xor_si256(_mm256_mullo_epi32(vector(*places), lens), ones);
    let last_place = _mm256_add_epi32(lens, ones);
    let last_step = _mm256_add_epi32(_mm256_add_epi32(steps, ones), _mm256_srli_epi32(mask, 2));
    let in_doubt = _mm256_or_si256(is_at_most(room, last_place), is_at_most(margins, last_step));
    if _mm256_movemask_epi8(in_doubt) != 0 {
        return None;
    }
    let passed = !_mm256_movemask_ps(_mm256_castsi256_ps(margins)) as u8;
    let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(MEMBERS[usize::from(passed)] as i64));
    Some((lanes(_mm256_permutevar8x32_epi32(items, order)), passed.count_ones() as usize))
}

/// Of unsigned lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn is_at_most(a: __m256i, b: __m256i) -> __m256i {
    _mm256_cmpeq_epi32(_mm256_min_epu32(a, b), a)
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn layer_lookup(
    found: impl Fn(usize) -> [u32; 4],
    count: u32,
    firsts: &[u32; 8],
    seconds: &[u32; 8],
) -> ([u32; 8], u8) {
    // SAFETY: both types are 16 bytes of plain integers.
    let layer = |lane: usize| unsafe { transmute::<[u32; 4], __m128i>(found(lane)) };
    let pair = |lane: usize| _mm256_setr_m128i(layer(lane), layer(lane + 4));
    let [a, b, c, d] = [pair(0), pair(1), pair(2), pair(3)];
    let (ab, cd) = (_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
    let (starts, lens) = (_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
    let bounds = _mm256_unpacklo_epi64(_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));

    let coins = _mm256_mullo_epi32(vector(*firsts), _mm256_set1_epi32(count as i32));
    let seconds = vector(*seconds);
    let even = _mm256_srli_epi64(_mm256_mul_epu32(seconds, lens), 32);
    let odd = _mm256_mul_epu32(_mm256_srli_epi64(seconds, 32), _mm256_srli_epi64(lens, 32));
    let positions = _mm256_add_epi32(starts, _mm256_blend_epi32(even, odd, 0xaa));
    let room = _mm256_xor_si256(_mm256_mullo_epi32(seconds, lens), _mm256_set1_epi32(-1));
    let is_sure = _mm256_andnot_si256(is_at_most(bounds, coins), is_at_most(lens, room));
    (lanes(positions), !_mm256_movemask_ps(_mm256_castsi256_ps(is_sure)) as u8)
}

/// The low halves of eight numbers, and their high halves.
#[inline]
#[target_feature(enable = "avx2")]
fn halves(numbers: [u64; 8]) -> (__m256i, __m256i) {
    // SAFETY: both types are 64 bytes, and any bits make floats.
    let [first, second] = unsafe { transmute::<[u64; 8], [__m256; 2]>(numbers) };
    let in_order = |lanes| _mm256_permute4x64_epi64(_mm256_castps_si256(lanes), 0xd8);
    (
        in_order(_mm256_shuffle_ps(first, second, 0x88)),
        in_order(_mm256_shuffle_ps(first, second, 0xdd)),
    )
}

/// Plain loads are as quick as a gather, which some CPUs make very slow.
#[inline]
#[target_feature(enable = "avx2")]
pub fn alias_lookup<const BITS: u32>(
    cells: &[u32],
    unwanted: u32,
    chunks: &mut [[u32; 8]],
) -> usize {
    let Some(mask) = cells.len().checked_sub(1) else { return 0 };
    let [last, low, unwanted] =
        [mask as u32, (1 << BITS) - 1, unwanted].map(|value| _mm256_set1_epi32(value as i32));
    let high = |values| _mm256_srl_epi32(values, _mm_cvtsi32_si128(BITS as i32));
    for (done, chunk) in chunks.iter_mut().enumerate() {
        let numbers = _mm256_and_si256(vector(*chunk), last);
        // Hidden, so that the words are loaded one by one, which is quicker than taking them from lanes.
        let words = std::hint::black_box(&*chunk);
        let found = vector(std::array::from_fn(|lane| cells[words[lane] as usize & mask]));
        let ours = high(vector(*chunk));
        let theirs = high(found);
        let is_less = _mm256_cmpgt_epi32(theirs, ours);
        let chosen = _mm256_blendv_epi8(_mm256_and_si256(found, low), numbers, is_less);
        let is_tied = _mm256_cmpeq_epi32(ours, theirs);
        if _mm256_movemask_epi8(_mm256_or_si256(is_tied, _mm256_cmpeq_epi32(chosen, unwanted))) != 0
        {
            return done;
        }
        *chunk = lanes(chosen);
    }
    chunks.len()
}

#[target_feature(enable = "avx2")]
pub fn xoshiro(state: &mut [[u64; 8]; 4], chunks: &mut [[u8; 64]]) {
    // SAFETY: both types are 256 bytes of plain integers.
    let [mut a, mut b, mut c, mut d]: [[__m256i; 2]; 4] = unsafe { transmute(*state) };
    for chunk in chunks {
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
        *chunk = unsafe { transmute::<[__m256i; 2], [u8; 64]>(words) };
    }
    // SAFETY: both types are 256 bytes of plain integers.
    *state = unsafe { transmute::<[[__m256i; 2]; 4], [[u64; 8]; 4]>([a, b, c, d]) };
}
