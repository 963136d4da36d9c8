//! What a call asks of a table, and whether the table can give it.

use super::plan;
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
        let (table, excluded) = (self.table, self.excluded.iter().copied());
        check_available(table.weights(), table.positive_count(), excluded, k, self.with_replacement)
    }

    #[inline(always)]
    pub(super) fn slots_to_copy(self, k: usize) -> usize {
        plan::slots_to_copy(self.marked(k), self.table.positive_count())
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

/// Refuses a draw of `k` from these weights, of which so many are `positive`, if too few are not `excluded`.
#[inline(always)]
pub(crate) fn check_available(
    weights: &[f64],
    positive: usize,
    excluded: impl Iterator<Item = usize>,
    k: usize,
    with_replacement: bool,
) -> Result<()> {
    let needed = if with_replacement { k.min(1) } else { k };
    let most_excluded = excluded.size_hint().1.unwrap_or(usize::MAX);
    if needed <= positive.saturating_sub(most_excluded) {
        return Ok(());
    }
    // The list may hold repeats and items of weight zero, so there may be enough after all.
    let available =
        positive - if most_excluded > 0 { count_positive(weights, excluded)? } else { 0 };
    if needed <= available { Ok(()) } else { check_enough(k, available) }
}

/// The number of distinct positive items in a list.
#[cold]
fn count_positive(weights: &[f64], items: impl Iterator<Item = usize>) -> Result<usize> {
    Workspace::with(weights.len(), 0, |workspace| {
        let mut marks = workspace.marks.begin(weights.len());
        items.filter(|&item| weights[item] > 0.0 && marks.insert(item)).count()
    })
}
