//! Independent picks.
//!
//! Without their repeats, such picks are a draw of distinct rows. So that draw and the total weight
//! are all that is kept, and the repeats are put back at the end.

use tombola::DefaultRng;
use tombola::rand::RngExt;

use super::{Distinct, Held, Offer, Reservoir};
use crate::failure::Result;
use crate::sampling::log_sum::LogSum;

#[derive(Default)]
pub struct Repeating {
    distinct: Distinct,
    total: LogSum,
}

impl Reservoir for Repeating {
    fn offer(&mut self, row: Offer, k: usize, rng: &mut DefaultRng) -> Result<()> {
        self.total.add(row.log);
        self.distinct.offer(row, k, rng)
    }

    fn finish(self, k: usize, rng: &mut DefaultRng) -> (Vec<Held>, impl Iterator<Item = usize>) {
        let rows = self.distinct.in_draw_order();
        let mut so_far = LogSum::default();
        let add = |row: &Held| {
            so_far.add(row.log);
            so_far.share_of(&self.total)
        };
        // The chance that a pick is this row or an earlier one.
        let ends: Vec<f64> = rows.iter().map(add).collect();
        let mut picked = 0;
        let picks = (0..if rows.is_empty() { 0 } else { k }).map(move |_| {
            let point: f64 = rng.random();
            // Past the rows picked before lies the next new one. Only rounding can pass the last.
            let pick = ends[..picked].partition_point(|&end| end <= point).min(ends.len() - 1);
            picked = picked.max(pick + 1);
            pick
        });
        (rows, picks)
    }
}
