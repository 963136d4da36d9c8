//! Inclusion in proportion to weight, from a stream: Chao's plan of 1982.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::{Keyed, positive_weights};
use crate::error::Result;
use crate::random::exact::below;
use crate::random::real::uniform;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::weight;
use crate::wide::{Sum, Wide};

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
    others_weight: Sum,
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
            others_weight: Sum::ZERO,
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
            if weight * Wide::new(places as f64) >= self.others_weight.value()
                && self.certain.len() <= self.capacity
            {
                break;
            }
            self.others_weight.add(weight);
            self.demoted.extend(self.certain.pop());
        }
    }

    /// Drops one of the k + 1 items. A demoted one goes with 1 less its new probability. Those held
    /// before have all lost the same share of theirs, so they share the remaining chance equally.
    fn evict(&mut self) {
        let places = Wide::new((self.capacity - self.certain.len()) as f64);
        let total = self.others_weight.value();
        let risk =
            |demoted: &Keyed<Reverse<Wide>, T>| 1.0 - (demoted.key.0 * places / total).to_f64();
        let mut chance = uniform(&mut self.rng);
        if self.demoted.len() > 1 {
            // Many risks may sum to more or less than they should. The last must not bear it all.
            let risks: f64 = self.demoted.iter().map(risk).sum();
            chance *= if self.others.is_empty() { risks } else { risks.max(1.0) };
        }
        let evicted = self.demoted.iter().position(|demoted| {
            chance -= risk(demoted);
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

impl<T> Save for ProportionalReservoir<T> {
    const KIND: &str = "ProportionalReservoir";
    type Item = T;

    fn fields(&self) -> Fields {
        let Self { capacity, certain, others: _, others_weight, demoted: _, pushed, rng } = self;
        Fields::default()
            .with("k", [*capacity])
            .with("pushed", [*pushed])
            .with("weights", certain.iter().map(|certain| certain.key.0.to_f64()))
            .with("total", others_weight.save())
            .with_part(rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.certain.iter().map(|certain| &certain.item).chain(&self.others)
    }

    fn restore(fields: &Fields, mut items: Vec<T>) -> Result<Self, Damage> {
        let (capacity, pushed): (usize, usize) = (fields.one("k")?, fields.one("pushed")?);
        let others_weight =
            Sum::restore(fields.array("total")?).ok_or(Damage::Impossible("total"))?;
        let weights = positive_weights(fields, items.len())?;
        // Items become uncertain only once it is full.
        let fits = match others_weight.value() {
            Wide::ZERO => weights.len() == items.len(),
            _ => items.len() == capacity,
        };
        require(fits && items.len() <= capacity.min(pushed), "list of items")?;
        let others = items.split_off(weights.len());
        let keyed = |(weight, item)| Keyed { key: Reverse(Wide::new(weight)), item };
        let (certain, rng) = (weights.into_iter().zip(items).map(keyed).collect(), fields.part()?);
        Ok(Self { capacity, certain, others, others_weight, demoted: Vec::new(), pushed, rng })
    }
}

saved_by_serde!(ProportionalReservoir<T>);
