//! The law after updates. The table's invariants are checked beside its code.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use tombola::Sampler;

use crate::oracle::distinct;
use crate::stats::{ROUNDS, assert_law};

#[track_caller]
fn assert_draws(sampler: &mut Sampler, weights: &[f64], k: usize) {
    assert_law(weights, &distinct(weights, k), ROUNDS / 2, || sampler.draw(k).unwrap());
    assert_law(weights, &distinct(weights, 1), ROUNDS / 2, || vec![sampler.draw_one().unwrap()]);
}

#[test]
fn removing_a_huge_weight_leaves_the_small_ones_whole() {
    let mut sampler = Sampler::seeded(&[1e17, 1.0, 1.0], 1).unwrap();
    sampler.set_weight(0, 0.0).unwrap();
    assert_eq!(sampler.table().total(), 2.0);
    assert_draws(&mut sampler, &[0.0, 1.0, 1.0], 1);
}

#[test]
fn a_weight_may_fall_across_the_range_and_return() {
    let mut weights = [1e300, 3e-300, 2e-300];
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    for weight in [1e-300, 1e300, 5e-324, f64::MAX, 4e-300] {
        weights[0] = weight;
        sampler.set_weight(0, weight).unwrap();
        assert_draws(&mut sampler, &weights, 3);
    }
}

#[test]
fn a_long_history_leaves_no_trace() {
    let (mut sampler, mut rng) =
        (Sampler::seeded(&[0.0; 0], 1).unwrap(), ChaCha8Rng::seed_from_u64(1));
    assert_eq!([1.0; 5].map(|weight| sampler.push(weight).unwrap()), [0, 1, 2, 3, 4]);
    for _ in 0..300_000 {
        let weight = f64::from_bits(rng.random_range(0..=f64::MAX.to_bits()));
        sampler.set_weight(rng.random_range(0..5), weight).unwrap();
    }
    sampler.set_weights(&[(0, 9.0), (1, 0.0), (2, 0.25), (3, 1.5), (4, 1.0), (0, 0.5)]).unwrap();
    assert_eq!(sampler.table().total(), 3.25);
    assert_draws(&mut sampler, &[0.5, 0.0, 0.25, 1.5, 1.0], 3);
}

#[test]
fn forks_keep_their_weights() {
    let mut parent = Sampler::seeded(&[1.0, 2.0, 3.0], 1).unwrap();
    let mut before = parent.fork(0);
    parent.set_weight(2, 0.5).unwrap();
    let mut between = parent.fork(1);
    parent.push(4.0).unwrap();
    between.set_weight(0, 0.0).unwrap();
    assert_draws(&mut before, &[1.0, 2.0, 3.0], 2);
    assert_draws(&mut between, &[0.0, 2.0, 0.5], 2);
    assert_draws(&mut parent, &[1.0, 2.0, 0.5, 4.0], 2);
}
