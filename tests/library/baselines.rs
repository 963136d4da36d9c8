//! The traditional methods pass the same test of the law.

use rand::SeedableRng;
use tombola::baselines::{ARes, AliasRejection, BucketTree, Draw, Naive, SumTree, uniform};
use tombola::{DefaultRng, Error, Result, Sampler};

use crate::oracle::{SCALES, distinct, mapped, scaled};
use crate::shapes::{SHAPES, weights};
use crate::stats::{ROUNDS, assert_law, sorted};

fn methods(weights: &[f64]) -> [Box<dyn Draw>; 6] {
    [
        Box::new(AliasRejection::seeded(weights, 1).unwrap()),
        Box::new(SumTree::seeded(weights, 2).unwrap()),
        Box::new(Naive::seeded(weights, 3).unwrap()),
        Box::new(ARes::seeded(weights, 4).unwrap()),
        Box::new(Sampler::seeded(weights, 5).unwrap()),
        Box::new(BucketTree::seeded(weights, 6).unwrap()),
    ]
}

#[test]
fn every_method_follows_the_law() {
    let long: Vec<f64> = (1..20).map(f64::from).collect();
    let mut cases = vec![(vec![10.0, 20.0, 50.0, 100.0, 200.0], 5), (vec![7.0], 1), (long, 2)];
    cases.extend(SCALES.map(|scale| (scaled(&[0.0, 3.0, 1.0, 0.0, 17.0, 9.0], scale), 2)));
    for (weights, k) in cases {
        for (number, mut method) in methods(&weights).into_iter().enumerate() {
            assert_law((number, &weights), &distinct(&weights, k), ROUNDS, || {
                method.draw(k).unwrap()
            });
        }
    }
}

#[test]
fn every_method_refuses_too_large_a_draw() {
    for (weights, available) in [(&[0.0, 5.0, 0.0, 2.0][..], 2), (&[0.0], 0), (&[], 0)] {
        for mut method in methods(weights) {
            for requested in [3, usize::MAX] {
                assert_eq!(
                    method.draw(requested),
                    Err(Error::NotEnoughItems { requested, available })
                );
            }
            assert_eq!(method.draw(available).unwrap().len(), available);
        }
    }
}

#[test]
fn alias_rejection_gives_up_where_the_others_finish() {
    let [mut alias, others @ ..] = methods(&[1.0, 1e-100, 1e-200, 1e-300]);
    let mut picks = [9; 4];
    assert_eq!(
        (alias.draw_into(&mut picks), picks),
        (Err(Error::GaveUp { requested: 4, found: 1 }), [9; 4])
    );
    assert_eq!(alias.draw(1), Ok(vec![0]));
    for mut method in others {
        assert_eq!(method.draw(4), Ok(vec![0, 1, 2, 3]));
    }
}

#[test]
fn the_bucket_tree_follows_the_law_in_its_last_bucket() {
    for (weights, k) in [
        // Rejection inside the last bucket, which starts at 2^-5 of the total.
        (vec![100.0, 3.0, 1.0, 0.2], 2),
        // New buckets after the first pick, and again after the third.
        (vec![3e-9, 1.0, 1e-9, 2e-30, 5e-30], 5),
        // The light ones round to zero when they are normalised.
        (vec![1e200, 1e-200, 3e-200, 2e-200], 3),
    ] {
        let mut tree = BucketTree::seeded(&weights, 1).unwrap();
        assert_law(&weights, &distinct(&weights, k), ROUNDS, || tree.draw(k).unwrap());
    }
}

#[test]
fn the_bucket_tree_draws_every_item_of_any_weights() {
    let mut cases = Vec::from(SHAPES.map(|shape| weights(shape, 3_000, 1)));
    cases.push((-1074..1024).map(|exponent| libm::scalbn(1.0, exponent)).collect());
    cases.extend([vec![f64::MAX; 9], vec![5e-324; 9], vec![f64::MAX, 5e-324], vec![5e-324]]);
    for weights in cases {
        let positive = Vec::from_iter((0..weights.len()).filter(|&item| weights[item] > 0.0));
        let mut tree = BucketTree::seeded(&weights, 1).unwrap();
        for _ in 0..2 {
            assert_eq!(sorted(tree.draw(positive.len()).unwrap()), positive);
        }
    }
}

type Uniform = fn(usize, usize, &mut DefaultRng) -> Result<Vec<usize>>;

const UNIFORM: [Uniform; 7] = [
    uniform::partial_swap,
    uniform::dictionary,
    uniform::sort_and_dedup,
    uniform::selection,
    uniform::selection_skipping,
    uniform::heap_of_keys,
    uniform::reservoir,
];

#[test]
fn uniform_methods_give_every_set_alike() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for (number, method) in UNIFORM.into_iter().enumerate() {
        for (n, k) in [(0, 0), (6, 0), (6, 1), (6, 3), (6, 4), (6, 6)] {
            let law = mapped(distinct(&vec![1.0; n], k), sorted);
            assert_law((number, n, k), &law, ROUNDS / 4, || {
                sorted(method(n, k, &mut rng).unwrap())
            });
        }
        assert_eq!(
            method(2, 3, &mut rng),
            Err(Error::NotEnoughItems { requested: 3, available: 2 })
        );
        assert!(matches!(method(usize::MAX, 1 << 60, &mut rng), Err(Error::OutOfMemory { .. })));
    }
    assert_law("in order", &distinct(&[1.0; 5], 3), ROUNDS, || {
        uniform::partial_swap(5, 3, &mut rng).unwrap()
    });
}
