//! Weights that are given as natural logarithms.

use std::f64::consts::LOG2_E;

use crate::error::{Error, Result};
use crate::machine::Kernel;
use crate::number::weight;

/// How far below the largest a logarithm may lie and still have a weight.
pub(crate) const REACH: f64 = 1400.0;

/// With the largest weight at 2^this, all within reach are normal numbers.
pub(crate) const TOP_EXPONENT: u64 = 1010;

#[inline(always)]
pub(crate) fn is_valid(log: f64) -> bool {
    log < f64::INFINITY
}

/// Replaces each logarithm with its weight.
pub(crate) fn to_weights(logs: &mut [f64]) -> Result<()> {
    if let Some(index) = logs.iter().position(|&log| !is_valid(log)) {
        return Err(Error::InvalidLogarithm { index, value: logs[index] });
    }
    Kernel::best().run(
        #[inline(always)]
        |_| {
            let most = weight::most(logs);
            let is_deep = logs.iter().any(|log| (REACH / 2.0..=REACH).contains(&(most - log)));
            let exponent = if is_deep { TOP_EXPONENT } else { 0 };
            logs.iter_mut().for_each(|log| *log = scaled_exp(*log - most, exponent));
        },
    );
    Ok(())
}

/// `exp(log) × 2^exponent` for a `log` up to 0, and zero for NaN or one out of reach. The result must
/// be zero or normal. Unlike a library's `exp`, it is vectorised, and is the same on every CPU.
#[inline(always)]
pub(crate) fn scaled_exp(log: f64, exponent: u64) -> f64 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    // The first part has so few bits that its multiples are exact.
    const LN_2: (f64, f64) = (0.693_145_751_953_125, 1.428_606_820_309_417_3e-6);
    let rounder = ROUNDER + exponent as f64;
    let rounded = log * LOG2_E + rounder;
    let doublings = rounded - rounder;
    let rest = log - doublings * LN_2.0 - doublings * LN_2.1;
    // Padé's approximant of degree 6.
    let square = rest * rest;
    let even = ((square + 840.0) * square + 75_600.0) * square + 665_280.0;
    let odd = ((42.0 * square + 10_080.0) * square + 332_640.0) * rest;
    let bits = ((even + odd) / (even - odd)).to_bits().wrapping_add(rounded.to_bits() << 52);
    if log >= -REACH { f64::from_bits(bits) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_right_to_its_last_bits() {
        for step in 0..1_000_000 {
            let log = -f64::from(step) * REACH / 999_999.0;
            let root = libm::scalbn(libm::exp(log / 2.0), TOP_EXPONENT as i32 / 2);
            assert!((scaled_exp(log, TOP_EXPONENT) / (root * root) - 1.0).abs() < 1e-15, "{log}");
        }
        assert_eq!(
            [0.0, -1400.001, f64::NEG_INFINITY, f64::NAN].map(|log| scaled_exp(log, 0)),
            [1.0, 0.0, 0.0, 0.0]
        );
    }
}
