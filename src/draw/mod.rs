//! One draw's work: propose, accept, remove, reset. `docs/algorithm.md` gives the argument.

mod batch;
pub(crate) mod counts;
#[cfg(test)]
mod exactness;
mod front;
mod marks;
mod picker;
mod propose;
mod tuning;
mod window;

use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use rand::Rng;

use self::batch::Batch;
use self::marks::{BitFlags, ByteFlags, Hashed, Kind, Only, StoredMarks};
use self::picker::{Picker, guide_bits, max_batch};
pub(crate) use self::propose::accept;
use self::propose::propose;
use self::tuning::{
    ALWAYS_FEW_PICKS, ARENA_PER_PICK, ARENA_SPARE, FEW_PICKS, FEW_REPEATS, PREFETCH_FROM,
};
use crate::error::{Error, Result, check_enough, check_index};
use crate::machine::{Kernel, zeroed};
use crate::table::envelope::{Envelope, Slot};
use crate::table::guide::Guide;
use crate::table::tree::REST;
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

/// All that a draw changes. It carries nothing from one draw to the next but its capacity.
pub(crate) struct Scratch {
    pub kernel: Kernel,
    /// All zeros between draws.
    marks: Vec<u8>,
    batch: Batch,
    guide: Guide,
    /// The lock is never taken: it only makes the arena `Sync`.
    arena: Mutex<Bump>,
    arena_slots: usize,
    /// The items, and the positive ones, for which a draw of a few is sure not to allocate.
    few_reserved_for: [usize; 2],
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            kernel: Kernel::best(),
            marks: Vec::new(),
            batch: Batch::default(),
            guide: Guide::default(),
            arena: Mutex::default(),
            arena_slots: 0,
            few_reserved_for: [0; 2],
        }
    }
}

impl Scratch {
    /// Fills `picks` with distinct items, none of them `excluded`.
    #[inline]
    pub fn draw_distinct(
        &mut self,
        table: &WeightTable,
        rng: &mut impl Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        excluded.iter().try_for_each(|&index| check_index(index, table.len()))?;
        check_enough(picks.len(), table.positive_count())?;
        if !excluded.is_empty() || !is_few(picks.len(), table) {
            self.reserve(table, picks.len(), excluded.len())?;
            return self.draw_in_batches(table, rng, excluded, picks);
        }
        if self.few_reserved_for != [table.len(), table.positive_count()] {
            self.reserve(table, FEW_PICKS, 0)?;
            grow(&mut self.marks, marks::choose(table.len(), FEW_PICKS).1)?;
            self.few_reserved_for = [table.len(), table.positive_count()];
        }
        // One at a time, until repeats show that a few items hold the weight.
        let (mut found, mut repeats) = (0, 0);
        while found < picks.len() {
            picks[found] = draw_one(table, rng);
            if !picks[..found].contains(&picks[found]) {
                found += 1;
            } else if repeats < FEW_REPEATS {
                repeats += 1;
            } else {
                let (taken, wanted) = picks.split_at_mut(found);
                return self.draw_in_batches(table, rng, taken, wanted);
            }
        }
        Ok(())
    }

    /// The scratch must have been reserved.
    fn draw_in_batches(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        let (kind, needed) =
            marks::choose(table.len(), (picks.len() + excluded.len()).max(FEW_PICKS));
        // Taken out, so that a generator that panics leaves no stale marks behind.
        let mut bytes = std::mem::take(&mut self.marks);
        grow(&mut bytes, needed)?;
        let room = &mut bytes[..needed];
        let outcome = match kind {
            Kind::Hashed => self.draw_marking(Hashed::new(room), table, rng, excluded, picks),
            Kind::Bytes => self.draw_marking(ByteFlags::new(room), table, rng, excluded, picks),
            Kind::Bits => self.draw_marking(BitFlags::new(room), table, rng, excluded, picks),
        };
        self.marks = bytes;
        outcome
    }

    fn draw_marking<'a>(
        &mut self,
        mut marks: impl StoredMarks<'a>,
        table: &WeightTable,
        rng: &mut dyn Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        marks.add(table.len() as u32);

        let mut available = table.positive_count();
        for &item in excluded {
            available -= marks.add(item as u32) * usize::from(table.weights()[item] > 0.0);
        }
        let outcome = check_enough(picks.len(), available);
        let picks = if outcome.is_ok() { picks } else { &mut [] };
        let arena = self.arena.get_mut().unwrap_or_else(PoisonError::into_inner);
        if !picks.is_empty() {
            Picker {
                table,
                kernel: self.kernel,
                rng,
                marks: &mut marks,
                batch: &mut self.batch,
                wanted: picks,
            }
            .pick_distinct(&mut self.guide, arena);
        }

        // The reset. The table was never touched, and the draw's own tree is gone with its frame.
        marks.clear([excluded, picks]);
        arena.reset();
        outcome
    }

    /// Allocates all that a draw of this size is likely to need, whatever its luck.
    #[inline]
    fn reserve(&mut self, table: &WeightTable, picks: usize, excluded: usize) -> Result<()> {
        let likely = (picks + excluded)
            .max(FEW_PICKS)
            .saturating_mul(ARENA_PER_PICK)
            .saturating_add(ARENA_SPARE);
        let slots = likely.min(table.positive_count());
        if slots > self.arena_slots {
            let slots = slots.max(self.arena_slots + self.arena_slots / 4);
            let arena = Bump::try_with_capacity(slots * size_of::<Slot>());
            self.arena =
                Mutex::new(arena.map_err(|_| Error::OutOfMemory { values: slots as u128 })?);
            self.arena_slots = slots;
        }
        self.batch.reserve(max_batch(table));
        // The front alone serves a smaller table.
        if table.positive_count() > REST {
            self.guide.reserve(guide_bits(picks));
        }
        Ok(())
    }

    /// Fills `picks` with independent picks. The table must have a positive item.
    pub fn draw_repeating(&mut self, table: &WeightTable, rng: &mut impl Rng, picks: &mut [usize]) {
        if picks.len() <= FEW_PICKS / 2 {
            return picks.fill_with(|| draw_one(table, rng));
        }
        self.batch.reserve(max_batch(table));
        let arena = self.arena.get_mut().unwrap_or_else(PoisonError::into_inner);
        Picker {
            table,
            kernel: self.kernel,
            rng,
            marks: &mut Only(table.len() as u32),
            batch: &mut self.batch,
            wanted: picks,
        }
        .pick_with_replacement(&mut self.guide, arena);
    }
}

/// Whether this many picks are quicker one at a time than in a batch, which has a fixed cost.
#[inline(always)]
fn is_few(picks: usize, table: &WeightTable) -> bool {
    let most = if table.positive_count() < PREFETCH_FROM { FEW_PICKS } else { FEW_PICKS / 2 };
    let seldom_repeat = || picks as u64 * table.tree().top_units() <= table.tree().total().into();
    picks <= ALWAYS_FEW_PICKS || (picks <= most && seldom_repeat())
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
    excluded.iter().try_for_each(|&index| check_index(index, table.len()))?;
    let positive = excluded.iter().filter(|&&index| table.weights()[index] > 0.0);
    Ok(table.positive_count() - positive.collect::<std::collections::HashSet<_>>().len())
}

#[cfg(test)]
impl Scratch {
    pub fn assert_reset(&mut self) {
        assert!(self.marks.iter().all(|&byte| byte == 0));
        assert!(self.arena.get_mut().unwrap().iter_allocated_chunks().all(<[_]>::is_empty));
    }
}
