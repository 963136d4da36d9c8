//! The table that draws read: weights in factor-of-two buckets, under a tree of partial sums.

pub(crate) mod envelope;
pub(crate) mod loose;
mod packed;
mod saved;
pub(crate) mod shortcut;
mod sort;
pub(crate) mod tree;

use std::fmt;

use self::envelope::{Bucket, Envelope};
use self::loose::{Loose, make_room};
use self::packed::Packed;
use self::tree::Tree;
use crate::error::{Result, check_len};
use crate::logs;
use crate::machine::Kernel;
use crate::weight::{self, EXPONENT_OF_ONE, Weight};
use crate::wide::Wide;

/// From this many updates, building the root anew costs less than updating their paths.
const BATCH_FROM: usize = 16;

/// Weights, preprocessed for drawing.
///
/// Drawing never changes a table, so any number of samplers and threads can share one. It takes 16
/// bytes per item, and is built in O(n).
///
/// ```
/// use std::sync::Arc;
/// use tombola::{Sampler, WeightTable};
///
/// let table = Arc::new(WeightTable::new(&[1.0, 0.0, 3.0])?);
/// assert_eq!(table.probability(2), Some(0.75));
///
/// let mut sampler = Sampler::from_table(table, 42);
/// assert!(!sampler.draw(2)?.contains(&1));
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone)]
pub struct WeightTable {
    weights: Vec<f64>,
    positive: usize,
    layout: Layout,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(crate) enum Layout {
    Packed(Packed),
    Loose(Box<Loose>),
}

impl WeightTable {
    /// Builds a table. The weights need not sum to 1, and may all be zero.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite, or there are more than 2^32 − 1 of them.
    pub fn new<W: Weight>(weights: &[W]) -> Result<Self> {
        Self::from_vec(weight::to_vec(weights)?)
    }

    /// Builds a table from the natural logarithms of the weights, such as logits. −∞ is a weight of
    /// zero, and so is any logarithm over 1,400 below the largest.
    ///
    /// The weights are right up to rounding, and scaled so that the largest is 1. If a logarithm lies
    /// 700 to 1,400 below the largest, that is 2^1010 instead, to make room.
    ///
    /// # Errors
    /// A logarithm is NaN or +∞, or there are more than 2^32 − 1 of them.
    ///
    /// ```
    /// let table = tombola::WeightTable::from_logs(&[-5000.0, f64::NEG_INFINITY, -5000.0])?;
    /// assert_eq!(table.probability(0), Some(0.5));
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn from_logs<W: Weight>(logs: &[W]) -> Result<Self> {
        table_from_logs(weight::to_vec(logs)?)
    }

    /// As `new`, keeping the vector.
    pub(crate) fn from_vec(weights: Vec<f64>) -> Result<Self> {
        Self::build(weights, false)
    }

    /// As `new`, for one of many tables: it gives up some speed, and its total, to stay small.
    pub(crate) fn lean(weights: &[impl Weight]) -> Result<Self> {
        Self::build(weight::to_vec(weights)?, true)
    }

    fn build(mut weights: Vec<f64>, is_lean: bool) -> Result<Self> {
        check_len(weights.len())?;
        let range = weight::check_all(&mut weights)?;
        let packed = Packed::new(&weights, range, is_lean)?;
        Ok(Self { weights, positive: range.positive, layout: Layout::Packed(packed) })
    }

    /// The number of items, those of weight zero included.
    #[inline]
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// Whether there are no items at all.
    pub fn is_empty(&self) -> bool {
        self.weights.is_empty()
    }

    /// The number of items with a positive weight: the largest `k` that `draw` takes.
    #[inline]
    pub fn positive_count(&self) -> usize {
        self.positive
    }

    /// An item's weight, or `None` if the index is out of range.
    #[inline]
    pub fn weight(&self, index: usize) -> Option<f64> {
        self.weights.get(index).copied()
    }

    /// The sum of the weights, or infinity if it passes `f64::MAX`.
    ///
    /// It comes from exact sums by bucket, in O(occupied buckets), so updates leave no drift in it.
    pub fn total(&self) -> f64 {
        self.wide_total().to_f64()
    }

    /// The probability that a single pick gives this item, or `None` if the index is out of range.
    ///
    /// It is right even where [`total`](Self::total) overflows, and costs the same.
    pub fn probability(&self, index: usize) -> Option<f64> {
        let weight = self.weight(index)?;
        Some(if weight > 0.0 { (Wide::new(weight) / self.wide_total()).to_f64() } else { 0.0 })
    }

    pub(crate) fn wide_total(&self) -> Wide {
        // In fixed point, with 40 bits below the heaviest bucket's last: the sum has under 2^125.
        const GUARD_BITS: i32 = 40;
        let Some(top) = self.buckets().next().map(|bucket| bucket.exponent) else {
            return Wide::ZERO;
        };
        let terms = self.summed_buckets().map(|(bucket, significands)| {
            (significands << GUARD_BITS).unbounded_shr((top - bucket.exponent) as u32)
        });
        weight_of(terms.sum(), top - GUARD_BITS)
    }

    #[inline]
    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    #[inline]
    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    #[inline]
    pub(crate) fn tree(&self) -> &Tree {
        match &self.layout {
            Layout::Packed(packed) => packed.tree(),
            Layout::Loose(loose) => loose.tree(),
        }
    }

    /// The occupied buckets, from the heaviest down.
    #[inline(always)]
    pub(crate) fn buckets(&self) -> Buckets<'_> {
        let place = match &self.layout {
            Layout::Packed(_) => 0,
            Layout::Loose(loose) => loose.heaviest(),
        };
        Buckets { layout: &self.layout, place }
    }

    /// As `buckets`, each with the exact sum of its significands. The table must not be lean.
    pub(crate) fn summed_buckets(&self) -> impl Iterator<Item = (Bucket<'_>, u128)> {
        let mut buckets = self.buckets();
        std::iter::from_fn(move || {
            let (place, bucket) = (buckets.place, buckets.next()?);
            let significands = match &self.layout {
                Layout::Packed(packed) => packed.significands(place),
                Layout::Loose(loose) => loose.bucket(place)?.1,
            };
            Some((bucket, significands))
        })
    }

    /// At least the share of proposals that the heaviest item gets, and under twice that. An updated
    /// tree may keep a top exponent that no item has any more.
    #[inline(always)]
    pub(crate) fn heaviest_share(&self) -> f32 {
        let tree = self.tree();
        let depth = self.buckets().peek().map_or(0, |bucket| tree.top() - bucket.exponent);
        tree.top_share() / (1u64 << depth.min(63)) as f32
    }

    /// Asks for what an update of this item reads first.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        if let Layout::Loose(loose) = &self.layout {
            loose.prefetch(&self.weights, index);
        }
    }

    /// Changes a weight. The index and the weight must have been checked.
    #[inline]
    pub(crate) fn set(&mut self, index: usize, weight: f64) {
        let (loose, weights) = self.loosen();
        let old = std::mem::replace(&mut weights[index], weight);
        Kernel::best().run(
            #[inline(always)]
            move |kernel| loose.replace(kernel, index, old, weight),
        );
        self.positive = self.positive + usize::from(weight > 0.0) - usize::from(old > 0.0);
    }

    /// Changes several weights, in order. The indices and the weights must have been checked.
    pub(crate) fn set_many(&mut self, updates: &[(usize, f64)]) {
        if updates.len() < BATCH_FROM {
            return updates.iter().for_each(|&(index, weight)| self.set(index, weight.abs()));
        }
        let (loose, weights) = self.loosen();
        self.positive = Kernel::best().run(
            #[inline(always)]
            |_| loose.replace_many(weights, updates),
        );
    }

    /// Adds an item. The weight and the new length must have been checked.
    pub(crate) fn push(&mut self, weight: f64) {
        let (loose, weights) = self.loosen();
        loose.push();
        make_room(weights);
        weights.push(0.0);
        self.set(self.len() - 1, weight);
    }

    /// The two parts that an update changes. The first call converts the layout.
    #[inline(always)]
    fn loosen(&mut self) -> (&mut Loose, &mut Vec<f64>) {
        #[cold]
        fn convert(table: &mut WeightTable) {
            table.layout = Layout::Loose(Loose::new(table.len(), table.summed_buckets()));
        }
        if let Layout::Packed(_) = self.layout {
            convert(self);
        }
        match &mut self.layout {
            Layout::Loose(loose) => (loose, &mut self.weights),
            Layout::Packed(_) => unreachable!("it was replaced above"),
        }
    }
}

/// `WeightTable::new` without the copy.
pub fn table_from_vec(weights: Vec<f64>) -> Result<WeightTable> {
    WeightTable::from_vec(weights)
}

/// `WeightTable::from_logs` without the copy.
pub fn table_from_logs(mut logs: Vec<f64>) -> Result<WeightTable> {
    logs::to_weights(&mut logs)?;
    WeightTable::from_vec(logs)
}

/// The weight that a sum of significands of one exponent stands for.
pub(crate) fn weight_of(significands: u128, exponent: i32) -> Wide {
    Wide::scaled(significands as f64, exponent - EXPONENT_OF_ONE - 52)
}

impl fmt::Debug for WeightTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeightTable")
            .field("len", &self.len())
            .field("positive_count", &self.positive)
            .finish_non_exhaustive()
    }
}

/// A place in a table's chain of buckets.
#[derive(Clone, Copy)]
pub(crate) struct Buckets<'a> {
    layout: &'a Layout,
    place: usize,
}

impl<'a> Buckets<'a> {
    #[inline(always)]
    pub fn peek(mut self) -> Option<Bucket<'a>> {
        self.next()
    }
}

impl<'a> Iterator for Buckets<'a> {
    type Item = Bucket<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Bucket<'a>> {
        let bucket;
        match self.layout {
            Layout::Packed(packed) => {
                (bucket, self.place) = (packed.bucket(self.place)?, self.place + 1)
            }
            Layout::Loose(loose) => (bucket, _, self.place) = loose.bucket(self.place)?,
        }
        Some(bucket)
    }
}
