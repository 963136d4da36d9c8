//! The table: the weights, and all that depends on them alone.
//!
//! A *small* table, of up to 64 items, is little more than its weights. A *large* one also has its
//! buckets. The calls that draw from a table are in `draw`.

pub(crate) mod alias;
pub(crate) mod buckets;
pub(crate) mod caches;
pub(crate) mod heavy;
mod saved;
pub(crate) mod tree;
mod update;

use std::fmt;

use self::alias::AliasTable;
use self::buckets::Buckets;
use self::caches::{Caches, DrawCache, Envelope};
use self::heavy::HeavyItems;
use self::tree::Tree;
use crate::error::{Result, check_len, collect, copy};
use crate::item_tree;
use crate::number::logs;
use crate::number::weight::{self, Weight};
use crate::number::wide::{Sum, Wide};

/// Weights, preprocessed for drawing. Each draw borrows a generator, as rand's distributions do.
///
/// Drawing changes nothing that a caller can see, so any number of threads can share a table. A
/// result depends only on the weights, the updates and the generator. Proposals may be rejected, so a
/// generator that repeats one word for ever may stall a draw.
///
/// It is built in O(n), and the first draw finishes the building. A large table takes 16 bytes per
/// item. Up to 131,071 items, one that has not been updated adds an alias table of 4 to 8 more.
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
    /// Whether its own draws fill its caches. After an update they never do again, since a table cannot
    /// count its draws, and the next update might throw O(n) work away.
    is_warm: bool,
    /// Those of a large table.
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
    pub(crate) fn from_vec(mut weights: Vec<f64>) -> Result<Self> {
        check_len(weights.len())?;
        let positive = weight::check_all(&mut weights)?.positive as u32;
        let is_large = weights.len() > item_tree::WIDTH;
        let buckets = is_large.then(|| Buckets::new(&weights).map(Box::new)).transpose()?;
        Ok(Self { weights, positive, is_warm: true, buckets, caches: Caches::default() })
    }

    /// As `new`, for a table that is one of many or is drawn from once. It fills no cache, and serves
    /// for nothing but draws.
    pub(crate) fn compact(weights: &[impl Weight]) -> Result<Self> {
        let mut table = Self::new(weights)?;
        table.is_warm = false;
        if let Some(buckets) = &mut table.buckets {
            buckets.drop_sums();
        }
        Ok(table)
    }

    /// A clone without the caches, or an error in place of an abort.
    pub(crate) fn try_clone(&self) -> Result<Self> {
        let buckets = self.buckets.as_deref().map(Buckets::try_clone).transpose()?.map(Box::new);
        Ok(Self { weights: copy(&self.weights)?, buckets, caches: Caches::default(), ..*self })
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
        if self.is_small()
            && let Some(total) = weight::careful_sum(&self.weights)
        {
            return total;
        }
        self.wide_total().to_f64()
    }

    /// The probability that a single pick gives this item, or `None` if the index is out of range.
    ///
    /// It is right even where [`total`](Self::total) overflows, and costs the same.
    pub fn probability(&self, index: usize) -> Option<f64> {
        let weight = self.weight(index)?;
        Some(if weight > 0.0 { (Wide::new(weight) / self.wide_total()).to_f64() } else { 0.0 })
    }

    #[inline]
    pub(crate) fn wide_total(&self) -> Wide {
        if let Some(buckets) = &self.buckets {
            return buckets.total();
        }
        let past_floats = || self.weights.iter().map(|&w| Wide::new(w)).collect::<Sum>().value();
        weight::careful_sum(&self.weights).map_or_else(past_floats, Wide::new)
    }

    #[inline(always)]
    pub(crate) fn is_small(&self) -> bool {
        self.buckets.is_none()
    }

    #[inline(always)]
    pub(crate) fn is_warm(&self) -> bool {
        self.is_warm
    }

    #[inline(always)]
    pub(crate) fn buckets(&self) -> &Buckets {
        self.buckets.as_deref().unwrap_or_else(|| self.small_buckets())
    }

    #[cold]
    fn small_buckets(&self) -> &Buckets {
        let build = || Buckets::new(&self.weights).expect("there is memory for 64 slots");
        self.caches.buckets.get_or_init(|| Box::new(build()))
    }

    /// What a warm draw reads. The table must have a positive item.
    #[inline(always)]
    pub(crate) fn draw_cache(&self) -> Result<&DrawCache> {
        self.caches.for_draws.get().map_or_else(|| self.fill_draw_cache(), Ok)
    }

    /// The same, if it is there and the table's own draws use it.
    #[inline(always)]
    pub(crate) fn own_draw_cache(&self) -> Option<&DrawCache> {
        self.caches.for_draws.get().filter(|_| self.is_warm)
    }

    #[cold]
    fn fill_draw_cache(&self) -> Result<&DrawCache> {
        self.caches.for_draws.get_or_try_init(|| {
            let envelope = match self.len() {
                ..=alias::MAX_ITEMS => {
                    Envelope::Alias(AliasTable::new(&self.weights, self.wide_total())?)
                }
                _ => Envelope::Buckets(Box::new(self.sum_tree())),
            };
            let heavy = match &self.buckets {
                Some(buckets) => {
                    HeavyItems::of_large(&self.weights, buckets, self.positive_count())
                }
                None => HeavyItems::of_small(&self.weights),
            };
            Ok(Box::new(DrawCache { envelope, heavy }))
        })
    }

    /// Sums the bucket tree, in a time that n does not affect. The table must have a positive item.
    #[inline(never)]
    pub(crate) fn sum_tree(&self) -> Tree {
        let heads = self.buckets().heads();
        crate::machine::run_tuned(
            #[inline(always)]
            || Tree::new(|bucket| heads[bucket], self.positive_count()),
        )
    }

    /// The bytes that it holds, beyond its own.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.weights.capacity() * size_of::<f64>()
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
