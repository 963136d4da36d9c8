//! A day of an epidemic on a network whose weights change, as trials. Each agent is a group of contacts.

use std::ops::Range;

use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tombola::{GroupedSampler, WeightTable};

use super::peers::{draw_by_repeating, peer_rng};
use super::trial::{Method, Trial, is_draw, method};

/// The mean of a group's 8 to 150 items.
pub const MEAN_LEN: usize = 79;

fn groups(weights: &[f64]) -> Vec<Range<usize>> {
    let (mut rng, mut end) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let next = || {
        let start = end;
        end += rng.random_range(8..=150);
        start..end
    };
    std::iter::repeat_with(next).take_while(|group| group.end <= weights.len()).collect()
}

/// One weight of every tenth group is set, and then each group gives `k` picks without one of its items.
/// Both calls take a group's number, its first index, and an index within it. `draw` says whether it
/// succeeded, and leaves indices within the group.
fn days<'a, S: 'a>(
    weights: &'a [f64],
    k: usize,
    mut state: S,
    set: impl Fn(&mut S, usize, usize, usize, f64) -> Option<()> + 'a,
    mut draw: impl FnMut(&mut S, usize, usize, usize, &mut [usize]) -> bool + 'a,
) -> Option<Trial<'a>> {
    let (groups, mut rng) = (groups(weights), Xoshiro256PlusPlus::seed_from_u64(2));
    let (mut picks, mut fresh, mut day) = (vec![0; k], weights.iter().cycle(), 0);
    Some(Box::new(move |check| {
        day += 1;
        let mut changed = groups.iter().enumerate().skip(day % 10).step_by(10).zip(&mut fresh);
        changed.all(|((number, own), &weight)| {
            set(&mut state, number, own.start, rng.random_range(0..own.len()), weight).is_some()
        }) && groups.iter().enumerate().all(|(number, own)| {
            let item = rng.random_range(0..own.len());
            draw(&mut state, number, own.start, item, std::hint::black_box(&mut picks))
                && (!check
                    || is_draw(&weights[own.clone()], k + 1, &[&picks[..], &[item]].concat()))
        })
    }))
}

pub const GROUPED: Method = method("GroupedSampler", |weights, k| {
    let offsets = Vec::from_iter([0].into_iter().chain(groups(weights).iter().map(|own| own.end)));
    let sampler = GroupedSampler::seeded(&weights[..*offsets.last()?], &offsets, 1).ok()?;
    let set = |sampler: &mut GroupedSampler, _, first: usize, item: usize, weight| {
        sampler.set_weight(first + item, weight).ok()
    };
    days(weights, k, sampler, set, |sampler, group, first, item, picks| {
        let is_drawn = sampler.draw_excluding_into(group, picks, &[first + item]).is_ok();
        picks.iter_mut().for_each(|pick| *pick -= first);
        is_drawn
    })
});

pub const TABLES: Method = method("a WeightTable for each", |weights, k| {
    let table = |own: Range<usize>| WeightTable::new(&weights[own]).ok();
    let (mut tables, mut rng) =
        (groups(weights).into_iter().map(table).collect::<Option<Vec<_>>>()?, peer_rng());
    // As after the first ten days.
    tables.iter_mut().try_for_each(|table| table.set_weight(0, table.weights()[0])).ok()?;
    let set = |tables: &mut Vec<WeightTable>, group: usize, _, item, weight| {
        tables[group].set_weight(item, weight).ok()
    };
    days(weights, k, tables, set, move |tables, group, _, item, picks| {
        tables[group].draw_excluding_into(picks, &[item], &mut rng).is_ok()
    })
});

pub const INDICES: Method = method("a WeightedIndex for each", |weights, k| {
    let index = |own: Range<usize>| WeightedIndex::new(&weights[own]).ok();
    let (indices, mut rng) =
        (groups(weights).into_iter().map(index).collect::<Option<Vec<_>>>()?, peer_rng());
    let set = |indices: &mut Vec<WeightedIndex<f64>>, group: usize, _, item, weight| {
        indices[group].update_weights(&[(item, &weight)]).ok()
    };
    days(weights, k, indices, set, move |indices, group, _, item, picks| {
        draw_by_repeating(&indices[group], item, picks, &mut rng);
        true
    })
});
