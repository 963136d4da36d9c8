//! Inclusion in proportion to weight, from a stream.

use rand::Rng;

use super::chao::{Chao, Weighed};
use super::scale::Linear;
use super::{positive_weights, saved_total};
use crate::error::{Result, collect};
use crate::number::weight;
use crate::number::wide::Wide;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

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
    chao: Chao<T, Linear>,
    /// Empty between pushes, and kept for its room.
    demoted: Vec<Weighed<T>>,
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
        Self { capacity: k, chao: Chao::default(), demoted: Vec::new(), pushed: 0, rng }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the item's place cannot be allocated. The
    /// reservoir is then as it was.
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        let weight = weight::checked(self.pushed, weight)?;
        if weight > 0.0 {
            let Self { capacity, chao, demoted, rng, .. } = self;
            chao.offer(Weighed::new(item, weight), *capacity, demoted, rng)?;
        }
        self.pushed = self.pushed.saturating_add(1);
        Ok(())
    }

    /// The sample, in no particular order. It is short if the stream had fewer than `k` positive
    /// items.
    pub fn into_vec(self) -> Vec<T> {
        self.chao.into_vec()
    }
}

impl<T> Save for ProportionalReservoir<T> {
    const KIND: &str = "ProportionalReservoir";
    type Item = T;

    fn try_fields(&self) -> Result<Fields> {
        let Self { capacity, chao, demoted: _, pushed, rng } = self;
        let Chao { certain, others: _, others_weight } = chao;
        Fields::default()
            .with("k", [*capacity])?
            .with("pushed", [*pushed])?
            .with("weights", certain.iter().map(Weighed::weight))?
            .with("total", others_weight.save())?
            .with_part(rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.chao.certain.iter().map(|certain| &certain.item).chain(&self.chao.others)
    }

    fn item_count(fields: &Fields) -> Result<usize, Damage> {
        // Items become uncertain only once it is full.
        let is_full = saved_total(fields)?.value() > Wide::ZERO;
        if is_full { fields.one("k") } else { fields.count::<f64>("weights") }
    }

    fn restore(fields: &Fields, mut items: Vec<T>) -> Result<Self, Damage> {
        let (capacity, pushed): (usize, usize) = (fields.one("k")?, fields.one("pushed")?);
        let (others_weight, weights) =
            (saved_total(fields)?, positive_weights(fields, items.len())?);
        let fits = items.len() == Self::item_count(fields)? && items.len() <= capacity.min(pushed);
        require(fits, "list of items")?;
        let certain = items.drain(..weights.len()).zip(weights);
        let certain = collect(certain.map(|(item, weight)| Weighed::new(item, weight)))?;
        // The others keep the room of all the items, which `into_vec` needs.
        let chao = Chao { certain: certain.into(), others: items, others_weight };
        Ok(Self { capacity, chao, demoted: Vec::new(), pushed, rng: fields.part()? })
    }
}

saved_by_serde!(ProportionalReservoir<T>);
