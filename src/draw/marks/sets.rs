//! Three sets of items, for tables that fit the cache, that outgrow it, and that dwarf the draw.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::machine::prefetch;

pub(super) trait Set {
    fn contains(&self, item: u32) -> bool;

    /// Adds the item, and gives the growth of the set: 0 or 1.
    fn add(&mut self, item: u32) -> usize;

    /// The same set, by value, so that a loop keeps it in registers.
    fn reborrow(&mut self) -> impl Set;

    /// Announces items that are about to be added.
    #[inline(always)]
    fn expect(&self, _items: &[u32]) {}

    /// Leaves its memory ready for the next set. `lists` name its members, but for the last index.
    fn clear(self, lists: [&[usize]; 2]);
}

/// The items whose stamp is this draw's number.
pub(super) struct Stamped<'a> {
    pub stamps: &'a mut [u16],
    pub draw: u16,
}

impl Set for Stamped<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.stamps[item as usize] >= self.draw
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        usize::from(std::mem::replace(&mut self.stamps[item as usize], self.draw) < self.draw)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Set {
        Stamped { stamps: self.stamps, draw: self.draw }
    }

    /// The next draw has another number.
    #[inline(always)]
    fn clear(self, _lists: [&[usize]; 2]) {}
}

/// A bit for every item.
pub(super) struct Bits<'a>(pub &'a mut [u32]);

impl Set for Bits<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.0[item as usize / 32] >> (item % 32) & 1 != 0
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let word = &mut self.0[item as usize / 32];
        let before = *word;
        *word |= 1 << (item % 32);
        usize::from(before < *word)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Set {
        Bits(self.0)
    }

    #[inline(always)]
    fn expect(&self, items: &[u32]) {
        items.iter().for_each(|&item| prefetch(self.0.as_ptr().wrapping_add(item as usize / 32)));
    }

    #[inline(always)]
    fn clear(self, lists: [&[usize]; 2]) {
        // One store clears a whole vector's worth, so this is still O(the lists).
        const WORDS_PER_STORE: usize = 8;
        if self.0.len() <= WORDS_PER_STORE * (lists[0].len() + lists[1].len()) {
            return self.0.fill(0);
        }
        for list in lists {
            for &item in list {
                self.0[item / 32] = 0;
            }
        }
        self.0[self.0.len() - 1] = 0;
    }
}

/// An open hash table of `item + 1`, for a few items of a huge table: it stays in the cache, and a
/// new sampler need not clear a bit for every item.
pub(super) struct Hashed<'a> {
    places: &'a mut [u32],
    salt: u64,
}

/// Random, so that no set of indices always piles up. It moves marks about, and changes no pick.
static SALT: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));

impl<'a> Hashed<'a> {
    pub fn new(places: &'a mut [u32]) -> Self {
        Self { places, salt: *SALT }
    }

    /// So sparse that a probe seldom meets another item.
    #[inline(always)]
    pub fn words_for(members: usize) -> usize {
        ((members + 1) * 6).next_power_of_two()
    }

    /// The place that holds the key, or the empty one where it belongs.
    #[inline(always)]
    fn find(&self, key: u32) -> usize {
        // Two rounds, since one multiplication would pile up items at some strides.
        let mixed = (u64::from(key) ^ self.salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut place = ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as usize;
        loop {
            place &= self.places.len() - 1;
            let held = self.places[place];
            if held.min(held ^ key) == 0 {
                return place;
            }
            place += 1;
        }
    }
}

// The key of index 2^32 − 1 wraps to that of an empty place, so it is always found: as it should
// be, since it can only be the index of rejections.
impl Set for Hashed<'_> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        let key = item.wrapping_add(1);
        self.places[self.find(key)] == key
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let key = item.wrapping_add(1);
        usize::from(std::mem::replace(&mut self.places[self.find(key)], key) != key)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Set {
        Hashed { places: self.places, salt: self.salt }
    }

    #[inline(always)]
    fn clear(self, _lists: [&[usize]; 2]) {
        self.places.fill(0);
    }
}
