//! Calls that should cost the same whatever came before, or on both sides of a threshold, as trials.

use std::hint::black_box;

use rand::RngExt;
use tombola::{Sampler, WeightTable};

use super::peers::peer_rng;
use super::trial::{Method, Trial, are_positive, is_draw, method, trial};

fn power_of_two(exponent: i32) -> f64 {
    2f64.powi(exponent)
}

/// A table whose item 0 has had all these weights, or if not `LONG`, only the last.
fn after<const LONG: bool>(
    weights: &[f64],
    history: impl Iterator<Item = f64>,
) -> Option<WeightTable> {
    let history = Vec::from_iter(history);
    let mut table = WeightTable::new(weights).ok()?;
    let steps = &history[if LONG { 0 } else { history.len() - 1 }..];
    steps.iter().try_for_each(|&weight| table.set_weight(0, weight)).ok().map(|()| table)
}

fn after_a_tour<const LONG: bool>(weights: &[f64]) -> Option<WeightTable> {
    after::<LONG>(weights, (-1022..1023).map(power_of_two).chain([1e300]))
}

fn picks_after_halving<const LONG: bool>(weights: &[f64], _: usize) -> Option<Trial<'_>> {
    let ones = vec![1.0; weights.len()];
    let (table, mut rng) = (after::<LONG>(&ones, (-1000..0).rev().map(power_of_two))?, peer_rng());
    trial(move || table.draw_one(&mut rng).ok(), |pick| (1..weights.len()).contains(&pick))
}

fn draws_after_a_tour<const LONG: bool>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (table, mut rng) = (after_a_tour::<LONG>(weights)?, peer_rng());
    trial(
        move || table.draw(k, &mut rng).ok(),
        move |picks| picks[0] == 0 && is_draw(weights, k, &picks),
    )
}

/// Sets the weight of item 0 to each of these in turn.
fn updates_of<'a>(mut table: WeightTable, cycle: Vec<f64>) -> Option<Trial<'a>> {
    let mut cycle = cycle.into_iter().cycle();
    Some(Box::new(move |check| {
        cycle.next().is_some_and(|weight| {
            table.set_weight(0, weight).is_ok() && (!check || table.weight(0) == Some(weight))
        })
    }))
}

fn updates_after_a_tour<const LONG: bool>(weights: &[f64], _: usize) -> Option<Trial<'_>> {
    updates_of(after_a_tour::<LONG>(weights)?, vec![0.5, 1e300])
}

fn a_lone_item<const EXPONENTS: i32>(weights: &[f64], _: usize) -> Option<Trial<'_>> {
    let (table, mut rng) = (WeightTable::new(&vec![0.0; weights.len()]).ok()?, peer_rng());
    let jump = |_| power_of_two(rng.random_range(0..EXPONENTS) - EXPONENTS / 2);
    updates_of(table, (0..100_000).map(jump).collect())
}

/// One item dominates at every other step, which sums a table of up to 256 items again.
fn a_flicker<const SHORTER: usize>(weights: &[f64], _: usize) -> Option<Trial<'_>> {
    updates_of(WeightTable::new(&weights[SHORTER..]).ok()?, vec![0.5, 1e30])
}

fn updates<const AT_ONCE: bool>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut sampler, mut rng) = (Sampler::seeded(weights, 1).ok()?, peer_rng());
    let update =
        |_| (rng.random_range(0..weights.len()), weights[rng.random_range(0..weights.len())]);
    let (all, mut turns) = (Vec::from_iter((0..1000 * k).map(update)), (0..1000).cycle());
    let step = move || {
        let batch = &all[turns.next()? * k..][..k];
        match AT_ONCE {
            true => sampler.set_weights(batch).ok()?,
            false => {
                batch.iter().try_for_each(|&(item, new)| sampler.set_weight(item, new)).ok()?
            }
        }
        Some(sampler.table().weight(batch[k - 1].0) == Some(batch[k - 1].1))
    };
    trial(step, |is_set| is_set)
}

/// Rounds that list all the items but `k`, and then `REPEATS` of those again.
fn long_lists<const REPEATS: usize>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let list = Vec::from_iter((k..weights.len()).rev().chain(k..k + REPEATS));
    let mut sampler = Sampler::seeded(weights, 1).ok()?;
    let step = move || sampler.draw_many_excluding(k, &list, &[0, list.len()]).ok();
    trial(step, move |picks| is_draw(&weights[..k], k, &picks))
}

fn used_once<const AT_ONCE: bool>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let mut rng = peer_rng();
    let step = move || match AT_ONCE {
        true => tombola::draw_once_with_replacement(black_box(weights), k, &mut rng).ok(),
        false => (0..k)
            .map(|_| tombola::draw_once(black_box(weights), 1, &mut rng).ok()?.pop())
            .collect(),
    };
    trial(step, move |picks| picks.len() == k && are_positive(weights, &picks))
}

/// What a call is set against, the call, and each n and k.
type Pair = ([Method; 2], &'static [(usize, usize)]);

macro_rules! pairs {
    ($($name:literal: $easy:expr, $hard:expr, $cells:expr;)*) => {
        &[$(([method("the easy case", $easy), method($name, $hard)], $cells)),*]
    };
}

pub const PAIRS: &[Pair] = pairs! {
    "`draw_one` after 1,000 halvings of one weight, over after one update":
        picks_after_halving::<false>, picks_after_halving::<true>, &[(1_000, 1)];
    "`draw` after one weight has visited every exponent, over after one update":
        draws_after_a_tour::<false>, draws_after_a_tour::<true>, &[(10_000, 3)];
    "`set_weight` after that visit, over after one update":
        updates_after_a_tour::<false>, updates_after_a_tour::<true>, &[(10_000, 1)];
    "`set_weight` of a lone item among 2,000 exponents, over among 8":
        a_lone_item::<8>, a_lone_item::<2000>, &[(300, 1), (10_000, 1)];
    "`set_weight` of a dominant item that comes and goes, at 256 items over 257":
        a_flicker::<0>, a_flicker::<1>, &[(257, 1)];
    "`set_weights`, over k calls of `set_weight`":
        updates::<false>, updates::<true>, &[(100, 5), (100, 100), (1_000, 5), (1_000, 100), (1_000_000, 5), (1_000_000, 100)];
    "`draw_many_excluding` with n − k + 1 entries in a list, over n − k":
        long_lists::<0>, long_lists::<1>, &[(100_000, 10)];
    "`draw_once_with_replacement`, over k calls of `draw_once`":
        used_once::<false>, used_once::<true>, &[(200_000, 2), (200_000, 6)];
};
