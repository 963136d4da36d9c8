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
use self::marks::{BitFlags, ByteFlags, Hashed, Only, StoredMarks};
use self::picker::{Picker, guide_bits, max_batch};
pub(crate) use self::propose::accept;
use self::propose::propose;
use self::tuning::{ARENA_PER_PICK, ARENA_SPARE, BITS_FROM, HASHED_ADVANTAGE};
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
        }
    }
}

impl Scratch {
    /// Fills `picks` with distinct items, none of them `excluded`.
    pub fn draw_distinct(
        &mut self,
        table: &WeightTable,
        rng: &mut dyn Rng,
        excluded: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        excluded.iter().try_for_each(|&index| check_index(index, table.len()))?;
        check_enough(picks.len(), table.positive_count())?;
        self.reserve(table, picks.len(), excluded.len())?;
        let hashed = Hashed::bytes_for(picks.len() + excluded.len());
        let few = table.len() < BITS_FROM;
        let flags =
            if few { ByteFlags::bytes_for(table.len()) } else { BitFlags::bytes_for(table.len()) };
        let hashes = !few && hashed * HASHED_ADVANTAGE <= flags;
        let needed = if hashes { hashed } else { flags };

        // Taken out, so that a generator that panics leaves no stale marks behind.
        let mut bytes = std::mem::take(&mut self.marks);
        if bytes.len() < needed {
            // A table that has grown may go on growing.
            bytes = zeroed(needed.max(bytes.len() + bytes.len() / 4))?;
        }
        let room = &mut bytes[..needed];
        let outcome = match (hashes, few) {
            (true, _) => self.draw_marking(Hashed::new(room), table, rng, excluded, picks),
            (_, true) => self.draw_marking(ByteFlags::new(room), table, rng, excluded, picks),
            (_, false) => self.draw_marking(BitFlags::new(room), table, rng, excluded, picks),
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
        let likely = (picks + excluded).saturating_mul(ARENA_PER_PICK).saturating_add(ARENA_SPARE);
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
    pub fn draw_repeating(&mut self, table: &WeightTable, rng: &mut dyn Rng, picks: &mut [usize]) {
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
