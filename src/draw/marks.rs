//! Which items the current draw has taken or must leave out.
//!
//! A set also holds the index one past the table's last, which stands for a rejected proposal. So
//! rejections and repeats are dropped by one test.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use super::tuning::{FEW_PICKS, HASHED_ADVANTAGE};
use crate::machine::prefetch;

/// A set of items. `add` does not branch on its answer, which cannot be predicted.
pub(super) trait Marks {
    /// Whether `add` leaves the set as it is, so that picks may repeat.
    const IS_FIXED: bool = false;

    fn contains(&self, item: u32) -> bool;

    /// Adds the item, and gives the growth of the set: 0 or 1.
    fn add(&mut self, item: u32) -> usize;

    /// The same set, by value, so that a loop keeps it in registers.
    fn reborrow(&mut self) -> impl Marks;

    /// Announces items that are about to be added.
    #[inline(always)]
    fn expect(&self, _items: &[u32]) {}
}

/// A large table's set, which lives in borrowed bytes. They are all zero while it is empty.
pub(super) trait StoredMarks<'a>: Marks {
    fn new(bytes: &'a mut [u8]) -> Self;

    /// The reset. `lists` must name every item of the table that is in the set.
    fn clear(self, lists: [&[usize]; 2]);
}

pub(super) enum Kind {
    Bits,
    Hashed,
}

/// The set that suits this many members of a large table of `len` items, and the bytes that it needs.
#[inline]
pub(super) fn choose(len: usize, members: usize) -> (Kind, usize) {
    let (hashed, bits) = (Hashed::bytes_for(members), len / 8 + 1);
    if hashed * HASHED_ADVANTAGE <= bits { (Kind::Hashed, hashed) } else { (Kind::Bits, bits) }
}

/// For draws with replacement: it holds only the index of rejections.
#[derive(Clone, Copy)]
pub(super) struct Only(pub u32);

impl Marks for Only {
    const IS_FIXED: bool = true;

    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        item == self.0
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        usize::from(item != self.0)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        *self
    }
}

/// For draws with replacement that exclude these items.
pub(super) struct Fixed<M>(pub M);

impl<M: Marks> Marks for Fixed<M> {
    const IS_FIXED: bool = true;

    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.0.contains(item)
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        usize::from(!self.contains(item))
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Fixed(self.0.reborrow())
    }
}

/// For a front that holds every item, and so never gives one twice.
pub(super) struct Unmarked;

impl Marks for Unmarked {
    #[inline(always)]
    fn contains(&self, _item: u32) -> bool {
        false
    }

    #[inline(always)]
    fn add(&mut self, _item: u32) -> usize {
        1
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Self
    }
}

/// A short list, for a few items of a large table.
pub(super) struct Listed {
    items: [u32; FEW_PICKS + 1],
    len: usize,
}

impl Listed {
    #[inline(always)]
    pub fn new(first: u32) -> Self {
        Self { items: [first; FEW_PICKS + 1], len: 1 }
    }
}

impl Marks for Listed {
    #[inline(always)]
    #[expect(clippy::manual_contains, reason = "that is slower for so short a list")]
    fn contains(&self, item: u32) -> bool {
        self.items[..self.len].iter().any(|&listed| listed == item)
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let growth = usize::from(!self.contains(item));
        self.items[self.len] = item;
        self.len += growth;
        growth
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        self
    }
}

impl<M: Marks> Marks for &mut M {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        (**self).contains(item)
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        (**self).add(item)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        (**self).reborrow()
    }
}

/// For each item of a small table, the number of the last draw that marked it.
#[derive(Default)]
pub(super) struct Stamps {
    stamps: Vec<u8>,
    draw: u8,
}

impl Stamps {
    /// Makes room for a table of `len` items, which may go on growing.
    pub fn reserve(&mut self, len: usize) {
        if self.stamps.len() <= len {
            self.stamps = vec![0; (len + 1).max(self.stamps.len() + self.stamps.len() / 4)];
        }
    }

    /// The reset, which is a new number. They last for 255 draws.
    #[inline(always)]
    pub fn next_draw(&mut self) -> Stamped<'_> {
        if self.draw == u8::MAX {
            self.stamps.fill(0);
            self.draw = 0;
        }
        self.draw += 1;
        Stamped { stamps: &mut self.stamps, draw: self.draw }
    }
}

pub(super) struct Stamped<'a> {
    stamps: &'a mut [u8],
    draw: u8,
}

impl Marks for Stamped<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.stamps[item as usize] >= self.draw
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        usize::from(std::mem::replace(&mut self.stamps[item as usize], self.draw) < self.draw)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Stamped { stamps: self.stamps, draw: self.draw }
    }
}

/// A bit for every item.
pub(super) struct Bits<'a>(&'a mut [u8]);

impl<'a> StoredMarks<'a> for Bits<'a> {
    fn new(bytes: &'a mut [u8]) -> Self {
        Self(bytes)
    }

    fn clear(self, lists: [&[usize]; 2]) {
        // One store clears a whole vector's worth, so this is still O(the lists).
        const BYTES_PER_STORE: usize = 32;
        if self.0.len() <= BYTES_PER_STORE * (lists[0].len() + lists[1].len()) {
            return self.0.fill(0);
        }
        for list in lists {
            for &item in list {
                self.0[item / 8] = 0;
            }
        }
        self.0[self.0.len() - 1] = 0;
    }
}

impl Marks for Bits<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.0[item as usize / 8] >> (item % 8) & 1 != 0
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let byte = &mut self.0[item as usize / 8];
        let before = *byte;
        *byte |= 1 << (item % 8);
        usize::from(*byte != before)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Bits(self.0)
    }

    #[inline(always)]
    fn expect(&self, items: &[u32]) {
        items.iter().for_each(|&item| prefetch(self.0.as_ptr().wrapping_add(item as usize / 8)));
    }
}

/// An open hash table of `item + 1`, for a few items of a large table: it stays in the cache.
pub(super) struct Hashed<'a> {
    places: &'a mut [[u8; 4]],
    salt: u64,
}

/// Random, so that no set of indices always piles up. It moves marks about, and changes no pick.
static SALT: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));

impl Hashed<'_> {
    /// So sparse that a probe seldom meets another item.
    pub fn bytes_for(members: usize) -> usize {
        ((members + 1) * 6).next_power_of_two() * 4
    }

    /// The place that holds the key, or the empty one where it belongs.
    #[inline(always)]
    fn find(&self, key: u32) -> usize {
        // Two rounds, since one multiplication would pile up items at some strides.
        let mixed = (u64::from(key) ^ self.salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut place = ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as usize;
        loop {
            place &= self.places.len() - 1;
            let held = u32::from_ne_bytes(self.places[place]);
            if held.min(held ^ key) == 0 {
                return place;
            }
            place += 1;
        }
    }
}

impl<'a> StoredMarks<'a> for Hashed<'a> {
    fn new(bytes: &'a mut [u8]) -> Self {
        Self { places: bytes.as_chunks_mut().0, salt: *SALT }
    }

    fn clear(self, _lists: [&[usize]; 2]) {
        self.places.fill([0; 4]);
    }
}

// The key of index 2^32 − 1 wraps to that of an empty place, so it is always found: as it should
// be, since it can only be the index of rejections.
impl Marks for Hashed<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        let key = item.wrapping_add(1);
        self.places[self.find(key)] == key.to_ne_bytes()
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let key = item.wrapping_add(1);
        let held = std::mem::replace(&mut self.places[self.find(key)], key.to_ne_bytes());
        usize::from(held != key.to_ne_bytes())
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Hashed { places: self.places, salt: self.salt }
    }
}
