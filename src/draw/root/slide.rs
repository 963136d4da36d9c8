//! A root that slides down a window, while a few items hold nearly all the weight that is left.

use rand::Rng;

use super::mass::Mass;
use super::picks::{Family, Progress};
use super::{Children, LIGHT, WIDTH};
use crate::draw::marks::Marks;
use crate::draw::propose::propose_in_rest;
use crate::draw::propose::words::Source;
use crate::draw::tuning::{SLIDE_ENTRY_RATIO, SLIDE_STAY_RATIO};
use crate::draw::window::{Window, WindowBuckets};
use crate::machine::Kernel;
use crate::table::envelope::{Envelope, Rest};
use crate::table::tree::REST;

pub(in crate::draw) struct Slide<'w> {
    highs: [u32; WIDTH],
    lows: [u32; WIDTH],
    items: [u32; WIDTH],
    /// A bit for each lane that has a child.
    pub left: u64,
    /// The buckets that the root has not taken in, which are its light child.
    rest: Rest,
    buckets: WindowBuckets<'w>,
    weights: &'w [f64],
}

impl<'w> Slide<'w> {
    /// Whether the buckets that would fit a root hold nearly all of the window's weight.
    #[inline(always)]
    pub fn suits(window: &Window<'_>) -> bool {
        let tree = window.tree();
        let (mut slots, mut held) = (0, 0);
        for child in 0..REST {
            slots += window.child(child).slots.len();
            if slots >= WIDTH {
                break;
            }
            held = tree.end(child);
        }
        tree.total() - held <= tree.total() / SLIDE_ENTRY_RATIO
    }

    #[inline(always)]
    pub fn new(window: &'w Window<'_>, weights: &'w [f64]) -> Self {
        Self {
            highs: [0; WIDTH],
            lows: [0; WIDTH],
            items: [0; WIDTH],
            left: 1 << LIGHT,
            rest: Rest::uniform(window.tree().top(), window.slots()),
            buckets: window.buckets(),
            weights,
        }
    }

    /// Takes in as many more whole buckets as fit, or until it has `enough` new heads.
    pub fn refill(&mut self, enough: usize, marks: &Marks<'_>) {
        let (mut ahead, mut vacant, mut seated) = (self.buckets, !self.left, 0);
        while let Some(bucket) = ahead.next() {
            self.rest.exponent = bucket.exponent;
            if bucket.run.slots.len() > vacant.count_ones() as usize || seated >= enough {
                break;
            }
            for slot in bucket.run.slots.iter().filter(|slot| !marks.contains(slot.item)) {
                let child = vacant.trailing_zeros() as usize % WIDTH;
                (vacant, seated) = (vacant & (vacant - 1), seated + 1);
                self.seat(child, slot.item, Mass::of_positive(self.weights[slot.item as usize]));
            }
            self.rest.slots -= bucket.run.slots.len() as u32;
            self.buckets = ahead;
        }
        self.rest.bound = self.rest_bound();
        let mass = Mass::of_leads(self.rest.mass(), self.rest.exponent);
        self.seat(LIGHT, self.weights.len() as u32, mass);
        self.left = !vacant;
    }

    /// Sums the rest's first buckets, until all the others could add no more than those did.
    #[inline(always)]
    fn rest_bound(&self) -> u32 {
        // In slots of the rest's exponent, with 32 fractional bits. Sums stay under 2^64.
        let scaled = |slots: u64, depth: i32| slots << (32 - depth.min(32));
        let (mut sum, mut slots_left) = (0, u64::from(self.rest.slots));
        for bucket in self.buckets {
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

    #[inline(always)]
    fn seat(&mut self, child: usize, item: u32, mass: Mass) {
        ((self.highs[child], self.lows[child]), self.items[child]) = (mass.halves(), item);
    }

    /// As `Progress::pick`.
    #[inline(always)]
    pub fn pick(&mut self, kernel: Kernel, source: &mut Source<'_>, picks: &mut [usize]) -> usize {
        let mut progress = Progress::new(self.left, SLIDE_STAY_RATIO);
        let found = progress.pick(kernel, self, source, picks);
        self.left = progress.left;
        found
    }

    /// No item that is left has an exponent above the first of these, and the root has taken in
    /// all from the second up.
    pub fn reach(&self, kernel: Kernel) -> (i32, i32) {
        (self.children::<WIDTH>().top(kernel, self.left), self.rest.exponent + 1)
    }

    pub fn rest(&self) -> (Rest, WindowBuckets<'w>) {
        (self.rest, self.buckets)
    }

    /// The outcome of one proposal for the light child.
    #[cold]
    pub fn propose_light(&self, rng: &mut dyn Rng) -> u32 {
        let proposed = propose_in_rest(self.rest(), rng.next_u32(), self.weights, rng);
        proposed.unwrap_or(self.weights.len() as u32)
    }
}

impl Family for Slide<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        WIDTH
    }

    #[inline(always)]
    fn children<const N: usize>(&self) -> Children<'_, N> {
        Children { highs: &self.highs.as_chunks().0[0], lows: &self.lows.as_chunks().0[0] }
    }

    #[inline(always)]
    fn items<const N: usize>(&self) -> impl Fn(usize) -> usize {
        |child| self.items[child] as usize
    }
}
