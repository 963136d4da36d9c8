//! The table: the weights, and all that depends on them alone.
//!
//! A *small* table, of up to 64 items, is little more than its weights. A larger one also has its
//! buckets. Once updated, a table of up to 256 items has kept sums instead. The calls that draw from a
//! table are in `draw`.

pub(crate) mod alias;
pub(crate) mod buckets;
pub(crate) mod caches;
pub(crate) mod heavy;
mod kept;
pub(crate) mod layers;
pub(crate) mod saved;
pub(crate) mod tree;
pub(crate) mod update;

use std::fmt;

use self::alias::AliasTable;
use self::buckets::Buckets;
use self::buckets::sort::Grading;
use self::caches::{Caches, DrawCache, Envelope};
use self::heavy::HeavyItems;
use self::kept::KeptSums;
use self::layers::Layers;
use crate::error::{Result, check_len, collect, copy};
use crate::item_tree;
use crate::item_tree::stored::StoredTree;
use crate::machine::{boxed, run_tuned};
use crate::number::logs;
use crate::number::weight::{self, Parts, Weight};
use crate::number::wide::Wide;

/// Weights, preprocessed for drawing. Each draw borrows a generator, as rand's distributions do.
///
/// Drawing changes nothing that a caller can see, so any number of threads can share a table. A
/// result depends only on the weights, the updates and the generator. Proposals may be rejected, so a
/// generator that repeats one word for ever may stall a draw.
///
/// It is built in O(n), and the first draw finishes the building. A large table takes 12 bytes per
/// item. Up to 131,071 items, one that has not been updated adds an alias table of 4 to 8 more. A changing
/// table takes 12 bytes per item up to 256 items, and 20 to 25 above that. `clone` aborts if memory runs
/// out, as a vector's does.
///
/// ```
/// let mut rng = tombola::rand::rng();
/// let mut table = tombola::WeightTable::new(&[1, 0, 3])?;
/// assert_eq!(table.probability(2), Some(0.75));
/// assert!(!table.draw(2, &mut rng)?.contains(&1));
///
/// table.set_weight(2, 0.0)?;
/// assert_eq!(table.draw_one(&mut rng)?, 0);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias("WeightedIndex", "WeightedAliasIndex", "WeightedTreeIndex"))]
pub struct WeightTable {
    weights: Vec<f64>,
    positive: u32,
    /// Whether it is as it was built. Only then do its own draws fill its caches, since a table cannot
    /// count its draws, and the next update might throw O(n) work away.
    is_fixed: bool,
    /// It has one of these two at most.
    sums: Option<KeptSums>,
    buckets: Option<Box<Buckets>>,
    caches: Caches,
}

impl WeightTable {
    /// Builds a table. The weights need not sum to 1, and may all be zero.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite, or there are more than 2^32 − 1 of them.
    pub fn new<W: Weight>(weights: &[W]) -> Result<Self> {
        Self::from_vec(weight::to_vec(weights)?)
    }

    /// As [`new`](Self::new), from an iterator of weights.
    ///
    /// # Errors
    /// Those of `new`.
    ///
    /// ```
    /// let words = ["a", "weighted", "draw"];
    /// let table = tombola::WeightTable::try_from_iter(words.iter().map(|word| word.len()))?;
    /// assert_eq!(table.weights(), [1.0, 8.0, 4.0]);
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn try_from_iter<W: Weight>(weights: impl IntoIterator<Item = W>) -> Result<Self> {
        let weights = weights.into_iter();
        // One too many is enough to refuse an iterator that never ends.
        let most = crate::error::MAX_ITEMS.saturating_add(1);
        check_len(weights.size_hint().0)?;
        let mut weights = collect(weights.take(most).map(|weight| weight.to_f64()))?;
        weights.shrink_to_fit();
        Self::from_vec(weights)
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
        Self::from_vec_of_logs(weight::to_vec(logs)?)
    }

    /// As `from_logs`, keeping the vector.
    pub(crate) fn from_vec_of_logs(mut logs: Vec<f64>) -> Result<Self> {
        logs::to_weights(&mut logs)?;
        Self::from_vec(logs)
    }

    /// As `new`, keeping the vector.
    pub(crate) fn from_vec(weights: Vec<f64>) -> Result<Self> {
        Self::build(weights, true)
    }

    /// As `new`, for a table that is one of many or is drawn from once, and so must fill no cache.
    pub(crate) fn uncached(weights: &[impl Weight]) -> Result<Self> {
        Self::build(weight::to_vec(weights)?, false)
    }

    fn build(mut weights: Vec<f64>, is_fixed: bool) -> Result<Self> {
        check_len(weights.len())?;
        let range = weight::check_all(&mut weights)?;
        let grading = match Parts::of_positive(range.most) {
            Some(top) if is_fixed && weights.len() > alias::MAX_ITEMS => {
                Grading::below(top.exponent)
            }
            _ => Grading::NONE,
        };
        let is_large = weights.len() > item_tree::WIDTH;
        let buckets = is_large.then(|| boxed(Buckets::new(&weights, grading)?)).transpose()?;
        let (positive, caches) = (range.positive as u32, Caches::default());
        Ok(Self { weights, positive, is_fixed, sums: None, buckets, caches })
    }

    /// A clone without the caches, or an error in place of an abort.
    pub(crate) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            weights: copy(&self.weights)?,
            sums: self.sums.as_ref().map(KeptSums::try_clone).transpose()?,
            buckets: self
                .buckets
                .as_ref()
                .map(|buckets| boxed(buckets.try_clone()?))
                .transpose()?,
            caches: Caches::default(),
            ..*self
        })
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
        self.positive as usize
    }

    /// An item's weight, or `None` if the index is out of range.
    #[inline]
    pub fn weight(&self, index: usize) -> Option<f64> {
        self.weights.get(index).copied()
    }

    /// All the weights, by index.
    #[inline]
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The sum of the weights, in O(1), or infinity if it passes `f64::MAX`.
    ///
    /// It depends on the present weights alone, so updates leave no drift in it.
    #[inline]
    pub fn total(&self) -> f64 {
        let kept =
            self.sums.as_ref().and_then(|sums| sums.total_if_sure(&self.weights, self.positive));
        kept.unwrap_or_else(|| {
            run_tuned(
                #[inline(always)]
                || self.wide_total().to_f64(),
            )
        })
    }

    /// The probability that a single pick gives this item, or `None` if the index is out of range.
    ///
    /// It is right even where [`total`](Self::total) overflows, and costs the same.
    pub fn probability(&self, index: usize) -> Option<f64> {
        let weight = self.weight(index)?;
        Some(if weight > 0.0 { (Wide::new(weight) / self.wide_total()).to_f64() } else { 0.0 })
    }

    #[inline(always)]
    pub(crate) fn wide_total(&self) -> Wide {
        match &self.buckets {
            // Updates would take these buckets away, and must leave no trace in the total.
            Some(buckets) if self.len() > kept::MAX_ITEMS || buckets.total_is_sure() => {
                buckets.total()
            }
            _ => weight::total(&self.weights),
        }
    }

    #[inline(always)]
    pub(crate) fn is_small(&self) -> bool {
        self.len() <= item_tree::WIDTH
    }

    #[inline(always)]
    pub(crate) fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    #[inline(always)]
    pub(crate) fn has_kept_sums(&self) -> bool {
        self.sums.is_some()
    }

    #[inline(always)]
    pub(crate) fn kept_sums(&self) -> Option<StoredTree<'_>> {
        self.sums.as_ref().map(|sums| sums.tree(&self.weights))
    }

    #[inline(always)]
    pub(crate) fn own_buckets(&self) -> Option<&Buckets> {
        self.buckets.as_deref()
    }

    /// Its own, or else those of its caches.
    #[inline(always)]
    pub(crate) fn buckets(&self) -> Result<&Buckets> {
        self.own_buckets()
            .map_or_else(|| self.caches.buckets.get_or_try_init(|| self.new_buckets()), Ok)
    }

    /// What a warm draw reads. The table must have a positive item.
    #[inline(always)]
    pub(crate) fn draw_cache(&self) -> Result<&DrawCache> {
        self.caches.for_draws.get().map_or_else(|| self.fill_draw_cache(), Ok)
    }

    /// The same, if it is there and the table's own draws use it.
    #[inline(always)]
    pub(crate) fn own_draw_cache(&self) -> Option<&DrawCache> {
        self.caches.for_draws.get().filter(|_| self.is_fixed)
    }

    #[cold]
    fn fill_draw_cache(&self) -> Result<&DrawCache> {
        self.caches.for_draws.get_or_try_init(|| {
            let envelope = match self.len() {
                ..=alias::MAX_ITEMS => {
                    Envelope::Alias(AliasTable::new(&self.weights, self.wide_total())?)
                }
                _ => Envelope::Layers(boxed(Layers::new(&self.weights, self.buckets()?)?)?),
            };
            let heavy = match self.is_small() {
                true => HeavyItems::of_small(&self.weights)?,
                false => {
                    HeavyItems::of_large(&self.weights, self.buckets()?, self.positive_count())?
                }
            };
            boxed(DrawCache { envelope, heavy })
        })
    }

    /// The bytes that it holds, beyond its own.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.weights.capacity() * size_of::<f64>()
            + self.sums.as_ref().map_or(0, KeptSums::heap_bytes)
            + self.buckets.as_deref().map_or(0, Buckets::heap_bytes)
            + self.caches.heap_bytes()
    }
}

impl fmt::Debug for WeightTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeightTable")
            .field("len", &self.len())
            .field("positive_count", &self.positive)
            .finish_non_exhaustive()
    }
}
