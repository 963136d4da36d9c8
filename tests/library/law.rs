//! `draw` against exact enumeration of its ordered outcomes.

use tombola::Sampler;

use crate::oracle::{self, distinct};
use crate::stats::{FALSE_ALARM, Law, ROUNDS, assert_inclusion, assert_law, p_value};

/// Weights that have broken other samplers, or that sit on an edge of this one, each with a `k`.
pub fn hard_cases() -> Vec<(Vec<f64>, usize)> {
    let tiny = f64::MIN_POSITIVE;
    vec![
        (vec![1e-12, 2e-12, 3e-12], 2),
        (vec![1e308; 3], 2),
        (vec![5e-324, 1e-323], 1),
        (vec![1.0, 1e-100, 1e-200, 1e-300], 4),
        (vec![0.0, 0.0, 0.0, 1.0, 1.0], 1),
        (vec![1e8, 0.1, 0.3, 0.0], 3),
        (vec![8.0, 1.0, 1.0], 2),
        (vec![10.0, 20.0, 50.0, 100.0, 200.0], 5),
        (vec![1.0, 1f64.next_down(), 2.0, 2f64.next_down(), 1f64.next_up()], 3),
        (vec![tiny, tiny.next_down(), tiny / 2.0, tiny * 0.75, -0.0], 4),
        (vec![f64::MAX, 5e-324, f64::MAX / 3.0, 1.5e-323, 1.0, 0.7], 6),
        (vec![1.0, 0.5f64.powi(30), 0.5f64.powi(31), 0.5f64.powi(32), 0.5f64.powi(33)], 5),
    ]
}

#[test]
fn hard_weights_follow_the_law() {
    for (seed, (weights, k)) in (0..).zip(hard_cases()) {
        let mut sampler = Sampler::seeded(&weights, seed).unwrap();
        assert_law(&weights, &distinct(&weights, k), ROUNDS, || sampler.draw(k).unwrap());
    }
}

#[test]
fn hard_weights_follow_the_law_beside_an_excluded_crowd() {
    for (seed, (weights, k)) in (0..).zip(hard_cases()) {
        // So many equal weights make the table a large one.
        let all = [&weights[..], &[weights[1]; 65]].concat();
        let crowd = Vec::from_iter(weights.len()..all.len());
        let mut sampler = Sampler::seeded(&all, seed).unwrap();
        assert_law(&weights, &distinct(&weights, k), ROUNDS, || {
            sampler.draw_excluding(k, &crowd).unwrap()
        });
    }
}

#[test]
fn a_favourite_and_its_field_follow_the_law() {
    let weights = [40.0, 9.0, 1.0, 2.0, 0.5];
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    assert_law("favourite", &distinct(&weights, 4), 5 * ROUNDS, || sampler.draw(4).unwrap());
}

#[test]
fn the_oracle_gives_the_known_fractions() {
    let known = [
        ([0, 1], 15.0),
        ([0, 2], 10.0),
        ([1, 0], 12.0),
        ([1, 2], 4.0),
        ([2, 0], 6.0),
        ([2, 1], 3.0),
    ];
    let law = distinct(&[1e-12, 2e-12, 3e-12], 2);
    for (outcome, one_in) in known {
        assert!((law[&outcome[..]] * one_in - 1.0).abs() < 1e-12);
    }
}

#[test]
fn the_test_rejects_weights_skewed_by_two_percent() {
    let weights = [1.0, 2.0, 3.0];
    for skewed_item in 0..3 {
        let mut skewed = weights;
        skewed[skewed_item] *= 1.02;
        let p = |weights_drawn: &[f64]| {
            let mut sampler = Sampler::seeded(weights_drawn, 1).unwrap();
            p_value(&distinct(&weights, 2), 5 * ROUNDS, || sampler.draw(2).unwrap())
        };
        assert!(p(&weights) > FALSE_ALARM && p(&skewed) < FALSE_ALARM);
    }
}

#[test]
fn light_items_follow_the_law_after_a_ladder_of_heavy_ones() {
    // Forty items so far apart that their order is fixed: the tree is rescaled again and again.
    let mut weights = vec![3e-300, 1e-300, 2e-300, 2.5e-300];
    weights.extend(
        (0..40).map(|rung| 1e-280 * 1e14f64.powi(rung / 2) * 1e14f64.powi(rung - rung / 2)),
    );
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    assert_law("ladder", &distinct(&weights[..4], 3), ROUNDS / 4, || {
        let picks = sampler.draw(43).unwrap();
        assert!(picks[..40].iter().copied().eq((4..44).rev()));
        picks[40..].to_vec()
    });
}

#[test]
fn a_crowd_of_tiny_weights_gets_its_share() {
    // Each is 2^-31 of the heavy one, so they lie in the tree's last child.
    let mut weights = vec![1.9 * 0.5f64.powi(31); 2_000_000];
    weights[0] = 1.0;
    let crowd = weights[1] * 1_999_999.0;
    let law = Law::from([(true, 1.0 / (1.0 + crowd)), (false, crowd / (1.0 + crowd))]);
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    assert_law("crowd", &law, 10 * ROUNDS, || sampler.draw(1).unwrap() == [0]);
}

#[test]
fn other_number_types_follow_the_law() {
    let mut thirds = Sampler::seeded(&[1.0f32 / 3.0; 3], 1).unwrap();
    assert_law("f32", &distinct(&[1.0; 3], 2), ROUNDS, || thirds.draw(2).unwrap());
    let mut halves = Sampler::seeded(&[1u64 << 63, 1 << 63, 5], 2).unwrap();
    assert_law("u64", &distinct(&[1.0; 2], 1), ROUNDS, || halves.draw(1).unwrap());
    let mut bytes = Sampler::seeded(&[255u8, 0, 128], 3).unwrap();
    assert_law("u8", &distinct(&[255.0, 0.0, 128.0], 2), ROUNDS, || bytes.draw(2).unwrap());
}

#[test]
fn nothing_drifts_in_a_million_draws() {
    let weights = [1e8, 0.1, 0.3, 0.0];
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    for part in 0..5 {
        assert_law(part, &distinct(&weights, 3), ROUNDS, || sampler.draw(3).unwrap());
    }
}

#[test]
fn successive_draws_are_independent() {
    let weights = [5.0, 1.0, 2.0];
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    assert_law("pairs", &independent_pair(&weights, 2), ROUNDS, || {
        [(); 2].map(|()| sampler.draw(2).unwrap())
    });
}

/// The law of two independent draws.
pub fn independent_pair(weights: &[f64], k: usize) -> Law<[Vec<usize>; 2]> {
    let law = oracle::distinct(weights, k);
    law.iter()
        .flat_map(|(a, p)| law.iter().map(move |(b, q)| ([a.clone(), b.clone()], p * q)))
        .collect()
}

#[test]
fn inclusion_probabilities_are_the_known_ones() {
    let mut sampler = Sampler::seeded(&[8.0, 1.0, 1.0], 1).unwrap();
    assert_inclusion("8, 1, 1", &[44.0 / 45.0, 23.0 / 45.0, 23.0 / 45.0], ROUNDS, || {
        sampler.draw(2).unwrap()
    });

    let known = [
        [0.026316, 0.052632, 0.131579, 0.263158, 0.526316],
        [0.070403, 0.139305, 0.335636, 0.617160, 0.837495],
        [0.158867, 0.308519, 0.685958, 0.879467, 0.967189],
        [0.382942, 0.709501, 0.927779, 0.982639, 0.997139],
    ];
    let mut sampler = Sampler::seeded(&[10u32, 20, 50, 100, 200], 2).unwrap();
    for (k, expected) in (1..).zip(known) {
        assert_inclusion(k, &expected, ROUNDS, || sampler.draw(k).unwrap());
    }
}
