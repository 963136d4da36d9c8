//! A table's own draws, which borrow a generator.

use std::sync::Barrier;

use rand::{RngExt, SeedableRng};
use tombola::{DefaultRng, Error, Sampler, WeightTable, draw_once_into};

use crate::groups::spread;
use crate::large::judge_in_rounds;
use crate::law::{hard_cases, independent_pair};
use crate::oracle::{distinct, picks};
use crate::shapes::{SHAPES, weights};
use crate::stats::{ROUNDS, assert_law};

/// The largest small table and the largest with an alias table, each with the next size.
const EDGES: [usize; 4] = [64, 65, 131_071, 131_072];

pub fn rng(seed: u64) -> DefaultRng {
    DefaultRng::seed_from_u64(seed)
}

pub fn shapes() -> impl Iterator<Item = &'static str> {
    SHAPES.into_iter().chain(["favourite"])
}

/// A table as built, and one that was drawn from with other weights and then updated to these.
fn fresh_and_updated(weights: &[f64]) -> [(&'static str, WeightTable); 2] {
    let mut updated = WeightTable::try_from_iter((1..=weights.len()).rev()).unwrap();
    updated.draw(2, &mut rng(0)).unwrap();
    updated.set_weights(&Vec::from_iter(weights.iter().copied().enumerate())).unwrap();
    [("fresh", WeightTable::new(weights).unwrap()), ("updated", updated)]
}

/// A hard case, spread among zeros.
struct Case<'a> {
    name: String,
    weights: &'a [f64],
    k: usize,
    table: WeightTable,
    stride: usize,
}

impl Case<'_> {
    fn items(&self, picks: &[usize]) -> Vec<usize> {
        assert!(picks.iter().all(|pick| pick % self.stride == 0), "{}: {picks:?}", self.name);
        picks.iter().map(|pick| pick / self.stride).collect()
    }
}

fn each_hard_case(seed: u64, check: impl Fn(&Case, &mut DefaultRng)) {
    let rng = &mut rng(seed);
    for (weights, k) in hard_cases() {
        for len in [weights.len()].into_iter().chain(EDGES) {
            let (all, stride) = spread(&weights, len, 0.0);
            for (state, table) in fresh_and_updated(&all) {
                let name = format!("{weights:?} among {len}, {state}");
                check(&Case { name, weights: &weights, k, table, stride }, rng);
            }
        }
    }
}

#[test]
fn distinct_picks_follow_the_law() {
    each_hard_case(1, |case, rng| {
        assert_law(&case.name, &distinct(case.weights, case.k), ROUNDS / 8, || {
            case.items(&case.table.draw(case.k, rng).unwrap())
        });
    });
}

#[test]
fn single_picks_follow_the_law() {
    each_hard_case(2, |case, rng| {
        let law = picks(case.weights, 2, true);
        let distribution = case.table.distribution().unwrap();
        assert_law(&case.name, &law, ROUNDS / 8, || {
            case.items(&[case.table.draw_one(rng).unwrap(), rng.sample(distribution)])
        });
    });
}

#[test]
fn picks_with_replacement_follow_the_law() {
    each_hard_case(3, |case, rng| {
        let law = picks(case.weights, 2, true);
        let mut all = Vec::new();
        for k in [1, 2, 9, 100, 700].repeat(ROUNDS / 3_000) {
            all.extend(case.table.draw_with_replacement(k, rng).unwrap());
        }
        let mut pairs = all.chunks(2);
        assert_law(&case.name, &law, pairs.len(), || case.items(pairs.next().unwrap()));
    });
}

#[test]
fn picks_without_the_heaviest_item_follow_the_law() {
    each_hard_case(4, |case, rng| {
        let mut others = case.weights.to_vec();
        let heaviest = (0..others.len()).max_by(|&a, &b| others[a].total_cmp(&others[b])).unwrap();
        others[heaviest] = 0.0;
        let mut picks = vec![0; case.table.positive_count() - 1];
        let excluded = [heaviest * case.stride; 2];
        assert_law(&case.name, &distinct(&others, picks.len()), ROUNDS / 16, || {
            case.table.draw_excluding_into(&mut picks, &excluded, rng).unwrap();
            case.items(&picks)
        });
    });
}

#[test]
fn hard_weights_follow_the_law_beside_an_excluded_crowd() {
    let rng = &mut rng(5);
    for (weights, k) in hard_cases() {
        let law = distinct(&weights, k);
        for (crowd, weight) in [(3, weights[1]), (16, 1e30), (17, 1e30), (65, weights[1])] {
            let all = [weights.clone(), vec![weight; crowd]].concat();
            let excluded = Vec::from_iter(weights.len()..all.len());
            for (state, table) in fresh_and_updated(&all) {
                assert_law((&weights, crowd, state), &law, ROUNDS / 20, || {
                    table.draw_excluding(k, &excluded, rng).unwrap()
                });
            }
        }
    }
}

/// `len` weights: as many copies of these as fit, and then zeros.
pub fn copies(weights: &[f64], len: usize) -> Vec<f64> {
    let mut all = weights.repeat(len / weights.len());
    all.resize(len, 0.0);
    all
}

/// In a draw of all the items of `copies`, each copy comes out in the order of a draw from it alone,
/// and these orders are independent.
pub fn assert_orders(
    what: impl std::fmt::Debug,
    weights: &[f64],
    len: usize,
    mut draw: impl FnMut(usize) -> Vec<usize>,
) {
    let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
    let count = len / weights.len();
    let mut orders = Vec::new();
    assert_law((what, weights, len), &distinct(weights, positive), ROUNDS / 10, || {
        if orders.is_empty() {
            orders = vec![Vec::new(); count];
            for pick in draw(count * positive) {
                orders[pick / weights.len()].push(pick % weights.len());
            }
        }
        orders.pop().unwrap()
    });
}

#[test]
fn a_draw_of_all_the_items_follows_the_law() {
    let rng = &mut rng(6);
    for (weights, _) in hard_cases() {
        for len in EDGES {
            for (state, table) in fresh_and_updated(&copies(&weights, len)) {
                assert_orders(state, &weights, len, |k| table.draw(k, rng).unwrap());
            }
        }
    }
}

fn assert_every_shape(n: usize, sizes: &[usize]) {
    let rng = &mut rng(n as u64);
    for (seed, shape) in (0..).zip(shapes()) {
        let weights = weights(shape, n, seed);
        let tables = fresh_and_updated(&weights);
        for &k in sizes {
            let fits = judge_in_rounds(&weights, k, (60_000 / k).max(500));
            for (state, table) in &tables {
                let mut draw = || {
                    let mut picks = vec![0; k];
                    table.draw_into(&mut picks, rng).unwrap();
                    picks
                };
                assert!(fits(&mut draw), "{shape}, {k} of {n}, {state}");
            }
        }
    }
}

#[test]
fn every_shape_follows_the_law_on_both_sides_of_64_items() {
    assert_every_shape(12, &[3, 9]);
    assert_every_shape(64, &[2, 8, 9, 30, 64]);
    assert_every_shape(65, &[2, 8, 9, 30, 65]);
}

#[test]
fn every_shape_follows_the_law_on_both_sides_of_the_largest_alias_table() {
    assert_every_shape(131_071, &[4, 20, 300]);
    assert_every_shape(131_072, &[4, 20, 300]);
}

#[test]
fn every_shape_follows_the_law_without_its_heaviest_items() {
    let rng = &mut rng(7);
    for (seed, shape) in (0..).zip(shapes()) {
        for n in [64, 65, 131_072] {
            let weights = weights(shape, n, seed);
            let tables = fresh_and_updated(&weights);
            let mut ranked = Vec::from_iter(0..n);
            ranked.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
            for (k, excluded) in [(3, &ranked[..2]), (20, &ranked[..9]), (5, &ranked[..40])] {
                let mut others = weights.clone();
                excluded.iter().for_each(|&item| others[item] = 0.0);
                let fits = judge_in_rounds(&others, k, 40_000 / k);
                for (state, table) in &tables {
                    let mut draw = || table.draw_excluding(k, excluded, rng).unwrap();
                    assert!(fits(&mut draw), "{shape}, {k} of {n}, {state}");
                }
            }
        }
    }
}

#[test]
fn successive_draws_are_independent() {
    let rng = &mut rng(8);
    let weights = [5.0, 1.0, 2.0];
    for (state, table) in fresh_and_updated(&weights) {
        assert_law(state, &independent_pair(&weights, 2), ROUNDS / 2, || {
            [(); 2].map(|()| table.draw(2, rng).unwrap())
        });
    }
}

/// The results of calls of every kind, in an order that depends on the seed.
fn results(table: &WeightTable, seed: u64) -> Vec<Vec<usize>> {
    let rng = &mut rng(seed);
    let call = |step: u64| {
        let k = rng.random_range(0..=table.positive_count().min(4 << (step % 7)) - 2);
        match step % 5 {
            0 => table.draw(k, rng),
            1 => table.draw_one(rng).map(|pick| vec![pick]),
            2 => table.draw_excluding(k, &[1, 4], rng),
            3 => table.draw_with_replacement(k, rng),
            _ => table.distribution().map(|table| vec![rng.sample(table)]),
        }
    };
    (seed..seed + 35).map(call).collect::<Result<_, _>>().unwrap()
}

#[test]
fn a_result_is_the_same_whoever_filled_the_caches() {
    const THREADS: u64 = 5;
    for shape in shapes() {
        for n in [10, 64, 65, 3_000, 131_072] {
            for (state, unused) in fresh_and_updated(&weights(shape, n, 1)) {
                let expected = Vec::from_iter((0..THREADS).map(|at| results(&unused.clone(), at)));
                let check = |table: &WeightTable, seed: u64| {
                    assert!(
                        results(table, seed) == expected[seed as usize],
                        "{shape}, {n}, {state}"
                    );
                };
                let shared = unused.clone();
                let start = Barrier::new(THREADS as usize);
                std::thread::scope(|scope| {
                    for seed in 0..THREADS {
                        let (shared, start) = (&shared, &start);
                        scope.spawn(move || {
                            start.wait();
                            check(shared, seed);
                        });
                    }
                });
                check(&shared, 0);
                check(&shared.clone(), 1);

                // A sampler fills the caches even of a table that has been updated.
                let mut sampler = Sampler::from_table(unused.into(), 1);
                (0..2).for_each(|_| _ = sampler.draw_with_replacement(200 + 2 * n).unwrap());
                check(sampler.table(), 2);
            }
        }
    }
}

#[test]
fn a_refused_call_changes_nothing() {
    for n in [10, 64, 65, 131_072] {
        let mut weights = weights("zipf", n, 1);
        weights[0] = 0.0;
        for (state, mut table) in fresh_and_updated(&weights) {
            let expected = results(&table.clone(), 1);
            let used = &mut rng(1);
            let mut picks = vec![7; n];
            let refusals = [
                table.draw(n, used).err(),
                table.draw(usize::MAX, used).err(),
                table.draw_into(&mut picks, used).err(),
                table.draw_excluding(n - 1, &[1], used).err(),
                table.draw_excluding(0, &[n], used).err(),
                table.draw_excluding_into(&mut picks[1..], &[1], used).err(),
                table.draw_excluding_into(&mut picks[..2], &[1, n], used).err(),
                table.draw_excluding_into(&mut picks[..1], &[usize::MAX], used).err(),
                table.draw_with_replacement(usize::MAX, used).err(),
                draw_once_into(&weights, &mut picks, used).err(),
                table.set_weight(n, 1.0).err(),
                table.set_weight(1, f64::NAN).err(),
                table.set_weights(&[(1, 1e300), (2, -1.0)]).err(),
                table.set_weights(&[(1, 1e300), (n, 1.0)]).err(),
                table.push(f64::INFINITY).err(),
            ];
            assert!(refusals.iter().all(Option::is_some), "{n}, {state}: {refusals:?}");
            assert!(*used == rng(1) && picks == vec![7; n], "{n}, {state}");
            assert!(table.weights() == weights && results(&table, 1) == expected, "{n}, {state}");
        }
    }
}

#[test]
fn a_table_of_zeros_refuses_every_pick() {
    for n in [0, 3, 65] {
        let table = WeightTable::new(&vec![0.0; n]).unwrap();
        let used = &mut rng(1);
        assert!(table.draw_one(used).is_err() && table.distribution().is_err());
        assert!(table.draw(1, used).is_err() && table.draw_with_replacement(2, used).is_err());
        assert_eq!(table.draw(0, used), Ok(vec![]));
        assert_eq!(table.draw_with_replacement(0, used), Ok(vec![]));
        assert!(*used == rng(1));
    }
}

#[test]
fn signed_integers_are_weights_unless_negative() {
    macro_rules! check {
        ($($kind:ty),*) => {$(
            let table = WeightTable::new::<$kind>(&[1, 0, <$kind>::MAX]).unwrap();
            assert_eq!(table.weights(), [1.0, 0.0, <$kind>::MAX as f64]);
            let refusal = Error::InvalidWeight { index: 1, value: <$kind>::MIN as f64 };
            assert_eq!(WeightTable::new::<$kind>(&[1, <$kind>::MIN]).err(), Some(refusal));
        )*};
    }
    check!(i8, i16, i32, i64, i128, isize);
}

#[test]
fn an_iterator_builds_the_table_that_a_slice_does() {
    for n in [10, 64, 65, 1_000] {
        let weights = weights("lognormal", n, 1);
        let of_unknown_length = weights.iter().copied().filter(|_| true);
        let table = WeightTable::try_from_iter(of_unknown_length).unwrap();
        assert_eq!(results(&table, 1), results(&WeightTable::new(&weights).unwrap(), 1));
    }
    assert!(WeightTable::try_from_iter([0u8; 0]).unwrap().is_empty());
    let refusal = Error::InvalidWeight { index: 2, value: -3.0 };
    assert_eq!(WeightTable::try_from_iter([1, 2, -3]).err(), Some(refusal));
    let endless = WeightTable::try_from_iter(std::iter::repeat(1.0));
    assert!(matches!(endless, Err(Error::TooManyItems { .. })));
}
