//! Tests of fit.

use std::collections::BTreeMap;
use std::fmt::Debug;

use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, Normal};

pub use crate::oracle::Law;

pub const FALSE_ALARM: f64 = 1e-6;

pub const ROUNDS: usize = 200_000;

/// The p-value of Pearson's test on `rounds` outcomes. An impossible outcome panics.
pub fn p_value<K: Ord + Debug>(law: &Law<K>, rounds: usize, mut draw: impl FnMut() -> K) -> f64 {
    let mut counts: BTreeMap<K, f64> = BTreeMap::new();
    for _ in 0..rounds {
        *counts.entry(draw()).or_default() += 1.0;
    }
    for outcome in counts.keys() {
        let chance = law.get(outcome).map_or(0.0, |p| p * rounds as f64);
        assert!(chance > FALSE_ALARM * 1e-3, "{outcome:?} should not have happened");
    }
    let cell =
        |(outcome, p): (&K, &f64)| (p * rounds as f64, counts.get(outcome).copied().unwrap_or(0.0));
    let mut cells: Vec<_> = law.iter().map(cell).collect();
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));

    // Rare outcomes are pooled, from the rarest up, so that the statistic is near chi-square.
    let (mut statistic, mut pools, mut expected, mut seen) = (0.0, 0.0, 0.0, 0.0);
    for cell in cells {
        (expected, seen) = (expected + cell.0, seen + cell.1);
        if expected >= 50.0 {
            statistic += (seen - expected).powi(2) / expected;
            (pools, expected, seen) = (pools + 1.0, 0.0, 0.0);
        }
    }
    if pools > 1.0 { ChiSquared::new(pools - 1.0).unwrap().sf(statistic) } else { 1.0 }
}

#[track_caller]
pub fn assert_law<K: Ord + Debug>(
    what: impl Debug,
    law: &Law<K>,
    rounds: usize,
    draw: impl FnMut() -> K,
) {
    assert!((law.values().sum::<f64>() - 1.0).abs() < 1e-6, "{what:?}: the law is incomplete");
    let p = p_value(law, rounds, draw);
    assert!(p > FALSE_ALARM, "{what:?}: p = {p:e}");
}

/// The largest z-score that a right sampler gives among this many cells.
pub fn z_limit(cells: usize) -> f64 {
    -Normal::standard().inverse_cdf(FALSE_ALARM / 2.0 / cells as f64)
}

/// Asserts that each item is in a sample as often as it should be, and never twice.
#[track_caller]
pub fn assert_inclusion(
    what: impl Debug,
    expected: &[f64],
    rounds: usize,
    mut draw: impl FnMut() -> Vec<usize>,
) {
    let mut counts = vec![0; expected.len()];
    for _ in 0..rounds {
        let sample = sorted(draw());
        assert!(sample.is_sorted_by(|a, b| a < b), "{what:?}: {sample:?}");
        sample.into_iter().for_each(|item| counts[item] += 1);
    }
    for (item, (&count, &p)) in counts.iter().zip(expected).enumerate() {
        // Exact tails, since the count of an item that is all but sure is far from normal.
        let law = Binomial::new(p, rounds as u64).unwrap();
        let tail = law.cdf(count).min(count.checked_sub(1).map_or(1.0, |fewer| law.sf(fewer)));
        assert!(
            tail > FALSE_ALARM / 2.0 / expected.len() as f64,
            "{what:?}: item {item} came {count} times, not {}",
            p * rounds as f64
        );
    }
}

/// Asserts that independent values have this mean.
#[track_caller]
pub fn assert_mean(what: impl Debug, expected: f64, values: impl Iterator<Item = f64>) {
    let errors: Vec<f64> = values.map(|value| value - expected).collect();
    let z =
        errors.iter().sum::<f64>() / errors.iter().map(|error| error * error).sum::<f64>().sqrt();
    assert!(z.abs() < z_limit(1), "{what:?}: z = {z}");
}

pub fn sorted(mut items: Vec<usize>) -> Vec<usize> {
    items.sort_unstable();
    items
}
