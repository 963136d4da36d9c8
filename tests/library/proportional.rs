//! Inclusion in proportion to weight, from a table and from a stream.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use tombola::stream::ProportionalReservoir;
use tombola::{DefaultRng, ProportionalSampler, SubsetSampler};

use crate::oracle::{SCALES, inclusion, scaled};
use crate::stats::{Law, ROUNDS, assert_inclusion, assert_law, sorted};
use crate::words::Words;

const CASES: [(&[f64], usize); 6] = [
    (&[8.0, 1.0, 1.0], 2),
    (&[1.0, 0.0, 17.0, 2.0, 9.0, 1.0, 3.0], 4),
    (&[3.0, 5.0, 2.0, 4.0, 6.0, 1.0, 2.0, 7.0], 3),
    (&[1.0, 2.0, 4.0, 8.0, 16.0], 2),
    (&[2.0, 0.0, 7.0, 1.0], 3),
    (&[2.0, 3.0, 1.0], 1),
];

fn chao(weights: &[f64], order: &[usize], k: usize, rng: &mut DefaultRng) -> Vec<usize> {
    let mut reservoir = ProportionalReservoir::with_rng(k, rng);
    order.iter().for_each(|&item| reservoir.push(item, weights[item]).unwrap());
    reservoir.into_vec()
}

#[test]
fn samples_have_the_inclusion_probabilities_at_any_scale() {
    assert_eq!(inclusion(&[8.0, 1.0, 1.0], 2), [1.0, 0.5, 0.5]);
    for (seed, (weights, k)) in (0..).zip(CASES) {
        for scale in SCALES {
            let mut sampler =
                ProportionalSampler::seeded(&scaled(weights, scale), k, seed).unwrap();
            assert_inclusion((weights, scale), &inclusion(weights, k), ROUNDS, || sampler.draw());
        }
    }
}

#[test]
fn reservoirs_have_them_in_any_order_of_arrival() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for (weights, k) in CASES {
        let given: Vec<usize> = (0..weights.len()).collect();
        let mut rising = given.clone();
        rising.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
        let falling = rising.iter().rev().copied().collect();
        for order in [given, rising, falling] {
            for scale in SCALES {
                let (expected, weights) = (inclusion(weights, k), scaled(weights, scale));
                assert_inclusion((&weights, &order), &expected, ROUNDS / 4, || {
                    chao(&weights, &order, k, &mut rng)
                });
            }
        }
    }
}

#[test]
fn millions_of_heavy_items_keep_their_chance_of_being_left_out() {
    for (n, heavy) in [(1_000, 1.0), (3_000_000, 0.1), (10_000_000, 1.0), (10_000_000, 0.7)] {
        let mut weights = vec![heavy; n];
        weights[n / 2] = 1e-4 * heavy;
        let sampler = ProportionalSampler::seeded(&weights, n - 1, 1).unwrap();
        let expected = 1e-4 / ((n - 1) as f64 + 1e-4);
        let left_out = 1.0 - sampler.inclusion_probabilities()[0];
        assert!((left_out / expected - 1.0).abs() < 1e-4, "{n}: {left_out} for {expected}");
    }
}

#[test]
fn a_reservoir_of_millions_leaves_out_each_heavy_item_as_often_as_it_should() {
    // One uniform number chooses the item to drop: the light one has all but its last 1e-4.
    let n = 3_000_000;
    let left_out = |chance: f64| {
        let word = (chance * 2f64.powi(64)) as u64;
        let mut reservoir = ProportionalReservoir::with_rng(n - 1, Words(|| word));
        reservoir.push(0, 1e-5).unwrap();
        (1..n).for_each(|item| reservoir.push(item, 0.1).unwrap());
        n * (n - 1) / 2 - reservoir.into_vec().iter().sum::<usize>()
    };
    assert_eq!(left_out(1.0 - 1.001e-4), 0);
    assert_ne!(left_out(1.0 - 0.999e-4), 0);
    assert_ne!(left_out(1.0 - 1e-11), 0);
}

#[test]
fn forks_of_both_designs_are_fixed_by_the_seed_and_independent() {
    let (weights, k) = CASES[2];
    let mut parent = ProportionalSampler::seeded(weights, k, 1).unwrap();
    let mut subsets = SubsetSampler::seeded(&[0.5, 0.2, 0.9], 1).unwrap();
    let forks = |parent: &ProportionalSampler, subsets: &SubsetSampler| {
        Vec::from_iter(
            (0..20).map(|stream| (parent.fork(stream).draw(), subsets.fork(stream).draw())),
        )
    };
    let before = forks(&parent, &subsets);
    let _ = (parent.draw(), subsets.draw());
    assert_eq!(forks(&parent, &subsets), before);

    let mut streams = 0..;
    assert_law("pivotal", &pivotal(&inclusion(weights, k)), ROUNDS / 4, || {
        parent.fork(streams.next().unwrap()).draw()
    });
    assert_inclusion("subset", &[0.5, 0.2, 0.9], ROUNDS / 4, || {
        subsets.fork(streams.next().unwrap()).draw()
    });
}

/// The joint law of the ordered pivotal method: the survivor so far duels with each next item.
fn pivotal(probabilities: &[f64]) -> Law<Vec<usize>> {
    let mut states = vec![(Vec::new(), 0, probabilities[0], 1.0)];
    for (next, &b) in probabilities.iter().enumerate().skip(1) {
        let duel = |(taken, held, a, p): (Vec<usize>, usize, f64, f64)| {
            if a + b < 1.0 {
                return [
                    (taken.clone(), held, a + b, p * a / (a + b)),
                    (taken, next, a + b, p * b / (a + b)),
                ];
            }
            let (with, wins) = (|item| [&taken[..], &[item]].concat(), (1.0 - b) / (2.0 - a - b));
            [
                (with(held), next, a + b - 1.0, p * wins),
                (with(next), held, a + b - 1.0, p * (1.0 - wins)),
            ]
        };
        states = states.into_iter().flat_map(duel).collect();
    }
    let mut law = Law::new();
    for (mut taken, held, left, p) in states {
        taken.extend((left > 0.5).then_some(held));
        *law.entry(sorted(taken)).or_default() += p;
    }
    law
}

#[test]
fn the_design_is_ordered_pivotal_sampling() {
    let (weights, k) = CASES[2];
    let mut sampler = ProportionalSampler::seeded(weights, k, 1).unwrap();
    assert_law("pivotal", &pivotal(&inclusion(weights, k)), ROUNDS, || sampler.draw());
}

fn weight() -> impl Strategy<Value = f64> {
    prop_oneof![
        (0..=f64::MAX.to_bits()).prop_map(f64::from_bits),
        (-60.0..1.0).prop_map(f64::exp2),
        prop::sample::select(vec![0.0, 0.1, 1.0, 1.0, 5e-324, f64::MAX]),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_weights_give_exactly_k_items(weights in prop::collection::vec(weight(), 0..25), k: usize, seed: u64) {
        let k = k % (weights.iter().filter(|&&weight| weight > 0.0).count() + 1);
        let expected = inclusion(&weights, k);
        let mut sampler = ProportionalSampler::seeded(&weights, k, seed).unwrap();
        for (found, expected) in sampler.inclusion_probabilities().iter().zip(&expected) {
            assert!((found - expected).abs() <= 1e-13 * expected + 1e-29, "{found} for {expected}");
        }
        let order = Vec::from_iter(0..weights.len());
        for sample in [sampler.draw(), sorted(chao(&weights, &order, k, &mut DefaultRng::seed_from_u64(seed)))] {
            assert!(sample.len() == k && sample.is_sorted_by(|a, b| a < b));
            for (item, &p) in expected.iter().enumerate() {
                assert!(if sample.contains(&item) { p > 1e-12 } else { p < 1.0 - 1e-12 });
            }
        }
    }
}
