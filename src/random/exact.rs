//! Random integers and coins with no bias at all.

use rand::Rng;

/// Uniform on `0..bound`, for a positive bound.
#[inline(always)]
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

/// A uniform number below a bound, of which only the first `BITS` random bits have been drawn.
///
/// Those bits cannot be spread evenly over the range. So the number is `(bits × bound + r) / 2^BITS`,
/// rounded down, for a further uniform `r` below the bound. That is exact, since the numerator takes
/// each value under `2^BITS × bound` in one way. A caller draws `r` only where it could matter.
#[derive(Clone, Copy)]
pub(crate) struct Uniform<const BITS: u32> {
    product: u64,
    bound: u32,
}

impl<const BITS: u32> Uniform<BITS> {
    /// `bits` must be below 2^`BITS`, and `bound` positive.
    #[inline(always)]
    pub fn new(bits: u32, bound: u32) -> Self {
        Self { product: u64::from(bits) * u64::from(bound), bound }
    }

    /// The number is no less than this.
    #[inline(always)]
    pub fn least(self) -> u32 {
        (self.product >> BITS) as u32
    }

    /// The number is no more than this.
    #[inline(always)]
    pub fn most(self) -> u32 {
        ((self.product + u64::from(self.bound)) >> BITS) as u32
    }

    /// Whether the number is sure to come before the last one that is under `end`.
    #[inline(always)]
    pub fn is_before_last_of(self, end: u32) -> bool {
        self.most() + 1 < end
    }

    /// Draws the rest of the number.
    pub fn exact(self, rng: &mut (impl Rng + ?Sized)) -> u32 {
        ((self.product + below(self.bound.into(), rng)) >> BITS) as u32
    }
}

impl Uniform<32> {
    /// The number, if no further bits can change it.
    #[inline(always)]
    pub fn if_sure(self) -> Option<u32> {
        (self.product as u32).checked_add(self.bound).map(|_| self.least())
    }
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

/// The same, for a numerator of 128 bits.
pub(crate) fn wide_fraction_coin(numerator: u128, shift: u32, rng: &mut dyn Rng) -> bool {
    if shift > 128 && !fraction_coin(1, shift - 128, rng) {
        return false;
    }
    let fraction = numerator.unbounded_shl(128 - shift.min(128));
    let (word, high) = (rng.next_u64(), (fraction >> 64) as u64);
    word < high || word == high && rng.next_u64() < fraction as u64
}
