//! The layout of a table that takes updates: each bucket has its own growable array of slots.
//!
//! The tree is always the one that the buckets would give if it were built anew at its scale. So it
//! cannot drift, and the buckets and the scale fix the draws that follow.

use std::ops::Range;

use super::envelope::{Bucket, Envelope, Leaf, Rest, Run, Slot};
use super::tree::{REST, Tree, WIDTH, units_for};
use crate::machine::{Kernel, advise_huge_pages, prefetch};
use crate::weight::{EXPONENTS, Parts, normal_bits};

/// Ends the chain of buckets, and stands for an exponent that has none yet.
const NOWHERE: u16 = u16::MAX;

/// The tree keeps its scale while its total stays in this range, so that weights which swing to and
/// fro need only path updates. Below it, last units would start to be common.
const TOTALS: Range<u64> = 1 << 14..1 << 31;

/// A new scale leaves the total room to grow by this many doublings.
const HEADROOM: i32 = 6;

/// A tree whose top bucket has emptied moves down once the rest, which is slow, holds over 1/256 of
/// it. In a saved table, the rest may hold 1/8.
const REST_RATIO: u32 = 256;
const SAVED_REST_RATIO: u64 = 8;

/// From this many items, a batch of updates prefetches, each stage this many updates ahead.
const PREFETCH_FROM: usize = 1 << 15;
const AHEAD: usize = 12;

#[derive(Clone, Debug, Default)]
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
    /// It is one too many during an update, so it could pass 32 bits.
    slots: usize,
    tree: Tree,
    rest_slots: u32,
}

/// Makes room for one more value. Growing by a quarter keeps a table near 32 bytes per item.
#[inline(always)]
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
            positions: Vec::with_capacity(len),
            slots: 0,
            tree: Tree::default(),
            rest_slots: 0,
        });
        advise_huge_pages(&mut loose.positions);
        loose.positions.resize(len, 0);
        for (Bucket { run, exponent }, significands) in buckets {
            let place = loose.link(exponent);
            let bucket = &mut loose.buckets[place];
            (bucket.slots, bucket.cap, bucket.significands) =
                (run.slots.to_vec(), run.cap, significands);
            for (position, slot) in run.slots.iter().enumerate() {
                loose.positions[slot.item as usize] = position as u32;
            }
            loose.slots += run.slots.len();
        }
        loose.replant_tree();
        loose
    }

    /// Adds an item of weight zero.
    pub fn push(&mut self) {
        make_room(&mut self.positions);
        self.positions.push(0);
    }

    /// Moves an item from the bucket of its old weight to that of its new one.
    ///
    /// The insertion comes first, to run while the old weight and position are fetched. The old
    /// slot, which is the other cache miss, is asked for early and written last.
    #[inline(always)]
    pub fn replace(&mut self, kernel: Kernel, item: usize, old: f64, new: f64) {
        self.relocate(
            item,
            old,
            new,
            #[inline(always)]
            |loose, place, change| loose.update_tree(kernel, place, change),
        );
    }

    /// Makes all the updates, and then builds the root anew. Gives the number of positive items.
    ///
    /// An update misses the cache twice in a row: for the item's weight and position, and then for
    /// its slot. Each is asked for some updates ahead.
    #[inline(always)]
    pub fn replace_many(&mut self, weights: &mut [f64], updates: &[(usize, f64)]) -> usize {
        let is_large = weights.len() >= PREFETCH_FROM;
        for step in 0..updates.len() + 2 * AHEAD {
            let at = |lag: usize| updates.get(step.wrapping_sub(lag));
            if is_large && let Some(&(item, _)) = at(0) {
                self.prefetch(weights, item);
            }
            if is_large
                && let Some(&(item, _)) = at(AHEAD)
                && let Some(bits) = normal_bits(weights[item])
            {
                let place = self.places[Parts::from_normal_bits(bits).exponent as usize];
                let slots = self.buckets[usize::from(place)].slots.as_ptr();
                prefetch(slots.wrapping_add(self.positions[item] as usize));
            }
            if let Some(&(item, new)) = at(2 * AHEAD) {
                let old = std::mem::replace(&mut weights[item], new.abs());
                self.relocate(item, old, new.abs(), |_, _, _| {});
            }
        }
        self.replant_tree();
        self.slots
    }

    #[inline(always)]
    pub fn prefetch(&self, weights: &[f64], item: usize) {
        prefetch(weights.as_ptr().wrapping_add(item));
        prefetch(self.positions.as_ptr().wrapping_add(item));
    }

    /// Tells `changed` the place of each bucket that gains or loses a slot.
    #[inline(always)]
    fn relocate(
        &mut self,
        item: usize,
        old: f64,
        new: f64,
        changed: impl Fn(&mut Self, usize, i32),
    ) {
        let position = self.positions[item];
        if let Some(bits) = normal_bits(new) {
            let place = self.insert(item, Parts::from_normal_bits(bits));
            changed(self, place, 1);
        }
        if let Some(bits) = normal_bits(old) {
            let (place, last) = self.shorten(Parts::from_normal_bits(bits));
            prefetch(self.buckets[place].slots.as_ptr().wrapping_add(position as usize));
            changed(self, place, -1);
            if let Some(hole) = self.buckets[place].slots.get_mut(position as usize) {
                self.positions[last.item as usize] = position;
                *hole = last;
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, item: usize, parts: Parts) -> usize {
        let mut place = usize::from(self.places[parts.exponent as usize]);
        if self.buckets.get(place).is_none_or(|bucket| bucket.slots.is_empty()) {
            place = self.link(parts.exponent);
        }
        let bucket = &mut self.buckets[place];
        self.positions[item] = bucket.slots.len() as u32;
        make_room(&mut bucket.slots);
        bucket.slots.push(Slot::new(item, parts));
        bucket.cap = bucket.cap.max(parts.lead() + 1);
        bucket.significands += u128::from(parts.significand);
        self.slots += 1;
        place
    }

    /// Takes this weight and the last slot from the weight's bucket. Gives its place, and that slot.
    #[inline(always)]
    fn shorten(&mut self, parts: Parts) -> (usize, Slot) {
        let place = usize::from(self.places[parts.exponent as usize]);
        let bucket = &mut self.buckets[place];
        let last = bucket.slots.pop().unwrap_or_default();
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
        (place, last)
    }

    /// Puts this exponent's bucket, which is empty or new, in the chain. Returns its place.
    fn link(&mut self, exponent: i32) -> usize {
        if self.places[exponent as usize] == NOWHERE {
            self.places[exponent as usize] = self.buckets.len() as u16;
            self.buckets.push(LooseBucket { exponent: exponent as i16, ..LooseBucket::default() });
        }
        let place = self.places[exponent as usize];
        let lighter = std::mem::replace(self.link_from_above(exponent), place);
        self.buckets[usize::from(place)].lighter = lighter;
        self.occupied[exponent as usize / 64] |= 1 << (exponent % 64);
        usize::from(place)
    }

    /// The link that leaves the lightest occupied bucket above `exponent`, or the chain's head.
    fn link_from_above(&mut self, exponent: i32) -> &mut u16 {
        if self.buckets.get(self.heaviest()).is_none_or(|top| i32::from(top.exponent) <= exponent) {
            return &mut self.heaviest;
        }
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
    #[inline(always)]
    fn update_tree(&mut self, kernel: Kernel, place: usize, change: i32) {
        let bucket = &self.buckets[place];
        let depth = self.tree.top() - i32::from(bucket.exponent);
        if depth < 0 {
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
        let change = self.tree.units(mass, exponent) as i64 - i64::from(self.tree.units_of(child));
        if !TOTALS.contains(&u64::from(self.tree.total()).wrapping_add_signed(change)) {
            return self.replant_tree();
        }
        self.tree.update_path(kernel, child, change as i32);
        // One test that is seldom true, since the top bucket comes and goes at random.
        if (self.tree.end(0) == 0) & (self.tree.units_of(REST) > self.tree.total() / REST_RATIO) {
            self.replant_tree();
        }
    }

    /// Builds the root anew at the scale of today's weights, from at most 31 buckets.
    #[cold]
    fn replant_tree(&mut self) {
        let top = self.chain().next().map_or(0, |bucket| bucket.exponent);
        let masses = self.count_masses(top);
        let unit_exponent = top + Tree::unit_above_top(&masses) + HEADROOM;
        self.tree = Tree::in_units(&masses, top, unit_exponent);
    }

    /// The masses of the root's children, for a `top` that no bucket is above. Counts the rest anew.
    fn count_masses(&mut self, top: i32) -> [u64; WIDTH] {
        let (mut masses, mut rest_slots) = ([0; WIDTH], self.slots);
        for bucket in self.chain().take_while(|bucket| top - bucket.exponent < REST as i32) {
            masses[(top - bucket.exponent) as usize] = bucket.run.mass();
            rest_slots -= bucket.run.slots.len();
        }
        self.rest_slots = rest_slots as u32;
        masses[REST] = Rest::uniform(top - REST as i32, self.rest_slots).mass();
        masses
    }

    /// The tree's top exponent, and how far its unit is above that.
    pub fn scale(&self) -> [u32; 2] {
        [self.tree.top(), self.tree.unit_exponent() - self.tree.top()].map(|part| part as u32)
    }

    /// The table at a saved scale. `None` if no updates could have led to it.
    pub fn with_scale(mut self: Box<Self>, scale: [u32; 2]) -> Option<Box<Self>> {
        if scale == self.scale() {
            return Some(self);
        }
        let (top, above) = (scale[0] as i32, scale[1]);
        if top < self.chain().next()?.exponent || top >= EXPONENTS as i32 || above >= u64::BITS {
            return None;
        }
        let (masses, above) = (self.count_masses(top), above as i32);
        let units = |child: usize| units_for(masses[child], above + child as i32);
        let total = (0..WIDTH).map(units).sum();
        let fits =
            TOTALS.contains(&total) && (units(0) > 0 || units(REST) <= total / SAVED_REST_RATIO);
        fits.then(|| {
            self.tree = Tree::in_units(&masses, top, top + above);
            self
        })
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
        let mut fresh = Box::new(self.clone());
        fresh.replant_tree();
        let fresh = fresh.with_scale(self.scale()).expect("the scale is out of bounds");
        assert_eq!((&self.tree, self.rest_slots), (&fresh.tree, fresh.rest_slots));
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
