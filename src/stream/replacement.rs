//! Independent picks from a stream.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use crate::error::{Result, reserve};
use crate::random::real::uniform;
use crate::random::{DefaultRng, Key};
use crate::weight;
use crate::wide::Wide;

/// Keeps `k` independent picks from a stream, each in proportion to weight.
///
/// An item may fill several places, so it must be `Clone`; wrap a costly one in an `Rc`. A push
/// costs O(1), and O(log k) more for each place that the item takes.
///
/// ```
/// let mut reservoir = tombola::stream::ReplacementReservoir::seeded(3, 9);
/// reservoir.push('a', 2.0)?;
/// reservoir.push('b', 0.0)?;
/// assert_eq!(reservoir.into_vec(), ['a'; 3]);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReplacementReservoir<T, R = DefaultRng> {
    capacity: usize,
    picks: Vec<T>,
    /// For each place, the total at which it next changes hands. A place taken at a total of W
    /// lasts to V with probability W / V.
    changes: BinaryHeap<Reverse<(Wide, usize)>>,
    total: Wide,
    pushed: usize,
    rng: R,
}

impl<T: Clone> ReplacementReservoir<T> {
    /// An empty reservoir of `k` places, seeded by the system.
    pub fn new(k: usize) -> Self {
        Self::with_rng(k, Key::from_system().rng())
    }

    /// An empty reservoir of `k` places, whose picks are fixed by `seed` and the stream.
    pub fn seeded(k: usize, seed: u64) -> Self {
        Self::with_rng(k, Key::from_seed(seed).rng())
    }
}

impl<T: Clone, R: Rng> ReplacementReservoir<T, R> {
    /// An empty reservoir of `k` places that draws with `rng`.
    pub fn with_rng(k: usize, rng: R) -> Self {
        Self {
            capacity: k,
            picks: Vec::new(),
            changes: BinaryHeap::new(),
            total: Wide::ZERO,
            pushed: 0,
            rng,
        }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the `k` places cannot be allocated. The
    /// reservoir is then as it was.
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        let weight = weight::checked(self.pushed, weight)?;
        if weight > 0.0 && self.picks.len() < self.capacity {
            self.fill(&item, Wide::new(weight))?;
        }
        self.total = self.total + Wide::new(weight);
        self.pushed = self.pushed.saturating_add(1);
        while let Some(mut next) = self.changes.peek_mut().filter(|next| next.0.0 < self.total) {
            self.picks[next.0.1].clone_from(&item);
            next.0.0 = next_change(self.total, &mut self.rng);
        }
        Ok(())
    }

    /// The first positive item takes every place.
    #[cold]
    fn fill(&mut self, item: &T, total: Wide) -> Result<()> {
        let mut changes = Vec::new();
        reserve(&mut changes, self.capacity)?;
        reserve(&mut self.picks, self.capacity)?;
        changes.extend(
            (0..self.capacity).map(|place| Reverse((next_change(total, &mut self.rng), place))),
        );
        self.changes = changes.into();
        self.picks.resize(self.capacity, item.clone());
        Ok(())
    }

    /// The `k` picks, or none if the stream had no positive item.
    pub fn into_vec(self) -> Vec<T> {
        self.picks
    }
}

fn next_change(total: Wide, rng: &mut impl Rng) -> Wide {
    total / Wide::new(uniform(rng))
}
