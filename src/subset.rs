//! Each item independently, with its own probability.

use std::sync::Arc;

use rand::Rng;

use crate::draw::accepts;
use crate::error::{Error, Result, grow, push};
use crate::machine::prefetch;
use crate::number::weight::{self, EXPONENT_OF_ONE, Weight};
use crate::number::wide::Wide;
use crate::random::real::exponential;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::table::WeightTable;

/// Room for this many is as quick to allocate as for one.
const FIRST_CANDIDATES: usize = 64;

/// Draws subsets in which each item appears independently, with its own probability.
///
/// A draw takes expected O(occupied buckets + output), by geometric skips inside each bucket. An
/// item of probability 0 never appears, and one of probability 1 always does. The skips need
/// logarithms, so the law is right up to rounding.
///
/// ```
/// let mut sampler = tombola::SubsetSampler::seeded(&[1.0, 0.0, 0.5], 3)?;
/// let subset = sampler.draw();
/// assert!(subset.contains(&0) && !subset.contains(&1));
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SubsetSampler<R = DefaultRng> {
    table: Arc<WeightTable>,
    /// For each bucket, `−ln(1 − its cap)`: a slot is a candidate if a Poisson process of this
    /// rate arrives in it.
    rates: Arc<[f64]>,
    rng: R,
    /// The parent of the forks' keys.
    key: Key,
}

impl SubsetSampler {
    /// A sampler seeded by the system.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn new<W: Weight>(probabilities: &[W]) -> Result<Self> {
        let key = Key::from_system();
        Self::start(probabilities, key, key.rng())
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn seeded<W: Weight>(probabilities: &[W], seed: u64) -> Result<Self> {
        let key = Key::from_seed(seed);
        Self::start(probabilities, key, key.rng())
    }
}

impl<R: Rng> SubsetSampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// # Errors
    /// A probability is NaN or outside [0, 1], or there are more than 2^32 − 1 of them.
    pub fn with_rng<W: Weight>(probabilities: &[W], mut rng: R) -> Result<Self> {
        Self::start(probabilities, Key::from_rng(&mut rng), rng)
    }

    fn start<W: Weight>(probabilities: &[W], key: Key, rng: R) -> Result<Self> {
        let probabilities = weight::to_vec(probabilities)?;
        if let Some(index) = probabilities.iter().position(|p| !(0.0..=1.0).contains(p)) {
            return Err(Error::InvalidProbability { index, value: probabilities[index] });
        }
        let table = Arc::new(WeightTable::from_vec(probabilities)?);
        let rates = table.buckets()?.iter().map(|(head, _)| {
            let cap = Wide::scaled(head.cap().into(), head.exponent() - EXPONENT_OF_ONE - 30);
            -libm::log1p(-cap.to_f64().min(1.0))
        });
        Ok(Self { rates: rates.collect(), table, rng, key })
    }

    /// The indices of one subset, in no particular order.
    ///
    /// # Panics
    /// Memory runs out.
    pub fn draw(&mut self) -> Vec<usize> {
        self.try_draw().expect("there is memory for the subset")
    }

    fn try_draw(&mut self) -> Result<Vec<usize>> {
        let buckets = self.table.buckets()?;
        let (mask, mut subset) = (buckets.mask(), Vec::new());
        // Slots with their caps. Gathering them before judging them overlaps the cache misses.
        let mut candidates = Vec::with_capacity(FIRST_CANDIDATES);
        let mut wait = exponential(&mut self.rng);
        for ((head, mut slots), &rate) in buckets.iter().zip(&*self.rates) {
            if head.exponent() == EXPONENT_OF_ONE {
                grow(&mut subset, slots.len())?;
                subset.extend(slots.iter().map(|slot| slot.item(mask) as usize));
                continue;
            }
            while let Some((slot, later)) =
                slots.get((wait / rate) as usize..).and_then(<[_]>::split_first)
            {
                prefetch(slot);
                push(&mut candidates, (slot, head.cap()))?;
                slots = later;
                wait = exponential(&mut self.rng);
            }
            // What is left of an exponential wait is exponential again.
            if !slots.is_empty() {
                wait = (wait - slots.len() as f64 * rate).max(f64::MIN_POSITIVE);
            }
        }
        grow(&mut subset, candidates.len())?;
        for (&slot, cap) in candidates {
            let coin = self.rng.next_u32() as u16;
            if accepts(slot, mask, cap, coin, self.table.weights(), &mut self.rng) {
                subset.push(slot.item(mask) as usize);
            }
        }
        Ok(subset)
    }
}

impl<R> SubsetSampler<R> {
    /// A sampler on the same probabilities, in O(1), with an independent stream. The stream is fixed by this
    /// sampler's seed and `stream`, whatever has been drawn.
    pub fn fork(&self, stream: u64) -> SubsetSampler {
        let key = self.key.child(stream);
        SubsetSampler {
            table: Arc::clone(&self.table),
            rates: Arc::clone(&self.rates),
            rng: key.rng(),
            key,
        }
    }
}

/// Its `draw`, with an error in place of a panic if memory runs out. That leaves its generator as it was.
pub fn draw_subset(sampler: &mut SubsetSampler) -> Result<Vec<usize>> {
    let before = sampler.rng.clone();
    sampler.try_draw().inspect_err(|_| sampler.rng = before)
}

/// The expected size of a subset.
pub fn mean_size(sampler: &SubsetSampler) -> f64 {
    sampler.table.total()
}

impl Save for SubsetSampler {
    const KIND: &str = "SubsetSampler";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { table, rates: _, rng, key } = self;
        let probabilities = table.weights().iter().copied();
        Fields::default().with("probabilities", probabilities)?.with_part(key)?.with_part(rng)
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let (key, rng) = (Key::restore_or_derive(fields)?, fields.part()?);
        Ok(Self::start(&fields.list::<f64>("probabilities")?, key, rng)?)
    }
}

saved_by_serde!(SubsetSampler);
