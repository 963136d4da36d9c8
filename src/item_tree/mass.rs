//! What the children of an item tree weigh.

/// A weight, or a bound on the sum of many, as a whole number of 5e-324, the least positive float.
///
/// It has the layout of an `f64`, so the bits of a weight are its mass. The sign's bit is one more
/// bit of exponent, which makes room for sums above `f64::MAX`.
pub(crate) type Mass = u64;

/// The bits of a significand, with its leading one.
const SIGNIFICAND_BITS: u32 = 53;

/// The mass as `significand << shift`.
#[inline(always)]
pub(super) fn split(mass: Mass) -> (u64, u32) {
    let shift = (mass >> 52).saturating_sub(1);
    (mass - (shift << 52), shift as u32)
}

/// The number of bits in the whole number that a mass stands for.
#[inline(always)]
pub(super) fn bit_length(mass: Mass) -> u32 {
    let (significand, shift) = split(mass);
    u64::BITS - significand.leading_zeros() + shift
}

/// The mass `units << unit`.
#[inline(always)]
pub(super) fn of_units(units: u32, unit: u32) -> Mass {
    if units == 0 {
        return 0;
    }
    let shift = (units.ilog2() + 1 + unit).saturating_sub(SIGNIFICAND_BITS);
    (u64::from(shift) << 52) + (u64::from(units) << (unit - shift))
}

/// The whole units of 2^`unit` in a positive mass, and a last one for its fraction.
#[inline(always)]
pub(super) fn in_units(mass: Mass, unit: u32) -> u32 {
    let (significand, shift) = split(mass);
    significand.unbounded_shr(unit - shift) as u32 + u32::from(mass > 0)
}
