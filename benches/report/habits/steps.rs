//! One timed step of each habit, for any contender.

use std::hint::black_box;

use rand::distr::Distribution;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::common::peers::peer_rng;
use crate::common::sweep::count_between;
use crate::common::trial::{Trial, are_positive, is_draw, trial};
use crate::common::tuned::{Contender, Keys, Updatable};

/// The picks in a step of `Distribution`. One alone would take less time than the step's own call.
pub const SAMPLES: usize = 64;

/// A step that returns a new vector.
pub trait Allocating: Contender {
    #[inline(always)]
    fn draw_new(
        &mut self,
        weights: &[f64],
        excluded: &[usize],
        k: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Option<Vec<usize>> {
        // Not `vec![0; k]`, whose `calloc` is slower for a few values.
        let mut picks = Vec::with_capacity(k);
        picks.resize(k, usize::MAX);
        self.draw(weights, excluded, &mut picks, rng).then_some(picks)
    }
}

/// Makes a habit's other choices for a cell. They are the same for every contender.
pub fn choices(weights: &[f64], k: usize) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(weights[0].to_bits() ^ (weights.len() << 24 ^ k) as u64)
}

pub fn is_draw_without(weights: &[f64], excluded: &[usize], k: usize, picks: &[usize]) -> bool {
    is_draw(weights, k + excluded.len(), &[picks, excluded].concat())
}

pub fn new_vector<C: Allocating>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut contender, mut rng) = (C::build(weights)?, peer_rng());
    let step = move || contender.draw_new(weights, &[], k, &mut rng);
    trial(step, move |picks| is_draw(weights, k, &picks))
}

pub fn same_k<C: Contender>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut contender, mut rng, mut picks) = (C::build(weights)?, peer_rng(), vec![0; k]);
    Some(Box::new(move |check| {
        contender.draw(weights, &[], black_box(&mut picks), &mut rng)
            && (!check || is_draw(weights, k, &picks))
    }))
}

pub fn changing_k<C: Contender>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    // A turn of long calls has too few for their sizes to even out, so each step has some of each.
    let strata = if k > 1000 { 8 } else { 1 };
    let (mut contender, mut rng, mut picks) = (C::build(weights)?, peer_rng(), vec![0; k]);
    let mut sizes = choices(weights, k);
    Some(Box::new(move |check| {
        (0..strata).all(|stratum| {
            let size = 1 + (stratum * k + sizes.random_range(0..k)) / strata;
            contender.draw(weights, &[], black_box(&mut picks[..size]), &mut rng)
                && (!check || is_draw(weights, size, &picks[..size]))
        })
    }))
}

pub fn many_tables<C: Contender>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut choices, mut rng, mut picks) = (choices(weights, k), peer_rng(), vec![0; k]);
    let copies = count_between(10_000, 500_000, &mut choices) / weights.len();
    let drawn_from = |_| {
        let mut copy = C::build(weights)?;
        copy.draw(weights, &[], &mut picks, &mut rng).then_some(copy)
    };
    let mut copies: Vec<C> = (0..copies).map(drawn_from).collect::<Option<_>>()?;
    Some(Box::new(move |check| {
        let copy = choices.random_range(0..copies.len());
        let excluded = [choices.random_range(0..weights.len())];
        copies[copy].draw(weights, &excluded, black_box(&mut picks), &mut rng)
            && (!check || is_draw_without(weights, &excluded, k, &picks))
    }))
}

pub fn single_picks<'a>(
    weights: &'a [f64],
    distribution: impl Distribution<usize> + 'a,
) -> Option<Trial<'a>> {
    let (mut rng, mut picks) = (peer_rng(), [0; SAMPLES]);
    Some(Box::new(move |check| {
        black_box(&mut picks).fill_with(|| distribution.sample(&mut rng));
        !check || are_positive(weights, &picks)
    }))
}

pub fn used_once<C: Allocating>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let mut rng = peer_rng();
    let step = move || C::build(black_box(weights))?.draw_new(weights, &[], k, &mut rng);
    trial(step, move |picks| is_draw(weights, k, &picks))
}

pub fn draws_in_a_life(weights: &[f64], k: usize) -> usize {
    count_between(2, (4 * weights.len() / k).max(100), &mut choices(weights, k))
}

pub fn short_life<C: Contender>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (draws, mut rng, mut picks) = (draws_in_a_life(weights, k), peer_rng(), vec![0; k]);
    Some(Box::new(move |check| {
        C::build(black_box(weights)).is_some_and(|mut contender| {
            (0..draws).all(|_| contender.draw(weights, &[], black_box(&mut picks), &mut rng))
        }) && (!check || is_draw(weights, k, &picks))
    }))
}

/// The sort is left out where it reads fifty weights for each that a tree would build or pick. It
/// could not be the fastest, and would take hours.
pub fn short_life_of_keys(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (n, draws) = (weights.len(), draws_in_a_life(weights, k));
    (draws * n <= 50 * (n + draws * k)).then(|| short_life::<Keys>(weights, k))?
}

pub fn exclusions<C: Allocating>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let mut choices = choices(weights, k);
    let mut excluded = vec![0; count_between(1, (weights.len() - k).min(2_000), &mut choices)];
    Keys::build(weights)?.draw(weights, &[], &mut excluded, &mut choices);
    let (mut contender, mut rng, list) = (C::build(weights)?, peer_rng(), excluded.clone());
    trial(
        move || contender.draw_new(weights, black_box(&list), k, &mut rng),
        move |picks| is_draw_without(weights, &excluded, k, &picks),
    )
}

pub fn updates<C: Updatable>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut choices, n) = (choices(weights, k), weights.len());
    let mut updates = vec![[(0, 0.0); 2]; count_between(1, (n / 2).min(15), &mut choices)];
    let (mut contender, mut weights) = (C::build(weights)?, weights.to_vec());
    let (mut rng, mut picks) = (peer_rng(), vec![0; k]);
    Some(Box::new(move |check| {
        for pair in &mut updates {
            let [a, b] = [(); 2].map(|()| choices.random_range(0..n));
            weights.swap(a, b);
            *pair = [(a, weights[a]), (b, weights[b])];
        }
        contender.update(updates.as_flattened());
        contender.draw(&weights, &[], black_box(&mut picks), &mut rng)
            && (!check || is_draw(&weights, k, &picks))
    }))
}
