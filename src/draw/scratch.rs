//! All that the draws from one table change, and where each call begins.

use rand::Rng;

use super::marks::{Store, keep_if};
use super::propose::stock::Stocks;
use super::propose::supply::{Supply, max_stock};
use super::root::WIDTH;
use super::root::ready::Ready;
use super::single::{draw_one, draw_one_ahead};
use super::tuning::*;
use super::{Draw, UNTOUCHED};
use crate::error::{Result, check_enough, check_indices};
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::envelope::Envelope;

/// How a draw begins, if it excludes nothing.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// Single picks, each compared with those before it.
    Short,
    Stock,
    Root,
    /// The stock would wear at once, and the root has not been paid for.
    Window,
}

/// It must be voided when the table is updated.
#[derive(Default)]
pub(crate) struct Scratch {
    stocks: Stocks,
    /// Only a cache: the stocks' count says when draws start to use it.
    ready: Ready,
    is_ready: bool,
    /// Whether only single picks, made one by one, have followed the last update.
    is_void: bool,
    marks: Store,
    supply: Supply,
    /// The marked items, the positive ones and all of them, for which memory has been reserved.
    reserved_for: [usize; 3],
    /// The largest draws that are known to begin short, with the stock, and with the ready root.
    known: [usize; 3],
    /// The latest single pick from a large table, and the latest item to be updated. They only steer
    /// prefetching.
    picked: usize,
    pub updated: usize,
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self { stocks: self.stocks.clone(), supply: self.supply.clone(), ..Self::default() }
    }
}

impl Scratch {
    pub fn new(stocks: Stocks) -> Self {
        Self { stocks, ..Self::default() }
    }

    pub fn stocks(&self) -> &Stocks {
        &self.stocks
    }

    /// Replaces the stocks with others from the same table.
    pub fn restock(&mut self, stocks: &Stocks) {
        self.stocks.copy(stocks);
        (self.known, self.is_void) = (Default::default(), false);
    }

    /// Counts picks that are about to be made beside this scratch, and makes the guide if it is due.
    pub fn expect(&mut self, table: &WeightTable, picks: usize) {
        self.is_void = false;
        self.stocks.count(picks);
        self.supply.guide(table, self.stocks.made);
    }

    /// Forgets all that was made ahead for the table as it is.
    #[inline(always)]
    pub fn void(&mut self) {
        self.stocks.made = 0;
        if !self.is_void {
            self.stocks.void();
            self.supply.void_guide();
            (self.is_void, self.is_ready, self.known) = (true, false, Default::default());
        }
    }

    pub fn use_kernel(&mut self, kernel: Kernel) {
        self.supply.kernel = kernel;
    }

    pub fn forbid_guide(&mut self) {
        self.supply.may_guide = false;
    }

    /// One pick. The table must have a positive item.
    #[inline(always)]
    pub fn draw_one(&mut self, table: &WeightTable, rng: &mut impl Rng) -> usize {
        self.stocks.whole.next_pick(table.len()).unwrap_or_else(|| self.draw_one_anew(table, rng))
    }

    #[inline(never)]
    fn draw_one_anew(&mut self, table: &WeightTable, rng: &mut impl Rng) -> usize {
        while self.stocks.ahead() >= BATCH_FROM {
            self.is_void = false;
            self.supply.refill_whole(&mut self.stocks, table, 1, rng);
            if let Some(item) = self.stocks.whole.next_pick(table.len()) {
                return item;
            }
        }
        self.stocks.count(1);
        if self.stocks.last && table.len() >= PREFETCH_FROM {
            let (source, picks_change) =
                ((&mut self.stocks.words, rng), self.picked == self.updated);
            self.picked = draw_one_ahead(table, self.supply.kernel, source, picks_change);
            return self.picked;
        }
        draw_one(table, rng)
    }

    /// Fills `picks` with distinct items.
    #[inline(always)]
    pub fn draw_distinct(
        &mut self,
        table: &WeightTable,
        rng: &mut impl Rng,
        picks: &mut [usize],
    ) -> Result<()> {
        // These are the first steps of `draw_excluding`, without its fixed cost.
        let ([short, stock, root], last) = (self.known, picks.len().wrapping_sub(1));
        if last < short {
            self.draw_short(table, rng, picks);
        } else if last < stock {
            self.begin_with_stock(table, rng, picks);
        } else if last >= root {
            return self.draw_excluding(table, rng, &[], false, picks);
        } else if !self.stocks.drawn.take(picks) {
            self.begin_with_root(table, rng, picks);
        }
        Ok(())
    }

    #[inline(always)]
    fn draw_short(&mut self, table: &WeightTable, rng: &mut dyn Rng, picks: &mut [usize]) {
        let found = self.stocks.whole.keep_few(table.len(), picks, 0);
        if found < picks.len() {
            self.go_on_short(table, rng, found, picks);
        }
    }

    #[inline(never)]
    fn go_on_short(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        mut found: usize,
        picks: &mut [usize],
    ) {
        while found < picks.len() {
            self.supply.refill_whole(&mut self.stocks, table, picks.len() - found, rng);
            found = self.stocks.whole.keep_few(table.len(), picks, found);
        }
    }

    #[inline(never)]
    fn begin_with_stock(&mut self, table: &WeightTable, rng: &mut dyn Rng, picks: &mut [usize]) {
        if table.len() >= STAMPS_BELOW {
            return self.draw_marked(table, rng, picks, |draw, supply, _| {
                draw.pick_from_stock(supply, (0, 0))
            });
        }
        let outcomes = self.stocks.whole.offer(picks.len());
        let (used, found) = self.marks.begin_and_keep(table.len(), outcomes, picks);
        self.stocks.whole.use_up(used);
        if found < picks.len() {
            self.go_on_with_stock(table, rng, used, found, picks);
        }
    }

    #[inline(never)]
    fn go_on_with_stock(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        used: usize,
        found: usize,
        picks: &mut [usize],
    ) {
        let (kernel, marks, stocks) =
            (self.supply.kernel, &mut self.marks.resume(), &mut self.stocks);
        Draw { table, kernel, rng, stocks, marks, wanted: &mut picks[found..] }
            .pick_from_stock(&mut self.supply, (used, found));
    }

    #[inline(never)]
    fn begin_with_root(&mut self, table: &WeightTable, rng: &mut dyn Rng, picks: &mut [usize]) {
        let (kernel, k) = (self.supply.kernel, picks.len());
        let mut progress = self.ready.begin(self.ready.all, k);
        let may_stock = self.ready.light_top.is_none() && self.stocks.ahead() >= SETTLED_AFTER;
        if may_stock && !self.stocks.drawn.drop_one() && 2 * k <= WIDTH {
            let (rounds, source) = (&mut [0; WIDTH][..WIDTH / k * k], &mut self.stocks.source(rng));
            let found = progress.pick_rounds(kernel, &mut self.ready, source, k, rounds);
            picks.copy_from_slice(&rounds[..k]);
            return self.stocks.drawn.refill(k, &rounds[k..found]);
        }
        let found = progress.pick(kernel, &mut self.ready, &mut self.stocks.source(rng), picks);
        if progress.removed < picks.len() {
            self.draw_marked(table, rng, picks, |draw, supply, ready| {
                draw.pick_from_ready(supply, ready, (progress, found))
            });
        }
    }

    /// Has `fill` draw `picks`, with new marks.
    #[inline(never)]
    fn draw_marked(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        picks: &mut [usize],
        fill: impl FnOnce(&mut Draw<'_, '_>, &mut Supply, &mut Ready),
    ) {
        let (kernel, mut marks) = (self.supply.kernel, self.marks.begin(table.len(), picks.len()));
        let (stocks, wanted) = (&mut self.stocks, &mut *picks);
        fill(
            &mut Draw { table, kernel, rng, stocks, marks: &mut marks, wanted },
            &mut self.supply,
            &mut self.ready,
        );
        marks.reset([picks, &[]]);
    }

    /// Fills `picks` with items that are not `excluded`, and are distinct unless they may `repeat`.
    #[inline(never)]
    pub fn draw_excluding(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        excluded: &[usize],
        repeat: bool,
        picks: &mut [usize],
    ) -> Result<()> {
        Call(self).0.draw_any(table, rng, excluded, repeat, picks)
    }

    #[inline(always)]
    fn draw_any(
        &mut self,
        table: &WeightTable,
        mut rng: &mut dyn Rng,
        excluded: &[usize],
        repeat: bool,
        picks: &mut [usize],
    ) -> Result<()> {
        check_indices(excluded, table.len())?;
        let distinct = if repeat { picks.len().min(1) } else { picks.len() };
        let marked = distinct + excluded.len();
        if picks.is_empty() {
            return Ok(());
        } else if table.positive_count() < if excluded.is_empty() { distinct } else { 1 } {
            return check_enough(picks.len(), table.positive_count());
        }
        if marked == 1 && (repeat || self.stocks.ahead() < SETTLED_AFTER) {
            picks.fill_with(|| self.draw_one(table, &mut rng));
            return Ok(());
        }
        self.is_void = false;
        self.reserve(table, marked)?;
        let (made, start) = (self.stocks.made, self.start(table, marked, repeat));
        if excluded.is_empty() && start != Start::Window {
            match start {
                Start::Short => self.draw_short(table, rng, picks),
                Start::Root if self.stocks.drawn.take(picks) => {}
                Start::Root => self.begin_with_root(table, rng, picks),
                _ => self.begin_with_stock(table, rng, picks),
            }
            return Ok(());
        }

        let (mut marks, mut available) =
            (self.marks.begin(table.len(), marked), table.positive_count());
        for &item in excluded {
            available -= marks.add(item as u32) * usize::from(table.weights()[item] > 0.0);
        }
        if distinct > available {
            marks.reset([excluded, &[]]);
            self.stocks.made = made;
            return check_enough(picks.len(), available);
        }
        marks.is_fixed = repeat;
        let supply = &mut self.supply;
        let mut draw = Draw {
            table,
            kernel: supply.kernel,
            rng,
            stocks: &mut self.stocks,
            marks: &mut marks,
            wanted: picks,
        };
        match start {
            Start::Short | Start::Stock => draw.pick_from_stock(supply, (0, 0)),
            Start::Root => {
                let left = self.ready.children_where(|item| !draw.marks.contains(item));
                let progress = self.ready.begin(left, distinct);
                draw.pick_from_ready(supply, &mut self.ready, (progress, 0));
            }
            Start::Window => draw.pick_from_window(supply, 0.0, UNTOUCHED),
        }
        marks.reset([excluded, picks]);
        Ok(())
    }

    /// Allocates all that a draw is likely to need, to mark this many items.
    #[inline(always)]
    fn reserve(&mut self, table: &WeightTable, marked: usize) -> Result<()> {
        let [most, positive, len] = self.reserved_for;
        if marked <= most && table.positive_count() <= positive && table.len() == len {
            return Ok(());
        }
        self.supply.reserve(table, marked)?;
        self.marks.reserve(table.len(), marked)?;
        self.ready.reserve(table);
        self.stocks.whole.reserve(max_stock(table));
        if table.positive_count() > WIDTH {
            self.stocks.light.reserve(MAX_STOCK);
        } else {
            self.stocks.drawn.reserve();
        }
        self.reserved_for = [marked, table.positive_count(), table.len()];
        Ok(())
    }

    /// How to begin a draw that marks this many items. It makes the ready root if that is due, and
    /// notes the answer for the draws that follow.
    #[inline(always)]
    fn start(&mut self, table: &WeightTable, marked: usize, repeat: bool) -> Start {
        let (positive, is_settled) = (table.positive_count(), self.stocks.made >= SETTLED_AFTER);
        if repeat {
            return Start::Stock;
        } else if !is_settled {
            let exposure = (marked - 1) as f32 * table.heaviest_share();
            if marked <= SHORT && exposure <= SHORT_EXPOSURE {
                return Start::Short;
            } else if positive > WIDTH && exposure <= 1.0 {
                return Start::Stock;
            }
            self.stocks.count(marked + BATCH_FROM / 2);
            if positive > WIDTH {
                return Start::Window;
            }
        }
        if !self.is_ready {
            let kernel = self.supply.kernel;
            self.ready.make(table, |top| {
                let (mut window, _) = self.supply.window(table, top);
                window.plant(kernel);
                window.tree().clone()
            });
            self.is_ready = true;
        }
        if !is_settled {
            return Start::Root;
        }
        let below_root =
            self.ready.pays_from(self.supply.kernel, self.supply.cost(table, usize::MAX)) - 1;
        if self.stocks.last {
            let most = self.reserved_for[0].min(positive);
            self.known = [below_root.min(SHORT), below_root, most].map(|size| size.min(most));
        }
        match marked {
            _ if marked > below_root => Start::Root,
            ..=SHORT => Start::Short,
            _ => Start::Stock,
        }
    }

    /// Fills `picks` with independent picks. The table must have a positive item.
    #[inline(never)]
    pub fn draw_repeating(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        mut picks: &mut [usize],
    ) {
        self.is_void = false;
        let (Call(Self { stocks, supply, .. }), nothing) = (&mut Call(self), table.len() as u32);
        while !picks.is_empty() {
            if stocks.whole.is_empty() {
                supply.refill_whole(stocks, table, picks.len(), rng);
            }
            let (used, found) =
                keep_if(|item| usize::from(item < nothing), stocks.whole.unused(), picks);
            stocks.whole.use_up(used);
            picks = &mut picks[found..];
        }
    }

    #[cfg(test)]
    pub fn kernel(&self) -> Kernel {
        self.supply.kernel
    }

    #[cfg(test)]
    pub fn assert_reset(&self) {
        self.marks.assert_reset();
    }
}

/// Drops what may not outlive a call, also when the generator panics.
struct Call<'a>(&'a mut Scratch);

impl Drop for Call<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.stocks.end_call();
    }
}

/// The positive items outside `excluded`, for the message of a draw that is refused at sight.
#[cold]
pub(crate) fn count_available(table: &WeightTable, excluded: &[usize]) -> Result<usize> {
    check_indices(excluded, table.len())?;
    let positive = excluded.iter().filter(|&&index| table.weights()[index] > 0.0);
    Ok(table.positive_count() - positive.collect::<std::collections::HashSet<_>>().len())
}
