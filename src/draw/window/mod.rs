//! Removal: a draw's own tree over the buckets, from which the items that it has taken are removed.

pub(super) mod wear;

use bumpalo::Bump;

use super::marks::Marks;
use super::tuning::COPY_AT_EXPOSURE;
use crate::machine::Kernel;
use crate::table::envelope::{Bucket, Envelope, Gauge, Leaf, Rest, Run, Slot};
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
    /// A window above the table. It needs `move_down_to`, and then `plant` or `repair`.
    #[inline(always)]
    pub fn open(table: &'a WeightTable, arena: &'a Bump) -> Self {
        let rest = table.buckets();
        Self {
            slots: [const { Slots::Table(&[]) }; WIDTH],
            gauges: [Gauge::default(); WIDTH],
            exposures: [0.0; WIDTH],
            top: rest.peek().map_or(0, |bucket| bucket.exponent),
            rest,
            rest_slots: table.positive_count() as u32,
            tree: Tree::default(),
            arena,
        }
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
    pub fn repair(&mut self, kernel: Kernel, exposure: f64, marks: &Marks<'_>) {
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
            },
        );
        self.plant(kernel);
    }

    /// Moves down to the heaviest bucket that has any slots, and builds the tree.
    pub fn plant(&mut self, kernel: Kernel) {
        if self.gauges[ring(self.top)].len() == 0 {
            let heaviest = self.buckets().next().map(|bucket| bucket.exponent);
            self.move_down_to(heaviest.unwrap_or(self.top));
        }
        kernel.run(
            #[inline(always)]
            |_| {
                let mut masses = [0; WIDTH];
                for (mass, gauge) in masses.iter_mut().zip(rotated(self.gauges, ring(self.top))) {
                    *mass = u64::from(gauge.len()) * u64::from(gauge.cap());
                }
                masses[REST] = self.rest().0.mass();
                self.tree = Tree::over(&masses, self.top);
            },
        );
    }

    /// Removal: keeps a bucket's unmarked slots, in the arena.
    #[inline(always)]
    fn keep_survivors(&mut self, place: usize, marks: &Marks<'_>) {
        let slots = match std::mem::replace(&mut self.slots[place], Slots::Table(&[])) {
            Slots::Table(slots) => self.arena.alloc_slice_copy(slots),
            Slots::Copied(slots) => slots,
        };
        let kept = marks.drop_marked(slots);
        let cap = match &slots[..kept] {
            few @ ([] | [_] | [_, _]) => few.iter().fold(0, |cap, slot| cap.max(slot.lead + 1)),
            _ => self.gauges[place].cap(),
        };
        self.put(place, Slots::Copied(&mut slots[..kept]), cap);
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
