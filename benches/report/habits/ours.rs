//! Tombola's ways to draw, as contenders.

use rand::Rng;
use tombola::Sampler;

use crate::common::peers::peer_rng;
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
            _ => self
                .0
                .draw_excluding(picks.len(), excluded)
                .map(|new| picks.copy_from_slice(&new))
                .is_ok(),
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

/// A sampler with a caller's generator.
#[derive(Clone)]
pub struct Borrowing(Sampler<rand::rngs::Xoshiro256PlusPlus>);

impl Contender for Borrowing {
    fn build(weights: &[f64]) -> Option<Self> {
        Sampler::with_rng(weights, peer_rng()).ok().map(Self)
    }

    #[inline(always)]
    fn draw(&mut self, _: &[f64], _: &[usize], picks: &mut [usize], _: &mut impl Rng) -> bool {
        self.0.draw_into(picks).is_ok()
    }
}
