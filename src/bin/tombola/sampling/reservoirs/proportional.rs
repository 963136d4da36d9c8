//! Inclusion in proportion to weight, by Chao's plan.

use std::collections::BinaryHeap;

use tombola::DefaultRng;
use tombola::rand::RngExt;

use super::{Held, Offer, Ranked, Reservoir, growth};
use crate::failure::Result;
use crate::memory;
use crate::sampling::log_sum::LogSum;

#[derive(Default)]
pub struct Proportional {
    /// The rows so heavy that their chance is 1, with the lightest on top.
    certain: BinaryHeap<Ranked<()>>,
    /// The sample of all the other rows.
    others: Vec<Held>,
    /// The weight of all the other rows, held or not.
    others_weight: LogSum,
}

impl Proportional {
    /// A row's chance if it is one of the others. They share the places that the certain ones leave.
    fn chance(&self, log: f64, k: usize) -> f64 {
        match k.saturating_sub(self.certain.len()) {
            0 => 0.0,
            places => places as f64 * self.others_weight.share(log),
        }
    }

    fn lightest_is_uncertain(&self, k: usize) -> bool {
        self.certain.peek().is_some_and(|lightest| self.chance(lightest.row.log, k) < 1.0)
    }

    fn add_other(&mut self, row: Held, k: usize) -> Result<()> {
        let room = growth(self.others.len(), self.others.capacity(), k.saturating_add(1));
        self.others.try_reserve_exact(room).map_err(memory::exhausted)?;
        self.others_weight.add(row.log);
        self.others.push(row);
        Ok(())
    }

    /// Drops one of k + 1 rows. Each that has just joined the others goes with 1 less its chance.
    /// The `earlier` ones have all lost the same share of theirs, and bear the rest equally.
    fn evict(&mut self, earlier: usize, k: usize, rng: &mut DefaultRng) {
        let mut point: f64 = rng.random();
        let joined = self.others[earlier..].iter().position(|row| {
            point -= 1.0 - self.chance(row.log, k);
            point < 0.0
        });
        // With no earlier row, only rounding can leave a rest.
        let place = joined.map_or_else(|| rng.random_range(0..earlier.max(1)), |at| earlier + at);
        self.others.swap_remove(place);
    }
}

impl Reservoir for Proportional {
    fn offer(&mut self, row: Offer, k: usize, rng: &mut DefaultRng) -> Result<()> {
        let earlier = self.others.len();
        if earlier > 0 && self.chance(row.log, k) < 1.0 {
            self.add_other(row.hold()?, k)?;
        } else {
            let room = growth(self.certain.len(), self.certain.capacity(), k.saturating_add(1));
            self.certain.try_reserve_exact(room).map_err(memory::exhausted)?;
            self.certain.push(Ranked { key: (), row: row.hold()? });
        }
        if self.certain.len() + self.others.len() > k {
            while self.lightest_is_uncertain(k)
                && let Some(lightest) = self.certain.pop()
            {
                self.add_other(lightest.row, k)?;
            }
            self.evict(earlier, k, rng);
            if self.certain.len() <= self.certain.capacity() / 4 {
                self.certain.shrink_to_fit();
            }
        }
        Ok(())
    }

    fn finish(self, _: usize, _: &mut DefaultRng) -> (Vec<Held>, impl Iterator<Item = usize>) {
        let mut rows = self.others;
        rows.extend(self.certain.into_iter().map(|certain| certain.row));
        rows.sort_unstable_by_key(|row| row.index);
        let picks = 0..rows.len();
        (rows, picks)
    }
}
