//! Weights that are given as natural logarithms.

use std::f64::consts::LOG2_E;

use crate::error::{Error, Result};
use crate::machine::Kernel;
use crate::weight;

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
    const TERMS: [f64; 14] = {
        let (mut terms, mut power) = ([1.0; 14], 1);
        while power < terms.len() {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    let rounded = log * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = log - doublings * LN_2.0 - doublings * LN_2.1;
    // Taylor's series, in pairs so that the steps overlap.
    let square = rest * rest;
    let pair = |power: usize| TERMS[power] + TERMS[power + 1] * rest;
    let four = |power: usize| pair(power) + pair(power + 2) * square;
    let fourth = square * square;
    let series = four(0) + fourth * (four(4) + fourth * (four(8) + fourth * pair(12)));
    let bits = series.to_bits().wrapping_add(rounded.to_bits().wrapping_add(exponent) << 52);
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
