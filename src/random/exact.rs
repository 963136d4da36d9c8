//! Random integers and coins with no bias at all.

use rand::Rng;

/// Uniform on `0..bound`, for a positive bound.
#[inline]
pub(crate) fn below(bound: u64, rng: &mut (impl Rng + ?Sized)) -> u64 {
    // Lemire's method, mirrored so that a generator stuck at zero is never refused.
    loop {
        let product = u128::from(rng.next_u64()) * u128::from(bound);
        let headroom = !(product as u64);
        if headroom >= bound || headroom >= bound.wrapping_neg() % bound {
            return (product >> 64) as u64;
        }
    }
}

/// Stretches 32 uniform bits over `0..bound`. Returns that number and 32 uniform bits that are
/// independent of it.
///
/// `bits × bound + below(bound)` takes each value under `2^32 × bound` in exactly one way. The
/// fast paths leave out the second term, where it cannot matter.
pub(crate) fn spread(bits: u32, bound: u32, rng: &mut (impl Rng + ?Sized)) -> (u32, u32) {
    let point = u64::from(bits) * u64::from(bound) + below(bound.into(), rng);
    ((point >> 32) as u32, point as u32)
}

/// True with the probability that is the fractional part of `numerator / 2^shift`.
pub(crate) fn fraction_coin(numerator: u64, mut shift: u32, rng: &mut (impl Rng + ?Sized)) -> bool {
    // A uniform number of `shift` bits is below the numerator only if all but its last 64 are zero.
    while shift > 64 {
        let bits = (shift - 64).min(64);
        if rng.next_u64() >> (64 - bits) != 0 {
            return false;
        }
        shift -= bits;
    }
    shift > 0 && rng.next_u64() < numerator << (64 - shift)
}
