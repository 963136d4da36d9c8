//! Operations on a row of 16 lanes, in the vectors that every CPU of an architecture has. They need no
//! choice of a kernel, which would cost as much as they do.

/// The first of a row's first `len` lanes that is at most `limit`, or else `len`. Those lanes must not
/// rise, and must be below 2^31, as must the limit.
#[inline(always)]
pub(crate) fn first_at_most(row: &[u32; 16], len: usize, limit: u32) -> usize {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: SSE2 is enabled, and both types are 64 bytes of plain integers.
    unsafe {
        use std::arch::x86_64::*;
        let fours = std::mem::transmute::<[u32; 16], [__m128i; 4]>(*row);
        let above = |four: usize| _mm_cmpgt_epi32(fours[four], _mm_set1_epi32(limit as i32));
        let halves = (_mm_packs_epi32(above(0), above(1)), _mm_packs_epi32(above(2), above(3)));
        let above = _mm_movemask_epi8(_mm_packs_epi16(halves.0, halves.1));
        (!above | 1 << len).trailing_zeros() as usize
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    {
        let lanes = row.iter().zip(first_lanes(len));
        lanes.map(|(&lane, own)| u32::from(lane > limit) & own).sum::<u32>() as usize
    }
}

/// Adds `amount` to a row's first `len` lanes, wrapping.
#[inline(always)]
pub(crate) fn add_to_first(row: &mut [u32; 16], len: usize, amount: u32) {
    let chosen = *first_lanes(len);
    *row = std::array::from_fn(|lane| row[lane].wrapping_add(chosen[lane] & amount));
}

/// All ones in the first `len` lanes.
#[inline(always)]
fn first_lanes(len: usize) -> &'static [u32; 16] {
    static ONES_THEN_ZEROS: [[u32; 16]; 2] = [[u32::MAX; 16], [0; 16]];
    ONES_THEN_ZEROS.as_flattened()[16 - len..].first_chunk().expect("a row has 16 lanes")
}
