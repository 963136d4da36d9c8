//! For a seed, each command picks what the library picks.

use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{ProportionalSampler, Sampler, SubsetSampler};

use crate::program::run;

const SEED: u64 = 7;
const K: usize = 12;

/// They serve as probabilities too, and some are zero.
fn weights() -> Vec<f64> {
    (0..200).map(|row| f64::from(row * 37 % 65) / 64.0).collect()
}

fn table() -> String {
    let rows = weights().into_iter().enumerate().map(|(row, weight)| format!("n{row},{weight}\n"));
    format!("name,weight\n{}", rows.collect::<String>())
}

/// The numbers on each line of the output.
fn lines(command: &str) -> Vec<Vec<usize>> {
    let output = run(&format!("{command} - --index --seed {SEED}"), table()).quiet();
    let numbers = |line: &str| line.split('\t').map(|index| index.parse().unwrap()).collect();
    output.lines().map(numbers).collect()
}

/// One index a line without `--rounds`, and one round a line with it.
#[track_caller]
fn assert_draws(command: &str, mut draw: impl FnMut() -> Vec<usize>) {
    let rounds = [draw(), draw(), draw()];
    assert_eq!(lines(command), Vec::from_iter(rounds[0].iter().map(|&index| vec![index])));
    assert_eq!(lines(&format!("{command} --rounds 3")), rounds);
}

fn sampler() -> Sampler {
    Sampler::seeded(&weights(), SEED).unwrap()
}

#[test]
fn draw_is_the_samplers() {
    let mut sampler = sampler();
    assert_draws(&format!("draw -k {K}"), || sampler.draw(K).unwrap());
}

#[test]
fn replace_may_draw_more_rows_than_there_are() {
    let mut sampler = sampler();
    assert_draws("draw -k 500 --replace", || sampler.draw_with_replacement(500).unwrap());
}

#[test]
fn proportional_is_the_proportional_samplers() {
    let mut sampler = ProportionalSampler::seeded(&weights(), K, SEED).unwrap();
    assert_draws(&format!("draw -k {K} --proportional"), || sampler.draw());
}

#[test]
fn shuffle_is_the_samplers() {
    let mut sampler = sampler();
    assert_draws("shuffle", || sampler.shuffled().collect());
}

#[test]
fn subset_is_the_subset_samplers_in_file_order() {
    let mut sampler = SubsetSampler::seeded(&weights(), SEED).unwrap();
    assert_draws("subset", || {
        let mut subset = sampler.draw();
        subset.sort_unstable();
        subset
    });
}

#[test]
fn streams_are_the_reservoirs() {
    let mut distinct = Reservoir::seeded(K, SEED);
    let mut repeating = ReplacementReservoir::seeded(K, SEED);
    let mut proportional = ProportionalReservoir::seeded(K, SEED);
    for (index, weight) in weights().into_iter().enumerate() {
        distinct.push(index, weight).unwrap();
        repeating.push(index, weight).unwrap();
        proportional.push(index, weight).unwrap();
    }
    let streamed = |option| lines(&format!("draw -k {K} --stream {option}")).concat();
    assert_eq!(streamed(""), distinct.into_vec());
    assert_eq!(streamed("--replace"), repeating.into_vec());
    assert_eq!(streamed("--proportional"), proportional.into_vec());
}

#[test]
fn rows_and_labels_follow_the_indices() {
    let (table, weights) = (table(), weights());
    for option in ["", "--stream", "--stream --replace", "--stream --proportional"] {
        let picks = lines(&format!("draw -k {K} {option}")).concat();
        let draw = |form| run(&format!("draw - -k {K} --seed {SEED} {option} {form}"), &table);
        let rows: String = picks.iter().map(|&row| format!("n{row},{}\n", weights[row])).collect();
        let labels: String = picks.iter().map(|row| format!("n{row}\n")).collect();
        assert_eq!(draw("").quiet(), format!("name,weight\n{rows}"));
        assert_eq!(draw("--label name").quiet(), labels);
    }
}

#[test]
fn runs_without_a_seed_differ() {
    assert_ne!(run("shuffle -", table()).quiet(), run("shuffle -", table()).quiet());
}

#[test]
fn the_example_file_needs_only_k() {
    let output = run("draw examples/prizes.csv -k 3", "").quiet();
    let file: Vec<&str> = include_str!("../../examples/prizes.csv").lines().collect();
    assert_eq!((output.lines().next(), output.lines().count()), (Some(file[0]), 4));
    assert!(output.lines().all(|line| file.contains(&line)), "{output}");
}
