//! Laws worked out from the definitions, in whole numbers. Nothing here uses the library.

use std::collections::BTreeMap;

use num_bigint::BigUint;

/// The probability of each possible outcome.
pub type Law<K> = BTreeMap<K, f64>;

/// Small whole weights keep their law when multiplied by any of these.
pub const SCALES: [f64; 3] = [1.0, 5e-324, 1e307];

pub fn scaled(weights: &[f64], scale: f64) -> Vec<f64> {
    weights.iter().map(|weight| weight * scale).collect()
}

/// The weight in units of 5e-324.
pub fn whole(weight: &f64) -> BigUint {
    let bits = weight.abs().to_bits();
    match bits >> 52 {
        0 => bits.into(),
        exponent => BigUint::from(bits % (1 << 52) + (1 << 52)) << (exponent - 1),
    }
}

/// `part / total`, to the nearest 2^-100.
fn share(part: &BigUint, total: &BigUint) -> f64 {
    u128::try_from((part << 100u8) / total).unwrap() as f64 / 2f64.powi(100)
}

/// The law of `k` ordered picks. Outcomes under 1e-25 are left out.
pub fn picks(weights: &[f64], k: usize, replace: bool) -> Law<Vec<usize>> {
    let weights: Vec<BigUint> = weights.iter().map(whole).collect();
    let mut law = Law::from([(Vec::new(), 1.0)]);
    for _ in 0..k {
        let mut longer = Law::new();
        for (before, p) in law {
            let left = || (0..weights.len()).filter(|item| replace || !before.contains(item));
            let total = left().map(|item| &weights[item]).sum();
            let outcomes = left()
                .map(|item| ([&before[..], &[item]].concat(), p * share(&weights[item], &total)));
            longer.extend(outcomes.filter(|&(_, p)| p > 1e-25));
        }
        law = longer;
    }
    law
}

pub fn distinct(weights: &[f64], k: usize) -> Law<Vec<usize>> {
    picks(weights, k, false)
}

/// The law of a function of the outcome.
pub fn mapped<K, L: Ord>(law: Law<K>, map: impl Fn(K) -> L) -> Law<L> {
    let mut image = Law::new();
    for (outcome, p) in law {
        *image.entry(map(outcome)).or_default() += p;
    }
    image
}

/// `min(1, c × weight)`, summing to `k`: caps the overweight items until there is none.
pub fn inclusion(weights: &[f64], k: usize) -> Vec<f64> {
    let weights: Vec<BigUint> = weights.iter().map(whole).collect();
    let mut capped = vec![false; weights.len()];
    loop {
        let free =
            || (0..weights.len()).filter(|&item| !capped[item] && weights[item] > BigUint::ZERO);
        let places = k - capped.iter().filter(|&&capped| capped).count();
        let total: BigUint = free().map(|item| &weights[item]).sum();
        if let Some(item) = free().find(|&item| &weights[item] * places >= total) {
            capped[item] = true;
            continue;
        }
        let mut probabilities: Vec<f64> = capped.iter().map(|&capped| f64::from(capped)).collect();
        free().for_each(|item| probabilities[item] = share(&(&weights[item] * places), &total));
        return probabilities;
    }
}
