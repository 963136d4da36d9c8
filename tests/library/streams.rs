//! Reservoirs and `draw_once`.

use std::cell::Cell;
use std::ops::Range;

use rand::SeedableRng;
use tombola::baselines::{ARes, Draw};
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{DefaultRng, Error, draw_once, internal};

use crate::law::hard_cases;
use crate::oracle::{SCALES, distinct, picks, scaled};
use crate::shapes::weights;
use crate::stats::{ROUNDS, assert_law, assert_mean, sorted};
use crate::words::counting;

pub const WHOLE: [f64; 6] = [3.0, 0.0, 1.0, 17.0, 2.0, 9.0];

pub fn cases() -> impl Iterator<Item = (Vec<f64>, usize)> {
    hard_cases().into_iter().chain(SCALES.map(|scale| (scaled(&WHOLE, scale), 3)))
}

fn feed<R: rand::Rng>(reservoir: &mut Reservoir<usize, R>, weights: &[f64], items: Range<usize>) {
    items.for_each(|item| reservoir.push(item, weights[item]).unwrap());
}

#[test]
fn a_reservoir_has_the_law_of_draw() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for (weights, k) in cases() {
        assert_law(&weights, &distinct(&weights, k), ROUNDS / 2, || {
            let mut reservoir = Reservoir::with_rng(k, &mut rng);
            feed(&mut reservoir, &weights, 0..weights.len());
            reservoir.into_vec()
        });
    }
}

#[test]
fn merged_reservoirs_have_that_law_and_both_go_on() {
    for scale in SCALES {
        let (weights, mut seeds) = (scaled(&[3.0, 1.0, 5.0, 2.0, 9.0, 4.0, 6.0, 2.0], scale), 0..);
        assert_law(scale, &distinct(&weights, 2), ROUNDS / 2, || {
            let mut whole = Reservoir::seeded(2, seeds.next().unwrap());
            let mut part = whole.fork(0);
            feed(&mut whole, &weights, 0..3);
            feed(&mut part, &weights, 3..6);
            whole.merge(&mut part).unwrap();
            feed(&mut whole, &weights, 6..7);
            feed(&mut part, &weights, 7..8);
            whole.merge(&mut part).unwrap();
            assert_eq!(part.into_vec(), []);
            whole.into_vec()
        });
    }
}

#[test]
fn an_emptied_reservoir_is_independent_of_its_earlier_clone() {
    let weights = [3.0, 1.0, 5.0, 2.0, 9.0, 4.0];
    for (k, first) in [(1, 3), (2, 3), (3, 1), (3, 5)] {
        let mut seeds = 0..;
        assert_law((k, first), &distinct(&weights, k), ROUNDS / 2, || {
            let mut original = Reservoir::seeded(k, seeds.next().unwrap());
            let mut clone = original.clone();
            original.fork(0).merge(&mut original).unwrap();
            feed(&mut original, &weights, 0..first);
            feed(&mut clone, &weights, first..6);
            original.merge(&mut clone).unwrap();
            original.into_vec()
        });
    }
}

#[test]
fn clones_that_were_emptied_alike_cannot_merge() {
    let original = Reservoir::<usize>::seeded(2, 1);
    let [mut first, mut second] = [1, 2].map(|stream| {
        let mut clone = original.clone();
        original.fork(stream).merge(&mut clone).unwrap();
        clone
    });
    assert_eq!(first.merge(&mut second), Err(Error::SharedRandomness));
}

#[test]
fn merge_refuses_shared_numbers_and_other_capacities() {
    let filled = |mut reservoir: Reservoir<usize>| {
        feed(&mut reservoir, &WHOLE, 0..6);
        reservoir
    };
    let mut whole = filled(Reservoir::seeded(2, 1));
    let mut branch = filled(whole.fork(1));
    branch.merge(&mut filled(whole.fork(2))).unwrap();
    whole.merge(&mut branch).unwrap();

    let before = whole.clone().into_vec();
    for (part, error) in [
        (Reservoir::seeded(2, 1), Error::SharedRandomness),
        (whole.clone(), Error::SharedRandomness),
        (whole.fork(1), Error::SharedRandomness),
        (whole.fork(2), Error::SharedRandomness),
        (Reservoir::seeded(3, 2), Error::CapacityMismatch { ours: 2, theirs: 3 }),
    ] {
        let mut part = filled(part);
        let held = part.clone().into_vec();
        assert_eq!(whole.merge(&mut part), Err(error));
        assert_eq!((whole.clone().into_vec(), part.into_vec()), (before.clone(), held));
    }
}

#[test]
fn a_replacement_reservoir_holds_independent_picks() {
    let mut rng = DefaultRng::seed_from_u64(2);
    for (weights, _) in cases() {
        assert_law(&weights, &picks(&weights, 3, true), ROUNDS / 2, || {
            let mut reservoir = ReplacementReservoir::with_rng(3, &mut rng);
            weights
                .iter()
                .enumerate()
                .for_each(|(item, &weight)| reservoir.push(item, weight).unwrap());
            reservoir.into_vec()
        });
    }
}

#[test]
fn a_replacement_reservoir_keeps_its_law_over_many_buffers() {
    let mut rng = DefaultRng::seed_from_u64(1);
    let weights: Vec<f64> = (0..23).map(|item| f64::from(1 + item * 7 % 13)).collect();
    for (k, scale) in [1, 2, 3].into_iter().zip(SCALES) {
        assert_law(k, &picks(&weights, k, true), 2 * ROUNDS, || {
            let mut reservoir = ReplacementReservoir::with_rng(k, &mut rng);
            (0..23).for_each(|item| reservoir.push(item, weights[item] * scale).unwrap());
            reservoir.into_vec()
        });
    }
}

#[test]
fn a_replacement_reservoir_as_long_as_its_stream_takes_a_few_words_for_each_place() {
    let (n, count) = (500_000, Cell::new(0));
    for k in [n, n / 2 + 1] {
        count.set(0);
        let mut reservoir = ReplacementReservoir::with_rng(k, counting(&count, 1));
        (0..n).for_each(|item| reservoir.push(item, 1.0).unwrap());
        let picks = reservoir.into_vec();
        // Two for each change of hands, and one for the shuffle.
        assert!(picks.len() == k && count.get() <= 4 * k, "{} words", count.get());
        assert_mean(k, (n - 1) as f64 / 2.0, picks[..k / 2].iter().map(|&pick| pick as f64));
    }
}

#[test]
fn draw_once_has_the_law_of_draw() {
    let mut rng = DefaultRng::seed_from_u64(3);
    // Long enough for whole blocks to be skipped, and for their sums to overflow.
    let long: Vec<f64> = (0..70).map(|item| f64::from(item * 7 % 13)).collect();
    for (weights, k) in cases().chain(SCALES.map(|scale| (scaled(&long, scale), 2))) {
        assert_law(&weights, &distinct(&weights, k), ROUNDS, || {
            draw_once(&weights, k, &mut rng).unwrap()
        });
    }
}

#[test]
fn one_pick_keeps_its_law_on_both_sides_of_the_least_total_that_floats_can_split() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for weight in [1e-276, 1e-277, 1e-278, 1e-292, 1e-293] {
        assert_law(weight, &distinct(&[weight; 17], 1), ROUNDS / 8, || {
            draw_once(&[weight; 17], 1, &mut rng).unwrap()
        });
    }
}

#[test]
fn one_draw_keeps_its_law_whatever_its_first_guess() {
    // Only the weights that the guess glances at are positive, so that it often comes too early.
    const STRIDE: usize = 32;
    let mut rng = DefaultRng::seed_from_u64(1);
    for glanced in [[3.0, 6.0, 1.0, 5.0, 2.0, 4.0], [3.0, 4.0, 4.0, 5.0, 3.0, 4.0]] {
        for glanced in SCALES.map(|scale| scaled(&glanced, scale)) {
            let mut weights = vec![0.0; 64 * STRIDE];
            weights.iter_mut().step_by(STRIDE).zip(&glanced).for_each(|(to, from)| *to = *from);
            assert_law(&glanced, &distinct(&glanced, 3), ROUNDS / 4, || {
                draw_once(&weights, 3, &mut rng).unwrap().iter().map(|pick| pick / STRIDE).collect()
            });
        }
    }
}

macro_rules! for_each_reservoir {
    ($check:ident) => {
        $check!(Reservoir);
        $check!(ReplacementReservoir);
        $check!(ProportionalReservoir);
    };
}

#[test]
fn a_bad_weight_leaves_a_reservoir_as_it_was() {
    macro_rules! check {
        ($kind:ident) => {
            let (mut refused, mut clean) = ($kind::seeded(5, 1), $kind::seeded(5, 1));
            for (index, weight) in weights("zipf", 200, 1).into_iter().enumerate() {
                assert_eq!(
                    refused.push(999, -1.0),
                    Err(Error::InvalidWeight { index, value: -1.0 })
                );
                assert!(
                    refused.push(999, f64::NAN).is_err()
                        && refused.push(999, f64::INFINITY).is_err()
                );
                refused.push(index, weight).unwrap();
                clean.push(index, weight).unwrap();
            }
            assert_eq!(refused.into_vec(), clean.into_vec());
        };
    }
    for_each_reservoir!(check);
}

#[test]
fn a_reservoir_of_nothing_or_of_zero_weights_stays_empty() {
    macro_rules! check {
        ($kind:ident) => {
            for (k, weight) in [(0, 1.0), (0, f64::MAX), (3, 0.0), (3, -0.0)] {
                let mut reservoir = $kind::new(k);
                (0..5).for_each(|item| reservoir.push(item, weight).unwrap());
                assert_eq!(reservoir.into_vec(), [0; 0]);
            }
        };
    }
    for_each_reservoir!(check);
}

#[test]
fn a_short_stream_gives_what_it_has() {
    let (mut distinct, mut proportional) =
        (Reservoir::new(usize::MAX), ProportionalReservoir::new(usize::MAX));
    feed(&mut distinct, &WHOLE, 0..6);
    (0..6).for_each(|item| proportional.push(item, WHOLE[item]).unwrap());
    assert_eq!([distinct.into_vec(), proportional.into_vec()].map(sorted), [[0, 2, 3, 4, 5]; 2]);

    let mut replacing = ReplacementReservoir::new(usize::MAX);
    assert_eq!(replacing.push(0, 1.0), Err(Error::OutOfMemory { values: usize::MAX as u128 }));
    assert!(ReplacementReservoir::new(usize::MAX).push((), 1.0).is_err());
}

#[test]
fn insertions_agree_with_theorem_2() {
    let (n, k) = (2000, 10);
    let expected: f64 = (k + 1..=n).map(|item| k as f64 / item as f64).sum();
    for shape in ["uniform", "lognormal"] {
        let a_res = |seed| {
            let mut sampler = ARes::seeded(&weights(shape, n, seed), seed).unwrap();
            sampler.draw(k).unwrap();
            internal::insertions(&sampler) as f64
        };
        assert_mean(("A-Res", shape), expected, (0..3000).map(a_res));

        // A-ExpJ takes one word for each insertion.
        let a_expj = |seed| {
            let (count, weights) = (Cell::new(0), weights(shape, n, seed));
            let mut reservoir = Reservoir::with_rng(k, counting(&count, seed));
            feed(&mut reservoir, &weights, 0..k);
            count.set(0);
            feed(&mut reservoir, &weights, k..n);
            count.get() as f64
        };
        assert_mean(("A-ExpJ", shape), expected, (0..3000).map(a_expj));
    }
}

#[test]
fn the_earliest_arrivals_of_two_tables_are_a_draw_from_both() {
    for (weights, k) in cases() {
        let (left, right) = weights.split_at(weights.len() / 2);
        let mut parts = [(0, left, 1), (left.len(), right, 2)]
            .map(|(offset, part, seed)| (offset, tombola::Sampler::seeded(part, seed).unwrap()));
        assert_law(&weights, &distinct(&weights, k), ROUNDS / 4, || {
            let mut arrivals = Vec::new();
            for (offset, sampler) in &mut parts {
                let (picks, times) =
                    internal::draw_with_log_times(sampler, k.min(sampler.table().positive_count()))
                        .unwrap();
                arrivals
                    .extend(times.into_iter().zip(picks.into_iter().map(|pick| pick + *offset)));
            }
            arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
            arrivals[..k].iter().map(|arrival| arrival.1).collect()
        });
    }
}
