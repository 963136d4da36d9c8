//! One timed step of the habits whose weights change all the time.

use std::hint::black_box;

use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use tombola::{Sampler, WeightTable};

use super::steps::{choices, is_draw_without};
use crate::common::float_trees::{BinaryTree, FloatTree};
use crate::common::peers::{draw_by_repeating, peer_rng};
use crate::common::sweep::count_between;
use crate::common::trial::{Trial, trial};

/// What kinetic Monte Carlo asks of its rates.
pub trait Rates: Sized + 'static {
    fn new(weights: &[f64]) -> Option<Self>;
    fn pick_and_total(&mut self, rng: &mut Xoshiro256PlusPlus) -> Option<(usize, f64)>;
    fn set(&mut self, item: usize, weight: f64);
}

impl Rates for Sampler {
    fn new(weights: &[f64]) -> Option<Self> {
        Self::seeded(weights, 1).ok()
    }

    #[inline(always)]
    fn pick_and_total(&mut self, _: &mut Xoshiro256PlusPlus) -> Option<(usize, f64)> {
        Some((self.draw_one().ok()?, self.table().total()))
    }

    #[inline(always)]
    fn set(&mut self, item: usize, weight: f64) {
        self.set_weight(item, weight).expect("the update is valid");
    }
}

impl Rates for FloatTree {
    fn new(weights: &[f64]) -> Option<Self> {
        Some(Self::new(weights))
    }

    #[inline(always)]
    fn pick_and_total(&mut self, rng: &mut Xoshiro256PlusPlus) -> Option<(usize, f64)> {
        Some((self.pick(rng)?, self.total()))
    }

    #[inline(always)]
    fn set(&mut self, item: usize, weight: f64) {
        Self::set(self, item, weight);
    }
}

impl Rates for BinaryTree {
    fn new(weights: &[f64]) -> Option<Self> {
        Some(Self::new(weights))
    }

    #[inline(always)]
    fn pick_and_total(&mut self, rng: &mut Xoshiro256PlusPlus) -> Option<(usize, f64)> {
        Some((self.pick(rng), self.total()))
    }

    #[inline(always)]
    fn set(&mut self, item: usize, weight: f64) {
        Self::set(self, item, weight);
    }
}

pub fn kinetic<T: Rates>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut choices, n) = (choices(weights, k), weights.len());
    let neighbours = count_between(1, n.min(20), &mut choices);
    let (mut rates, mut rng, mut fresh) = (T::new(weights)?, peer_rng(), weights.iter().cycle());
    let step = move || {
        let event = rates.pick_and_total(&mut rng)?;
        let first = choices.random_range(0..=n - neighbours);
        for (item, &weight) in (first..first + neighbours).zip(&mut fresh) {
            rates.set(item, weight);
        }
        Some(event)
    };
    trial(step, move |(pick, total)| pick < n && total > 0.0)
}

/// What an agent's table of contacts must do.
pub trait Contacts: Sized + 'static {
    fn new(weights: &[f64]) -> Option<Self>;
    fn set(&mut self, item: usize, weight: f64) -> Option<()>;
    fn draw_without(&self, item: usize, picks: &mut [usize], rng: &mut impl Rng) -> bool;
}

impl Contacts for WeightTable {
    fn new(weights: &[f64]) -> Option<Self> {
        Self::new(weights).ok()
    }

    #[inline(always)]
    fn set(&mut self, item: usize, weight: f64) -> Option<()> {
        self.set_weight(item, weight).ok()
    }

    #[inline(always)]
    fn draw_without(&self, item: usize, picks: &mut [usize], rng: &mut impl Rng) -> bool {
        self.draw_excluding_into(picks, &[item], rng).is_ok()
    }
}

impl Contacts for WeightedIndex<f64> {
    fn new(weights: &[f64]) -> Option<Self> {
        Self::new(weights).ok()
    }

    #[inline(always)]
    fn set(&mut self, item: usize, weight: f64) -> Option<()> {
        self.update_weights(&[(item, &weight)]).ok()
    }

    #[inline(always)]
    fn draw_without(&self, item: usize, picks: &mut [usize], rng: &mut impl Rng) -> bool {
        draw_by_repeating(self, item, picks, rng);
        true
    }
}

pub fn many_changing_tables<T: Contacts>(weights: &[f64], k: usize) -> Option<Trial<'_>> {
    let (mut choices, mut rng, mut picks) = (choices(weights, k), peer_rng(), vec![0; k]);
    let count = count_between(10_000, 2_000_000, &mut choices) / weights.len();
    let period = count_between(1, 100, &mut choices);
    let mut shuffled = weights.to_vec();
    let updated = |_| {
        shuffled.shuffle(&mut choices);
        let mut table = T::new(&shuffled)?;
        table.set(0, weights[0]).map(|()| table)
    };
    let mut tables: Vec<T> = (0..count).map(updated).collect::<Option<_>>()?;
    let (mut fresh, mut steps) = (weights.iter().copied().cycle(), (0..period).cycle());
    Some(Box::new(move |check| {
        let table = &mut tables[choices.random_range(0..count)];
        let item = choices.random_range(0..weights.len());
        (steps.next() != Some(0)
            || fresh.next().and_then(|weight| table.set(item, weight)).is_some())
            && table.draw_without(item, black_box(&mut picks), &mut rng)
            && (!check || is_draw_without(weights, &[item], k, &picks))
    }))
}
