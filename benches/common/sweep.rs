//! The sweep: cells that are drawn from a seed, so that no method can be tuned to them.

use std::fmt;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const CELLS: usize = 300;

#[derive(Clone, Copy)]
pub enum Family {
    Uniform,
    Power(f64),
    Lognormal(f64),
    /// This many items are multiplied by this factor, and by `n`.
    Favourites(usize, f64),
    Counts(f64),
    Doubling,
    TwoLevels(f64),
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub family: Family,
    pub n: usize,
    pub k: usize,
    seed: u64,
}

/// Uniform in the logarithm.
pub fn between(least: f64, most: f64, rng: &mut impl Rng) -> f64 {
    least * (most / least).powf(rng.random())
}

/// A whole number from `least` to `most`, uniform in the logarithm.
pub fn count_between(least: usize, most: usize, rng: &mut impl Rng) -> usize {
    between(least as f64, most as f64, rng).round() as usize
}

pub fn cells(seed: u64) -> impl Iterator<Item = Cell> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    std::iter::repeat_with(move || Cell::random(&mut rng)).take(CELLS)
}

/// Whether the linear scan takes part: its running total is too rough for lighter weights.
pub fn suits_a_scan(weights: &[f64]) -> bool {
    weights.len() <= 200 && all_reach(weights, 1e-12)
}

/// Whether every weight is at least this share of the total.
pub fn all_reach(weights: &[f64], share: f64) -> bool {
    let least = share * weights.iter().sum::<f64>();
    weights.iter().all(|&weight| weight >= least)
}

impl Cell {
    fn random(rng: &mut impl Rng) -> Self {
        let n = count_between(3, 1_000_000, rng);
        let k = match rng.random_range(0..6) {
            0 => n,
            1 => rng.random_range(1..=n),
            _ => count_between(1, n, rng),
        };
        let power = rng.random_range(0.3..2.5);
        let family = match rng.random_range(0..8) {
            0 => Family::Uniform,
            1 => Family::Power(power),
            2 | 3 => Family::Lognormal(between(0.3, 30.0, rng)),
            4 => Family::Favourites(count_between(1, 100, rng), between(1.0, 1e4, rng)),
            5 => Family::Counts(power),
            6 => Family::Doubling,
            _ => Family::TwoLevels(between(1.0, 2.0, rng)),
        };
        Self { family, n, k, seed: rng.next_u64() }
    }

    pub fn weights(&self) -> Vec<f64> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let weight = |rank: usize| {
            let u = 1.0 - rng.random::<f64>();
            match self.family {
                Family::Favourites(count, factor) if rank <= count => u * factor * self.n as f64,
                Family::Uniform | Family::Favourites(..) => u,
                Family::Power(power) => (rank as f64).powf(-power),
                Family::Lognormal(sigma) => (sigma * rng.sample::<f64, _>(StandardNormal)).exp(),
                Family::Counts(power) => u.powf(-power / 2.0).floor(),
                Family::Doubling => (-u.log2()).floor().exp2(),
                Family::TwoLevels(level) => level * if u <= 0.1 { 2.0 } else { 1.0 },
            }
        };
        let mut weights: Vec<f64> = (1..=self.n).map(weight).collect();
        weights.shuffle(&mut rng);
        weights
    }
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Power(_) => "power",
            Self::Lognormal(_) => "lognormal",
            Self::Favourites(..) => "favourites",
            Self::Counts(_) => "counts",
            Self::Doubling => "doubling",
            Self::TwoLevels(_) => "two levels",
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::Uniform | Self::Doubling => Ok(()),
            Self::Power(x) | Self::Lognormal(x) | Self::Counts(x) | Self::TwoLevels(x) => {
                write!(f, " {x:.2}")
            }
            Self::Favourites(count, factor) => write!(f, " ({count} at {factor:.0} n)"),
        }
    }
}
