//! The laws of the draws, from their definitions, and a test of counts against them.

use std::collections::BTreeMap;

/// The chance of each outcome.
pub type Law = BTreeMap<Vec<usize>, f64>;

/// The chance of each sequence of `k` picks, from the logarithms of the weights.
pub fn sequences(logs: &[f64], k: usize, replace: bool) -> Law {
    let mut law = Law::from([(Vec::new(), 1.0)]);
    for _ in 0..k {
        for (picks, chance) in std::mem::take(&mut law) {
            let left = || (0..logs.len()).filter(|row| replace || !picks.contains(row));
            let largest = left().map(|row| logs[row]).fold(f64::MIN, f64::max);
            let weight = |row: usize| (logs[row] - largest).exp();
            let total: f64 = left().map(weight).sum();
            for row in left().filter(|&row| weight(row) > 0.0) {
                law.insert([&picks[..], &[row]].concat(), chance * weight(row) / total);
            }
        }
    }
    law
}

/// Each row's chance in a proportional sample: a row whose share passes 1 is set aside as certain.
pub fn proportional(logs: &[f64], k: usize) -> Vec<f64> {
    let mut chances = vec![0.0; logs.len()];
    sequences(logs, 1, true).iter().for_each(|(row, share)| chances[row[0]] = k as f64 * share);
    if let Some(certain) = chances.iter().position(|&chance| chance > 1.0) {
        let mut others = logs.to_vec();
        others[certain] = f64::NEG_INFINITY;
        chances = proportional(&others, k - 1);
        chances[certain] = 1.0;
    }
    chances
}

/// Asserts that the draws have the law of `draw -k K` with these options.
#[track_caller]
pub fn assert_law(draws: &[Vec<usize>], logs: &[f64], k: usize, options: &str) {
    assert!(draws.len() >= 1000 && draws.iter().all(|draw| draw.len() == k), "{options}");
    let assert_count = |count: usize, chance: f64, what: &[usize]| {
        let mean = chance * draws.len() as f64;
        // Five deviations, and some room for the skew of rare outcomes.
        let room =
            5.0 * (mean * (1.0 - chance)).sqrt() + if chance % 1.0 > 0.0 { 2.0 } else { 0.0 };
        assert!((count as f64 - mean).abs() <= room, "{options}: {what:?}: {count} for {mean}");
    };
    if options.contains("--proportional") {
        for (row, chance) in proportional(logs, k).into_iter().enumerate() {
            assert_count(draws.iter().filter(|draw| draw.contains(&row)).count(), chance, &[row]);
        }
        return;
    }
    let law = sequences(logs, k, options.contains("--replace"));
    assert_eq!(draws.iter().find(|draw| !law.contains_key(*draw)), None, "{options}");
    for (picks, &chance) in &law {
        assert_count(draws.iter().filter(|draw| *draw == picks).count(), chance, picks);
    }
}

/// The numbers on each line.
pub fn numbers<T: std::str::FromStr<Err: std::fmt::Debug>>(output: &str) -> Vec<Vec<T>> {
    let line = |line: &str| line.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    output.lines().map(line).collect()
}

/// A table of one column.
pub fn column(values: &[f64]) -> String {
    values.iter().fold("w\n".into(), |table, value| table + &format!("{value:e}\n"))
}
