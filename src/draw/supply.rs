//! The memory in which proposals are made, and the refill of the stocks.

use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use rand::Rng;

use super::batch::{Batch, LANES};
use super::front::HEADS;
use super::propose::by_descent;
use super::ready::Ready;
use super::stock::Stocks;
use super::tuning::*;
use super::window::Window;
use crate::error::{Error, Result};
use crate::machine::Kernel;
use crate::table::envelope::{Envelope, Slot};
use crate::table::guide::Guide;
use crate::table::{Layout, WeightTable};

#[inline]
pub(super) fn max_batch(table: &WeightTable) -> usize {
    if table.positive_count() <= HEADS { MAX_TINY_BATCH } else { MAX_BATCH }
}

#[inline]
pub(super) fn guide_bits(picks: usize) -> u32 {
    (picks.max(1).ilog2() + 2).clamp(MIN_GUIDE_BITS, MAX_GUIDE_BITS)
}

/// It carries nothing from one use to the next but its capacity.
pub(super) struct Supply {
    pub kernel: Kernel,
    batch: Batch,
    guide: Guide,
    /// The lock is never taken: it only makes the arena `Sync`.
    arena: Mutex<Bump>,
    arena_slots: usize,
}

impl Default for Supply {
    fn default() -> Self {
        Self {
            kernel: Kernel::best(),
            batch: Batch::default(),
            guide: Guide::default(),
            arena: Mutex::default(),
            arena_slots: 0,
        }
    }
}

impl Supply {
    /// Allocates all that a draw is likely to need, whatever its luck, to mark this many items.
    pub fn reserve(&mut self, table: &WeightTable, marked: usize) -> Result<()> {
        // The ready front alone serves a smaller table.
        if table.positive_count() <= HEADS {
            return Ok(());
        }
        self.batch.reserve(MAX_BATCH);
        let likely = marked.saturating_mul(ARENA_PER_PICK).saturating_add(ARENA_SPARE);
        let slots = likely.min(table.positive_count());
        if slots > self.arena_slots {
            let slots = slots.max(self.arena_slots + self.arena_slots / 4);
            let arena = Bump::try_with_capacity(slots * size_of::<Slot>());
            self.arena =
                Mutex::new(arena.map_err(|_| Error::OutOfMemory { values: slots as u128 })?);
            self.arena_slots = slots;
        }
        self.guide.reserve(guide_bits(marked.max(MAX_BATCH)));
        Ok(())
    }

    /// A window on the whole table. Rewinding the arena is the reset of the last one.
    #[inline(always)]
    pub fn window<'a>(&'a mut self, table: &'a WeightTable) -> (Window<'a>, &'a mut Batch) {
        let arena = self.arena.get_mut().unwrap_or_else(PoisonError::into_inner);
        arena.reset();
        (Window::open(table, &mut self.guide, arena), &mut self.batch)
    }

    #[inline(never)]
    pub fn ready(&mut self, table: &WeightTable) -> Ready {
        Ready::new(table, self.kernel, |top| {
            let (kernel, (mut window, _)) = (self.kernel, self.window(table));
            window.plant_below(kernel, top);
            window.tree().clone()
        })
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
        let size = refill_size(stocks.made.max(wanted + wanted / 2), table);
        stocks.count(size);
        stocks.whole.refill(size, |outcomes| match table.layout() {
            Layout::Packed(packed) => self.batch.propose(packed, table, self.kernel, rng, outcomes),
            Layout::Loose(loose) if size < GUIDE_FROM => {
                propose_unguided(&**loose, table, self.kernel, rng, outcomes);
            }
            Layout::Loose(_) => self.propose_below(table, table.tree().top(), rng, outcomes),
        });
    }

    /// Refills the stock of the ready front's light child.
    #[inline(never)]
    pub fn refill_light(
        &mut self,
        stocks: &mut Stocks,
        table: &WeightTable,
        top: i32,
        rng: &mut dyn Rng,
    ) {
        let size = refill_size(stocks.made.max(LANES), table);
        stocks.count(size);
        stocks.light.refill(size, |outcomes| self.propose_below(table, top, rng, outcomes));
    }

    fn propose_below(
        &mut self,
        table: &WeightTable,
        top: i32,
        rng: &mut dyn Rng,
        outcomes: &mut [u32],
    ) {
        let (kernel, (mut window, batch)) = (self.kernel, self.window(table));
        window.plant_below(kernel, top);
        if outcomes.len() < GUIDE_FROM {
            return propose_unguided(&window, table, kernel, rng, outcomes);
        }
        batch.propose(
            &window.guided(kernel, guide_bits(outcomes.len())),
            table,
            kernel,
            rng,
            outcomes,
        );
    }
}

/// Whole blocks, except for the few proposals that an updated table makes one by one.
fn refill_size(likely: usize, table: &WeightTable) -> usize {
    match table.layout() {
        Layout::Loose(_) if likely < GUIDE_FROM => likely,
        _ => likely.min(max_batch(table)).next_multiple_of(LANES),
    }
}

fn propose_unguided(
    envelope: &impl Envelope,
    table: &WeightTable,
    kernel: Kernel,
    rng: &mut dyn Rng,
    outcomes: &mut [u32],
) {
    kernel.run(
        #[inline(always)]
        |kernel| {
            for outcome in outcomes {
                let proposed = by_descent(envelope, kernel, rng.next_u64(), table.weights(), rng);
                *outcome = proposed.unwrap_or(table.len() as u32);
            }
        },
    );
}
