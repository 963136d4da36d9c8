//! Samples from a stream of unknown length, in one pass and O(k) memory.
//!
//! | type | law of the sample |
//! |---|---|
//! | [`Reservoir`] | that of [`Sampler::draw`](crate::Sampler::draw) |
//! | [`ReplacementReservoir`] | k independent picks |
//! | [`ProportionalReservoir`] | the inclusion probabilities of [`ProportionalSampler`](crate::ProportionalSampler) |
//!
//! Keys and sums carry a wide exponent, so each law is right up to rounding at every scale of
//! weight. An item of weight zero is never chosen.

// Each law has one core: `jumps`, `turnover` or `chao`. A core holds neither `k` nor a generator, so
// that it serves a public reservoir and `program::stream_groups` alike.
pub(crate) mod chao;
pub(crate) mod jumps;
mod proportional;
mod replacement;
pub(crate) mod reservoir;
pub(crate) mod scale;
pub(crate) mod turnover;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

pub use self::proportional::ProportionalReservoir;
pub use self::replacement::ReplacementReservoir;
pub use self::reservoir::Reservoir;
use crate::error::{Error, Result};
use crate::number::wide::Sum;
use crate::saved::{Damage, Fields, require};

/// The saved weights of at most `most` items that a reservoir holds.
fn positive_weights(fields: &Fields, most: usize) -> Result<Vec<f64>, Damage> {
    let weights: Vec<f64> = fields.list("weights")?;
    let are_positive = weights.iter().all(|&weight| weight > 0.0 && weight.is_finite());
    require(weights.len() <= most && are_positive, "list of weights").map(|()| weights)
}

fn saved_total(fields: &Fields) -> Result<Sum, Damage> {
    Sum::restore(fields.array("total")?).ok_or(Damage::Impossible("total"))
}

/// The room to add to a list that is to take one more item, and never more than `most`. A `Vec`
/// would start with four places, and double past the limit.
#[inline]
pub(crate) fn growth(len: usize, capacity: usize, most: usize) -> usize {
    if len < capacity { 0 } else { len.min(most.saturating_sub(len)).max(1) }
}

#[inline]
fn grow_heap<T: Ord>(heap: &mut BinaryHeap<T>, most: usize) -> Result<()> {
    reserve_heap(heap, growth(heap.len(), heap.capacity(), most))
}

/// `BinaryHeap::reserve_exact`, with an error in place of an abort.
#[inline]
fn reserve_heap<T: Ord>(heap: &mut BinaryHeap<T>, more: usize) -> Result<()> {
    let values = heap.len() as u128 + more as u128;
    heap.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { values })
}

/// An item that is ordered by its key alone.
#[derive(Clone, Debug)]
pub(crate) struct Keyed<K, T> {
    pub key: K,
    pub item: T,
}

impl<K: Ord, T> Ord for Keyed<K, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl<K: Ord, T> PartialOrd for Keyed<K, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord, T> PartialEq for Keyed<K, T> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<K: Ord, T> Eq for Keyed<K, T> {}
