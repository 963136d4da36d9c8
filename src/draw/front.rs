//! The tree for when a few items hold nearly all the weight: each of them is a child of the root.
//!
//! A batch would then be mostly repeats. Here each pick updates its path at once instead.

use rand::Rng;

use super::marks::Marks;
use super::propose::{Verdict, descend, judge, settle};
use super::tuning::{FRONT_ENTRY_RATIO, FRONT_MIN_UNITS, FRONT_STAY_RATIO};
use super::window::{Window, WindowBuckets};
use crate::machine::Kernel;
use crate::table::envelope::{Bucket, Envelope, Leaf, Rest, Run, Slot};
use crate::table::tree::{REST, Tree, WIDTH};

#[derive(Clone)]
pub(super) struct Front<'w> {
    slots: [Slot; WIDTH],
    /// Zero for a vacant child.
    masses: [u64; WIDTH],
    exponents: [i32; WIDTH],
    /// As of the last refill. A pick would wait longer to read them from the tree.
    units: [u32; WIDTH],
    /// A bit for each vacant child.
    vacant: u32,
    tree: Tree,
    rest: Rest,
    rest_buckets: WindowBuckets<'w>,
}

impl<'w> Front<'w> {
    /// Whether the buckets that would fit hold nearly all of the window's weight.
    #[inline(always)]
    pub fn suits(window: &Window<'_>) -> bool {
        let tree = window.tree();
        let (mut slots, mut held) = (0, 0);
        for child in 0..REST {
            slots += window.child(child).slots.len();
            if slots > REST {
                break;
            }
            held = tree.end(child);
        }
        tree.total() - held <= tree.total() / FRONT_ENTRY_RATIO
    }

    /// An empty front, which needs `refill`.
    #[inline(always)]
    pub fn new(window: &'w Window<'_>) -> Self {
        Self {
            slots: [Slot::default(); WIDTH],
            masses: [0; WIDTH],
            exponents: [0; WIDTH],
            units: [0; WIDTH],
            vacant: (1 << REST) - 1,
            tree: Tree::default(),
            rest: Rest::uniform(window.tree().top(), window.slots()),
            rest_buckets: window.buckets(),
        }
    }

    /// Takes in whole buckets while they fit, and rescales the tree.
    #[inline(always)]
    pub fn refill(&mut self, marks: &impl Marks) {
        let (mut ahead, mut vacant) = (self.rest_buckets, self.vacant);
        while let Some(bucket) = ahead.next() {
            self.rest.exponent = bucket.exponent;
            if bucket.run.slots.len() > vacant.count_ones() as usize {
                break;
            }
            for &slot in bucket.run.slots.iter().filter(|slot| !marks.contains(slot.item)) {
                let child = vacant.trailing_zeros() as usize % WIDTH;
                vacant &= vacant - 1;
                self.slots[child] = slot;
                self.masses[child] = u64::from(slot.lead) + 1;
                self.exponents[child] = bucket.exponent;
            }
            self.rest.slots -= bucket.run.slots.len() as u32;
            self.rest_buckets = ahead;
        }
        self.vacant = vacant;
        self.rest.bound = self.rest_bound();
        (self.masses[REST], self.exponents[REST]) = (self.rest.mass(), self.rest.exponent);
        // A vacant child has the exponent 0, so it is never the top.
        let top = self.exponents.iter().fold(0, |top, &exponent| top.max(exponent));
        self.tree = Tree::over(&self.masses, &self.exponents, top);
        self.units = std::array::from_fn(|child| self.tree.units_of(child));
    }

    /// Sums the rest's first buckets, until all the others could add no more than those did.
    #[inline(always)]
    fn rest_bound(&self) -> u32 {
        // In slots of the rest's exponent, with 32 fractional bits. Sums stay under 2^64.
        let scaled = |slots: u64, depth: i32| slots << (32 - depth.min(32));
        let (mut sum, mut slots_left) = (0, u64::from(self.rest.slots));
        for bucket in self.rest_buckets {
            let depth = self.rest.exponent - bucket.exponent;
            if scaled(slots_left, depth) <= sum {
                sum += scaled(slots_left, depth);
                break;
            }
            sum += scaled(bucket.run.slots.len() as u64, depth);
            slots_left -= bucket.run.slots.len() as u64;
        }
        sum.div_ceil(1 << 32) as u32
    }

    /// The total below which the tree needs a refill: it is too coarse, or too much of it is rest.
    #[inline(always)]
    pub fn least_total(&self) -> u32 {
        self.tree.units_of(REST).saturating_mul(FRONT_STAY_RATIO).max(FRONT_MIN_UNITS)
    }

    /// One proposal: the item, now removed from the front, or the table's length if rejected.
    #[inline(always)]
    pub fn take(&mut self, kernel: Kernel, word: u64, weights: &[f64], rng: &mut dyn Rng) -> u32 {
        if let Some((child, run)) = descend(self, kernel, word)
            && let Some((&slot, gauge)) = run.aim(word)
            && let Verdict { accepted: true, in_doubt: false } = judge(slot, gauge, word)
        {
            self.remove(kernel, child);
            return slot.item;
        }
        let settled = settle(self, word, weights, rng);
        settled.inspect(|&item| self.remove_item(item)).unwrap_or(weights.len() as u32)
    }

    /// Removes a child, and updates its path.
    #[inline(always)]
    fn remove(&mut self, kernel: Kernel, child: usize) {
        self.tree.update_path(kernel, child, -(self.units[child] as i32));
        (self.masses[child], self.exponents[child]) = (0, 0);
        self.vacant |= 1 << child;
    }

    /// Removes an item, unless it is of the rest.
    #[cold]
    pub fn remove_item(&mut self, item: u32) {
        let holds = |&child: &usize| self.masses[child] > 0 && self.slots[child].item == item;
        if let Some(child) = (0..REST).find(holds) {
            self.remove(Kernel::PORTABLE, child);
        }
    }

    /// The exponent of the first bucket that it has not taken in.
    pub fn rest_exponent(&self) -> i32 {
        self.rest.exponent
    }
}

impl Envelope for Front<'_> {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    fn leaf(&self, child: usize, _unit: u32) -> Leaf<'_> {
        let run =
            Run { slots: std::slice::from_ref(&self.slots[child]), cap: self.masses[child] as u32 };
        Leaf { run, exponent: self.exponents[child], end: self.tree.end(child) }
    }

    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        (self.rest, self.rest_buckets)
    }
}
