//! The computed odds, against answers that share no code with them.

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tombola::{Error, Sampler, WeightTable, internal};

use crate::law::hard_cases;
use crate::oracle::{SCALES, scaled, whole};
use crate::shapes::{SHAPES, weights};
use crate::stats::{ROUNDS, assert_inclusion, assert_mean};

#[track_caller]
fn assert_near(what: impl std::fmt::Debug, found: f64, expected: f64, scale: f64) {
    assert!((found - expected).abs() <= 1e-9 * scale, "{what:?}: {found:e} for {expected:e}");
}

#[track_caller]
fn assert_chance(what: impl std::fmt::Debug, found: f64, expected: f64) {
    assert!((0.0..=1.0).contains(&found));
    assert_near(what, found, expected, expected.max(1e-290));
}

#[track_caller]
fn assert_log(what: impl std::fmt::Debug, found: Result<f64, Error>, expected: f64) {
    assert!(found.clone().unwrap() <= 0.0);
    assert_near(what, found.unwrap(), expected, expected.abs().max(1.0));
}

fn ln(number: &BigUint) -> f64 {
    let dropped = number.bits().saturating_sub(64);
    (u64::try_from(number >> dropped).unwrap() as f64).ln() + dropped as f64 * 2f64.ln()
}

/// Follows every set of items that a draw can have taken, with the weight left in whole numbers.
fn assert_as_enumerated(table: &WeightTable, weights: &[f64]) {
    let (n, positive) = (weights.len(), table.positive_count());
    let exact: Vec<BigUint> = weights.iter().map(whole).collect();
    let (mut logs, mut places) = (vec![f64::NEG_INFINITY; 1 << n], vec![vec![0.0; n]; n]);
    let (mut order, mut order_log) = (Vec::new(), 0.0);
    logs[0] = 0.0;
    for set in 0..1usize << n {
        let (inside, outside): (Vec<_>, Vec<_>) = (0..n).partition(|item| set >> item & 1 == 1);
        if logs[set] == f64::NEG_INFINITY {
            assert_eq!(table.log_set_probability(&inside), Ok(f64::NEG_INFINITY));
            continue;
        }
        if n <= 6 || set % 37 == 0 {
            assert_log((weights, set), table.log_set_probability(&inside), logs[set]);
        }
        let left: BigUint = outside.iter().map(|&item| &exact[item]).sum();
        for &item in outside.iter().filter(|&&item| weights[item] > 0.0) {
            let step = ln(&exact[item]) - ln(&left);
            let (path, others) = (logs[set] + step, logs[set | 1 << item]);
            logs[set | 1 << item] = path.max(others) + (-(path - others).abs()).exp().ln_1p();
            places[item][inside.len()] += path.exp();
            if inside == order {
                order.push(item);
                order_log += step;
                assert_log((weights, &order), table.log_probability(&order), order_log);
            }
        }
    }
    for k in 0..=positive {
        let (chances, positions) =
            (table.inclusion_probabilities(k).unwrap(), table.position_probabilities(k).unwrap());
        assert_eq!((chances.len(), positions.len()), (n, n * k));
        for item in 0..n {
            assert_chance((weights, k, item), chances[item], places[item][..k].iter().sum());
            assert!(weights[item] > 0.0 || chances[item] == 0.0);
            for (&found, &expected) in positions[item * k..][..k].iter().zip(&places[item]) {
                assert!((0.0..=1.0).contains(&found) && (weights[item] > 0.0 || found == 0.0));
                assert_near((weights, k, item), found, expected, 1.0);
            }
        }
    }
}

#[test]
fn hard_weights_have_the_enumerated_odds() {
    let extremes =
        [vec![5e-324, 1e308], vec![5e-324, 1e308, 1e20, 1e-323, 1e19], vec![], vec![0.0]];
    for weights in hard_cases().into_iter().map(|case| case.0).chain(extremes) {
        assert_as_enumerated(&WeightTable::new(&weights).unwrap(), &weights);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_updated_table_has_the_enumerated_odds(
        spread in prop::sample::select(&[1u64, 4, 30, 100, 2046][..]),
        base in 0..2046u64,
        offsets in prop::collection::vec(any::<u64>(), 1..10),
    ) {
        let weight = |offset: &u64| f64::from_bits((base.min(2046 - spread) << 52) + offset % (spread << 52));
        let weights: Vec<f64> = offsets.iter().map(weight).collect();
        let mut sampler = Sampler::seeded(&vec![1.0; weights.len()], 1).unwrap();
        sampler.set_weights(&Vec::from_iter(weights.iter().copied().enumerate())).unwrap();
        assert_as_enumerated(sampler.table(), &weights);
    }
}

#[test]
fn tables_on_both_sides_of_the_limit_of_enumeration_have_the_enumerated_odds() {
    for shape in ["uniform", "lognormal", "wide"] {
        for n in [12, 13] {
            let weights = weights(shape, n, 1);
            assert_as_enumerated(&WeightTable::new(&weights).unwrap(), &weights);
        }
    }
}

#[test]
fn equal_weights_among_few_have_the_very_same_odds() {
    let table = WeightTable::new(&[0.3, 7.0, 0.3, 0.0, 1.1, 0.3, 7.0]).unwrap();
    for k in 1..=6 {
        let chances = table.inclusion_probabilities(k).unwrap();
        assert_eq!([chances[2], chances[5], chances[6]], [chances[0], chances[0], chances[1]]);
    }
}

#[test]
fn a_real_lottery_has_its_published_odds() {
    let table =
        WeightTable::new(&[140u8, 140, 140, 125, 105, 90, 75, 60, 45, 30, 20, 15, 10, 5]).unwrap();
    let thousandths =
        table.inclusion_probabilities(4).unwrap().into_iter().map(|p| (p * 1e5).round() as u32);
    let known = [
        52138, 52138, 52138, 48082, 42124, 37227, 31955, 26305, 20280, 13882, 9414, 7119, 4785,
        2412,
    ];
    assert_eq!(Vec::from_iter(thousandths), known);
}

/// For each pick, the chance that it is of each class, by recursion on how many of each are gone.
fn class_places(classes: [(usize, f64); 3], k: usize) -> Vec<[f64; 3]> {
    let width = classes[2].0.min(k) + 2;
    let mut states = vec![0.0; (classes[1].0.min(k) + 2) * width];
    states[0] = 1.0;
    let step = |drawn: usize| {
        let mut place = [0.0; 3];
        for state in (0..states.len().min((drawn + 1) * width)).rev() {
            let chance = std::mem::take(&mut states[state]);
            if chance > 1e-300 {
                let gone = [drawn - state / width - state % width, state / width, state % width];
                let left = [0, 1, 2]
                    .map(|class| (classes[class].0 - gone[class]) as f64 * classes[class].1);
                for (class, next) in [state, state + width, state + 1].into_iter().enumerate() {
                    let path = chance * (left[class] / left.iter().sum::<f64>());
                    (states[next], place[class]) = (states[next] + path, place[class] + path);
                }
            }
        }
        place
    };
    (0..k).map(step).collect()
}

#[test]
fn classes_of_equal_weights_have_the_odds_of_their_recursion() {
    for (classes, sizes) in [
        ([(49, 1.0), (49, 1.99), (48, 0.7)], &[1, 2, 20, 49, 73, 100, 140, 145][..]),
        ([(70, 1.3), (60, 9.1), (3, 1e-40)], &[3, 50, 60, 129, 130, 131]),
        ([(900, 1.0), (100, 37.0), (1, 1e6)], &[1, 10, 101, 500, 1000]),
        ([(49, 1.0), (1, 1.999), (1, 1e-3)], &[10, 25, 30, 45, 50]),
        ([(1_000_000, 1e-5), (200, 1.7), (60, 1e3)], &[3, 60, 100, 300]),
        ([(20_000, 1.7), (3_000, 3.9), (1, 1e-200)], &[9_000, 22_999, 23_000]),
        ([(1_000_000, 1.99), (1, 1.0), (2, 1e-9)], &[400_000, 999_990, 1_000_001, 1_000_002]),
    ] {
        let weights: Vec<f64> = classes.iter().flat_map(|&(n, weight)| vec![weight; n]).collect();
        let (table, firsts) =
            (WeightTable::new(&weights).unwrap(), [0, classes[0].0, classes[0].0 + classes[1].0]);
        let places = class_places(classes, sizes[sizes.len() - 1]);
        for &k in sizes {
            let chances = table.inclusion_probabilities(k).unwrap();
            let positions =
                (weights.len() * k < 4_000_000).then(|| table.position_probabilities(k).unwrap());
            for (class, (first, (n, _))) in firsts.into_iter().zip(classes).enumerate() {
                let own = places[..k].iter().map(|place| place[class] / n as f64);
                assert_chance((classes, k, class), chances[first], own.clone().sum());
                assert!(chances[first..first + n].iter().all(|&chance| chance == chances[first]));
                for (&found, expected) in
                    positions.iter().flat_map(|all| &all[first * k..]).zip(own)
                {
                    assert_near((classes, k, class), found, expected, 1.0);
                }
            }
        }
    }
}

#[test]
fn equal_weights_have_the_closed_forms() {
    for (n, weight) in [(15, 5e-324), (49, 1.0), (1_000, f64::MAX), (10_000_000, 0.1)] {
        let table = WeightTable::new(&vec![weight; n]).unwrap();
        let log_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
        for k in [1, n * 2 / 5, n - 1] {
            assert_chance(
                (n, k),
                table.inclusion_probabilities(k).unwrap()[n / 2],
                k as f64 / n as f64,
            );
            let picks = Vec::from_iter(0..k);
            let (order, set) = match k {
                1 => (-(n as f64).ln(), -(n as f64).ln()),
                _ if k == n - 1 => (-log_factorial(n), -(n as f64).ln()),
                _ => {
                    let order = log_factorial(n - k) - log_factorial(n);
                    (order, order + log_factorial(k))
                }
            };
            assert_log((n, k), table.log_probability(&picks), order);
            assert_log((n, k), table.log_set_probability(&picks), set);
        }
    }
}

#[test]
fn a_set_of_equal_weights_has_its_product_of_chances() {
    for (k, rest) in
        [(3, 1e-9), (60, 0.3), (100_000, 1e-3), (100_000, 0.05), (100_000, 1e4), (500, 1e300)]
    {
        let table = WeightTable::new(&[vec![1.0; k], vec![rest]].concat()).unwrap();
        let expected = (1..=k).map(|left| -(rest / left as f64).ln_1p()).sum();
        assert_log((k, rest), table.log_set_probability(&Vec::from_iter(0..k)), expected);
    }
}

#[test]
fn the_odds_of_every_shape_add_up() {
    for shape in SHAPES.into_iter().chain(["favourite"]) {
        for n in [15, 300, 3_000, 200_000] {
            let table = WeightTable::new(&weights(shape, n, 1)).unwrap();
            for (item, chance) in
                table.inclusion_probabilities(1).unwrap().into_iter().enumerate().step_by(n / 15)
            {
                assert_chance((shape, n), chance, table.probability(item).unwrap());
            }
            for k in [3, 11, n * 2 / 5, n - 1] {
                let chances = table.inclusion_probabilities(k).unwrap();
                assert_near((shape, n, k), chances.iter().sum(), k as f64, k as f64 / 10.0);
                if n * k < 100_000 {
                    let positions = table.position_probabilities(k).unwrap();
                    for (own, chance) in positions.chunks(k).zip(chances) {
                        assert_near((shape, n, k), own.iter().sum(), chance, 1.0);
                    }
                    for place in 0..k {
                        assert_near(
                            (shape, n, k),
                            positions.iter().skip(place).step_by(k).sum(),
                            1.0,
                            1.0,
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_draws_have_the_computed_odds() {
    for (shape, k) in [("zipf", 30), ("zipf2", 100), ("uniform", 150)] {
        let mut sampler = Sampler::seeded(&weights(shape, 300, 1), 1).unwrap();
        let chances = sampler.table().inclusion_probabilities(k).unwrap();
        assert_inclusion(shape, &chances, ROUNDS / 4, || sampler.draw(k).unwrap());
    }
}

#[test]
fn factors_make_totals_unbiased() {
    let (sizes, values) =
        ([3.0, 0.0, 1.0, 17.0, 2.0, 9.0, 1.0], [5.0, 99.0, -2.0, 1.0, 8.0, 3.0, 4.0]);
    for (scale, k) in SCALES.into_iter().zip([3, 4, 5]) {
        let mut sampler = Sampler::seeded(&scaled(&sizes, scale), 1).unwrap();
        let estimate = |_| {
            sampler
                .draw_with_factors(k)
                .unwrap()
                .iter()
                .map(|&(item, factor)| factor * values[item])
                .sum()
        };
        assert_mean((scale, k), 19.0, (0..ROUNDS).map(estimate));
        assert!(sampler.draw_with_factors(6).unwrap().iter().all(|&(_, factor)| factor == 1.0));
        assert_eq!(sampler.draw_with_factors(0), Ok(vec![]));
    }
}

#[test]
fn impossible_picks_and_sizes_are_told_apart() {
    let table = WeightTable::new(&[1.0, 0.0, 2.0]).unwrap();
    for chance in [WeightTable::log_probability, WeightTable::log_set_probability] {
        for picks in [&[0, 0][..], &[1], &[2, 0, 2, 0]] {
            assert_eq!(chance(&table, picks), Ok(f64::NEG_INFINITY));
        }
        assert_eq!(chance(&table, &[]), Ok(0.0));
        assert_eq!(chance(&table, &[1, 3]), Err(Error::IndexOutOfRange { index: 3, len: 3 }));
    }
    for chances in [WeightTable::inclusion_probabilities, WeightTable::position_probabilities] {
        assert_eq!(chances(&table, 3), Err(Error::NotEnoughItems { requested: 3, available: 2 }));
    }
    let n = 10_000_000;
    let refusal = Error::OutOfMemory { values: n as u128 * n as u128 };
    assert_eq!(WeightTable::new(&vec![1u8; n]).unwrap().position_probabilities(n), Err(refusal));
}

#[test]
fn a_repeat_or_a_zero_is_found_among_few_picks_and_among_many() {
    let table = WeightTable::new(&Vec::from_iter(0..1000u32)).unwrap();
    for k in [2, 14, 15, 16, 900] {
        for (last, is_possible) in [(999, true), (k, false), (0, false)] {
            let picks = Vec::from_iter((1..=k).chain([last]));
            assert_eq!(table.log_probability(&picks).unwrap().is_finite(), is_possible);
        }
    }
}

#[test]
fn the_odds_end_once_their_flag_is_set() {
    let stop = &AtomicBool::new(true);
    for n in [3, 1000] {
        let table = &WeightTable::new(&vec![1.0; n]).unwrap();
        let errors = [
            internal::inclusion_probabilities_until(table, 1, stop).err(),
            internal::inclusion_probabilities_until(table, 2, stop).err(),
            internal::position_probabilities_until(table, 2, stop).err(),
            internal::log_probability_until(table, &[0, 1], stop).err(),
            internal::log_set_probability_until(table, &[0, 1], stop).err(),
        ];
        assert_eq!(errors, [const { Some(Error::Stopped) }; 5]);
    }
}
