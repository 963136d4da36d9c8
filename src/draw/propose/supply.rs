//! The memory in which proposals are made, and the refill of the stocks.

use std::sync::{Arc, Mutex, PoisonError};

use bumpalo::Bump;
use rand::Rng;

use super::batch::{Batch, LANES, Target};
use super::guide::Guide;
use super::stock::{Stock, Stocks};
use crate::draw::root::WIDTH;
use crate::draw::tuning::*;
use crate::draw::window::Window;
use crate::error::{Error, Result};
use crate::machine::Kernel;
use crate::table::envelope::Slot;
use crate::table::{Layout, WeightTable};

/// The arena's slots for each pick or excluded item, and beyond those. Copies need about five at
/// the very most on average, so a warm draw does not allocate.
const ARENA_PER_PICK: usize = 8;
const ARENA_SPARE: usize = 512;

/// It carries nothing from one use to the next but its capacity, and the guide, which is a cache.
pub(in crate::draw) struct Supply {
    pub kernel: Kernel,
    /// Whether the guide may be used at all.
    pub may_guide: bool,
    /// Clones and the threads of `draw_many` share it.
    guide: Option<Arc<Guide>>,
    is_guide_made: bool,
    batch: Batch,
    /// The lock is never taken: it only makes the arena `Sync`.
    arena: Mutex<Bump>,
    arena_slots: usize,
}

impl Default for Supply {
    fn default() -> Self {
        Self {
            kernel: Kernel::best(),
            may_guide: true,
            guide: None,
            is_guide_made: false,
            batch: Batch::default(),
            arena: Mutex::default(),
            arena_slots: 0,
        }
    }
}

impl Clone for Supply {
    fn clone(&self) -> Self {
        let Self { kernel, may_guide, is_guide_made, .. } = *self;
        let guide = self.guide.clone().filter(|_| is_guide_made);
        Self { kernel, may_guide, guide, is_guide_made, ..Self::default() }
    }
}

/// The most outcomes in a stock. A tiny table's sampler must stay small.
#[inline(always)]
pub(in crate::draw) fn max_stock(table: &WeightTable) -> usize {
    if table.positive_count() <= 16 { WIDTH } else { MAX_STOCK }
}

/// About `likely` proposals, and at most `most`, in whole blocks unless they are made one by one.
#[inline(always)]
pub(in crate::draw) fn batch_size(likely: usize, most: usize) -> usize {
    if likely < BATCH_FROM { likely } else { likely.min(most).next_multiple_of(LANES) }
}

impl Supply {
    /// Allocates all that a draw is likely to need, whatever its luck, to mark this many items.
    pub fn reserve(&mut self, table: &WeightTable, marked: usize) -> Result<()> {
        self.reserve_guide(table);
        // A smaller table needs no window.
        if table.positive_count() <= WIDTH {
            return Ok(());
        }
        self.batch.reserve();
        let likely = marked.saturating_mul(ARENA_PER_PICK).saturating_add(ARENA_SPARE);
        let slots = likely.min(table.positive_count());
        if slots > self.arena_slots {
            let slots = slots.max(self.arena_slots + self.arena_slots / 4);
            let arena = Bump::try_with_capacity(slots * size_of::<Slot>());
            self.arena =
                Mutex::new(arena.map_err(|_| Error::OutOfMemory { values: slots as u128 })?);
            self.arena_slots = slots;
        }
        Ok(())
    }

    /// The memory for a guide that is still to be made, if the table can have one.
    fn reserve_guide(&mut self, table: &WeightTable) -> Option<&mut Guide> {
        let cells =
            Guide::cells_for(table.len()).filter(|_| self.may_guide && !self.is_guide_made)?;
        if self.guide.as_mut().and_then(Arc::get_mut).is_none_or(|guide| guide.room() < cells) {
            self.guide = Some(Arc::new(Guide::with_room(cells)));
        }
        Arc::get_mut(self.guide.as_mut()?)
    }

    #[inline(always)]
    pub fn void_guide(&mut self) {
        self.is_guide_made = false;
    }

    /// Whether the guide makes the whole table's proposals, once this many have been made.
    #[inline(always)]
    pub fn is_guided(&self, table: &WeightTable, made: usize) -> bool {
        self.may_guide
            && made >= 2 * table.len() + SETTLED_AFTER
            && Guide::cells_for(table.len()).is_some()
    }

    /// What a proposal from the whole table costs, once this many have been made.
    #[inline(always)]
    pub fn cost(&self, table: &WeightTable, made: usize) -> f32 {
        if self.is_guided(table, made) { GUIDED_COST } else { BUCKETED_COST }
    }

    /// The guide, if it is due.
    #[inline(always)]
    pub fn guide(&mut self, table: &WeightTable, made: usize) -> Option<&Guide> {
        if !self.is_guided(table, made) {
            return None;
        }
        if !self.is_guide_made {
            self.reserve_guide(table)?.make(table);
            self.is_guide_made = true;
        }
        self.guide.as_deref()
    }

    /// A window on the buckets of the exponent `top` or less, which still needs its tree. Rewinding
    /// the arena is the reset of the last one.
    #[inline(always)]
    pub fn window<'a>(
        &'a mut self,
        table: &'a WeightTable,
        top: i32,
    ) -> (Window<'a>, &'a mut Batch) {
        let arena = self.arena.get_mut().unwrap_or_else(PoisonError::into_inner);
        arena.reset();
        let mut window = Window::open(table, arena);
        window.move_down_to(top);
        (window, &mut self.batch)
    }

    /// Refills the stock of the whole table, for a call that wants this many more picks.
    #[inline(never)]
    pub fn refill_whole(
        &mut self,
        stocks: &mut Stocks,
        table: &WeightTable,
        wanted: usize,
        rng: &mut dyn Rng,
    ) {
        let size = batch_size(stocks.ahead().max(wanted + wanted / 4), max_stock(table));
        let (kernel, guide) = (self.kernel, self.guide(table, stocks.made));
        let size = if guide.is_some() { size.next_multiple_of(LANES) } else { size.min(MAX_BATCH) };
        stocks.count(size);
        if let Some(guide) = guide {
            return stocks
                .whole
                .refill(size, |outcomes| guide.propose(kernel, table.weights(), rng, outcomes));
        }
        stocks.whole.refill(size, |outcomes| match table.layout() {
            Layout::Packed(packed) => {
                self.batch.propose(&mut Target::new(packed), table, kernel, rng, outcomes)
            }
            Layout::Loose(loose) => {
                self.batch.propose(&mut Target::new(&**loose), table, kernel, rng, outcomes)
            }
        });
    }

    /// Refills the stock of the ready root's light child, whose heaviest exponent is `top`.
    #[inline(never)]
    pub fn refill_light(
        &mut self,
        stock: &mut Stock,
        table: &WeightTable,
        top: i32,
        likely: usize,
        rng: &mut dyn Rng,
    ) {
        let (kernel, (mut window, batch)) = (self.kernel, self.window(table, top));
        window.plant(kernel);
        let target = &mut Target::new(&window);
        stock.refill(batch_size(likely, MAX_STOCK), |outcomes| {
            for outcomes in outcomes.chunks_mut(MAX_BATCH) {
                batch.propose(target, table, kernel, rng, outcomes);
            }
        });
    }
}
