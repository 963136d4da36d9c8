//! Updates: an item is appended to its new bucket, and the last slot of its old one fills its hole.
//!
//! An update has two steps. `prepare` may fail, and changes nothing that a draw can see. The rest
//! cannot fail. So a batch is made whole or not at all.
//!
//! A bucket that is full moves to the free end of the array of slots. When that runs out, all are
//! packed again in the same array. Both are paid for by the updates that filled them.

use super::pages::Pages;
use super::slot::blank_slots;
use super::total::Total;
use super::{Buckets, Head, ItemMask, Slot};
use crate::error::{Result, copy, make_room};
use crate::machine::{boxed, zeroed};
use crate::number::weight::{EXPONENTS, Parts};

/// What updates need to find an item's slot, and to keep the total.
#[derive(Clone, Debug)]
pub(super) struct Index {
    /// Where each positive item is in its bucket.
    positions: Vec<u32>,
    pages: Pages,
    /// No bucket has any slot from here on.
    free_from: usize,
    pub total: Total,
}

impl Index {
    pub fn try_clone(&self) -> Result<Box<Self>> {
        let (positions, pages) = (copy(&self.positions)?, self.pages.clone());
        boxed(Self { positions, pages, total: self.total.clone(), ..*self })
    }

    pub fn heap_bytes(&self) -> usize {
        size_of::<Self>() + self.positions.capacity() * size_of::<u32>()
    }
}

impl Head {
    /// A bucket whose capacity is cut short here has room for every item, and one more for a moment.
    fn set_capacity(&mut self, slots: usize) {
        self.capacity = u32::try_from(slots).map_or(u32::MAX, |slots| slots.min(u32::MAX - 1));
    }
}

/// The capacity that packing gives a bucket of this length.
fn packed_capacity(len: usize) -> usize {
    len + len / 4 + usize::from(len > 0)
}

/// The slots of a table of `len` items. Whatever its weights, packing leaves 3/4 × `len` of them free.
fn slots_for(len: usize) -> usize {
    2 * len + len.min(EXPONENTS)
}

impl Buckets {
    /// Allocates all that is needed for some of these `weights` to take the `new` ones.
    #[inline(always)]
    pub(in crate::table) fn prepare(
        &mut self,
        weights: &[f64],
        new: impl Iterator<Item = f64>,
    ) -> Result<()> {
        if self.index.is_none() {
            self.make_index(weights)?;
        }
        self.index.as_ref().map_or(Ok(()), |index| index.pages.reserve_for(&mut self.heads, new))
    }

    #[cold]
    fn make_index(&mut self, weights: &[f64]) -> Result<()> {
        let (pages, heads) = Pages::new(&self.heads)?;
        let (positions, total) = (zeroed(weights.len())?, Total::of(&self.heads));
        let mut index = boxed(Index { positions, pages, free_from: 0, total })?;
        let slots = blank_slots(slots_for(weights.len()))?;
        for (_, slots) in self.iter() {
            for (position, slot) in slots.iter().enumerate() {
                index.positions[slot.item(self.mask) as usize] = position as u32;
            }
        }
        (self.slots, self.heads, self.index, self.is_graded) = (slots, heads, Some(index), false);
        self.find_first();
        self.pack(weights);
        Ok(())
    }

    /// After `prepare`, adds an item of weight zero to a table of `len`.
    pub(in crate::table) fn push(&mut self, len: usize) -> Result<()> {
        let Some(index) = &mut self.index else { return Ok(()) };
        make_room(&mut index.positions)?;
        if self.slots.len() < slots_for(len + 1) {
            let mut slots = blank_slots(slots_for(len + len / 4))?;
            slots[..index.free_from].copy_from_slice(&self.slots[..index.free_from]);
            self.slots = slots;
        }
        index.positions.push(0);
        let (old, new) = (self.mask, ItemMask::of(len + 1));
        if old != new {
            self.slots.iter_mut().for_each(|slot| *slot = slot.widened(old, new));
            self.mask = new;
        }
        Ok(())
    }

    /// Takes a step towards a free slot in the bucket of a prepared weight: it adds the bucket's page,
    /// or moves the bucket, or packs them all.
    #[cold]
    pub(in crate::table) fn make_room_for(&mut self, weight: f64, weights: &[f64]) {
        let Some(index) = self.index.as_deref_mut() else { return };
        let exponent = Parts::of(weight).exponent;
        let place = index.pages.place(exponent);
        let Some(head) = self.heads.get_mut(place) else {
            index.pages.add(&mut self.heads, exponent);
            return self.find_first();
        };
        let capacity = head.len as usize + head.len as usize / 2 + 2;
        if index.free_from + capacity > self.slots.len() {
            return self.pack(weights);
        }
        self.slots.copy_within(head.range(), index.free_from);
        head.start = index.free_from;
        head.set_capacity(capacity);
        index.free_from += capacity;
    }

    /// Lays the buckets side by side. The index says where each item goes, so no copy is needed.
    fn pack(&mut self, weights: &[f64]) {
        let Some(index) = self.index.as_deref_mut() else { return };
        index.free_from = 0;
        for head in &mut self.heads {
            let capacity = packed_capacity(head.len as usize);
            head.start = index.free_from;
            head.set_capacity(capacity);
            index.free_from += capacity;
        }
        for (item, (&weight, &position)) in weights.iter().zip(&index.positions).enumerate() {
            let Some(parts) = Parts::of_positive(weight) else { continue };
            let start = self.heads[index.pages.place(parts.exponent)].start;
            self.slots[start + position as usize] = Slot::new(item, parts, self.mask);
        }
    }

    /// Moves an item from the bucket of its old weight to that of its new one, and says whether the
    /// old one has emptied. It keeps the count of `positive` items. If the new bucket has no free slot,
    /// it changes nothing.
    ///
    /// The append comes first, so an item that stays in its bucket needs no branch.
    #[inline(always)]
    pub(in crate::table) fn try_relocate(
        &mut self,
        item: usize,
        old: f64,
        new: f64,
        positive: &mut u32,
    ) -> Option<bool> {
        let index = self.index.as_deref_mut()?;
        let (heads, slots, mask) = (&mut self.heads[..], &mut self.slots[..], self.mask);
        let positions = &mut index.positions[..];
        let position = positions[item];
        if let Some(parts) = Parts::of_positive(new) {
            let place = index.pages.place(parts.exponent);
            let head =
                heads.get_mut(place).filter(|head| head.len.wrapping_add(1) <= head.capacity)?;
            positions[item] = head.len;
            slots[head.range().end] = Slot::new(item, parts, mask);
            head.len = head.len.wrapping_add(1);
            head.raise_cap_above(parts.lead());
            head.set_sum(head.sum() + u128::from(parts.significand));
            index.total.add(parts);
            self.first = self.first.min(place);
        } else {
            *positive = positive.wrapping_sub(1);
        }
        let Some(parts) = Parts::of_positive(old) else {
            *positive = positive.wrapping_add(1);
            return Some(false);
        };
        let head = &mut heads[index.pages.place(parts.exponent)];
        head.len = head.len.wrapping_sub(1);
        head.set_sum(head.sum() - u128::from(parts.significand));
        index.total.subtract(parts);
        if position < head.len {
            let last = slots[head.range().end];
            slots[head.start + position as usize] = last;
            positions[last.item(mask) as usize] = position;
        }
        Some(head.len == 0)
    }

    /// Follows the bucket of this weight, which has emptied. After a batch's last update, it trims.
    #[inline(never)]
    pub(in crate::table) fn vacate(&mut self, weight: f64, is_last: bool) {
        let Some(index) = self.index.as_deref_mut() else { return };
        let (exponent, before) = (Parts::of(weight).exponent, self.heads.len());
        self.heads[index.pages.place(exponent)].short_cap = 0;
        index.pages.vacate(&mut self.heads, exponent);
        if self.heads.len() < before {
            self.first = 0;
        }
        self.first += self.heads[self.first..].iter().take_while(|head| head.len == 0).count();
        if is_last {
            self.trim();
        }
    }

    /// Frees what `prepare` has allocated and no update has used, and what updates have left.
    #[inline(always)]
    pub(in crate::table) fn trim(&mut self) {
        Pages::trim(&mut self.heads);
    }

    fn find_first(&mut self) {
        self.first = self.heads.iter().take_while(|head| head.len == 0).count();
    }

    #[cfg(test)]
    pub fn assert_invariants(&self) {
        assert!(self.heads[..self.first].iter().all(|head| head.len == 0));
        assert!(self.heads().first().is_none_or(|head| head.len > 0));
        let Some(index) = &self.index else { return };
        index.pages.assert_invariants(&self.heads);
        assert_eq!(index.total, Total::of(&self.heads));
        assert!(self.slots.len() >= slots_for(index.positions.len()));
        let mut taken = vec![false; index.free_from];
        for head in &self.heads {
            assert!(head.len <= head.capacity);
            for taken in taken.iter_mut().skip(head.start).take(head.capacity as usize) {
                assert!(!std::mem::replace(taken, true));
            }
            for (position, slot) in self.slots[head.range()].iter().enumerate() {
                assert_eq!(index.positions[slot.item(self.mask) as usize] as usize, position);
            }
        }
    }
}
