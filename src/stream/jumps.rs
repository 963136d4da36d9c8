//! A-ExpJ, after Efraimidis and Spirakis: keep the k earliest arrivals, and jump over the others.
//!
//! An item arrives at an exponential time of rate equal to its weight. It beats the latest time
//! held, t, with probability `1 − exp(−weight × t)`. So one exponential number, spent at
//! `weight × t` per item, finds the next entrant, and what is left of it gives that item's time.

use std::collections::BinaryHeap;

use rand::Rng;

use super::Keyed;
use crate::random::real::exponential;
use crate::wide::Wide;

#[derive(Clone, Debug)]
pub(crate) struct Jumps<T> {
    pub capacity: usize,
    /// By arrival time, with the latest on top.
    pub held: BinaryHeap<Keyed<Wide, T>>,
    /// What is left of the current jump. It is always positive.
    pub jump: f64,
    /// Two factors of the time to beat.
    deadline: (f64, f64),
}

impl<T> Jumps<T> {
    pub fn new(capacity: usize, rng: &mut (impl Rng + ?Sized)) -> Self {
        Self::resume(capacity, BinaryHeap::new(), exponential(rng))
    }

    pub fn resume(capacity: usize, held: BinaryHeap<Keyed<Wide, T>>, jump: f64) -> Self {
        let mut jumps = Self { capacity, held, jump, deadline: (0.0, 0.0) };
        jumps.set_deadline();
        jumps
    }

    fn set_deadline(&mut self) {
        self.deadline = match self.held.peek() {
            // Past any jump for any positive weight, and still zero for a weight of zero.
            _ if self.held.len() < self.capacity => (f64::MAX, f64::MAX),
            Some(latest) => latest.key.factors(),
            None => (0.0, 0.0),
        };
    }

    /// Jumps over amounts of weight until the jump ends in one. Returns how many it passed.
    #[inline(always)]
    pub fn skip(&mut self, weights: impl IntoIterator<Item = f64>) -> usize {
        let (mut jump, mut passed) = (self.jump, 0);
        for weight in weights {
            let cost = weight * self.deadline.0 * self.deadline.1;
            if cost < jump {
                (jump, passed) = (jump - cost, passed + 1);
            } else {
                break;
            }
        }
        self.jump = jump;
        passed
    }

    /// The weight must have been checked.
    #[inline(always)]
    pub fn offer(&mut self, item: T, weight: f64, rng: &mut (impl Rng + ?Sized)) {
        if self.skip([weight]) == 0 {
            self.admit(item, weight, rng);
        }
    }

    /// Takes in the item that the jump ended in.
    #[inline(never)]
    pub fn admit(&mut self, item: T, weight: f64, rng: &mut (impl Rng + ?Sized)) {
        let entrant = Keyed { key: Wide::new(self.jump) / Wide::new(weight), item };
        // Drawn first, so that its logarithm is worked out while the heap is.
        self.jump = exponential(rng);
        if self.held.len() < self.capacity {
            self.held.push(entrant);
        } else if let Some(mut latest) = self.held.peek_mut() {
            *latest = entrant;
        }
        self.set_deadline();
    }

    /// Moves `other`'s items here, and keeps the earliest. A jump has no memory, so both go on.
    pub fn absorb(&mut self, other: &mut Self) {
        self.held.append(&mut other.held);
        while self.held.len() > self.capacity {
            self.held.pop();
        }
        self.set_deadline();
        other.set_deadline();
    }

    /// The items in order of arrival, which is draw order.
    pub fn into_vec(self) -> Vec<T> {
        let mut held = self.held.into_vec();
        held.sort();
        held.into_iter().map(|held| held.item).collect()
    }
}
