//! A front that slides down a window, for weights so steep that a few items always hold them.

use rand::Rng;

use super::front::{Front, LIGHT, Light};
use super::marks::Marks;
use super::propose::propose_in_rest;
use super::tuning::{FRONT_ENTRY_RATIO, FRONT_STAY_RATIO};
use super::window::{Window, WindowBuckets};
use crate::machine::Kernel;
use crate::table::envelope::{Envelope, Rest};
use crate::table::tree::{REST, Tree, WIDTH};
use crate::weight::Parts;

/// The buckets that the front has not taken in, which are its light child.
#[derive(Clone)]
pub(super) struct Slide<'w> {
    rest: Rest,
    buckets: WindowBuckets<'w>,
    weights: &'w [f64],
}

impl<'w> Slide<'w> {
    /// Whether the buckets that would fit a front hold nearly all of the window's weight.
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

    #[inline(always)]
    pub fn new(window: &'w Window<'_>, weights: &'w [f64]) -> Self {
        let rest = Rest::uniform(window.tree().top(), window.slots());
        Self { rest, buckets: window.buckets(), weights }
    }

    /// Moves whole buckets into the front while they fit, in place of the children that a draw has
    /// taken from `tree`. Gives the total below which too much of the front would be light.
    #[inline(always)]
    pub fn refill(
        &mut self,
        front: &mut Front,
        tree: &Tree,
        kernel: Kernel,
        marks: &impl Marks,
    ) -> u32 {
        let (mut ahead, mut vacant) = (self.buckets, front.vacate(tree));
        while let Some(bucket) = ahead.next() {
            self.rest.exponent = bucket.exponent;
            if bucket.run.slots.len() > vacant.count_ones() as usize {
                break;
            }
            for slot in bucket.run.slots.iter().filter(|slot| !marks.contains(slot.item)) {
                let child = vacant.trailing_zeros() as usize % WIDTH;
                vacant &= vacant - 1;
                front.seat(child, slot.item, Parts::of(self.weights[slot.item as usize]));
            }
            self.rest.slots -= bucket.run.slots.len() as u32;
            self.buckets = ahead;
        }
        self.rest.bound = self.rest_bound();
        front.seat(LIGHT, 0, Parts::of_mass(self.rest.mass(), self.rest.exponent));
        front.rescale(kernel);
        front.tree().units_of(LIGHT).saturating_mul(FRONT_STAY_RATIO)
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

    /// The rest and its buckets, from the heaviest down.
    pub fn rest(&self) -> (Rest, WindowBuckets<'w>) {
        (self.rest, self.buckets)
    }

    #[cold]
    fn propose(&self, rng: &mut dyn Rng) -> u32 {
        let proposed = propose_in_rest(self.rest(), rng.next_u32(), self.weights, rng);
        proposed.unwrap_or(self.weights.len() as u32)
    }
}

impl Light for Slide<'_> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        false
    }

    #[inline(always)]
    fn take_or(&mut self, wanted: bool, head: u32, rng: &mut impl Rng) -> u32 {
        if wanted { self.propose(rng) } else { head }
    }
}
