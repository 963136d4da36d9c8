//! An item's place in its bucket, in four bytes.
//!
//! The low bits are the item's index, and are as many as the table's length needs. The others are the
//! first bits of its significand, after the leading one, so that rejection seldom reads the weight.

use crate::error::Result;
use crate::number::weight::Parts;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Slot(u32);

/// The bits of a table's slots that hold the index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ItemMask(u32);

impl ItemMask {
    /// For a table of `len` items.
    #[inline(always)]
    pub fn of(len: usize) -> Self {
        Self(u32::MAX.unbounded_shr((len as u32).leading_zeros()))
    }

    #[inline(always)]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// How far an item's lead may lie below its slot's `most_lead`.
    #[inline(always)]
    pub fn slack(self) -> u32 {
        self.0 >> 2
    }
}

impl Slot {
    pub const BLANK: Self = Self(0);

    #[inline(always)]
    pub(super) fn new(item: usize, parts: Parts, mask: ItemMask) -> Self {
        Self((parts.significand >> 20) as u32 & !mask.0 | item as u32)
    }

    #[inline(always)]
    pub fn item(self, mask: ItemMask) -> u32 {
        self.0 & mask.0
    }

    /// The largest *lead* that the item could have: the first 31 bits of its significand.
    #[inline(always)]
    pub fn most_lead(self, mask: ItemMask) -> u32 {
        1 << 30 | (self.0 | mask.0) >> 2
    }

    #[inline(always)]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// The same slot, in a table whose indices have grown.
    pub(super) fn widened(self, old: ItemMask, new: ItemMask) -> Self {
        Self(self.0 & !(old.0 ^ new.0))
    }
}

/// Slots of no item yet.
pub(super) fn blank_slots(len: usize) -> Result<Vec<Slot>> {
    // This keeps the allocation, and the optimiser drops the loop.
    Ok(crate::machine::zeroed(len)?.into_iter().map(Slot).collect())
}
