//! Inclusion in proportion to weight, from a stream: Chao's plan of 1982.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::Keyed;
use crate::error::Result;
use crate::random::exact::below;
use crate::random::real::uniform;
use crate::random::{DefaultRng, Key};
use crate::weight;
use crate::wide::Wide;

/// Keeps `k` items of a stream, each included with the probability that
/// [`ProportionalSampler`](crate::ProportionalSampler) gives it, in any order of arrival (A-Chao).
///
/// The probabilities of pairs are those of Chao's plan, and depend on the order. A push costs
/// amortised O(log k).
///
/// ```
/// let mut reservoir = tombola::stream::ProportionalReservoir::seeded(2, 9);
/// for (item, weight) in [("ant", 1.0), ("whale", 8.0), ("bee", 1.0)] {
///     reservoir.push(item, weight)?;
/// }
/// assert!(reservoir.into_vec().contains(&"whale"));
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProportionalReservoir<T, R = DefaultRng> {
    capacity: usize,
    /// The overweight items, whose probability is 1, with the lightest on top.
    certain: BinaryHeap<Keyed<Reverse<Wide>, T>>,
    /// The sample of all the other items.
    others: Vec<T>,
    /// The weight of all the other items, held or not.
    others_weight: Wide,
    /// The items that a push has just found not to be overweight. Empty between pushes.
    demoted: Vec<Keyed<Reverse<Wide>, T>>,
    pushed: usize,
    rng: R,
}

impl<T> ProportionalReservoir<T> {
    /// An empty reservoir of capacity `k`, seeded by the system.
    pub fn new(k: usize) -> Self {
        Self::with_rng(k, Key::from_system().rng())
    }

    /// An empty reservoir of capacity `k`, whose sample is fixed by `seed` and the stream.
    pub fn seeded(k: usize, seed: u64) -> Self {
        Self::with_rng(k, Key::from_seed(seed).rng())
    }
}

impl<T, R: Rng> ProportionalReservoir<T, R> {
    /// An empty reservoir of capacity `k` that draws with `rng`.
    pub fn with_rng(k: usize, rng: R) -> Self {
        Self {
            capacity: k,
            certain: BinaryHeap::new(),
            others: Vec::new(),
            others_weight: Wide::ZERO,
            demoted: Vec::new(),
            pushed: 0,
            rng,
        }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite. The reservoir is then as it was.
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        let weight = weight::checked(self.pushed, weight)?;
        self.pushed = self.pushed.saturating_add(1);
        if weight > 0.0 {
            self.certain.push(Keyed { key: Reverse(Wide::new(weight)), item });
            if self.certain.len() + self.others.len() > self.capacity {
                self.demote();
                self.evict();
            }
        }
        Ok(())
    }

    /// Takes from the certain items each whose probability is now below 1.
    fn demote(&mut self) {
        while let Some(lightest) = self.certain.peek() {
            let weight = lightest.key.0;
            let places = self.capacity.saturating_sub(self.certain.len());
            if weight * Wide::new(places as f64) >= self.others_weight
                && self.certain.len() <= self.capacity
            {
                break;
            }
            self.others_weight = self.others_weight + weight;
            self.demoted.extend(self.certain.pop());
        }
    }

    /// Drops one of the k + 1 items. A demoted one goes with 1 less its new probability. Those held
    /// before have all lost the same share of theirs, so they share the remaining chance equally.
    fn evict(&mut self) {
        let places = Wide::new((self.capacity - self.certain.len()) as f64);
        let mut chance = uniform(&mut self.rng);
        let evicted = self.demoted.iter().position(|demoted| {
            chance -= 1.0 - (demoted.key.0 * places / self.others_weight).to_f64();
            chance < 0.0
        });
        match evicted {
            Some(position) => drop(self.demoted.swap_remove(position)),
            // Only rounding leaves any chance over when there is no other item.
            None if self.others.is_empty() => drop(self.demoted.swap_remove(0)),
            None => drop(
                self.others.swap_remove(below(self.others.len() as u64, &mut self.rng) as usize),
            ),
        }
        self.others.extend(self.demoted.drain(..).map(|demoted| demoted.item));
    }

    /// The sample, in no particular order. It is short if the stream had fewer than `k` positive
    /// items.
    pub fn into_vec(self) -> Vec<T> {
        self.certain.into_iter().map(|certain| certain.item).chain(self.others).collect()
    }
}
