//! One draw's work: propose, accept, remove, reset. `docs/algorithm.md` gives the argument.

mod batch;
pub(crate) mod counts;
mod front;
mod marks;
pub(crate) mod node;
mod picker;
mod propose;
mod ready;
mod slide;
mod stock;
mod supply;
#[cfg(test)]
mod tests;
mod tuning;
mod window;

use rand::Rng;

use self::batch::keep_few;
use self::front::HEADS;
use self::marks::{Bits, Fixed, Hashed, Kind, Listed, Marks, Only, Stamps, StoredMarks, Unmarked};
use self::picker::{Picker, pick_alone};
pub(crate) use self::propose::accept;
use self::propose::propose;
use self::ready::Ready;
pub(crate) use self::stock::Stocks;
use self::supply::{Supply, max_batch};
use self::tuning::{FEW_PICKS, READY_AFTER, STAMPS_BELOW, STOCK_AFTER};
pub(crate) use self::tuning::{MAX_NODE, PREFETCH_FROM};
use crate::error::{Result, check_enough, check_indices};
use crate::machine::{Kernel, zeroed};
use crate::table::envelope::Envelope;
use crate::table::{Layout, WeightTable};

/// One pick, which needs no scratch. The table must have a positive item.
#[inline]
pub(crate) fn draw_one(table: &WeightTable, rng: &mut impl Rng) -> usize {
    #[inline(always)]
    fn pick(
        envelope: &impl Envelope,
        kernel: Kernel,
        weights: &[f64],
        rng: &mut impl Rng,
    ) -> usize {
        loop {
            if let Some(item) = propose(envelope, kernel, weights, rng) {
                return item as usize;
            }
        }
    }
    match table.layout() {
        // The guide answers nearly always, so a change of kernel would cost more than it gave.
        Layout::Packed(packed) => pick(packed, Kernel::PORTABLE, table.weights(), rng),
        Layout::Loose(loose) => Kernel::best().run(
            #[inline(always)]
            |kernel| pick(&**loose, kernel, table.weights(), rng),
        ),
    }
}

/// All that the draws from one table change. It must be voided when the table is updated.
#[derive(Default)]
pub(crate) struct Scratch {
    pub stocks: Stocks,
    /// Only a cache: the stocks' count says when draws start to use it.
    ready: Option<Ready>,
    stamps: Stamps,
    /// For a table too large for stamps. All zeros between draws.
    marks: Vec<u8>,
    supply: Supply,
    /// The marked items, the positive ones and all of them, for which memory has been reserved.
    reserved_for: [usize; 3],
    /// A draw of this many or fewer is known to begin with the stock.
    few: usize,
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self { stocks: self.stocks.clone(), ..Self::default() }
    }
}

impl Scratch {
    /// Forgets all that was made ahead.
    #[inline(always)]
    pub fn void(&mut self) {
        self.stocks.void();
        (self.ready, self.few) = (None, 0);
    }

    /// Makes it ready for any other table. It keeps its memory.
    #[inline(always)]
    pub fn change_table(&mut self) {
        self.void();
        self.reserved_for = [0; 3];
    }

    /// Replaces the stocks with others from the same table.
    pub fn restock(&mut self, stocks: Stocks) {
        (self.stocks, self.reserved_for, self.few) = (stocks, [0; 3], 0);
    }

    pub fn use_kernel(&mut self, kernel: Kernel) {
        self.supply.kernel = kernel;
    }

    /// One pick. The table must have a positive item.
    #[inline(always)]
    pub fn draw_one(&mut self, table: &WeightTable, rng: &mut impl Rng) -> usize {
        loop {
            if let Some(item) = self.stocks.whole.next_pick(table.len()) {
                return item;
            }
            if self.stocks.made < STOCK_AFTER {
                self.stocks.made += 1;
                return draw_one(table, rng);
            }
            self.supply.refill_whole(&mut self.stocks, table, 1, rng);
        }
    }

    /// Fills `picks` with distinct items, none of them `excluded`.
    #[inline(always)]
    pub fn draw_distinct(
        &mut self,
        table: &WeightTable,
        rng: &mut impl Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        // The shortcuts give what `draw_any` would, without its fixed cost.
        let is_done = match (excluded, &mut *picks, &self.ready) {
            ([_, ..], ..) | (_, [], _) => false,
            (_, [pick], _) => {
                self.few > 0
                    && self.stocks.whole.next_pick(table.len()).map(|item| *pick = item).is_some()
            }
            (_, picks, Some(ready @ Ready { light_top: None, .. }))
                if picks.len() <= table.positive_count() =>
            {
                pick_alone(&ready.front, self.supply.kernel, &mut Unmarked, rng, picks);
                true
            }
            (_, picks, _) => picks.len() <= self.few && self.try_stock(table, picks),
        };
        if is_done { Ok(()) } else { self.draw_any(table, rng, excluded, picks) }
    }

    /// Fills `picks` if the stock holds enough of them, and otherwise leaves it as it was.
    #[inline(never)]
    fn try_stock(&mut self, table: &WeightTable, picks: &mut [usize]) -> bool {
        let (items, nothing) = (self.stocks.whole.unused(), table.len() as u32);
        let (used, found) = if table.len() < STAMPS_BELOW {
            let mut marks = self.stamps.next_draw();
            marks.add(nothing);
            keep_few(items, &mut marks, picks)
        } else {
            keep_few(items, &mut Listed::new(nothing), picks)
        };
        let is_full = found == picks.len();
        self.stocks.whole.use_up(if is_full { used } else { 0 });
        is_full
    }

    #[inline(never)]
    fn draw_any(
        &mut self,
        table: &WeightTable,
        rng: &mut impl Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        check_indices(excluded, table.len())?;
        check_enough(picks.len(), table.positive_count())?;
        let marked = picks.len() + excluded.len();
        let needs = [marked, table.positive_count(), table.len()];
        if needs.iter().zip(&self.reserved_for).any(|(need, reserved)| need > reserved) {
            self.reserve(table, marked)?;
            self.reserved_for = needs;
        }
        if picks.is_empty() {
            return Ok(());
        } else if marked == 1 {
            picks[0] = self.draw_one(table, rng);
            self.few = self.few.max(1);
            return Ok(());
        }

        let ready = if is_ready_due(table, &self.stocks, marked) {
            let ready = self.ready.get_or_insert_with(|| self.supply.ready(table));
            let most = FEW_PICKS.min(self.reserved_for[0]).min(table.positive_count());
            self.few = most.min(ready.pays_from - 1);
            Some(&*ready).filter(|ready| marked >= ready.pays_from)
        } else {
            None
        };
        let (stocks, supply) = (&mut self.stocks, &mut self.supply);
        let mut draw = Draw { table, ready, stocks, supply, excluded };
        if table.len() < STAMPS_BELOW {
            return draw.fill(&mut self.stamps.next_draw(), rng, picks);
        }
        let (kind, needed) = marks::choose(table.len(), marked);
        // Taken out, so that a generator that panics leaves no stale marks behind.
        let mut bytes = std::mem::take(&mut self.marks);
        grow(&mut bytes, needed)?;
        let outcome = match kind {
            Kind::Hashed => draw.fill_and_reset(Hashed::new(&mut bytes[..needed]), rng, picks),
            Kind::Bits => draw.fill_and_reset(Bits::new(&mut bytes[..needed]), rng, picks),
        };
        self.marks = bytes;
        outcome
    }

    #[inline(never)]
    fn reserve(&mut self, table: &WeightTable, marked: usize) -> Result<()> {
        self.supply.reserve(table, marked)?;
        self.stocks.whole.reserve(max_batch(table));
        if table.positive_count() > HEADS {
            self.stocks.light.reserve(max_batch(table));
        }
        if table.len() < STAMPS_BELOW {
            self.stamps.reserve(table.len());
        }
        Ok(())
    }

    /// Fills `picks` with independent picks. The table must have a positive item.
    pub fn draw_repeating(&mut self, table: &WeightTable, rng: &mut impl Rng, picks: &mut [usize]) {
        let picker = Picker {
            table,
            kernel: self.supply.kernel,
            rng,
            marks: &mut Only(table.len() as u32),
            wanted: picks,
        };
        picker.pick_with_replacement(&mut self.stocks, &mut self.supply);
    }

    /// Fills `picks` with independent picks, none of them `excluded`.
    pub fn draw_repeating_excluding(
        &mut self,
        table: &WeightTable,
        rng: &mut impl Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        check_indices(excluded, table.len())?;
        let mut bytes = zeroed(Hashed::bytes_for(excluded.len().min(table.len())))?;
        let mut marks = Hashed::new(&mut bytes);
        if exclude(table, excluded, &mut marks) == 0 || picks.is_empty() {
            return check_enough(picks.len(), 0);
        }
        let marks = &mut Fixed(marks);
        let picker = Picker { table, kernel: self.supply.kernel, rng, marks, wanted: picks };
        picker.pick_unmarked(None, &mut self.stocks, &mut self.supply);
        Ok(())
    }
}

/// One draw of distinct items, before its kind of marks is chosen.
struct Draw<'a> {
    table: &'a WeightTable,
    ready: Option<&'a Ready>,
    stocks: &'a mut Stocks,
    supply: &'a mut Supply,
    excluded: &'a [usize],
}

impl Draw<'_> {
    #[inline(always)]
    fn fill(
        &mut self,
        marks: &mut impl Marks,
        rng: &mut impl Rng,
        picks: &mut [usize],
    ) -> Result<()> {
        let table = self.table;
        check_enough(picks.len(), exclude(table, self.excluded, marks))?;
        let picker = Picker { table, kernel: self.supply.kernel, rng, marks, wanted: picks };
        picker.pick_unmarked(self.ready, self.stocks, self.supply);
        Ok(())
    }

    /// The reset clears only the marks. The table was never touched, and the draw's own tree is
    /// gone with its frame.
    fn fill_and_reset<'m>(
        &mut self,
        mut marks: impl StoredMarks<'m>,
        rng: &mut impl Rng,
        picks: &mut [usize],
    ) -> Result<()> {
        let outcome = self.fill(&mut marks, rng, picks);
        marks.clear([self.excluded, if outcome.is_ok() { picks } else { &[] }]);
        outcome
    }
}

/// Marks these items and the index of rejections. Gives the number of positive items that are left.
#[inline(always)]
fn exclude(table: &WeightTable, excluded: &[usize], marks: &mut impl Marks) -> usize {
    marks.add(table.len() as u32);
    let mut available = table.positive_count();
    for &item in excluded {
        available -= marks.add(item as u32) * usize::from(table.weights()[item] > 0.0);
    }
    available
}

/// Whether the ready front is worth making, for a draw that marks this many items.
#[inline(always)]
fn is_ready_due(table: &WeightTable, stocks: &Stocks, marked: usize) -> bool {
    let tree = table.tree();
    stocks.made + marked >= READY_AFTER
        || table.positive_count() <= HEADS
        || marked as u64 * tree.top_units() > 2 * u64::from(tree.total())
}

/// Makes room for `needed` bytes of marks. A table that has grown may go on growing.
#[inline]
fn grow(marks: &mut Vec<u8>, needed: usize) -> Result<()> {
    if marks.len() < needed {
        *marks = zeroed(needed.max(marks.len() + marks.len() / 4))?;
    }
    Ok(())
}

/// The positive items outside `excluded`, for the message of a draw that is refused at sight.
#[cold]
pub(crate) fn count_available(table: &WeightTable, excluded: &[usize]) -> Result<usize> {
    check_indices(excluded, table.len())?;
    let positive = excluded.iter().filter(|&&index| table.weights()[index] > 0.0);
    Ok(table.positive_count() - positive.collect::<std::collections::HashSet<_>>().len())
}

#[cfg(test)]
impl Scratch {
    pub fn assert_reset(&mut self) {
        assert!(self.marks.iter().all(|&byte| byte == 0));
    }
}
