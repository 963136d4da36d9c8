use rand::{Rng, RngExt};
use rand_distr::weighted::WeightedAliasIndex;

use super::Items;
use crate::error::{Error, Result};
use crate::random::DefaultRng;

const TRIES_PER_PICK: usize = 100;

/// So that a small draw from mildly uneven weights all but never gives up.
const SPARE_TRIES: usize = 10_000;

/// Walker's alias method, with repeats rejected through a bit set.
///
/// A draw of `k` fails with [`Error::GaveUp`] after `100 k + 10,000` tries. That moves the generator
/// on, and changes nothing else.
#[derive(Clone, Debug)]
pub struct AliasRejection<R = DefaultRng> {
    items: Items,
    /// `None` if no item is positive.
    table: Option<WeightedAliasIndex<f64>>,
    seen: Vec<u64>,
    found: Vec<usize>,
    rng: R,
}

baseline!(AliasRejection);

impl<R: Rng> AliasRejection<R> {
    fn build(items: Items, rng: R) -> Self {
        let table = WeightedAliasIndex::new(items.weights.clone()).ok();
        Self {
            seen: vec![0; items.weights.len().div_ceil(64)],
            items,
            table,
            found: Vec::new(),
            rng,
        }
    }

    fn pick(&mut self, picks: &mut [usize]) -> Result<()> {
        self.found.clear();
        if let Some(table) = &self.table {
            for _ in 0..picks.len() * TRIES_PER_PICK + SPARE_TRIES {
                let item = self.rng.sample(table);
                let (word, bit) = (&mut self.seen[item / 64], 1 << (item % 64));
                if *word & bit == 0 {
                    *word |= bit;
                    self.found.push(item);
                    if self.found.len() == picks.len() {
                        break;
                    }
                }
            }
        }
        self.found.iter().for_each(|&item| self.seen[item / 64] = 0);
        if self.found.len() < picks.len() {
            return Err(Error::GaveUp { requested: picks.len(), found: self.found.len() });
        }
        picks.copy_from_slice(&self.found);
        Ok(())
    }
}
