//! A draw's own copy of the tree's root, from which taken items are removed.

use bumpalo::Bump;

use super::marks::{Marks, Unmarked};
use super::tuning::COPY_AT_EXPOSURE;
use crate::machine::Kernel;
use crate::table::envelope::{Bucket, Envelope, Gauge, Leaf, Rest, Run, Slot, UNGUIDED};
use crate::table::guide::Guide;
use crate::table::tree::{REST, Tree, WIDTH};
use crate::table::{Buckets, WeightTable};

/// What is left of a bucket.
enum Slots<'a> {
    Table(&'a [Slot]),
    Copied(&'a mut [Slot]),
}

impl Slots<'_> {
    #[inline(always)]
    fn get(&self) -> &[Slot] {
        match self {
            Self::Table(slots) => slots,
            Self::Copied(slots) => slots,
        }
    }
}

/// The heaviest 31 exponents that still hold items, and the rest of the table below them.
///
/// Its arrays go by `ring`, so that moving down moves nothing.
pub(super) struct Window<'a> {
    slots: [Slots<'a>; WIDTH],
    gauges: [Gauge; WIDTH],
    /// The proposals that each slot could expect since the last copy, under a full cap. They can
    /// grow in steps of 2^-35, which an `f32` would lose.
    exposures: [f64; WIDTH],
    top: i32,
    rest: Buckets<'a>,
    rest_slots: u32,
    tree: Tree,
    guide: &'a mut Guide,
    arena: &'a Bump,
}

/// The place of an exponent. The next one down has the next place.
#[inline(always)]
fn ring(exponent: i32) -> usize {
    exponent.wrapping_neg() as usize % WIDTH
}

/// The same values, starting with the one at `first`.
#[inline(always)]
fn rotated<T: Copy>(values: [T; WIDTH], first: usize) -> [T; WIDTH] {
    let twice = [values; 2];
    *twice.as_flattened()[first % WIDTH..].first_chunk().expect("a whole ring follows")
}

/// Each child's exposure, as a share of the top one's.
const HALVINGS: [f64; WIDTH] = {
    let (mut shares, mut child) = ([0.0; WIDTH], 0);
    while child < REST {
        shares[child] = 1.0 / (1u32 << child) as f64;
        child += 1;
    }
    shares
};

impl<'a> Window<'a> {
    /// A window above the table. It needs `move_down_to` and `repair`, or `plant_below`.
    #[inline(always)]
    pub fn open(table: &'a WeightTable, guide: &'a mut Guide, arena: &'a Bump) -> Self {
        let rest = table.buckets();
        Self {
            slots: [const { Slots::Table(&[]) }; WIDTH],
            gauges: [Gauge::default(); WIDTH],
            exposures: [0.0; WIDTH],
            top: rest.peek().map_or(0, |bucket| bucket.exponent),
            rest,
            rest_slots: table.positive_count() as u32,
            tree: Tree::default(),
            guide,
            arena,
        }
    }

    /// Makes a new window cover the buckets of the exponent `top` or less, with its tree.
    pub fn plant_below(&mut self, kernel: Kernel, top: i32) {
        self.move_down_to(top);
        self.repair(kernel, 0.0, &mut Unmarked);
    }

    /// Drops every bucket above `top`, and takes in new ones.
    pub fn move_down_to(&mut self, top: i32) {
        let top = top.min(self.top);
        for exponent in (top + 1).max(self.top - REST as i32)..self.top + 1 {
            (self.slots[ring(exponent)], self.gauges[ring(exponent)]) =
                (Slots::Table(&[]), Gauge::default());
        }
        self.top = top;
        let mut ahead = self.rest;
        while let Some(bucket) = ahead.next().filter(|bucket| top - bucket.exponent < REST as i32) {
            self.rest = ahead;
            self.rest_slots -= bucket.run.slots.len() as u32;
            if bucket.exponent <= top {
                self.put(ring(bucket.exponent), Slots::Table(bucket.run.slots), bucket.run.cap);
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, place: usize, slots: Slots<'a>, cap: u32) {
        self.gauges[place] = Gauge::new(slots.get().len() as u32, cap);
        (self.slots[place], self.exposures[place]) = (slots, 0.0);
    }

    /// Has the next repair copy every bucket of this exponent or more.
    #[inline(always)]
    pub fn wear_down_to(&mut self, exponent: i32) {
        for exponent in exponent.max(self.top - REST as i32)..self.top + 1 {
            self.exposures[ring(exponent)] = COPY_AT_EXPOSURE;
        }
    }

    /// Removes the marked items from each bucket that has been exposed enough to have lost a good
    /// part of them, and updates the tree. `exposure` is the top bucket's, since the last repair.
    pub fn repair(&mut self, kernel: Kernel, exposure: f64, marks: &mut impl Marks) {
        kernel.run(
            #[inline(always)]
            |_| {
                let (shares, mut worn) = (rotated(HALVINGS, WIDTH - ring(self.top)), 0u32);
                for (place, share) in shares.into_iter().enumerate() {
                    self.exposures[place] += exposure * share;
                    let is_occupied = self.gauges[place] != Gauge::default();
                    worn |= u32::from(is_occupied & (self.exposures[place] >= COPY_AT_EXPOSURE))
                        << place;
                }
                while worn != 0 {
                    self.keep_survivors(worn.trailing_zeros() as usize % WIDTH, marks);
                    worn &= worn - 1;
                }
                if self.gauges[ring(self.top)].len() == 0 {
                    let heaviest = self.buckets().next().map(|bucket| bucket.exponent);
                    self.move_down_to(heaviest.unwrap_or(self.top));
                }

                let mut masses = [0; WIDTH];
                for (mass, gauge) in masses.iter_mut().zip(rotated(self.gauges, ring(self.top))) {
                    *mass = u64::from(gauge.len()) * u64::from(gauge.cap());
                }
                masses[REST] = self.rest().0.mass();
                self.tree = Tree::over_buckets(&masses, self.top);
            },
        );
    }

    /// Removal: keeps a bucket's unmarked slots, in the arena, under a cap that fits them.
    #[inline(always)]
    fn keep_survivors(&mut self, place: usize, marks: &mut impl Marks) {
        let slots = match std::mem::replace(&mut self.slots[place], Slots::Table(&[])) {
            Slots::Table(slots) => self.arena.alloc_slice_copy(slots),
            Slots::Copied(slots) => slots,
        };
        let marks = marks.reborrow();
        let mut kept = 0;
        for position in 0..slots.len() {
            let slot = slots[position];
            slots[kept] = slot;
            kept += usize::from(!marks.contains(slot.item));
        }
        let cap = slots[..kept].iter().fold(0, |cap, slot| cap.max(slot.lead + 1));
        self.put(place, Slots::Copied(&mut slots[..kept]), cap);
    }

    /// The window as it is now, with a guide of 2^bits cells.
    #[inline(always)]
    pub fn guided(&mut self, kernel: Kernel, bits: u32) -> Guided<'_> {
        let (slot, gauge) = UNGUIDED;
        let mut runs = ([std::slice::from_ref(slot); WIDTH], [gauge; WIDTH]);
        let (slots, gauges, tree) = (&self.slots, &self.gauges, &self.tree);
        let (guide, first) = (&mut *self.guide, ring(self.top));
        kernel.run(
            #[inline(always)]
            |_| {
                // The guide stops asking at the first child that is too light to get a cell.
                let leaf = |child: usize| {
                    let place = (first + child) % WIDTH;
                    (runs.0[child], runs.1[child]) = (slots[place].get(), gauges[place]);
                    (child as u8, tree.end(child))
                };
                guide.fill(bits, tree.total(), (0..REST).map(leaf));
            },
        );
        Guided { window: self, slots: runs.0, gauges: runs.1 }
    }

    #[inline(always)]
    fn run(&self, exponent: i32) -> Run<'_> {
        Run { slots: self.slots[ring(exponent)].get(), cap: self.gauges[ring(exponent)].cap() }
    }

    #[inline(always)]
    pub fn child(&self, child: usize) -> Run<'_> {
        self.run(self.top - child as i32)
    }

    /// The occupied buckets of the window and of the rest, from the heaviest down.
    #[inline(always)]
    pub fn buckets(&self) -> WindowBuckets<'_> {
        WindowBuckets { window: self, exponent: self.top, rest: self.rest }
    }

    /// The slots of all of `buckets`.
    #[inline(always)]
    pub fn slots(&self) -> u32 {
        self.gauges.iter().map(|gauge| gauge.len()).sum::<u32>() + self.rest_slots
    }
}

#[derive(Clone, Copy)]
pub(super) struct WindowBuckets<'w> {
    window: &'w Window<'w>,
    exponent: i32,
    rest: Buckets<'w>,
}

impl<'w> Iterator for WindowBuckets<'w> {
    type Item = Bucket<'w>;

    #[inline(always)]
    fn next(&mut self) -> Option<Bucket<'w>> {
        while self.exponent > self.window.top - REST as i32 {
            let bucket = Bucket { run: self.window.run(self.exponent), exponent: self.exponent };
            self.exponent -= 1;
            if !bucket.run.slots.is_empty() {
                return Some(bucket);
            }
        }
        self.rest.next()
    }
}

impl Envelope for Window<'_> {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    fn leaf(&self, child: usize, _unit: u32) -> Leaf<'_> {
        Leaf {
            run: self.child(child),
            exponent: self.top - child as i32,
            end: self.tree.end(child),
        }
    }

    #[inline(always)]
    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        (Rest::uniform(self.top - REST as i32, self.rest_slots), self.rest)
    }
}

/// A window whose guide is up to date. Its mixed cells lead to the last child.
pub(super) struct Guided<'w> {
    window: &'w Window<'w>,
    slots: [&'w [Slot]; WIDTH],
    gauges: [Gauge; WIDTH],
}

impl Envelope for Guided<'_> {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        self.window.tree()
    }

    #[inline(always)]
    fn leaf(&self, child: usize, unit: u32) -> Leaf<'_> {
        self.window.leaf(child, unit)
    }

    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        self.window.rest()
    }

    #[inline(always)]
    fn guide<'a>(&'a self) -> impl Fn(u64) -> (&'a Slot, Gauge) + Copy {
        let leaf = self.window.guide.lookup();
        #[inline(always)]
        move |word| {
            let (slots, gauge) = (self.slots[leaf(word) % WIDTH], self.gauges[leaf(word) % WIDTH]);
            (&slots[((u64::from(word as u32) * slots.len() as u64) >> 32) as usize], gauge)
        }
    }
}
