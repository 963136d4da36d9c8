//! Updates: an item is appended to its new bucket, and the last slot of its old one fills its hole.
//!
//! An update has two steps. `reserve` may fail, and changes nothing that a draw can see. `relocate`
//! cannot fail. So a batch is made whole or not at all.
//!
//! A bucket that is full moves to the end of the array of slots, with a quarter to spare. When the
//! array is full, all are packed into a new one. Both are paid for by the updates that filled them.

use super::total::Total;
use super::{Buckets, Head, Slot, blank_slots};
use crate::error::{Result, copy, make_room, reserve};
use crate::machine::{prefetch, zeroed};
use crate::number::weight::{EXPONENTS, Parts};

/// The place of an exponent that has no head.
const NOWHERE: u16 = u16::MAX;

/// What updates need to find an item's slot, and to keep the total.
#[derive(Clone, Debug)]
pub(super) struct Index {
    /// Where each positive item is in its bucket.
    positions: Vec<u32>,
    /// Each exponent's place among the heads.
    places: [u16; EXPONENTS],
    /// One for each head.
    rooms: Vec<Room>,
    /// No bucket has any slot from here on.
    free_from: usize,
    pub total: Total,
}

#[derive(Clone, Copy, Debug, Default)]
struct Room {
    /// The slots that a bucket has, used or not.
    capacity: usize,
    /// The items that are about to enter it.
    reserved: usize,
}

impl Index {
    pub fn try_clone(&self) -> Result<Box<Self>> {
        let positions = copy(&self.positions)?;
        let rooms = copy(&self.rooms)?;
        Ok(Box::new(Self { positions, rooms, total: self.total.clone(), ..*self }))
    }

    pub fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + self.positions.capacity() * size_of::<u32>()
            + self.rooms.capacity() * size_of::<Room>()
    }
}

/// The capacity that a bucket of this length is given.
fn with_spare(len: usize) -> usize {
    len + len / 4 + 4
}

impl Buckets {
    /// Makes the index of a table of `len` items, unless there is one.
    #[inline(always)]
    pub(in crate::table) fn prepare_updates(&mut self, len: usize) -> Result<()> {
        if self.index.is_none() { self.make_index(len) } else { Ok(()) }
    }

    #[cold]
    fn make_index(&mut self, len: usize) -> Result<()> {
        let mut index = Box::new(Index {
            positions: zeroed(len)?,
            places: [NOWHERE; _],
            rooms: Vec::new(),
            free_from: self.slots.len(),
            total: Total::of(&self.heads, &self.sums),
        });
        for (place, head) in self.heads.iter().enumerate() {
            index.places[head.exponent() as usize] = place as u16;
            index.rooms.push(Room { capacity: head.len as usize, reserved: 0 });
            for (position, slot) in self.slots[head.range()].iter().enumerate() {
                index.positions[slot.item() as usize] = position as u32;
            }
        }
        self.index = Some(index);
        Ok(())
    }

    /// Makes room in the index for the item `len`, which is about to be added.
    pub(in crate::table) fn reserve_item(&mut self, len: usize) -> Result<()> {
        let Some(index) = &mut self.index else { return Ok(()) };
        if index.positions.len() == len {
            make_room(&mut index.positions)?;
            index.positions.push(0);
        }
        Ok(())
    }

    /// Makes room for an item to go from the weight that it has to a new one. If that fails, all
    /// that was reserved is given up.
    #[inline(always)]
    pub(in crate::table) fn reserve(&mut self, old: f64, new: f64) -> Result<()> {
        let (Some(index), Some(new)) = (&mut self.index, Parts::of_positive(new)) else {
            return Ok(());
        };
        let enters = Parts::of_positive(old).is_none_or(|old| old.exponent != new.exponent);
        let place = usize::from(index.places[new.exponent as usize]);
        // An item that stays in its bucket is there twice for a moment, so one slot is always spare.
        if let Some(room) = index.rooms.get_mut(place)
            && self.heads[place].len as usize + room.reserved + 1 < room.capacity
        {
            room.reserved += usize::from(enters);
            return Ok(());
        }
        self.reserve_by_growing(new.exponent)
    }

    #[cold]
    fn reserve_by_growing(&mut self, exponent: i32) -> Result<()> {
        let Some(mut index) = self.index.take() else { return Ok(()) };
        let outcome = self.place_of(&mut index, exponent).and_then(|place| {
            index.rooms[place].reserved += 1;
            self.grow(&mut index, place)
        });
        if outcome.is_err() {
            index.rooms.iter_mut().for_each(|room| room.reserved = 0);
        }
        self.index = Some(index);
        outcome
    }

    /// The place of this exponent's head, which is made if there is none.
    fn place_of(&mut self, index: &mut Index, exponent: i32) -> Result<usize> {
        if index.places[exponent as usize] == NOWHERE {
            reserve(&mut self.heads, 1)?;
            reserve(&mut self.sums, 1)?;
            reserve(&mut index.rooms, 1)?;
            let place = self.heads.partition_point(|head| head.exponent() > exponent);
            self.heads.insert(place, Head { exponent: exponent as u16, ..Head::default() });
            self.sums.insert(place, 0);
            index.rooms.insert(place, Room::default());
            self.first += usize::from(place <= self.first);
            for (place, head) in self.heads.iter().enumerate().skip(place) {
                index.places[head.exponent() as usize] = place as u16;
            }
        }
        Ok(index.places[exponent as usize].into())
    }

    /// Moves a bucket to where it has room for all that is reserved.
    fn grow(&mut self, index: &mut Index, place: usize) -> Result<()> {
        let head = &mut self.heads[place];
        let capacity = with_spare(head.len as usize + index.rooms[place].reserved);
        if index.free_from + capacity > self.slots.len() {
            return self.repack(index);
        }
        self.slots.copy_within(head.range(), index.free_from);
        head.start = index.free_from;
        index.rooms[place].capacity = capacity;
        index.free_from += capacity;
        Ok(())
    }

    /// Moves all the buckets to a new array, of which a fifth stays free.
    fn repack(&mut self, index: &mut Index) -> Result<()> {
        let capacity = |head: &Head, room: &Room| match head.len as usize + room.reserved {
            0 => 0,
            len => with_spare(len),
        };
        let used: usize = self.heads.iter().zip(&index.rooms).map(|(h, r)| capacity(h, r)).sum();
        let mut slots = blank_slots(with_spare(used))?;
        index.free_from = 0;
        for (head, room) in self.heads.iter_mut().zip(&mut index.rooms) {
            let old = head.range();
            head.start = index.free_from;
            slots[head.range()].copy_from_slice(&self.slots[old]);
            room.capacity = capacity(head, room);
            index.free_from += room.capacity;
        }
        self.slots = slots;
        Ok(())
    }

    /// Moves an item from the bucket of its old weight to that of its new one, for which room must
    /// have been reserved. The append comes first, to run while the old position is fetched.
    #[inline(always)]
    pub(in crate::table) fn relocate(&mut self, item: usize, old: f64, new: f64) {
        let Some(index) = self.index.as_deref_mut() else { return };
        let heads = &mut self.heads[..];
        let slots = &mut self.slots[..];
        let sums = &mut self.sums[..heads.len()];
        let positions = &mut index.positions[..];
        let position = positions[item];
        if let Some(parts) = Parts::of_positive(new) {
            let place = usize::from(index.places[parts.exponent as usize]);
            let head = &mut heads[place];
            positions[item] = head.len;
            slots[head.range().end] = Slot::new(item, parts);
            head.len = head.len.wrapping_add(1);
            head.raise_cap_above(parts.lead());
            sums[place] += u128::from(parts.significand);
            index.total.add(parts);
            self.first = self.first.min(place);
        }
        if let Some(parts) = Parts::of_positive(old) {
            let place = usize::from(index.places[parts.exponent as usize]);
            let head = &mut heads[place];
            head.len = head.len.wrapping_sub(1);
            if position < head.len {
                let last = slots[head.range().end];
                slots[head.start + position as usize] = last;
                positions[last.item() as usize] = position;
            }
            sums[place] -= u128::from(parts.significand);
            index.total.subtract(parts);
            if head.len == 0 {
                head.short_cap = 0;
                self.first += heads[self.first..].iter().take_while(|head| head.len == 0).count();
            }
        }
    }

    /// Gives up what was reserved for this weight's bucket.
    #[inline(always)]
    pub(in crate::table) fn release(&mut self, weight: f64) {
        if let (Some(index), Some(parts)) = (&mut self.index, Parts::of_positive(weight)) {
            index.rooms[usize::from(index.places[parts.exponent as usize])].reserved = 0;
        }
    }

    /// Whether a single item can take this weight with no `reserve`.
    #[inline(always)]
    pub(in crate::table) fn has_room_for(&self, weight: f64) -> bool {
        let Some(index) = &self.index else { return false };
        Parts::of_positive(weight).is_none_or(|parts| {
            let place = usize::from(index.places[parts.exponent as usize]);
            index
                .rooms
                .get(place)
                .is_some_and(|room| (self.heads[place].len as usize) < room.capacity)
        })
    }

    /// Asks for the position that an update of this item reads.
    #[inline(always)]
    pub(in crate::table) fn prefetch_position(&self, item: usize) {
        if let Some(index) = &self.index {
            prefetch(index.positions.as_ptr().wrapping_add(item));
        }
    }

    #[cfg(test)]
    pub fn assert_invariants(&self) {
        assert!(self.heads[..self.first].iter().all(|head| head.len == 0));
        assert!(self.heads().first().is_none_or(|head| head.len > 0));
        let Some(index) = &self.index else { return };
        assert_eq!(index.total, Total::of(&self.heads, &self.sums));
        let mut taken = vec![false; index.free_from];
        for (place, (head, room)) in self.heads.iter().zip(&index.rooms).enumerate() {
            assert_eq!(usize::from(index.places[head.exponent() as usize]), place);
            assert!(head.len as usize <= room.capacity && room.reserved == 0);
            let own = &mut taken[head.start..][..room.capacity];
            assert!(own.iter_mut().all(|taken| !std::mem::replace(taken, true)));
            for (position, slot) in self.slots[head.range()].iter().enumerate() {
                assert_eq!(index.positions[slot.item() as usize] as usize, position);
            }
        }
    }
}
