//! Tombola's ways to draw, as contenders.

use rand::Rng;
use tombola::{Sampler, WeightTable};

use crate::common::tuned::{Contender, Updatable};

/// A sampler with its own generator.
#[derive(Clone)]
pub struct Owning(pub Sampler);

impl Contender for Owning {
    fn build(weights: &[f64]) -> Option<Self> {
        Sampler::seeded(weights, 1).ok().map(Self)
    }

    #[inline(always)]
    fn draw(
        &mut self,
        _: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        _: &mut impl Rng,
    ) -> bool {
        match excluded {
            [] => self.0.draw_into(picks).is_ok(),
            _ => self.0.draw_excluding_into(picks, excluded).is_ok(),
        }
    }
}

impl Updatable for Owning {
    fn update(&mut self, updates: &[(usize, f64)]) {
        for &(item, weight) in updates {
            self.0.set_weight(item, weight).expect("the update is valid");
        }
    }
}

/// A table, which borrows the caller's generator.
#[derive(Clone)]
pub struct Borrowing(WeightTable);

impl Contender for Borrowing {
    fn build(weights: &[f64]) -> Option<Self> {
        WeightTable::new(weights).ok().map(Self)
    }

    #[inline(always)]
    fn draw(
        &mut self,
        _: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool {
        match excluded {
            [] => self.0.draw_into(picks, rng).is_ok(),
            _ => self.0.draw_excluding_into(picks, excluded, rng).is_ok(),
        }
    }
}
