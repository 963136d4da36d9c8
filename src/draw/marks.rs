//! Which items the current draw has taken or must leave out.
//!
//! A set also holds the index one past the table's last, which stands for a rejected proposal. So
//! rejections and repeats are dropped by one test.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use super::tuning::{BITS_FROM, HASHED_ADVANTAGE};
use crate::machine::prefetch;

/// A set of items. `add` does not branch on its answer, which cannot be predicted.
pub(super) trait Marks {
    fn contains(&self, item: u32) -> bool;

    /// Adds the item, and gives the growth of the set: 0 or 1.
    fn add(&mut self, item: u32) -> usize;

    /// The same set, by value, so that a loop keeps it in registers.
    fn reborrow(&mut self) -> impl Marks;

    /// Announces items that are about to be added.
    #[inline(always)]
    fn expect(&self, _items: &[u32]) {}
}

/// A set that lives in borrowed bytes, which are all zero while it is empty.
pub(super) trait StoredMarks<'a>: Marks {
    fn new(bytes: &'a mut [u8]) -> Self;

    /// The reset. `lists` must name every item of the table that is in the set.
    fn clear(self, lists: [&[usize]; 2]);
}

pub(super) enum Kind {
    Bytes,
    Bits,
    Hashed,
}

/// The set that suits this many members of a table of `len` items, and the bytes that it needs.
#[inline]
pub(super) fn choose(len: usize, members: usize) -> (Kind, usize) {
    if len < BITS_FROM {
        return (Kind::Bytes, ByteFlags::bytes_for(len));
    }
    let (hashed, bits) = (Hashed::bytes_for(members), BitFlags::bytes_for(len));
    if hashed * HASHED_ADVANTAGE <= bits { (Kind::Hashed, hashed) } else { (Kind::Bits, bits) }
}

/// For draws with replacement: it holds this one index, and never gains another.
#[derive(Clone, Copy)]
pub(super) struct Only(pub u32);

impl Marks for Only {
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

/// A flag for every item, 2^LOG to a byte.
pub(super) struct Flags<'a, const LOG: u32>(&'a mut [u8]);

pub(super) type ByteFlags<'a> = Flags<'a, 0>;
pub(super) type BitFlags<'a> = Flags<'a, 3>;

impl<const LOG: u32> Flags<'_, LOG> {
    pub fn bytes_for(items: usize) -> usize {
        (items >> LOG) + 1
    }
}

impl<'a, const LOG: u32> StoredMarks<'a> for Flags<'a, LOG> {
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
                self.0[item >> LOG] = 0;
            }
        }
        self.0[self.0.len() - 1] = 0;
    }
}

impl<const LOG: u32> Marks for Flags<'_, LOG> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        let byte = self.0[(item >> LOG) as usize];
        if LOG == 0 { byte != 0 } else { byte >> (item % (1 << LOG)) & 1 != 0 }
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let byte = &mut self.0[(item >> LOG) as usize];
        if LOG == 0 {
            return usize::from(std::mem::replace(byte, 1) == 0);
        }
        let before = *byte;
        *byte |= 1 << (item % (1 << LOG));
        usize::from(*byte != before)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Flags::<LOG>(self.0)
    }

    #[inline(always)]
    fn expect(&self, items: &[u32]) {
        if LOG > 0 {
            items
                .iter()
                .for_each(|&item| prefetch(self.0.as_ptr().wrapping_add((item >> LOG) as usize)));
        }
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
