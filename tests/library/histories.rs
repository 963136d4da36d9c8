//! A table's draws and total through long histories of updates.

use rand::{Rng, RngExt};
use tombola::{Error, Sampler, WeightTable};

use crate::large::judge_in_rounds;
use crate::oracle::{distinct, mapped};
use crate::shapes::weights;
use crate::stats::{ROUNDS, assert_law, sorted};
use crate::tables::rng;

/// Asserts what a single draw can break: its picks are distinct, allowed, and not far out of order.
fn assert_possible(weights: &[f64], excluded: &[usize], picks: &[usize]) {
    let mut left = weights.to_vec();
    excluded.iter().for_each(|&item| left[item] = 0.0);
    for &pick in picks {
        let heaviest = left.iter().copied().fold(0.0, f64::max);
        assert!(left[pick] > 0.0 && left[pick] * 1e20 >= heaviest, "{picks:?} from {weights:?}");
        left[pick] = 0.0;
    }
}

fn any_weight(rng: &mut impl Rng) -> f64 {
    match rng.random_range(0..8) {
        0 => 0.0,
        1 => f64::from_bits(rng.random_range(0..=f64::MAX.to_bits())),
        2 => f64::from(1 << rng.random_range(0..20)),
        _ => rng.random_range(0.1..10.0),
    }
}

#[test]
fn random_histories_keep_the_weights_and_the_law() {
    for seed in 0..40 {
        let rng = &mut rng(seed);
        let mut model = Vec::from_iter((0..rng.random_range(1..70)).map(|_| any_weight(rng)));
        let mut table = WeightTable::new(&model).unwrap();
        for _ in 0..400 {
            let len = model.len();
            let count = rng.random_range(0..6);
            let items = Vec::from_iter((0..count).map(|_| rng.random_range(0..len)));
            match rng.random_range(0..10) {
                0 => {
                    model.push(any_weight(rng));
                    assert_eq!(table.push(model[len]), Ok(len));
                }
                1 => {
                    let item = rng.random_range(0..len);
                    model[item] = any_weight(rng);
                    table.set_weight(item, model[item]).unwrap();
                }
                2 => {
                    let updates = Vec::from_iter(items.iter().map(|&item| (item, any_weight(rng))));
                    updates.iter().for_each(|&(item, weight)| model[item] = weight);
                    table.set_weights(&updates).unwrap();
                }
                3 => table = table.clone(),
                4 if table.positive_count() > 0 => {
                    let mut picks = table.draw_with_replacement(count, rng).unwrap();
                    picks.push(table.draw_one(rng).unwrap());
                    picks.iter().for_each(|&pick| assert_possible(&model, &[], &[pick]));
                }
                call => {
                    let excluded = if call % 2 == 0 { &items[..] } else { &[] };
                    let is_left = |item: &usize| model[*item] > 0.0 && !excluded.contains(item);
                    let available = (0..len).filter(is_left).count();
                    let k = rng.random_range(0..=available) >> rng.random_range(0..4);
                    let picks = table.draw_excluding(k, excluded, rng).unwrap();
                    assert_eq!(picks.len(), k);
                    assert_possible(&model, excluded, &picks);
                    let refusal = Error::NotEnoughItems { requested: available + 1, available };
                    assert_eq!(table.draw_excluding(available + 1, excluded, rng), Err(refusal));
                }
            }
            assert_eq!(table.weights(), model);
            assert_eq!(table.total(), WeightTable::new(&model).unwrap().total());
        }
        // A few huge weights would leave nothing to chance.
        for (item, weight) in model.iter_mut().enumerate().filter(|(_, weight)| **weight > 10.0) {
            *weight = 7.0;
            table.set_weight(item, 7.0).unwrap();
        }
        let law = mapped(distinct(&model, 2), |picks| [picks[0] / 8, picks[1] / 8]);
        assert_law(seed, &law, ROUNDS / 10, || {
            let picks = table.draw(2, rng).unwrap();
            [picks[0] / 8, picks[1] / 8]
        });
    }
}

#[test]
fn pushes_across_64_items_keep_the_law_in_a_table_and_a_sampler() {
    let rng = &mut rng(11);
    for (seed, shape) in (0..).zip(["uniform", "zipf2", "dominant", "wide"]) {
        let mut all = weights(shape, 66, seed);
        // The items at the border are the heaviest, so that any harm to them shows.
        all.sort_by(f64::total_cmp);
        let mut table = WeightTable::new(&all[..63]).unwrap();
        let mut sampler = Sampler::seeded(&all[..63], seed).unwrap();
        for len in 63..=66 {
            for k in [1, 5, 40] {
                let fits = judge_in_rounds(&all[..len], k, 40_000 / k);
                assert!(fits(&mut || table.draw(k, rng).unwrap()), "{shape}, {k} of {len}");
                assert!(fits(&mut || sampler.draw(k).unwrap()), "{shape}, {k} of {len}");
            }
            assert!(sorted(table.draw(len, rng).unwrap()).into_iter().eq(0..len));
            assert!(sorted(sampler.draw(len).unwrap()).into_iter().eq(0..len));
            if let Some(&weight) = all.get(len) {
                assert_eq!([table.push(weight), sampler.push(weight)], [Ok(len), Ok(len)]);
            }
        }
    }
}

#[test]
fn millions_of_updates_leave_no_drift_in_the_total() {
    let rng = &mut rng(12);
    for n in [40, 1_000] {
        let mut table = WeightTable::new(&vec![1.0; n]).unwrap();
        // Wide and narrow ranges take turns, so that what a huge weight left behind would show.
        for exponents in [-1074..1024, -3..3, -60..60, -1074..-1020, -300..300, 0..1] {
            for _ in 0..350_000 {
                let weight = libm::scalbn(rng.random(), rng.random_range(exponents.clone()));
                table.set_weight(rng.random_range(0..n), weight).unwrap();
            }
            let fresh = WeightTable::new(table.weights()).unwrap();
            assert_eq!(table.total(), fresh.total(), "{n}, {exponents:?}");
            assert_eq!(table.probability(0), fresh.probability(0), "{n}, {exponents:?}");
        }
        let sum: f64 = table.weights().iter().sum();
        assert!((table.total() / sum - 1.0).abs() < 1e-12);
    }
}
