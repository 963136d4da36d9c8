//! The core of distinct picks: keep the k earliest arrivals, and jump over the others. This is
//! A-ExpJ, after Efraimidis and Spirakis.
//!
//! An item arrives at an exponential time of rate equal to its weight. It beats the latest time
//! held, t, with probability `1 − exp(−weight × t)`. So one exponential number, spent at
//! `weight × t` per item, finds the next entrant, and what is left of it gives that item's time.

use std::collections::BinaryHeap;

use rand::Rng;

use super::scale::Scale;
use super::{Keyed, grow_heap, reserve_heap};
use crate::error::Result;
use crate::number::wide::{Exponent, Float, Wide};
use crate::random::real::exponential;

/// Past any jump for any positive weight, and still zero for a weight of zero.
const NO_DEADLINE: (f64, f64) = (f64::MAX, f64::MAX);

/// What is left of an exponential number: the sum of these two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub rounded: f64,
    /// What the subtractions have rounded away, which would else grow with the items passed.
    pub residue: f64,
}

impl Jump {
    #[inline]
    pub fn new(rng: &mut (impl Rng + ?Sized)) -> Self {
        Self { rounded: exponential(rng), residue: 0.0 }
    }

    /// Passes an item of this cost, unless the jump ends in it.
    #[inline(always)]
    pub fn spend(&mut self, cost: f64) -> bool {
        let passes = cost < self.left();
        if passes {
            let rounded = self.rounded - cost;
            self.residue += (self.rounded - rounded) - cost;
            self.rounded = rounded;
        }
        passes
    }

    /// It is always positive, so a weight of zero is always passed.
    #[inline(always)]
    fn left(&self) -> f64 {
        let left = self.rounded + self.residue;
        if left > f64::MIN_POSITIVE { left } else { f64::MIN_POSITIVE }
    }

    /// The arrival time of the item that the jump ended in. It starts the next jump.
    #[inline]
    fn arrive<E: Exponent>(&mut self, weight: Float<E>, rng: &mut (impl Rng + ?Sized)) -> Float<E> {
        Float::new(std::mem::replace(self, Self::new(rng)).left()) / weight
    }
}

/// A jump with one deadline, which lets it pass plain weights quickly.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub jump: Jump,
    /// Two factors of the time to beat.
    deadline: (f64, f64),
}

impl Clock {
    /// A clock with no deadline: every positive item is an entrant.
    pub fn new(jump: f64) -> Self {
        Self { jump: Jump { rounded: jump, residue: 0.0 }, deadline: NO_DEADLINE }
    }

    #[inline]
    pub fn set_deadline(&mut self, time: impl Into<Option<Wide>>) {
        self.deadline = time.into().map_or(NO_DEADLINE, Wide::factors);
    }

    /// Jumps over amounts of weight until the jump ends in one. Returns how many it passed.
    #[inline(always)]
    pub fn skip(&mut self, weights: impl IntoIterator<Item = f64>) -> usize {
        let (mut jump, mut passed) = (self.jump, 0);
        for weight in weights {
            if !jump.spend(weight * self.deadline.0 * self.deadline.1) {
                break;
            }
            passed += 1;
        }
        self.jump = jump;
        passed
    }

    /// The arrival time of the item that the jump ended in. It starts the next jump.
    #[inline]
    pub fn arrive(&mut self, weight: f64, rng: &mut (impl Rng + ?Sized)) -> Wide {
        self.jump.arrive(Wide::new(weight), rng)
    }
}

/// The earliest arrivals so far.
#[derive(Clone, Debug)]
pub struct Leaders<T, S: Scale> {
    /// By arrival time, with the latest on top.
    pub(crate) held: BinaryHeap<Keyed<Float<S::Exponent>, T>>,
}

impl<T, S: Scale> Default for Leaders<T, S> {
    fn default() -> Self {
        Self { held: BinaryHeap::new() }
    }
}

impl<T, S: Scale> Leaders<T, S> {
    /// The time to beat, once all `k` places are taken.
    #[inline]
    pub(crate) fn deadline(&self, k: usize) -> Option<Float<S::Exponent>> {
        (self.held.len() >= k).then(|| self.held.peek().map_or(Float::ZERO, |latest| latest.key))
    }

    /// Takes the item that the jump ended in. An error changes nothing.
    #[inline]
    pub(crate) fn admit(
        &mut self,
        item: T,
        weight: Float<S::Exponent>,
        k: usize,
        jump: &mut Jump,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        if self.held.len() < k {
            grow_heap(&mut self.held, k)?;
            self.held.push(Keyed { key: jump.arrive(weight, rng), item });
        } else if let Some(mut latest) = self.held.peek_mut() {
            *latest = Keyed { key: jump.arrive(weight, rng), item };
        }
        Ok(())
    }

    /// Moves `other`'s items here, and keeps the earliest. A jump has no memory, so it goes on.
    /// An error changes nothing.
    pub(crate) fn absorb(&mut self, other: &mut Self, k: usize) -> Result<()> {
        // `append` moves the smaller heap into the larger.
        match self.held.len() < other.held.len() {
            true => reserve_heap(&mut other.held, self.held.len())?,
            false => reserve_heap(&mut self.held, other.held.len())?,
        }
        self.held.append(&mut other.held);
        while self.held.len() > k {
            self.held.pop();
        }
        Ok(())
    }

    /// The items in draw order.
    pub(crate) fn into_vec(self) -> Vec<T> {
        let mut held = self.held.into_vec();
        // A stable sort would need more memory.
        held.sort_unstable();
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
