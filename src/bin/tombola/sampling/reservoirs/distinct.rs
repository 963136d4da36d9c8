//! Distinct rows in draw order: those whose logarithms are largest after Gumbel's noise.

use std::collections::BinaryHeap;

use tombola::DefaultRng;
use tombola::rand::RngExt;
use tombola::rand::distr::Open01;

use super::{Held, Offer, Ranked, Reservoir, growth};
use crate::failure::Result;
use crate::memory;
use crate::sampling::log_sum::exact_sum;

#[derive(Default)]
pub struct Distinct {
    /// A key has two parts, since a huge logarithm would round its noise away.
    leaders: BinaryHeap<Ranked<(f64, f64)>>,
}

impl Distinct {
    pub(super) fn in_draw_order(self) -> Vec<Held> {
        let mut leaders = self.leaders.into_vec();
        leaders.sort_unstable();
        leaders.into_iter().map(|leader| leader.row).collect()
    }
}

impl Reservoir for Distinct {
    fn offer(&mut self, row: Offer, k: usize, rng: &mut DefaultRng) -> Result<()> {
        let uniform: f64 = rng.sample(Open01);
        let key = || exact_sum(row.log, -libm::log(-libm::log1p(-uniform)));
        let leaders = &mut self.leaders;
        if leaders.len() < k {
            let room = growth(leaders.len(), leaders.capacity(), k);
            leaders.try_reserve_exact(room).map_err(memory::exhausted)?;
            leaders.push(Ranked { key: key(), row: row.hold()? });
        } else if let Some(mut last) = leaders.peek_mut()
            // A bound on the row's chance, which spares most rows their key.
            && uniform < libm::exp(row.log - last.key.0 - last.key.1)
            && let key = key()
            && key > last.key
        {
            *last = Ranked { key, row: row.hold()? };
        }
        Ok(())
    }

    fn finish(self, _: usize, _: &mut DefaultRng) -> (Vec<Held>, impl Iterator<Item = usize>) {
        let picks = 0..self.leaders.len();
        (self.in_draw_order(), picks)
    }
}
