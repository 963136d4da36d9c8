//! A draw's own copy of the tree's root, from which taken items are removed.

use bumpalo::Bump;

use super::marks::Marks;
use super::tuning::COPY_AT_EXPOSURE;
use crate::table::envelope::{Bucket, Envelope, Gauge, Leaf, Rest, Run, Slot};
use crate::table::guide::Guide;
use crate::table::tree::{REST, Tree, WIDTH};
use crate::table::{Buckets, WeightTable};

enum Slots<'a> {
    Table(&'a [Slot]),
    Copied(&'a mut [Slot]),
}

/// What is left of a bucket.
struct Remnant<'a> {
    slots: Slots<'a>,
    cap: u32,
    /// The proposals that each slot could expect since the last copy, under a full cap. It can
    /// grow in steps of 2^-35, which an `f32` would lose.
    exposure: f64,
}

impl<'a> Remnant<'a> {
    #[inline(always)]
    fn new(run: Run<'a>) -> Self {
        Self { slots: Slots::Table(run.slots), cap: run.cap, exposure: 0.0 }
    }

    #[inline(always)]
    fn run(&self) -> Run<'_> {
        let slots = match &self.slots {
            Slots::Table(slots) => *slots,
            Slots::Copied(slots) => &**slots,
        };
        Run { slots, cap: self.cap }
    }

    /// Removal: keeps the unmarked slots, in the arena, under a cap that fits them.
    #[inline(always)]
    fn keep_survivors(&mut self, marks: &mut impl Marks, arena: &'a Bump) {
        let slots = match std::mem::replace(&mut self.slots, Slots::Table(&[])) {
            Slots::Table(slots) => arena.alloc_slice_copy(slots),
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
        *self = Self { slots: Slots::Copied(&mut slots[..kept]), cap, exposure: 0.0 };
    }
}

/// The heaviest 31 exponents that still hold items, and the rest of the table below them.
pub(super) struct Window<'a> {
    /// By exponent modulo the width, so that moving down moves nothing.
    remnants: [Remnant<'a>; WIDTH],
    top: i32,
    rest: Buckets<'a>,
    rest_slots: u32,
    tree: Tree,
    guide: &'a mut Guide,
    arena: &'a Bump,
}

#[inline(always)]
fn ring(exponent: i32) -> usize {
    exponent as usize % WIDTH
}

impl<'a> Window<'a> {
    /// Opens a window on the table. It needs `repair` and `fill_guide` before it proposes.
    #[inline(always)]
    pub fn open(table: &'a WeightTable, guide: &'a mut Guide, arena: &'a Bump) -> Self {
        let rest = table.buckets();
        let mut window = Self {
            remnants: std::array::from_fn(|_| Remnant::new(Run::default())),
            top: rest.peek().map_or(0, |bucket| bucket.exponent),
            rest,
            rest_slots: table.positive_count() as u32,
            tree: Tree::default(),
            guide,
            arena,
        };
        window.move_down_to(window.top);
        window
    }

    /// Drops every bucket above `top`, which must hold only marked items, and takes in new ones.
    #[inline(always)]
    pub fn move_down_to(&mut self, top: i32) {
        for exponent in (top + 1).max(self.top - REST as i32)..=self.top {
            self.remnants[ring(exponent)] = Remnant::new(Run::default());
        }
        self.top = top;
        let mut ahead = self.rest;
        while let Some(bucket) = ahead.next().filter(|bucket| top - bucket.exponent < REST as i32) {
            self.rest = ahead;
            self.rest_slots -= bucket.run.slots.len() as u32;
            if bucket.exponent <= top {
                self.remnants[ring(bucket.exponent)] = Remnant::new(bucket.run);
            }
        }
    }

    /// Has the next repair copy every bucket of this exponent or more.
    #[inline(always)]
    pub fn wear_down_to(&mut self, exponent: i32) {
        for exponent in exponent.max(self.top - REST as i32)..=self.top {
            self.remnants[ring(exponent)].exposure = COPY_AT_EXPOSURE;
        }
    }

    /// Removes the marked items from each bucket that has been exposed enough to have lost a good
    /// part of them, and updates the tree. `exposure` is the top bucket's, since the last repair.
    #[inline(always)]
    pub fn repair(&mut self, mut exposure: f64, marks: &mut impl Marks) {
        for child in 0..REST as i32 {
            let remnant = &mut self.remnants[ring(self.top - child)];
            remnant.exposure += exposure;
            exposure *= 0.5;
            if remnant.exposure >= COPY_AT_EXPOSURE {
                remnant.keep_survivors(marks, self.arena);
            }
        }
        let top = self.buckets().next().map_or(self.top, |bucket| bucket.exponent);
        self.move_down_to(top);

        let mut masses: [u64; WIDTH] = std::array::from_fn(|child| self.child(child).mass());
        masses[REST] = self.rest().0.mass();
        self.tree = Tree::over_buckets(&masses, top);
    }

    #[inline(always)]
    pub fn fill_guide(&mut self, bits: u32) {
        let leaves =
            (0..REST).map(|child| (ring(self.top - child as i32) as u8, self.tree.end(child)));
        self.guide.fill(bits, self.tree.total(), leaves);
    }

    #[inline(always)]
    pub fn child(&self, child: usize) -> Run<'_> {
        self.remnants[ring(self.top - child as i32)].run()
    }

    /// The occupied buckets of the window and of the rest, from the heaviest down.
    #[inline(always)]
    pub fn buckets(&self) -> WindowBuckets<'_> {
        WindowBuckets {
            remnants: &self.remnants,
            exponent: self.top,
            bottom: self.top - REST as i32,
            rest: self.rest,
        }
    }

    /// The slots of all of `buckets`.
    #[inline(always)]
    pub fn slots(&self) -> u32 {
        let own = self.remnants.iter().map(|remnant| remnant.run().slots.len() as u32);
        own.sum::<u32>() + self.rest_slots
    }
}

#[derive(Clone, Copy)]
pub(super) struct WindowBuckets<'w> {
    remnants: &'w [Remnant<'w>; WIDTH],
    exponent: i32,
    bottom: i32,
    rest: Buckets<'w>,
}

impl<'w> Iterator for WindowBuckets<'w> {
    type Item = Bucket<'w>;

    #[inline(always)]
    fn next(&mut self) -> Option<Bucket<'w>> {
        while self.exponent > self.bottom {
            let bucket =
                Bucket { run: self.remnants[ring(self.exponent)].run(), exponent: self.exponent };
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

    #[inline(always)]
    fn guide<'a>(&'a self) -> impl Fn(u64) -> Option<(&'a Slot, Gauge)> + Copy {
        let leaf = self.guide.lookup();
        #[inline(always)]
        move |word| self.remnants.get(leaf(word))?.run().aim(word)
    }
}
