//! What a call asks of a table, and whether the table can give it.

use super::workspace::Workspace;
use crate::error::{Result, check_enough, check_indices};
use crate::item_tree::{self, Items};
use crate::machine::as_bits;
use crate::random::words::Random;
use crate::table::WeightTable;

/// A draw's arguments, but for its size and its generator.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub table: &'a WeightTable,
    /// Items that count as weighing zero. They may repeat.
    pub excluded: &'a [usize],
    pub with_replacement: bool,
}

impl<'a> Request<'a> {
    #[inline(always)]
    pub fn distinct(table: &'a WeightTable, excluded: &'a [usize]) -> Self {
        Self { table, excluded, with_replacement: false }
    }

    #[inline(always)]
    pub fn repeating(table: &'a WeightTable, excluded: &'a [usize]) -> Self {
        Self { table, excluded, with_replacement: true }
    }

    /// Room for `k` picks. A draw that is far too large is refused for that, and not for its memory.
    #[inline(always)]
    pub fn new_picks(self, k: usize) -> Result<Vec<usize>> {
        if k > self.table.positive_count() {
            self.check(k)?;
        }
        crate::machine::picks(k)
    }

    /// The items that a draw of `k` must tell apart: its distinct picks, and those it excludes.
    #[inline(always)]
    pub(super) fn marked(self, k: usize) -> usize {
        self.excluded.len().saturating_add(if self.with_replacement { k.min(1) } else { k })
    }

    /// Refuses an index that is out of range, or a draw of more items than there are.
    #[inline(always)]
    pub fn check(self, k: usize) -> Result<()> {
        check_indices(self.excluded, self.table.len())?;
        if self.marked(k) <= self.table.positive_count() {
            return Ok(());
        }
        // The list may hold repeats and items of weight zero, so there may be enough after all.
        let available = count_available(self.table, self.excluded)?;
        if self.with_replacement && available > 0 { Ok(()) } else { check_enough(k, available) }
    }

    /// The items of a small table that are neither excluded nor `picked`.
    #[inline(always)]
    pub(super) fn items_left(self, picked: &[usize]) -> Items {
        self.excluded.iter().chain(picked).fold(Items::MAX, |left, item| left & !(1 << item))
    }

    /// Picks among the items `left` of a small table, with a path update after each.
    #[inline(always)]
    pub(super) fn pick_from_item_tree(
        self,
        left: Items,
        rng: &mut dyn Random,
        picks: &mut [usize],
    ) {
        item_tree::draw(as_bits(self.table.weights()), left, self.with_replacement, rng, picks);
    }
}

#[cold]
fn count_available(table: &WeightTable, excluded: &[usize]) -> Result<usize> {
    let mut available = table.positive_count();
    if !excluded.is_empty() {
        Workspace::with(table.len(), 0, |workspace| {
            let mut marks = workspace.marks.begin(table.len());
            let positive = excluded.iter().filter(|&&item| table.weights()[item] > 0.0);
            available -= positive.filter(|&&item| marks.insert(item)).count();
        })?;
    }
    Ok(available)
}
