//! The other draws from one table, and subsets.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use statrs::distribution::{Binomial, Discrete, Poisson};
use tombola::{DefaultRng, Sampler, SubsetSampler, WeightTable};

use crate::law::{hard_cases, independent_pair};
use crate::oracle::{SCALES, distinct, mapped, picks, scaled};
use crate::shapes::weights;
use crate::stats::{Law, ROUNDS, assert_inclusion, assert_law, assert_mean, sorted};

/// Runs the check on every hard case, as built and after an update.
fn each_hard_case(check: impl Fn(&[f64], usize, &mut Sampler)) {
    for (seed, (weights, k)) in (100..).zip(hard_cases()) {
        let mut sampler = Sampler::seeded(&weights, seed).unwrap();
        check(&weights, k, &mut sampler);
        sampler.set_weight(0, weights[0]).unwrap();
        check(&weights, k, &mut sampler);
    }
}

#[test]
fn single_picks_follow_the_law() {
    each_hard_case(|weights, _, sampler| {
        let law = mapped(distinct(weights, 1), |picks| picks[0]);
        assert_law(weights, &law, ROUNDS, || sampler.draw_one().unwrap());
        let (view, mut rng) =
            (sampler.table().distribution().unwrap(), DefaultRng::seed_from_u64(1));
        assert_law(weights, &law, ROUNDS, || rng.sample(view));
    });
}

#[test]
fn picks_with_replacement_follow_the_law() {
    each_hard_case(|weights, _, sampler| {
        let law = picks(weights, 3, true);
        assert_law(weights, &law, ROUNDS / 4, || sampler.draw_with_replacement(3).unwrap());
        let long = sampler.draw_with_replacement(3 * ROUNDS).unwrap();
        let mut triples = long.chunks(3);
        assert_law(weights, &law, ROUNDS, || triples.next().unwrap().to_vec());
    });
}

#[test]
fn counts_follow_the_law() {
    each_hard_case(|weights, _, sampler| {
        assert_law(weights, &mapped(picks(weights, 4, true), sorted), ROUNDS / 4, || {
            let counts = sampler.draw_counts(4).unwrap();
            assert!(
                counts.is_sorted_by(|a, b| a.0 < b.0) && counts.iter().all(|count| count.1 > 0)
            );
            counts.into_iter().flat_map(|(item, times)| vec![item; times as usize]).collect()
        });
    });
    // Fewer picks than a bucket has items.
    let weights = [1.0, 1.9, 1.2, 1.5, 1.0];
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    let law =
        mapped(picks(&weights, 2, true), |picks| (picks[0].min(picks[1]), picks[0] == picks[1]));
    assert_law("sparse", &law, ROUNDS, || {
        sampler.draw_counts(2).map(|c| (c[0].0, c[0].1 == 2)).unwrap()
    });
}

fn times(sampler: &mut Sampler, k: u64, item: usize) -> u64 {
    let counts = sampler.draw_counts(k).unwrap();
    assert_eq!(counts.iter().map(|count| count.1).sum::<u64>(), k);
    counts.iter().find(|count| count.0 == item).map_or(0, |count| count.1)
}

#[test]
fn a_count_is_binomial() {
    for (k, p) in [(20, 0.5), (30, 0.3), (100, 0.1), (100, 0.85), (1000, 0.03), (3000, 0.4)] {
        let binomial = Binomial::new(p, k).unwrap();
        let law = (0..=k).map(|count| (count, binomial.pmf(count))).collect();
        let mut sampler = Sampler::seeded(&[p, 1.0 - p], k).unwrap();
        assert_law((k, p), &law, ROUNDS, || times(&mut sampler, k, 0));
    }
}

#[test]
fn a_table_with_no_weight_gives_each_item_no_chance() {
    let table = tombola::WeightTable::new(&[0.0; 3]).unwrap();
    assert_eq!(table.probability(1), Some(0.0));
}

#[test]
fn huge_counts_keep_their_law() {
    for k in [1_000_000_000_000, 1 << 53] {
        for mean in [1.5, 15.0, 400.0] {
            let poisson = Poisson::new(mean).unwrap();
            let law = (0..700).map(|count| (count, poisson.pmf(count))).collect();
            let mut sampler = Sampler::seeded(&[1.0, mean / k as f64], 1).unwrap();
            assert_law((k, mean), &law, ROUNDS, || times(&mut sampler, k, 1));
        }
        let mut sampler = Sampler::seeded(&[3e307, 1e308, 1.1e308], 2).unwrap();
        let (mean, variance) = (k as f64 / 8.0, k as f64 * 7.0 / 64.0);
        let errors: Vec<f64> =
            (0..ROUNDS).map(|_| times(&mut sampler, k, 0) as f64 - mean).collect();
        assert_mean("mean", 0.0, errors.iter().copied());
        assert_mean("variance", variance, errors.iter().map(|error| error * error));
    }
}

#[test]
fn shuffles_follow_the_law() {
    each_hard_case(|weights, _, sampler| {
        let law = distinct(weights, sampler.table().positive_count());
        assert_law(weights, &law, ROUNDS / 4, || sampler.shuffled().collect());
    });
}

#[test]
fn a_dropped_or_leaked_shuffle_does_no_harm() {
    let mut sampler = Sampler::seeded(&weights("zipf2", 200, 1), 1).unwrap();
    let mut order = sampler.shuffled();
    assert_eq!((order.by_ref().take(50).count(), order.len()), (50, 150));
    std::mem::forget(order);
    assert_eq!(sampler.shuffled().take(9).count(), 9);
    assert!(sorted(sampler.draw(200).unwrap()).into_iter().eq(0..200));
}

#[test]
fn exclusions_follow_the_law() {
    each_hard_case(|weights, _, sampler| {
        let heaviest =
            (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap();
        let mut others = weights.to_vec();
        others[heaviest] = 0.0;
        let k = sampler.table().positive_count() - 1;
        assert_law(weights, &distinct(&others, k), ROUNDS / 4, || {
            sampler.draw_excluding(k, &[heaviest; 2]).unwrap()
        });
    });
    let mut weights = vec![1e-200, 3e-200, 2e-200];
    weights.extend(crate::shapes::weights("lognormal", 100, 1));
    let (mut sampler, excluded) = (Sampler::seeded(&weights, 1).unwrap(), Vec::from_iter(3..103));
    assert_law("nearly all", &distinct(&weights[..3], 2), ROUNDS / 4, || {
        sampler.draw_excluding(2, &excluded).unwrap()
    });
}

#[test]
fn many_draws_follow_the_law() {
    each_hard_case(|weights, k, sampler| {
        let all = sampler.draw_many(ROUNDS / 4, k).unwrap();
        let mut rounds = all.chunks(k);
        assert_law(weights, &distinct(weights, k), ROUNDS / 4, || rounds.next().unwrap().to_vec());
    });
}

#[test]
fn many_draws_are_new_in_each_row_and_call() {
    let mut sampler = Sampler::seeded(&weights("uniform", 1000, 1), 1).unwrap();
    let all = [(); 2].map(|()| sampler.draw_many(3000, 10).unwrap()).concat();
    assert_eq!(all.chunks(10).collect::<std::collections::HashSet<_>>().len(), 6000);
}

#[cfg(feature = "parallel")]
#[test]
fn many_draws_are_the_same_at_any_thread_count() {
    let sampler = Sampler::seeded(&weights("lognormal", 1000, 1), 1).unwrap();
    let [one, two, seven] = [1, 2, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sampler.clone().draw_many(5000, 33).unwrap())
    });
    assert!(one == two && one == seven);
}

#[test]
fn neighbouring_seeds_and_streams_are_independent() {
    let weights = [3.0, 1.0, 2.0];
    let table = Arc::new(WeightTable::new(&weights).unwrap());
    let seeded = |seed: u64| Sampler::from_table(Arc::clone(&table), seed);
    let pairs: [&dyn Fn(u64) -> [Sampler; 2]; 6] = [
        &|i| [seeded(2 * i), seeded(2 * i + 1)],
        &|i| [seeded(0).fork(2 * i), seeded(0).fork(2 * i + 1)],
        &|i| [seeded(i), seeded(i).fork(0)],
        &|i| [seeded(i).fork(1), seeded(i + 1).fork(0)],
        &|i| [seeded(i).fork(1).fork(2), seeded(i).fork(2).fork(1)],
        &|i| [seeded(i).fork(5), seeded(i).fork(5).fork(5)],
    ];
    for (kind, pair) in pairs.into_iter().enumerate() {
        let mut samplers = (0..).map(pair);
        assert_law(kind, &independent_pair(&weights, 2), ROUNDS / 10, || {
            samplers.next().unwrap().map(|mut sampler| sampler.draw(2).unwrap())
        });
    }
}

#[test]
fn a_fork_ignores_its_parents_draws_and_shares_its_table() {
    fn shareable<T: Send + Sync>(_: &T) {}
    let mut parent = Sampler::seeded(&weights("zipf", 100, 1), 1).unwrap();
    let mut early = parent.fork(3);
    parent.draw(50).unwrap();
    assert_eq!(early.draw(50), parent.fork(3).draw(50));
    assert!(std::ptr::eq(early.table(), parent.table()));
    shareable(&parent);
    shareable(parent.table());
}

#[test]
fn subsets_have_the_joint_law_of_independent_items() {
    let p = [0.0, 1.0, 0.5, 0.3, 0.26, 1f64.next_down(), 0.75, 0.02, 5e-324];
    let chance = |set: u32| {
        (0..p.len()).map(|i| if set >> i & 1 == 1 { p[i] } else { 1.0 - p[i] }).product()
    };
    let law: Law<u32> = (0..1 << p.len()).map(|set| (set, chance(set))).collect();
    let mut sampler = SubsetSampler::seeded(&p, 1).unwrap();
    assert_law("subset", &law, 2 * ROUNDS, || {
        sampler.draw().into_iter().map(|item| 1 << item).sum()
    });
}

#[test]
fn large_subsets_have_the_right_marginals_and_spread() {
    let p: Vec<f64> = weights("uniform", 300, 1).iter().map(|u| 0.01 + u.powi(4) / 2.0).collect();
    let mut sampler = SubsetSampler::seeded(&p, 1).unwrap();
    assert_inclusion("marginals", &p, ROUNDS / 2, || sampler.draw());

    let rare = scaled(&weights("uniform", 200_000, 2), 1e-5);
    let mut sampler = SubsetSampler::seeded(&rare, 2).unwrap();
    let (mean, variance) = (rare.iter().sum(), rare.iter().map(|p| p * (1.0 - p)).sum());
    let sizes: Vec<f64> = (0..ROUNDS).map(|_| sampler.draw().len() as f64).collect();
    assert_mean("size", mean, sizes.iter().copied());
    assert_mean("variance", variance, sizes.iter().map(|size| (size - mean).powi(2)));
}

#[test]
fn a_table_reports_its_weights_at_any_scale() {
    for scale in SCALES {
        let table = WeightTable::new(&scaled(&[12.0, 0.0, 4.0, 16.0], scale)).unwrap();
        assert_eq!((table.len(), table.positive_count(), table.total()), (4, 3, 32.0 * scale));
        assert_eq!((table.weight(2), table.weight(4)), (Some(4.0 * scale), None));
        assert_eq!([1, 3, 4].map(|item| table.probability(item)), [Some(0.0), Some(0.5), None]);
    }
}

#[test]
fn picks_with_replacement_get_past_excluded_items_that_hold_all_the_weight() {
    use tombola::internal::draw_with_replacement_excluding as draw;
    let light = [3e-300, 1e-300, 0.0, 2e-300];
    let weights: Vec<f64> = light.into_iter().chain((0..200).map(|rung| 7f64.powi(rung))).collect();
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    let heavy = Vec::from_iter(4..204);
    assert_law("past", &crate::oracle::picks(&light, 3, true), ROUNDS / 10, || {
        draw(&mut sampler, 3, &heavy).unwrap()
    });

    let (all, mut clone) = (Vec::from_iter(0..204), sampler.clone());
    let refusal = tombola::Error::NotEnoughItems { requested: 2, available: 0 };
    assert_eq!(
        (draw(&mut sampler, 2, &all), draw(&mut sampler, 0, &all)),
        (Err(refusal), Ok(vec![]))
    );
    assert!(draw(&mut sampler, 2, &[204]).is_err());
    assert_eq!(sampler.draw(50), clone.draw(50));
}
