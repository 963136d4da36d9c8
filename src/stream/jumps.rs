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

/// Past any jump for any positive weight, and still zero for a weight of zero.
const NO_DEADLINE: (f64, f64) = (f64::MAX, f64::MAX);

/// Finds the items that arrive before a deadline.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    /// What is left of the current jump is the sum of these two.
    pub jump: f64,
    /// What the subtractions have rounded away, which would else grow with the items passed.
    pub residue: f64,
    /// Two factors of the time to beat.
    deadline: (f64, f64),
}

impl Clock {
    /// A clock with no deadline: every positive item is an entrant.
    pub fn new(jump: f64) -> Self {
        Self { jump, residue: 0.0, deadline: NO_DEADLINE }
    }

    #[inline]
    pub fn set_deadline(&mut self, time: Wide) {
        self.deadline = time.factors();
    }

    /// Jumps over amounts of weight until the jump ends in one. Returns how many it passed.
    #[inline(always)]
    pub fn skip(&mut self, weights: impl IntoIterator<Item = f64>) -> usize {
        let (mut clock, mut passed) = (self.clone(), 0);
        for weight in weights {
            let cost = weight * self.deadline.0 * self.deadline.1;
            if cost < clock.left() {
                let jump = clock.jump - cost;
                clock.residue += (clock.jump - jump) - cost;
                (clock.jump, passed) = (jump, passed + 1);
            } else {
                break;
            }
        }
        (self.jump, self.residue) = (clock.jump, clock.residue);
        passed
    }

    /// It is always positive, so a weight of zero is always passed.
    #[inline(always)]
    fn left(&self) -> f64 {
        let left = self.jump + self.residue;
        if left > f64::MIN_POSITIVE { left } else { f64::MIN_POSITIVE }
    }

    /// The arrival time of the item that the jump ended in. It starts the next jump.
    #[inline]
    pub fn arrive(&mut self, weight: f64, rng: &mut (impl Rng + ?Sized)) -> Wide {
        let time = Wide::new(self.left()) / Wide::new(weight);
        (self.jump, self.residue) = (exponential(rng), 0.0);
        time
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Jumps<T> {
    pub capacity: usize,
    /// By arrival time, with the latest on top.
    pub held: BinaryHeap<Keyed<Wide, T>>,
    pub clock: Clock,
}

impl<T> Jumps<T> {
    pub fn new(capacity: usize, rng: &mut (impl Rng + ?Sized)) -> Self {
        Self::resume(capacity, BinaryHeap::new(), Clock::new(exponential(rng)))
    }

    pub fn resume(capacity: usize, held: BinaryHeap<Keyed<Wide, T>>, clock: Clock) -> Self {
        let mut jumps = Self { capacity, held, clock };
        jumps.set_deadline();
        jumps
    }

    fn set_deadline(&mut self) {
        if self.held.len() < self.capacity {
            self.clock.deadline = NO_DEADLINE;
        } else {
            self.clock.set_deadline(self.held.peek().map_or(Wide::ZERO, |latest| latest.key));
        }
    }

    /// The weight must have been checked.
    #[inline(always)]
    pub fn offer(&mut self, item: T, weight: f64, rng: &mut (impl Rng + ?Sized)) {
        if self.clock.skip([weight]) == 0 {
            self.admit(item, weight, rng);
        }
    }

    #[inline(never)]
    fn admit(&mut self, item: T, weight: f64, rng: &mut (impl Rng + ?Sized)) {
        let entrant = Keyed { key: self.clock.arrive(weight, rng), item };
        if self.held.len() < self.capacity {
            self.held.push(entrant);
        } else if let Some(mut latest) = self.held.peek_mut() {
            *latest = entrant;
        }
        self.set_deadline();
    }

    /// Moves `other`'s items here, and keeps the earliest. A jump has no memory, so this goes on.
    pub fn absorb(&mut self, other: &mut Self) {
        self.held.append(&mut other.held);
        while self.held.len() > self.capacity {
            self.held.pop();
        }
        self.set_deadline();
    }

    /// The items in order of arrival, which is draw order.
    pub fn into_vec(self) -> Vec<T> {
        let mut held = self.held.into_vec();
        held.sort();
        held.into_iter().map(|held| held.item).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_is_spent_by_weights_too_light_to_show_in_it() {
        let mut clock = Clock::new(1.0);
        clock.set_deadline(Wide::new(1.0));
        assert_eq!(clock.skip(std::iter::repeat_n(1e-17, 10_000_000)), 10_000_000);
        assert_eq!(clock.clone().skip([1.0 - 0.999e-10]), 0);
        assert_eq!(clock.skip([1.0 - 1.001e-10]), 1);
    }
}
