//! Each allocation of each draw fails in turn, however small. The stream, the buffer and the output must
//! then be as they were, and the draw must go on to give what it would have given.

#[path = "common/failing.rs"]
mod failing;

use std::fmt::Debug;

use tombola::internal::{Fields, Save};
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Error, GroupedSampler, Result, Sampler, WeightTable};

use crate::failing::GRANTS;

const LARGE: usize = 1;

const UNTOUCHED: usize = usize::MAX;

/// Gives how many allocations `call` makes on a new thread, which has no workspace yet.
fn assert_leaves_no_trace<S: Send, T: PartialEq + Debug + Send>(
    start: impl Fn() -> S,
    view: fn(&S) -> Fields,
    k: usize,
    call: impl Fn(&mut S, &mut [usize]) -> Result<T> + Sync,
) -> usize {
    let (mut clean, mut clean_picks) = (start(), vec![UNTOUCHED; k]);
    let expected = call(&mut clean, &mut clean_picks).unwrap();
    let is_enough = |&grants: &usize| {
        let (mut state, mut picks) = (start(), vec![UNTOUCHED; k]);
        let before = view(&state);
        let refusing = || {
            GRANTS.set(Some(grants));
            (call(&mut state, &mut picks), GRANTS.take().is_some())
        };
        let (mut outcome, is_enough) =
            std::thread::scope(|scope| scope.spawn(refusing).join().unwrap());
        if !is_enough {
            assert!(matches!(outcome, Err(Error::OutOfMemory { .. })), "allocation {grants}");
            assert!(view(&state) == before && picks.iter().all(|&pick| pick == UNTOUCHED));
            outcome = call(&mut state, &mut picks);
        }
        assert_eq!((outcome.as_ref(), &picks), (Ok(&expected), &clean_picks));
        assert!(view(&state) == view(&clean), "allocation {grants} left a trace");
        is_enough
    };
    (0..).find(is_enough).unwrap()
}

fn weights(len: usize, power: f64) -> Vec<f64> {
    (1..=len).map(|rank| (rank as f64).powf(-power)).collect()
}

/// Samplers of every structure: new, warm with a buffer that is nearly used up, updated, and warm again.
fn each_sampler(check: impl Fn(&dyn Fn() -> Sampler) -> usize) {
    let mut allocations = 0;
    for (len, power) in [(40, 0.0), (40, 4.0), (100, 0.0), (100, 4.0), (700, 0.0), (700, 4.0)] {
        for (is_updated, is_warm) in [(false, false), (false, true), (true, false), (true, true)] {
            allocations += check(&|| {
                let mut sampler = Sampler::seeded(&weights(len, power), 1).unwrap();
                if is_updated {
                    sampler.set_weight(3, 0.1).unwrap();
                }
                if is_warm {
                    sampler.draw_with_replacement(2 * len + 200).unwrap();
                    // This leaves the caches of the updated ones to the call under test.
                    (0..if is_updated { 0 } else { 125 })
                        .for_each(|_| _ = sampler.draw(2).unwrap());
                }
                sampler
            });
        }
    }
    assert!(allocations > 0);
}

#[test]
fn a_samplers_draws() {
    macro_rules! check {
        ($k:expr, $call:expr) => {
            each_sampler(|start| assert_leaves_no_trace(start, Save::fields, $k, $call))
        };
    }
    for k in [1, 5, 32] {
        check!(k, |sampler, picks| sampler.draw_into(picks));
        check!(k, |sampler, picks| sampler.draw_excluding_into(picks, &[0, 1]));
        check!(k, |sampler, picks| sampler.draw_with_replacement_into(picks));
        check!(0, |sampler, _| sampler.draw(k));
        check!(0, |sampler, _| sampler.draw_with_factors(k));
        check!(0, |sampler, _| sampler.draw_counts(30 * k as u64));
        check!(0, |sampler, _| sampler.draw_many(100, k));
        check!(0, |sampler, _| sampler.draw_many_with_replacement(100, k));
        check!(0, |sampler, _| sampler.draw_many_excluding(k, &[0; 90], &[0, 0, 1, 90]));
    }
    check!(0, |sampler, _| sampler.draw_one());
}

type Borrowing = (WeightTable, DefaultRng);

fn stream(rng: &DefaultRng) -> Fields {
    Fields([("generator".into(), format!("{rng:?}").into_bytes())].into())
}

#[test]
fn the_draws_that_borrow_a_generator() {
    for (len, power) in [(40, 4.0), (700, 4.0), (5000, 0.5), (131_072, 0.5)] {
        let weights = &weights(len, power);
        let start = || (WeightTable::new(weights).unwrap(), DefaultRng::seed_from_u64(1));
        let view = |state: &Borrowing| stream(&state.1);
        let allocations = [
            assert_leaves_no_trace(start, view, 30, |(table, rng), picks| {
                table.draw_into(picks, rng)
            }),
            assert_leaves_no_trace(start, view, 0, |(table, rng), _| table.draw_counts(99, rng)),
            assert_leaves_no_trace(start, view, 0, |(table, rng), _| {
                table.draw_with_factors(9, rng)
            }),
            assert_leaves_no_trace(start, view, 0, |(_, rng), _| {
                tombola::draw_once(weights, 30, rng)
            }),
            assert_leaves_no_trace(start, view, 0, |(_, rng), _| {
                tombola::draw_once(weights, len, rng)
            }),
            assert_leaves_no_trace(start, view, 0, |(_, rng), _| {
                tombola::draw_once_with_replacement(weights, 200, rng)
            }),
        ];
        assert!(!allocations.contains(&0));
    }
}

#[test]
fn the_draws_and_updates_of_groups() {
    let start = || {
        GroupedSampler::seeded(&weights(10_000, 4.0), &[0, 40, 200, 1000, 5500, 10_000], 1).unwrap()
    };
    let entries = [0, 1, 2, 3, 4].map(|group| (group, 30));
    for group in 1..4 {
        let draw = |sampler: &mut GroupedSampler, picks: &mut [usize]| {
            sampler.draw_excluding_into(group, picks, &[40, 200, 1000])
        };
        assert!(assert_leaves_no_trace(start, Save::fields, 30, draw) > 0);
    }
    let updates = [(0, 2.0), (1000, 1e-200), (9999, 1e200), (1001, 1e100)];
    let allocations = [
        assert_leaves_no_trace(start, Save::fields, 0, |sampler, _| sampler.draw_each(&entries)),
        assert_leaves_no_trace(start, Save::fields, 0, |s, _| {
            s.draw_each_with_replacement(&entries)
        }),
        assert_leaves_no_trace(start, Save::fields, 0, |sampler, _| sampler.set_weights(&updates)),
    ];
    assert!(!allocations.contains(&0));
}

#[test]
fn a_samplers_updates() {
    let updates = [(0, 1e-200), (1, 1e200), (0, 3.0)];
    each_sampler(|start| {
        assert_leaves_no_trace(start, Save::fields, 0, |s, _| s.set_weights(&updates))
    });
    for len in [0, 16, 64, 256, 511] {
        let start = || Sampler::seeded(&weights(len, 1.0), 1).unwrap();
        assert!(
            assert_leaves_no_trace(start, Save::fields, 0, |sampler, _| sampler.push(1e99)) > 0
        );
    }
}
