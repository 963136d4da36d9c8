//! Marks: the set of items that a draw has picked or must leave out, and its reset.
//!
//! A mark carries a *stamp*, the number of the draw that wrote it, and one with an older stamp does
//! not count. So the reset is one increment, and needs no list of the picks.

use std::cell::Cell;
use std::hint::select_unpredictable;

use super::plan::Yield;
use crate::error::Result;
use crate::item_tree::Items;
use crate::machine::zeroed;
use crate::table::buckets::{ItemMask, Slot};

/// Up to this many items, each has a stamp of its own. More would outgrow the cache, and share theirs.
const OWN_STAMPS_UP_TO: usize = 1 << 19;

/// The memory of the marks, which draws reuse.
#[derive(Default)]
pub(super) struct MarkMemory {
    own: Vec<u16>,
    own_stamp: u16,
    shared: Vec<u64>,
    shared_stamp: u32,
}

/// One draw's marks.
pub(super) enum Marks<'a> {
    Own(OwnStamps<'a>),
    Shared(SharedStamps<'a>),
}

/// A stamp for each item.
pub(super) struct OwnStamps<'a> {
    stamps: &'a mut [u16],
    stamp: u16,
}

/// A word for each 32 items, with their bits in its low half and one stamp in its high half.
pub(super) struct SharedStamps<'a> {
    words: &'a mut [u64],
    /// This draw's stamp, over no bits.
    empty: u64,
}

impl MarkMemory {
    /// Makes room for a table of `len` items.
    #[inline(always)]
    pub fn reserve(&mut self, len: usize) -> Result<()> {
        if len <= self.room(len) { Ok(()) } else { self.grow(len, self.room(len)) }
    }

    /// The items that there is room for, in the kind of marks that a table of `len` takes.
    #[inline(always)]
    pub fn room(&self, len: usize) -> usize {
        if len <= OWN_STAMPS_UP_TO { self.own.len() } else { 32 * self.shared.len() }
    }

    #[cold]
    fn grow(&mut self, len: usize, room: usize) -> Result<()> {
        // A table may go on growing.
        let room = len.max(room + room / 4);
        if len <= OWN_STAMPS_UP_TO {
            self.own = zeroed(room.min(OWN_STAMPS_UP_TO))?;
        } else {
            self.shared = zeroed(room.div_ceil(32))?;
        }
        Ok(())
    }

    /// The reset: an empty set, for a table of `len` items. There must be room for them.
    #[inline(always)]
    pub fn begin(&mut self, len: usize) -> Marks<'_> {
        if len <= OWN_STAMPS_UP_TO {
            self.own_stamp = self.own_stamp.checked_add(1).unwrap_or_else(|| {
                self.own.fill(0);
                1
            });
            return Marks::Own(OwnStamps { stamps: &mut self.own, stamp: self.own_stamp });
        }
        self.shared_stamp = self.shared_stamp.checked_add(1).unwrap_or_else(|| {
            self.shared.fill(0);
            1
        });
        let empty = u64::from(self.shared_stamp) << 32;
        Marks::Shared(SharedStamps { words: &mut self.shared, empty })
    }

    #[cfg(test)]
    pub fn skip_shared_stamps(&mut self, draws: u32) {
        self.shared_stamp += draws;
    }
}

impl OwnStamps<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.stamps[item as usize] >= self.stamp
    }

    #[inline(always)]
    fn insert(&mut self, item: u32) -> bool {
        std::mem::replace(&mut self.stamps[item as usize], self.stamp) < self.stamp
    }

    #[inline(always)]
    fn reborrow(&mut self) -> OwnStamps<'_> {
        OwnStamps { stamps: self.stamps, stamp: self.stamp }
    }
}

impl SharedStamps<'_> {
    /// An item's word, as this draw sees it.
    #[inline(always)]
    fn word(&self, item: u32) -> u64 {
        let word = self.words[item as usize / 32];
        select_unpredictable((word ^ self.empty) >> 32 == 0, word, self.empty)
    }

    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.word(item) as u32 >> (item % 32) & 1 == 1
    }

    #[inline(always)]
    fn insert(&mut self, item: u32) -> bool {
        let before = self.word(item);
        let after = before | 1 << (item % 32);
        self.words[item as usize / 32] = after;
        before < after
    }

    #[inline(always)]
    fn reborrow(&mut self) -> SharedStamps<'_> {
        SharedStamps { words: self.words, empty: self.empty }
    }
}

/// Evaluates `$body` with `$set` as the marks of either kind. Each gets a loop of its own, and holds
/// them by value, which keeps them in registers.
macro_rules! with_set {
    ($marks:expr, $set:pat => $body:expr) => {
        match $marks {
            Marks::Own(set) => {
                let $set = set.reborrow();
                $body
            }
            Marks::Shared(set) => {
                let $set = set.reborrow();
                $body
            }
        }
    };
}

impl Marks<'_> {
    /// Marks an item, and says whether it was unmarked.
    #[inline(always)]
    pub fn insert(&mut self, item: usize) -> bool {
        with_set!(self, mut set => set.insert(item as u32))
    }

    #[inline(always)]
    pub fn insert_all(&mut self, items: &[usize]) {
        with_set!(self, mut set => items.iter().for_each(|&item| _ = set.insert(item as u32)));
    }

    /// Writes the slots of unmarked items at the start of `copies`, and gives their number. The slots
    /// may be read from `copies` itself.
    #[inline(always)]
    pub fn copy_unmarked(
        &mut self,
        slots: impl Iterator<Item = Slot>,
        mask: ItemMask,
        copies: &[Cell<Slot>],
    ) -> usize {
        let mut kept = 0;
        with_set!(self, set => for slot in slots {
            copies[kept].set(slot);
            kept += usize::from(!set.contains(slot.item(mask)));
        });
        kept
    }

    /// Moves the unmarked proposals to `wanted` until it is full. Without replacement, it marks them.
    #[inline(never)]
    pub fn keep(
        &mut self,
        with_replacement: bool,
        proposals: &[u32],
        wanted: &mut [usize],
    ) -> Yield {
        if with_replacement {
            return with_set!(self, set => keep_if(move |item| !set.contains(item), proposals, wanted));
        }
        self.keep_distinct(proposals, wanted)
    }

    #[inline(always)]
    pub fn keep_distinct(&mut self, proposals: &[u32], wanted: &mut [usize]) -> Yield {
        with_set!(self, mut set => keep_if(move |item| set.insert(item), proposals, wanted))
    }
}

/// The marks of a small table, which fit a register: a bit for each item that is left.
pub(super) struct Unmarked(pub Items);

impl Unmarked {
    /// As `Marks::keep`.
    #[inline(always)]
    pub fn keep(
        &mut self,
        with_replacement: bool,
        proposals: &[u32],
        wanted: &mut [usize],
    ) -> Yield {
        let is_new = |item: u32| {
            let was_left = self.0 >> (item % 64) & 1 == 1;
            self.0 &= !(Items::from(!with_replacement) << (item % 64));
            was_left
        };
        keep_one_by_one(is_new, Yield::default(), proposals, wanted)
    }
}

/// It does not branch on `is_new`, which cannot be predicted.
#[inline(always)]
fn keep_if(is_new: impl FnMut(u32) -> bool, proposals: &[u32], wanted: &mut [usize]) -> Yield {
    const UNROLLED: usize = 8;
    let mut is_new = is_new;
    let mut kept = Yield::default();
    while kept.picks + UNROLLED <= wanted.len()
        && let Some(chunk) = proposals[kept.proposals..].first_chunk::<UNROLLED>()
    {
        let places = &mut wanted[kept.picks..kept.picks + UNROLLED];
        let mut found = 0;
        for &item in chunk {
            places[found] = item as usize;
            found += usize::from(is_new(item));
        }
        kept.proposals += UNROLLED;
        kept.picks += found;
    }
    keep_one_by_one(is_new, kept, proposals, wanted)
}

#[inline(always)]
fn keep_one_by_one(
    mut is_new: impl FnMut(u32) -> bool,
    mut kept: Yield,
    proposals: &[u32],
    wanted: &mut [usize],
) -> Yield {
    while let Some(place) = wanted.get_mut(kept.picks)
        && let Some(&item) = proposals.get(kept.proposals)
    {
        *place = item as usize;
        kept.proposals += 1;
        kept.picks += usize::from(is_new(item));
    }
    kept
}
