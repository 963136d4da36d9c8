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

/// Three million rows, whose weights are 1, 2 and 6 in turn. A cell is the rows of one weight in one
/// tenth of the file.
mod millions {
    use crate::program::run;

    const ROWS: usize = 3_000_000;
    const CELL: f64 = ROWS as f64 / 30.0;
    const WEIGHTS: [f64; 3] = [1.0, 2.0, 6.0];

    /// The streamed picks, from weights in one group and from logarithms.
    fn draws(k: usize, mode: &str) -> [Vec<usize>; 2] {
        let logs = WEIGHTS.map(|weight| format!("{:.9}\n", weight.ln() - 1e6)).concat();
        [("--by g", "g,w\n", "a,1\na,2\na,6\n"), ("--logs", "w\n", &logs)].map(
            |(by, head, rows)| {
                let command = format!("draw - -k {k} --stream --index --seed 1 {by} {mode}");
                let output = run(&command, head.to_owned() + &rows.repeat(ROWS / 3)).quiet();
                let picks = Vec::from_iter(output.lines().map(|line| line.parse().unwrap()));
                assert_eq!(picks.len(), k);
                picks
            },
        )
    }

    /// No count here varies more than Poisson's, and `means` are those of one row of each weight.
    #[track_caller]
    fn assert_cells(picks: &[usize], means: [f64; 3]) {
        let mut counts = [[0.0; 3]; 10];
        picks.iter().for_each(|pick| counts[pick * 10 / ROWS][pick % 3] += 1.0);
        for (count, mean) in counts.iter().flat_map(|tenth| tenth.iter().zip(means)) {
            let mean = mean * CELL;
            assert!((count - mean).abs() <= 5.5 * mean.sqrt(), "{counts:?} for {means:?}");
        }
    }

    fn without_repeats(picks: &[usize]) -> Vec<usize> {
        let mut seen = vec![false; ROWS];
        picks.iter().copied().filter(|&pick| !std::mem::replace(&mut seen[pick], true)).collect()
    }

    /// Among so many rows, pick `k` of the race comes at all but a fixed time.
    fn chances_in_first(k: usize) -> [f64; 3] {
        let arrived = |time: f64| WEIGHTS.map(|weight| 1.0 - (-weight * time).exp());
        let mut time = 0.0;
        for step in (0..40).map(|halvings| 0.5f64.powi(halvings)) {
            if arrived(time + step).iter().sum::<f64>() * 10.0 * CELL < k as f64 {
                time += step;
            }
        }
        arrived(time)
    }

    #[test]
    fn distinct_rows_follow_the_law() {
        for picks in draws(2_000_000, "") {
            assert_eq!(without_repeats(&picks).len(), picks.len());
            for k in [100_000, 1_000_000, 2_000_000] {
                assert_cells(&picks[..k], chances_in_first(k));
            }
        }
    }

    #[test]
    fn independent_picks_follow_the_law() {
        let means = |k: usize| WEIGHTS.map(|weight| k as f64 * weight / (90.0 * CELL));
        for picks in draws(2_000_000, "--replace") {
            assert_cells(&picks, means(2_000_000));
            assert_cells(&picks[..100_000], means(100_000));
            assert_cells(
                &without_repeats(&picks),
                means(2_000_000).map(|mean| 1.0 - (-mean).exp()),
            );
        }
    }

    #[test]
    fn proportional_rows_follow_the_law() {
        for picks in draws(2_000_000, "--proportional") {
            assert!(picks.is_sorted_by(|a, b| a < b));
            assert_eq!(picks.iter().filter(|&pick| pick % 3 == 2).count(), ROWS / 3);
            assert_cells(&picks, [1.0 / 3.0, 2.0 / 3.0, 1.0]);
        }
    }
}
