//! `downsample`, against the hypergeometric distribution as its definition gives it.

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use statrs::distribution::{ContinuousCDF, Normal};
use tombola::internal::{Population, downsample_rows_until};
use tombola::{DefaultRng, Error, downsample};

use crate::stats::{Law, assert_law, assert_mean};

const LIMIT: u64 = 1 << 53;

/// The ways to choose 0, 1, … `most` of `n`.
fn ways(n: u64, most: u64) -> Vec<BigUint> {
    let mut ways = vec![BigUint::from(1u8)];
    for chosen in 0..most.min(n) {
        ways.push(&ways[chosen as usize] * (n - chosen) / (chosen + 1));
    }
    ways
}

/// The joint law, by counting the sets that give each outcome. Those under 1e-25 are left out.
fn joint_law(counts: &[u64], k: u64) -> Law<Vec<u64>> {
    let mut outcomes = vec![(Vec::new(), k, BigUint::from(1u8))];
    let mut later: u64 = counts.iter().sum();
    let all_sets = ways(later, k).pop().unwrap();
    for &count in counts {
        later -= count;
        let ways = ways(count, k);
        let mut longer = Vec::new();
        for (before, left, sets) in outcomes {
            for drawn in left.saturating_sub(later)..=left.min(count) {
                let outcome = [&before[..], &[drawn]].concat();
                longer.push((outcome, left - drawn, &sets * &ways[drawn as usize]));
            }
        }
        outcomes = longer;
    }
    let chance = |sets: BigUint| {
        u128::try_from((sets << 100u8) / &all_sets).unwrap() as f64 / 2f64.powi(100)
    };
    let law = outcomes.into_iter().map(|(outcome, _, sets)| (outcome, chance(sets)));
    law.filter(|&(_, chance)| chance > 1e-25).collect()
}

/// How many standard deviations `drawn` is above its mean, for a kind that has `count`.
fn z_score(drawn: u64, count: u64, k: u64, total: u64) -> f64 {
    // In whole numbers, since the mean can be 2^25 times the deviation and more.
    let excess = i128::from(drawn) * i128::from(total) - i128::from(k) * i128::from(count);
    let [others, undrawn] = [total - count, total - k].map(|left| left as f64);
    let variance = k as f64 * count as f64 * others * undrawn / (total - 1) as f64;
    excess as f64 / variance.sqrt()
}

#[test]
fn small_cases_have_the_joint_law() {
    let cases: [(&[u64], &[u64]); 8] = [
        // A bitmap, with its bits set one by one, and then mostly by coins.
        (&[3, 0, 1, 4, 2], &[1, 2, 5, 6, 9]),
        (&[1; 8], &[4]),
        (&[63, 1, 64], &[7, 40, 64, 100]),
        (&[100, 20, 7, 2], &[23, 64, 65]),
        // Ranks.
        (&[4000, 900, 0, 2500], &[3, 12]),
        (&[LIMIT / 2, LIMIT / 8, 1, LIMIT / 4], &[5]),
        // Binomials, by inversion and by rejection, and what makes up their difference.
        (&[5000, 3, 400], &[17, 90, 1300]),
        (&[LIMIT / 2, LIMIT / 2 - LIMIT / 32, LIMIT / 32], &[17, 60]),
    ];
    let mut rng = DefaultRng::seed_from_u64(1);
    for (counts, sizes) in cases {
        for &k in sizes {
            let law = joint_law(counts, k);
            assert_law((counts, k), &law, 60_000, || downsample(counts, k, &mut rng).unwrap());
        }
    }
}

#[test]
fn what_a_draw_of_nearly_all_leaves_has_the_joint_law() {
    let mut rng = DefaultRng::seed_from_u64(2);
    for counts in [[4000, 900, 2500], [LIMIT / 2 - 1, LIMIT / 8, 3 * (LIMIT / 8) + 1]] {
        for left in [1, 9, 50] {
            let k = counts.iter().sum::<u64>() - left;
            assert_law((counts, k), &joint_law(&counts, left), 60_000, || {
                let drawn = downsample(&counts, k, &mut rng).unwrap();
                counts.iter().zip(drawn).map(|(count, drawn)| count - drawn).collect()
            });
        }
    }
}

/// Kinds that are pooled have the law of one kind. These lists fill several batches of a bitmap, and
/// make ranks collide.
#[test]
fn long_lists_have_the_law_of_their_pools() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for (kinds, most, k) in [(300, 1, 20), (300, 80, 700), (100, 4000, 90), (100, 4000, 400)] {
        let counts = Vec::from_iter((0..kinds).map(|_| rng.random_range(0..=most)));
        let pooled = |counts: &[u64]| {
            let (head, tail) = counts.split_at(kinds * 3 / 4);
            vec![head.iter().sum(), tail.iter().sum()]
        };
        let law = joint_law(&pooled(&counts), k);
        assert_law((kinds, k), &law, 15_000, || pooled(&downsample(&counts, k, &mut rng).unwrap()));
    }
}

#[test]
fn huge_draws_have_the_normal_shape_and_spread() {
    let mut rng = DefaultRng::seed_from_u64(4);
    let tenths: Law<u8> = (0..10).map(|tenth| (tenth, 0.1)).collect();
    for total in [10u64.pow(11), 10u64.pow(15), LIMIT] {
        let counts = [total / 2 + 1, total / 3, total - total / 2 - 1 - total / 3];
        for k in [total / 1000, total / 2, total - total / 7] {
            let draws =
                Vec::from_iter((0..20_000).map(|_| downsample(&counts, k, &mut rng).unwrap()));
            assert!(draws.iter().all(|drawn| drawn.iter().sum::<u64>() == k));
            for kind in [0, 2] {
                let what = (total, k, kind);
                let scores = draws.iter().map(|drawn| z_score(drawn[kind], counts[kind], k, total));
                assert_mean(what, 0.0, scores.clone());
                assert_mean(what, 1.0, scores.clone().map(|z| z * z));
                let mut places = scores.map(|z| (Normal::standard().cdf(z) * 10.0) as u8);
                assert_law(what, &tenths, draws.len(), || places.next().unwrap());
                // Rounding in a float would show in the last bits.
                assert_mean(what, 1.5, draws.iter().map(|drawn| (drawn[kind] % 4) as f64));
            }
        }
    }
}

#[test]
fn a_rare_kind_keeps_its_law_beside_a_huge_one() {
    let mut rng = DefaultRng::seed_from_u64(5);
    for (rare, k) in [(5, LIMIT / 3), (60, LIMIT / 2), (200, LIMIT - LIMIT / 10)] {
        // The rare kind and the draw can change places in the law.
        let law = joint_law(&[k, LIMIT - k], rare);
        assert_law((rare, k), &law, 40_000, || {
            let drawn = downsample(&[rare, LIMIT - rare], k, &mut rng).unwrap()[0];
            vec![drawn, rare - drawn]
        });
    }
}

#[test]
fn any_draw_has_k_individuals_that_exist() {
    let rng: &mut dyn Rng = &mut DefaultRng::seed_from_u64(6);
    assert_eq!(downsample(&[], 0, rng), Ok(vec![]));
    for _ in 0..2000 {
        let most = 1 << rng.random_range(0..45);
        let counts = Vec::from_iter(
            (0..rng.random_range(1..200))
                .map(|_| rng.random_range(0..=most) >> rng.random_range(0..8)),
        );
        let total: u64 = counts.iter().sum();
        let part = rng.random_range(0..=total) >> rng.random_range(0..20);
        for k in [0, part, total - part, total] {
            let drawn = downsample(&counts, k, rng).unwrap();
            assert_eq!(drawn.iter().sum::<u64>(), k);
            assert!(drawn.iter().zip(&counts).all(|(drawn, count)| drawn <= count));
        }
    }
}

#[test]
fn a_refusal_leaves_the_generator_alone() {
    let mut rng = DefaultRng::seed_from_u64(7);
    let too_many = |total| Err(Error::TooManyIndividuals { total });
    assert_eq!(downsample(&[LIMIT, 1], 1, &mut rng), too_many(u128::from(LIMIT) + 1));
    assert_eq!(downsample(&[u64::MAX, 3], 1, &mut rng), too_many((1 << 64) + 2));
    let too_few = Error::NotEnoughIndividuals { requested: 6, available: 5 };
    assert_eq!(downsample(&[2, 3], 6, &mut rng), Err(too_few));
    assert_eq!(rng, DefaultRng::seed_from_u64(7));
}

fn rows(row: &[u64], rows: usize, k: impl Fn(usize) -> u64 + Sync) -> Vec<u64> {
    let mut counts = row.repeat(rows);
    let offsets = Vec::from_iter((0..=rows).map(|number| number * row.len()));
    let rng = &mut DefaultRng::seed_from_u64(8);
    downsample_rows_until(&mut counts, &offsets, k, rng, &AtomicBool::new(false)).unwrap();
    counts
}

#[test]
fn each_row_has_the_law_for_its_own_k() {
    let row = [4, 0, 2, 3];
    let sizes = [2, 6, 10];
    let drawn = rows(&row, 90_000, |number| sizes[number % 3]);
    for (first, k) in sizes.into_iter().enumerate() {
        let mut rows = drawn.chunks(row.len()).skip(first).step_by(3);
        assert_law(k, &joint_law(&row, k.min(9)), 30_000, || rows.next().unwrap().to_vec());
    }
}

#[test]
fn rows_differ_from_each_other_and_not_by_the_thread_count() {
    let [one, two, seven] = [1, 2, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| rows(&[1000; 64], 1000, |number| 20_000 + number as u64 % 2))
    });
    assert!(one == two && one == seven);
    assert_eq!(std::collections::BTreeSet::from_iter(one.chunks(64)).len(), 1000);
}

#[test]
fn a_set_flag_stops_the_work() {
    let rng = &mut DefaultRng::seed_from_u64(9);
    let stop = &AtomicBool::new(true);
    let population = Population::new(vec![5, 5], 3).unwrap();
    assert_eq!(population.downsample_until(rng, stop), Err(Error::Stopped));
    assert_eq!(downsample_rows_until(&mut [5, 5], &[0, 2], |_| 3, rng, stop), Err(Error::Stopped));
}
