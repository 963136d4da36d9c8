//! A sampler makes proposals ahead of its calls. None of that may show in what it draws.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use tombola::Sampler;
use tombola::internal::draw_with_replacement_excluding;

use crate::oracle::{Law, distinct, mapped, picks};
use crate::shapes::{SHAPES, weights};
use crate::stats::{ROUNDS, assert_law, z_limit};

/// Two heavy items over a crowd, mild and then dominant, in a small table and in a large one.
fn tables() -> Vec<Vec<f64>> {
    let table = |(heavy, len): ([f64; 2], i32)| {
        heavy.into_iter().chain((0..len).map(|item| 1.0 + f64::from(item) / 80.0)).collect()
    };
    [([9.0, 5.0], 36), ([900.0, 70.0], 36), ([20.0, 9.0], 66), ([900.0, 70.0], 66)]
        .map(table)
        .into()
}

/// Each heavy item, and two parts of the crowd.
fn classes(picks: Vec<usize>) -> Vec<usize> {
    picks.into_iter().map(|item| item.min(2) + usize::from(item >= 20)).collect()
}

fn law(weights: &[f64], k: usize, replace: bool) -> Law<Vec<usize>> {
    mapped(picks(weights, k, replace), classes)
}

type Call = fn(&mut Sampler) -> Vec<usize>;

fn calls(weights: &[f64]) -> [(Call, Law<Vec<usize>>); 8] {
    [
        (|sampler| vec![sampler.draw_one().unwrap()], law(weights, 1, false)),
        (|sampler| sampler.draw(3).unwrap(), law(weights, 3, false)),
        (|sampler| sampler.draw(7).unwrap()[..2].to_vec(), law(weights, 2, false)),
        (|sampler| sampler.draw(30).unwrap()[..2].to_vec(), law(weights, 2, false)),
        (|sampler| sampler.draw_with_replacement(2).unwrap(), law(weights, 2, true)),
        (
            |sampler| draw_with_replacement_excluding(sampler, 40, &[0]).unwrap()[38..].to_vec(),
            law(&[&[0.0], &weights[1..]].concat(), 2, true),
        ),
        (|sampler| sampler.shuffled().take(2).collect(), law(weights, 2, false)),
        (
            |sampler| sampler.draw_excluding(2, &[0]).unwrap(),
            law(&[&[0.0], &weights[1..]].concat(), 2, false),
        ),
    ]
}

#[test]
fn consecutive_calls_of_any_kinds_are_independent() {
    for (table, weights) in tables().iter().enumerate() {
        let (mut sampler, calls) = (Sampler::seeded(weights, 1).unwrap(), calls(weights));
        for pair in (0..calls.len()).flat_map(|a| (0..calls.len()).map(move |b| [a, b])) {
            let [first, second] = pair.map(|call| &calls[call].1);
            let joint = first.iter().flat_map(|(a, p)| {
                second.iter().map(move |(b, q)| ([a.clone(), b.clone()], p * q))
            });
            assert_law((table, pair), &joint.collect(), ROUNDS / 8, || {
                pair.map(|call| classes(calls[call].0(&mut sampler)))
            });
        }
    }
}

#[test]
fn the_first_draw_after_an_update_follows_the_new_weights() {
    for (table, weights) in tables().iter().enumerate() {
        let updates = Vec::from_iter(weights.iter().copied().enumerate());
        let others = Vec::from_iter(weights.iter().rev().copied().enumerate());
        let mut sampler = Sampler::seeded(weights, 1).unwrap();
        for (number, (call, law)) in calls(weights).iter().enumerate() {
            let mut round = 0;
            assert_law((table, number), law, ROUNDS / 10, || {
                sampler.set_weights(&others).unwrap();
                (0..12).for_each(|k| _ = sampler.draw(2 + k % 4).unwrap());
                if round % 4 < 2 {
                    sampler.draw_with_replacement(300).unwrap();
                    (0..3).for_each(|_| _ = call(&mut sampler));
                }
                round += 1;
                if round % 2 == 0 {
                    sampler.set_weights(&updates).unwrap();
                } else {
                    updates.iter().for_each(|&(item, w)| sampler.set_weight(item, w).unwrap());
                }
                classes(call(&mut sampler))
            });
        }
    }
}

#[test]
fn a_pushed_item_is_not_taken_for_a_rejection() {
    for seed in 0..200 {
        let mut sampler = Sampler::seeded(&tables()[0], seed).unwrap();
        (0..20).for_each(|_| _ = sampler.draw(3).unwrap());
        let weightless = sampler.push(0.0).unwrap();
        assert!(!sampler.draw_with_replacement(100).unwrap().contains(&weightless));
        assert_eq!(sampler.push(1e30), sampler.draw_one());
    }
}

#[test]
fn the_first_draws_of_many_forks_follow_the_law() {
    for (table, weights) in tables().iter().enumerate() {
        let (mut parent, mut streams) = (Sampler::seeded(weights, 1).unwrap(), 0..);
        (0..50).for_each(|k| _ = parent.draw(1 + k % 4).unwrap());
        for (number, (call, law)) in calls(weights).iter().enumerate() {
            assert_law((table, number), law, ROUNDS / 10, || {
                classes(call(&mut parent.fork(streams.next().unwrap())))
            });
        }
    }
}

#[test]
fn a_clone_goes_on_with_the_very_same_draws() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for shape in SHAPES.into_iter().chain(["favourite"]) {
        for n in [18, 64, 65, 1_000, 300_000] {
            let mut sampler = Sampler::seeded(&weights(shape, n, 1), 1).unwrap();
            for step in 0..600 {
                let (kind, k) = (rng.random_range(0..12), rng.random_range(0..=1 << (step % 5)));
                let call = |sampler: &mut Sampler| match kind {
                    0 => sampler.draw_with_replacement(k),
                    1 => sampler.draw_excluding(k, &[3, 4]),
                    2 => sampler.draw_many(2, k),
                    3 => sampler.draw_one().map(|pick| vec![pick]),
                    4 => sampler.draw_with_replacement(30 * k),
                    _ => sampler.draw(k),
                };
                assert_eq!(call(&mut sampler.clone()), call(&mut sampler), "{shape}, {n}, {step}");
                if step % 200 == 199 {
                    sampler.set_weight(step / 200, 0.5).unwrap();
                }
            }
        }
    }
}

/// Whatever answers a warm sampler, these items have no whole unit in it.
#[test]
fn millions_of_picks_among_items_far_below_one_unit_follow_the_law() {
    let tiny = [3e-300, 1e-300, 2e-300, 2.5e-300];
    for heavy in [1, 63, 70] {
        let weights = [&tiny[..], &vec![1.0; heavy]].concat();
        let mut sampler = Sampler::seeded(&weights, 1).unwrap();
        sampler.draw_with_replacement(10_000).unwrap();
        let rounds = if heavy == 1 { 5 * ROUNDS } else { ROUNDS };
        assert_law(heavy, &distinct(&tiny, 3), rounds, || {
            sampler.draw(heavy + 3).unwrap().split_off(heavy)
        });
    }
}

/// Each of the crowd has a tenth of a unit or less of the alias table, so only last units can give it.
#[test]
fn a_crowd_that_has_only_last_units_in_the_alias_table_gets_its_share() {
    let weight = |item: usize| if item == 0 { 1.0 } else { (1 + item % 3) as f64 * 1e-9 };
    let weights = Vec::from_iter((0..1000).map(weight));
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    let (mut picks, mut counts, rounds) = (Vec::new(), [0.0; 3], 4_000);
    for _ in 0..rounds {
        picks = sampler.draw_with_replacement(100_000).unwrap();
        picks.iter().filter(|&&item| item > 0).for_each(|item| counts[item % 3] += 1.0);
    }
    let each = (rounds * picks.len()) as f64 * 333e-9 / weights.iter().sum::<f64>();
    for (count, expected) in counts.into_iter().zip([each, 2.0 * each, 3.0 * each]) {
        assert!((count - expected).abs() < z_limit(3) * expected.sqrt(), "{count}, {expected}");
    }
}
