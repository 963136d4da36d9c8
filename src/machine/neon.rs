//! The operations of `lanes` that the compiler leaves scalar or clumsy on aarch64, in NEON.

use std::arch::aarch64::*;
use std::mem::transmute;

#[inline(always)]
fn vector(lanes: [u32; 4]) -> uint32x4_t {
    // SAFETY: both types are 16 bytes of plain integers.
    unsafe { transmute(lanes) }
}

#[inline]
#[target_feature(enable = "neon")]
pub fn count_at_most<const N: usize>(values: &[u32; N], limit: u32) -> usize {
    const { assert!(N.is_multiple_of(4)) };
    let mut counts = vdupq_n_u32(0);
    for &four in values.as_chunks().0 {
        // A true lane is −1.
        counts = vsubq_u32(counts, vcleq_u32(vector(four), vdupq_n_u32(limit)));
    }
    vaddvq_u32(counts) as usize
}

#[inline]
#[target_feature(enable = "neon")]
pub fn layer_lookup(
    found: impl Fn(usize) -> [u32; 4],
    count: u32,
    firsts: &[u32; 8],
    seconds: &[u32; 8],
) -> ([u32; 8], u8) {
    let (mut positions, mut doubts) = ([vdupq_n_u32(0); 2], 0);
    for (half, positions) in positions.iter_mut().enumerate() {
        let layer = |lane: usize| vector(found(4 * half + lane));
        let [a, b, c, d] = [layer(0), layer(1), layer(2), layer(3)];
        let (ab, cd) = (vuzp1q_u32(a, b), vuzp1q_u32(c, d));
        let (starts, bounds) = (vuzp1q_u32(ab, cd), vuzp2q_u32(ab, cd));
        let lens = vuzp1q_u32(vuzp2q_u32(a, b), vuzp2q_u32(c, d));

        let coins = vmulq_n_u32(vector(firsts.as_chunks().0[half]), count);
        let seconds = vector(seconds.as_chunks().0[half]);
        let low = vreinterpretq_u32_u64(vmull_u32(vget_low_u32(seconds), vget_low_u32(lens)));
        let high = vreinterpretq_u32_u64(vmull_high_u32(seconds, lens));
        *positions = vaddq_u32(starts, vuzp2q_u32(low, high));
        let room = vmvnq_u32(vuzp1q_u32(low, high));
        let in_doubt = vorrq_u32(vcgeq_u32(coins, bounds), vcgtq_u32(lens, room));
        doubts |= vaddvq_u32(vandq_u32(in_doubt, vector([1, 2, 4, 8]))) << (4 * half);
    }
    // SAFETY: both types are 32 bytes of plain integers.
    (unsafe { transmute::<[uint32x4_t; 2], [u32; 8]>(positions) }, doubts as u8)
}

#[target_feature(enable = "neon")]
pub fn xoshiro(state: &mut [[u64; 8]; 4], chunks: &mut [[u8; 64]]) {
    // SAFETY: both types are 256 bytes of plain integers.
    let [mut a, mut b, mut c, mut d]: [[uint64x2_t; 4]; 4] = unsafe { transmute(*state) };
    for chunk in chunks {
        let mut words = a;
        for two in 0..4 {
            let [a, b, c, d] = [&mut a[two], &mut b[two], &mut c[two], &mut d[two]];
            let sum = vaddq_u64(*a, *d);
            words[two] = vaddq_u64(vsriq_n_u64(vshlq_n_u64(sum, 23), sum, 41), *a);
            let (ac, bd) = (veorq_u64(*a, *c), veorq_u64(*b, *d));
            *a = veorq_u64(*a, bd);
            *c = veorq_u64(ac, vshlq_n_u64(*b, 17));
            *b = veorq_u64(*b, ac);
            *d = vsriq_n_u64(vshlq_n_u64(bd, 45), bd, 19);
        }
        // SAFETY: both types are 64 bytes of plain integers.
        *chunk = unsafe { transmute::<[uint64x2_t; 4], [u8; 64]>(words) };
    }
    // SAFETY: both types are 256 bytes of plain integers.
    *state = unsafe { transmute::<[[uint64x2_t; 4]; 4], [[u64; 8]; 4]>([a, b, c, d]) };
}
