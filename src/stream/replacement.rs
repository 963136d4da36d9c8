//! Independent picks from a stream.

use rand::Rng;

use super::scale::Linear;
use super::turnover::{Change, Turnover};
use super::{positive_weights, saved_total};
use crate::error::{Result, collect, reserve};
use crate::number::weight;
use crate::number::wide::Wide;
use crate::random::exact::below;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

/// Keeps `k` independent picks from a stream, each in proportion to weight.
///
/// An item may fill several places, so it must be `Clone`; wrap a costly one in an `Rc`. It
/// holds up to `k` recent items beside its picks. A push costs amortised O(1).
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
    /// From the items before the buffer, in no random order. Empty until it first settles.
    picks: Vec<T>,
    buffer: Vec<(T, f64)>,
    turnover: Turnover<Linear>,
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
            turnover: Turnover::default(),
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
            if self.buffer.capacity().min(self.picks.capacity()) < self.capacity {
                self.make_room()?;
            }
            if self.buffer.len() == self.capacity {
                self.settle();
            }
            self.buffer.push((item, weight));
        }
        self.pushed = self.pushed.saturating_add(1);
        Ok(())
    }

    /// Gives the buffer its places, and empties it.
    fn settle(&mut self) {
        let Self { capacity, picks, buffer, turnover, rng, .. } = self;
        turnover.settle(buffer, *capacity, rng, |change| match change {
            Change::Vacate(place) => drop(picks.swap_remove(place)),
            Change::Fill(item) => picks.push(item.clone()),
        });
        buffer.clear();
    }

    /// The `k` picks, or none if the stream had no positive item.
    pub fn into_vec(mut self) -> Vec<T> {
        self.settle();
        for last in 1..self.picks.len() {
            self.picks.swap(last, below(last as u64 + 1, &mut self.rng) as usize);
        }
        self.picks
    }
}

impl<T, R> ReplacementReservoir<T, R> {
    /// Allocates all that it will ever need.
    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let missing = [self.buffer.len(), self.picks.len()].map(|len| self.capacity - len);
        reserve(&mut self.buffer, missing[0])?;
        reserve(&mut self.picks, missing[1])
    }
}

impl<T> Save for ReplacementReservoir<T> {
    const KIND: &str = "ReplacementReservoir";
    type Item = T;

    fn try_fields(&self) -> Result<Fields> {
        let Self { capacity, picks: _, buffer, turnover, pushed, rng } = self;
        let Turnover { total, next_change } = *turnover;
        Fields::default()
            .with("k", [*capacity])?
            .with("pushed", [*pushed])?
            .with("weights", buffer.iter().map(|entry| entry.1))?
            .with("total", total.save())?
            .with("next-change", total.times_unit(next_change).save())?
            .with_part(rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.picks.iter().chain(self.buffer.iter().map(|entry| &entry.0))
    }

    fn item_count(fields: &Fields) -> Result<usize, Damage> {
        let has_settled = saved_total(fields)?.value() > Wide::ZERO;
        let picks: usize = if has_settled { fields.one("k")? } else { 0 };
        picks.checked_add(fields.count::<f64>("weights")?).ok_or(Damage::Impossible("k"))
    }

    fn restore(fields: &Fields, mut picks: Vec<T>) -> Result<Self, Damage> {
        let (capacity, [fraction, exponent]) = (fields.one("k")?, fields.array("next-change")?);
        let total = saved_total(fields)?;
        let has_settled = total.value() > Wide::ZERO;
        let next_change = Wide::restore(fraction, exponent)
            .filter(|&next| next >= total.value() && (has_settled || next == Wide::ZERO))
            .filter(|&next| total.times_unit(total.in_units(next)) == next)
            .ok_or(Damage::Impossible("next-change"))?;
        let turnover = Turnover { total, next_change: total.in_units(next_change) };
        let weights = positive_weights(fields, capacity)?;
        require(picks.len() == Self::item_count(fields)?, "list of items")?;

        let buffer = collect(picks.drain(picks.len() - weights.len()..).zip(weights))?;
        let (pushed, rng) = (fields.one("pushed")?, fields.part()?);
        let mut reservoir = Self { capacity, picks, buffer, turnover, pushed, rng };
        if !reservoir.buffer.is_empty() {
            reservoir.make_room()?;
        }
        Ok(reservoir)
    }
}

saved_by_serde!(ReplacementReservoir<T>);
