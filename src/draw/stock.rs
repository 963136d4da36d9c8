//! Proposals that are made ahead, in a batch and at a batch's price, for later calls to use.
//!
//! That is exact, since nothing looks at one before it is used, and each is used once.

use super::ready::light_top;
use super::tuning::{MAX_BATCH, READY_AFTER};
use crate::table::WeightTable;
use crate::weight::Parts;

/// The outcomes of proposals from one envelope: each an item, or the table's length if rejected.
#[derive(Clone, Default)]
pub(super) struct Stock {
    outcomes: Vec<u32>,
    /// The first that is unused.
    next: usize,
}

impl Stock {
    /// `None` unless the table's items of the exponent `top` or less could have given these.
    fn holding(outcomes: &[u32], table: &WeightTable, top: Option<i32>) -> Option<Self> {
        let is_possible = |&item: &u32| match table.weight(item as usize) {
            Some(weight) => weight > 0.0 && Some(Parts::of(weight).exponent) <= top,
            None => item as usize == table.len() && top.is_some(),
        };
        (outcomes.len() <= MAX_BATCH && outcomes.iter().all(is_possible))
            .then(|| Self { outcomes: outcomes.to_vec(), next: 0 })
    }

    pub fn reserve(&mut self, size: usize) {
        self.outcomes.reserve_exact(size.saturating_sub(self.outcomes.len()));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.next >= self.outcomes.len()
    }

    #[inline(always)]
    pub fn unused(&self) -> &[u32] {
        &self.outcomes[self.next..]
    }

    #[inline(always)]
    pub fn use_up(&mut self, count: usize) {
        self.next += count;
    }

    /// Uses up the outcomes to the first that is not `nothing`, and gives it.
    #[inline(always)]
    pub fn next_pick(&mut self, nothing: usize) -> Option<usize> {
        loop {
            let item = *self.outcomes.get(self.next)? as usize;
            self.next += 1;
            if item != nothing {
                return Some(item);
            }
        }
    }

    /// Has `fill` write `size` new outcomes. If it panics, the stock stays empty.
    #[inline(always)]
    pub fn refill(&mut self, size: usize, fill: impl FnOnce(&mut [u32])) {
        debug_assert!(self.is_empty());
        self.outcomes.resize(size, 0);
        self.next = size;
        fill(&mut self.outcomes);
        self.next = 0;
    }
}

/// All that a sampler has made ahead. Beside its table and its generator, this fixes its draws.
#[derive(Clone, Default)]
pub(crate) struct Stocks {
    /// From the whole table.
    pub(super) whole: Stock,
    /// From the items that the ready front does not hold.
    pub(super) light: Stock,
    /// The proposals made since the last update, up to `MAX_BATCH`. A refill makes about as many
    /// again, so those that an update voids were paid for by those that were used.
    pub(super) made: usize,
}

impl Stocks {
    /// Empty stocks, for a table that will not change.
    pub fn settled() -> Self {
        Self { made: READY_AFTER, ..Self::default() }
    }

    /// The count of proposals, the length of the whole table's stock, that stock, and the other.
    pub fn save(&self) -> Vec<u32> {
        let (whole, light) = (self.whole.unused(), self.light.unused());
        [&[self.made as u32, whole.len() as u32], whole, light].concat()
    }

    /// The inverse of `save`. `None` if no draws from this table could have left these.
    pub fn restore(saved: &[u32], table: &WeightTable) -> Option<Self> {
        let (&[made, whole], outcomes) = saved.split_first_chunk()?;
        let (whole, light) = outcomes.split_at_checked(whole as usize)?;
        let top = table.buckets().peek().map(|bucket| bucket.exponent);
        Some(Self {
            whole: Stock::holding(whole, table, top)?,
            light: Stock::holding(light, table, light_top(table))?,
            made: Some(made as usize).filter(|&made| made <= MAX_BATCH)?,
        })
    }

    /// Empties the stocks, and keeps their memory.
    #[inline(always)]
    pub fn void(&mut self) {
        self.whole.next = self.whole.outcomes.len();
        self.light.next = self.light.outcomes.len();
        self.made = 0;
    }

    #[inline(always)]
    pub(super) fn count(&mut self, proposals: usize) {
        self.made = (self.made + proposals).min(MAX_BATCH);
    }
}
