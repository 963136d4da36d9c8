//! Independent picks from a stream.
//!
//! Items wait in a buffer of `k`. Then each place passes to the buffer with the probability of its
//! share of the total. So a place changes hands about ln(n / k) times, and not ln n times.

use rand::Rng;

use super::positive_weights;
use crate::error::{Result, reserve};
use crate::random::real::{exponential, uniform};
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::weight;
use crate::wide::{Sum, Wide};

/// Keeps `k` independent picks from a stream, each in proportion to weight.
///
/// An item may fill several places, so it must be `Clone`; wrap a costly one in an `Rc`. It
/// holds up to `k` recent items beside its picks. A push costs amortised O(log k) at most.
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
    /// From the items before the buffer. Empty until it first settles.
    picks: Vec<T>,
    buffer: Vec<(T, f64)>,
    /// The weight before the buffer, and the weight with it.
    settled: Wide,
    total: Sum,
    /// The total at which a place next changes hands. All `k` last from W to V with probability
    /// (W / V)^k.
    next_change: Wide,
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
            buffer: Vec::new(),
            settled: Wide::ZERO,
            total: Sum::ZERO,
            next_change: Wide::ZERO,
            pushed: 0,
            rng,
        }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the `k` places cannot be allocated. The
    /// reservoir is then as it was.
    #[inline]
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        let weight = weight::checked(self.pushed, weight)?;
        if weight > 0.0 && self.capacity > 0 {
            if self.buffer.len() == self.capacity {
                self.settle();
            } else if self.picks.capacity() < self.capacity {
                let empty_places = self.capacity - self.picks.len();
                reserve(&mut self.picks, empty_places)?;
            }
            self.buffer.push((item, weight));
            self.total.add(Wide::new(weight));
        }
        self.pushed = self.pushed.saturating_add(1);
        Ok(())
    }

    /// Gives the buffer its places, and empties it.
    #[inline]
    fn settle(&mut self) {
        let total = self.total.value();
        if self.next_change < total && !self.buffer.is_empty() {
            self.give_places(total);
        }
        self.settled = total;
        self.buffer.clear();
    }

    #[cold]
    fn give_places(&mut self, total: Wide) {
        // Running sums in place of the weights. A rounding moves one border, and none builds on it.
        let (factors, mut end) = ((Wide::new(1.0) / total).factors(), 0.0);
        for (_, weight) in &mut self.buffer {
            end += *weight * factors.0 * factors.1;
            *weight = end;
        }
        let (rng, places, buffer) = (&mut self.rng, self.capacity as f64, &self.buffer);
        let pick = |rng: &mut R| {
            let point = uniform(rng) * end;
            buffer[buffer[..buffer.len() - 1].partition_point(|entry| entry.1 <= point)].0.clone()
        };
        if self.picks.is_empty() {
            self.picks.resize_with(self.capacity, || pick(rng));
        } else {
            // A place lasts with probability exp(−rate), so the gaps between the others are
            // geometric. The first gap is what is left of the wait for `next_change`.
            let rate = (total / self.settled).ln();
            let wait = places * (self.next_change / self.settled).ln();
            let mut place = ((wait / rate) as usize).min(self.capacity - 1);
            while let Some(held) = self.picks.get_mut(place) {
                *held = pick(rng);
                place = (place + 1).saturating_add((exponential(rng) / rate) as usize);
            }
        }
        self.next_change = total * Wide::new(libm::exp(exponential(rng) / places));
    }

    /// The `k` picks, or none if the stream had no positive item.
    pub fn into_vec(mut self) -> Vec<T> {
        self.settle();
        self.picks
    }
}

impl<T> Save for ReplacementReservoir<T> {
    const KIND: &str = "ReplacementReservoir";
    type Item = T;

    fn fields(&self) -> Fields {
        let Self { capacity, picks: _, buffer, settled, total, next_change, pushed, rng } = self;
        Fields::default()
            .with("k", [*capacity])
            .with("pushed", [*pushed])
            .with("weights", buffer.iter().map(|entry| entry.1))
            .with("settled", settled.save())
            .with("total", total.save())
            .with("next-change", next_change.save())
            .with_part(rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.picks.iter().chain(self.buffer.iter().map(|entry| &entry.0))
    }

    fn restore(fields: &Fields, mut picks: Vec<T>) -> Result<Self, Damage> {
        let wide = |name| {
            let [fraction, exponent] = fields.array(name)?;
            Wide::restore(fraction, exponent).ok_or(Damage::Impossible(name))
        };
        let (capacity, settled, next_change) =
            (fields.one("k")?, wide("settled")?, wide("next-change")?);
        let total = Sum::restore(fields.array("total")?).ok_or(Damage::Impossible("total"))?;
        let weights = positive_weights(fields, capacity)?;
        let has_settled = settled > Wide::ZERO;
        let places = if has_settled { capacity } else { 0 };
        require(places.checked_add(weights.len()) == Some(picks.len()), "list of items")?;
        require(
            next_change >= settled && (has_settled || next_change == Wide::ZERO),
            "next-change",
        )?;
        let expected = weights.iter().copied().map(Wide::new).chain([settled]).collect::<Sum>();
        let is_near = |a: Sum, b: Sum| a.value() <= b.value() * Wide::new(1.0 + 1e-9);
        require(is_near(total, expected) && is_near(expected, total), "total")?;

        let buffer: Vec<_> = picks.drain(places..).zip(weights).collect();
        reserve(&mut picks, if buffer.is_empty() { 0 } else { capacity - places })?;
        let (pushed, rng) = (fields.one("pushed")?, fields.part()?);
        Ok(Self { capacity, picks, buffer, settled, total, next_change, pushed, rng })
    }
}

saved_by_serde!(ReplacementReservoir<T>);
