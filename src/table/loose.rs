//! The layout of a table that takes updates: each bucket has its own growable array of slots.
//!
//! The tree is always the one that the buckets would give if it were built anew. So it cannot
//! drift, and the buckets alone fix the draws that follow.

use super::envelope::{Bucket, Envelope, Leaf, Rest, Run, Slot};
use super::tree::{REST, Tree, WIDTH};
use crate::machine::Kernel;
use crate::weight::{EXPONENTS, Parts};

/// Ends the chain of buckets, and stands for an exponent that has none yet.
const NOWHERE: u16 = u16::MAX;

#[derive(Clone, Debug)]
struct LooseBucket {
    slots: Vec<Slot>,
    significands: u128,
    /// Above every lead that it has held since it was last empty.
    cap: u32,
    exponent: i16,
    /// The place of the next occupied bucket down.
    lighter: u16,
}

#[derive(Clone, Debug)]
pub(crate) struct Loose {
    /// In order of first use. An emptied one keeps its place.
    buckets: Vec<LooseBucket>,
    heaviest: u16,
    places: [u16; EXPONENTS],
    /// A bit for each exponent, to find a bucket's neighbour in the chain.
    occupied: [u64; EXPONENTS.div_ceil(64)],
    /// Where each positive item is in its bucket.
    positions: Vec<u32>,
    slots: u32,
    tree: Tree,
    /// The masses of the root's children, and their sum at the top exponent.
    masses: [u64; WIDTH],
    mass_sum: u64,
    rest_slots: u32,
}

/// Makes room for one more value. Growing by a quarter keeps a table near 32 bytes per item.
pub(super) fn make_room<T>(values: &mut Vec<T>) {
    if values.len() == values.capacity() {
        values.reserve_exact(values.len() / 4 + 4);
    }
}

impl Loose {
    /// A table of `len` items with these buckets, whose slots keep their order.
    pub fn new<'a>(len: usize, buckets: impl Iterator<Item = (Bucket<'a>, u128)>) -> Box<Self> {
        let mut loose = Box::new(Self {
            buckets: Vec::new(),
            heaviest: NOWHERE,
            places: [NOWHERE; EXPONENTS],
            occupied: [0; EXPONENTS.div_ceil(64)],
            positions: vec![0; len],
            slots: 0,
            tree: Tree::default(),
            masses: [0; WIDTH],
            mass_sum: 0,
            rest_slots: 0,
        });
        for (Bucket { run, exponent }, significands) in buckets {
            let place = loose.link(exponent);
            let bucket = &mut loose.buckets[place];
            (bucket.slots, bucket.cap, bucket.significands) =
                (run.slots.to_vec(), run.cap, significands);
            for (position, slot) in run.slots.iter().enumerate() {
                loose.positions[slot.item as usize] = position as u32;
            }
            loose.slots += run.slots.len() as u32;
        }
        loose.replant_tree();
        loose
    }

    /// Adds an item of weight zero.
    pub fn push(&mut self) {
        make_room(&mut self.positions);
        self.positions.push(0);
    }

    pub fn insert(&mut self, item: usize, parts: Parts) {
        let place = self.link(parts.exponent);
        let bucket = &mut self.buckets[place];
        self.positions[item] = bucket.slots.len() as u32;
        make_room(&mut bucket.slots);
        bucket.slots.push(Slot::new(item, parts));
        bucket.cap = bucket.cap.max(parts.lead() + 1);
        bucket.significands += u128::from(parts.significand);
        self.slots += 1;
        self.update_tree(place, 1);
    }

    pub fn remove(&mut self, item: usize, parts: Parts) {
        let place = usize::from(self.places[parts.exponent as usize]);
        let bucket = &mut self.buckets[place];
        let position = self.positions[item];
        self.positions[bucket.slots[bucket.slots.len() - 1].item as usize] = position;
        bucket.slots.swap_remove(position as usize);
        bucket.significands -= u128::from(parts.significand);
        let len = bucket.slots.len();
        if bucket.slots.capacity() > len + len * 3 / 4 + 8 {
            bucket.slots.shrink_to(len + len / 4 + 4);
        }
        if len == 0 {
            bucket.cap = 0;
            let lighter = bucket.lighter;
            self.occupied[parts.exponent as usize / 64] &= !(1 << (parts.exponent % 64));
            *self.link_from_above(parts.exponent) = lighter;
        }
        self.slots -= 1;
        self.update_tree(place, -1);
    }

    /// Puts this exponent's bucket in the chain, if it is not there, and gives its place.
    #[inline]
    fn link(&mut self, exponent: i32) -> usize {
        let (word, bit) = (exponent as usize / 64, 1 << (exponent % 64));
        if self.occupied[word] & bit == 0 {
            if self.places[exponent as usize] == NOWHERE {
                self.places[exponent as usize] = self.buckets.len() as u16;
                let (slots, exponent) = (Vec::new(), exponent as i16);
                self.buckets.push(LooseBucket {
                    slots,
                    significands: 0,
                    cap: 0,
                    exponent,
                    lighter: NOWHERE,
                });
            }
            let place = self.places[exponent as usize];
            let lighter = std::mem::replace(self.link_from_above(exponent), place);
            self.buckets[usize::from(place)].lighter = lighter;
            self.occupied[word] |= bit;
        }
        usize::from(self.places[exponent as usize])
    }

    /// The link that leaves the lightest occupied bucket above `exponent`, or the chain's head.
    fn link_from_above(&mut self, exponent: i32) -> &mut u16 {
        let mut mask = !1 << (exponent % 64);
        for word in exponent as usize / 64..self.occupied.len() {
            let above = self.occupied[word] & mask;
            if above != 0 {
                let place = self.places[word * 64 + above.trailing_zeros() as usize];
                return &mut self.buckets[usize::from(place)].lighter;
            }
            mask = !0;
        }
        &mut self.heaviest
    }

    /// Updates the path of a bucket that gained or lost a slot.
    #[inline]
    fn update_tree(&mut self, place: usize, change: i32) {
        let bucket = &self.buckets[place];
        let depth = self.tree.top() - i32::from(bucket.exponent);
        if depth < 0 || self.mass_sum == 0 || (depth == 0 && bucket.slots.is_empty()) {
            return self.replant_tree();
        }
        let child = (depth as usize).min(REST);
        let exponent = self.tree.top() - child as i32;
        let mass = if child == REST {
            self.rest_slots = self.rest_slots.wrapping_add_signed(change);
            Rest::uniform(exponent, self.rest_slots).mass()
        } else {
            bucket.run().mass()
        };
        let old_mass = std::mem::replace(&mut self.masses[child], mass);
        self.mass_sum = self.mass_sum - (old_mass >> child) + (mass >> child);
        if Tree::unit_exponent_for(self.mass_sum, self.tree.top()) != self.tree.unit_exponent() {
            self.tree = Tree::over_buckets(&self.masses, self.tree.top());
            return;
        }
        let change =
            self.tree.units(mass, exponent) as i32 - self.tree.units(old_mass, exponent) as i32;
        self.tree.update_path(Kernel::best(), child, change);
    }

    /// Builds the root anew, from at most 31 buckets.
    #[cold]
    fn replant_tree(&mut self) {
        let top = self.chain().next().map_or(0, |bucket| bucket.exponent);
        let (mut masses, mut rest_slots) = ([0; WIDTH], self.slots);
        for bucket in self.chain().take_while(|bucket| top - bucket.exponent < REST as i32) {
            masses[(top - bucket.exponent) as usize] = bucket.run.mass();
            rest_slots -= bucket.run.slots.len() as u32;
        }
        masses[REST] = Rest::uniform(top - REST as i32, rest_slots).mass();
        (self.masses, self.rest_slots) = (masses, rest_slots);
        self.mass_sum = masses.iter().enumerate().map(|(child, mass)| mass >> child).sum();
        self.tree = Tree::over_buckets(&masses, top);
    }

    #[inline]
    pub fn heaviest(&self) -> usize {
        usize::from(self.heaviest)
    }

    /// The bucket at this place, the sum of its significands, and the place of the next one down.
    #[inline(always)]
    pub fn bucket(&self, place: usize) -> Option<(Bucket<'_>, u128, usize)> {
        let bucket = self.buckets.get(place)?;
        let view = Bucket { run: bucket.run(), exponent: bucket.exponent.into() };
        Some((view, bucket.significands, bucket.lighter.into()))
    }

    fn chain(&self) -> impl Iterator<Item = Bucket<'_>> {
        let first = self.bucket(self.heaviest());
        std::iter::successors(first, |&(_, _, lighter)| self.bucket(lighter)).map(|found| found.0)
    }

    #[cfg(test)]
    pub fn assert_invariants(&self) {
        let mut fresh = self.clone();
        fresh.replant_tree();
        assert_eq!((&self.tree, self.masses), (&fresh.tree, fresh.masses));
        assert_eq!((self.mass_sum, self.rest_slots), (fresh.mass_sum, fresh.rest_slots));
        for bucket in self.chain() {
            for (position, slot) in bucket.run.slots.iter().enumerate() {
                assert_eq!(self.positions[slot.item as usize] as usize, position);
            }
        }
        let occupied = self.occupied.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        assert_eq!(occupied, self.chain().count());
    }
}

impl LooseBucket {
    #[inline(always)]
    fn run(&self) -> Run<'_> {
        Run { slots: &self.slots, cap: self.cap }
    }
}

impl Envelope for Loose {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    fn leaf(&self, child: usize, _unit: u32) -> Leaf<'_> {
        let exponent = self.tree.top() - child as i32;
        let run = self.buckets[usize::from(self.places[exponent as usize])].run();
        Leaf { run, exponent, end: self.tree.end(child) }
    }

    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        let rest = Rest::uniform(self.tree.top() - REST as i32, self.rest_slots);
        (rest, self.chain().skip_while(move |bucket| bucket.exponent > rest.exponent))
    }
}
