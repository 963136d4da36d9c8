//! The rounding of weights into units, against big integers, at every exponent.

use num_bigint::BigUint;

use super::mass::{self, Mass};
use super::unit::Unit;
use crate::machine::Kernel;
use crate::number::weight::EXPONENTS;

const FRACTIONS: [u64; 8] =
    [0, 1, 3, 1 << 28, 1 << 51, (1 << 51) + 1, 0x9_e377_9b97_f4a7, (1 << 52) - 1];

fn whole(mass: Mass) -> BigUint {
    match (mass >> 52, mass % (1 << 52)) {
        (0, fraction) => fraction.into(),
        (exponent, fraction) => BigUint::from(fraction | 1 << 52) << (exponent - 1),
    }
}

fn masses(exponent: u64) -> [Mass; 8] {
    FRACTIONS.map(|fraction| exponent << 52 | fraction)
}

#[test]
fn a_mass_gets_its_whole_units_and_one_more() {
    // Sums of weights have exponents past those of floats.
    for masses in (0..2064).map(masses) {
        let finest = mass::bit_length(masses[7]).saturating_sub(31);
        for unit in (finest..finest + 40).chain([finest + 64, finest + 256, 2200]) {
            let units = |mass| u32::try_from(whole(mass) >> unit).unwrap() + u32::from(mass > 0);
            let expected = masses.map(units);
            assert_eq!(masses.map(|mass| mass::in_units(mass, unit)), expected);
            for kernel in [Kernel::PORTABLE, Kernel::best()] {
                assert_eq!(kernel.round_up::<8>(&masses, u64::MAX, unit), expected);
                let chosen = [0, expected[1], 0, expected[3], expected[4], 0, 0, 0];
                assert_eq!(kernel.round_up::<8>(&masses[..6], 0b1101_1010, unit), chosen);
            }
        }
    }
}

#[test]
fn units_make_a_mass_with_no_rounding() {
    for unit in 0..2090 {
        for units in [0, 1, 3, 0x1e37_79b9, (1 << 30) + 64] {
            let mass = mass::of_units(units, unit);
            assert_eq!(whole(mass), BigUint::from(units) << unit);
            assert_eq!(u64::from(mass::bit_length(mass)), whole(mass).bits());
        }
    }
}

#[test]
fn a_measure_is_the_nearest_unit_and_the_nearest_step() {
    for exponent in (0..=EXPONENTS as u32).step_by(2) {
        let unit = Unit::checked(exponent).unwrap();
        assert_eq!(unit.exponent(), exponent);
        let near = u64::from(exponent).saturating_sub(110)..u64::from(exponent).clamp(3, 2047);
        for mass in near.chain([0, 1, 2046]).flat_map(masses) {
            let measure = unit.measure(f64::from_bits(mass));
            if whole(mass).bits() > u64::from(exponent) + 32 {
                assert!(measure.nearest >= 1 << 32);
                continue;
            }
            // In halves of a step, rounded down.
            let exact = i128::try_from(whole(mass) << 53 >> exponent).unwrap();
            let rest = exact - (i128::from(measure.nearest) << 53);
            assert!(rest.abs() <= 1 << 52, "{mass:x} in 2^{exponent}");
            assert!((rest - 2 * i128::from(measure.steps)).abs() <= 1, "{mass:x} in 2^{exponent}");
        }
    }
}
