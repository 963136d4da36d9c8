//! Calls whose cost should not depend on how hard the weights are, or once were, as trials.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use tombola::{DefaultRng, GroupedSampler, Sampler};

use super::shapes;
use super::trial::{Method, Trial, is_draw, method, trial};

/// The groups or rows of one call. Their weights are of one kind and size, and lie end to end.
pub const GROUPS: usize = 64;

/// The grid's shapes, and some that have outliers.
pub fn weights(kind: &str, n: usize, seed: u64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let outliers: &[f64] = match kind {
        "one tiny" => &[1e-300],
        "one huge" => &[1e300],
        "one tiny and one huge" => &[1e-300, 1e300],
        "logits" => {
            return (0..n).map(|_| (100.0 * rng.sample::<f64, _>(StandardNormal)).exp()).collect();
        }
        shape => return shapes::weights(shape, n, seed),
    };
    let mut weights = shapes::weights("uniform", n, seed);
    weights[..outliers.len()].copy_from_slice(outliers);
    weights.shuffle(&mut rng);
    weights
}

pub const EACH_GROUP: Method = method("draw_each", |weights, k| {
    let size = weights.len() / GROUPS;
    let offsets = Vec::from_iter((0..=GROUPS).map(|group| group * size));
    let entries = Vec::from_iter((0..GROUPS).map(|group| (group, k)));
    let mut sampler = GroupedSampler::seeded(weights, &offsets, 1).ok()?;
    trial(
        move || sampler.draw_each(&entries).ok(),
        move |(picks, _)| {
            let in_its_group = |(place, pick): (usize, &usize)| place / k == pick / size;
            is_draw(weights, GROUPS * k, &picks) && picks.iter().enumerate().all(in_its_group)
        },
    )
});

fn rows<'a>(
    weights: &'a [f64],
    k: usize,
    mut call: impl FnMut(usize, &mut DefaultRng) -> tombola::Result<Vec<usize>> + 'a,
) -> Option<Trial<'a>> {
    let (columns, mut rng) = (weights.len() / GROUPS, DefaultRng::seed_from_u64(1));
    trial(
        move || call(columns, &mut rng).ok(),
        move |picks| {
            let mut rows = weights.chunks(columns).zip(picks.chunks(k));
            picks.len() == GROUPS * k && rows.all(|(row, picks)| is_draw(row, k, picks))
        },
    )
}

pub const ROWS: Method = method("draw_rows", |weights, k| {
    rows(weights, k, move |columns, rng| tombola::draw_rows(weights, columns, k, rng))
});

pub const ROWS_OF_LOGS: Method = method("draw_rows_from_logs", |weights, k| {
    let logs = Vec::from_iter(weights.iter().map(|weight| weight.ln()));
    rows(weights, k, move |columns, rng| tombola::draw_rows_from_logs(&logs, columns, k, rng))
});

/// Draws of `k`, after item 0 was set back to its weight, from 50 times the total if `SPIKE`.
/// If `UPDATE`, one of the other items gets a new weight before each.
fn draws<const SPIKE: bool, const UPDATE: bool>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let mut sampler = Sampler::seeded(weights, 1).ok()?;
    if SPIKE {
        sampler.set_weight(0, 50.0 * weights.iter().sum::<f64>()).ok()?;
    }
    sampler.set_weight(0, weights[0]).ok()?;
    let mut updates = (1..weights.len()).cycle().zip(weights.iter().cycle());
    let mut picks = vec![0; k];
    Some(Box::new(move |check| {
        (!UPDATE
            || updates.next().is_some_and(|(item, &new)| sampler.set_weight(item, new).is_ok()))
            && sampler.draw_into(std::hint::black_box(&mut picks)).is_ok()
            && (!check || is_draw(weights, k, &picks))
    }))
}

/// Each call without a past spike, and with one.
pub const SPIKES: [[Method; 2]; 2] = [
    [method("draw", draws::<false, false>), method("draw, after a spike", draws::<true, false>)],
    [
        method("set_weight and draw", draws::<false, true>),
        method("set_weight and draw, after a spike", draws::<true, true>),
    ],
];
