//! All that a table works out from its weights only when a call needs it.

use once_cell::race::OnceBox;

use super::alias::AliasTable;
use super::buckets::Buckets;
use super::heavy::HeavyItems;
use super::layers::Layers;

/// Forks and threads share these. An update replaces them as one value, so none can outlive its weights.
///
/// Threads that race to fill one each build the same value, and the first is kept. None waits, so a
/// process that forks meanwhile strands no lock.
#[derive(Clone, Default)]
pub(super) struct Caches {
    pub for_draws: OnceBox<DrawCache>,
    /// Of a table that has none of its own, for the odds, the counts and removal.
    pub buckets: OnceBox<Buckets>,
}

/// What a warm draw reads.
#[derive(Clone)]
pub(crate) struct DrawCache {
    pub envelope: Envelope,
    pub heavy: Option<HeavyItems>,
}

/// A cover of every weight from above, from which the whole table's proposals are drawn.
#[derive(Clone)]
pub(crate) enum Envelope {
    Alias(AliasTable),
    Layers(Box<Layers>),
}

impl DrawCache {
    /// A draw can avoid fewer items than this by dropping their proposals, and still get a fair share
    /// for the others. That is the dominant items if the weights are steep, and else all the `positive`.
    #[inline(always)]
    pub fn avoidable(&self, positive: usize) -> usize {
        self.heavy.as_ref().map_or(positive, |heavy| heavy.dominant as usize)
    }
}

impl Caches {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        // Taken apart, so that a new cache cannot be missed.
        let Self { for_draws, buckets } = self;
        for_draws.get().is_none() && buckets.get().is_none()
    }

    /// Drops them all.
    #[inline(always)]
    pub fn clear(&mut self) {
        if !self.is_empty() {
            *self = Self::default();
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let for_draws = self.for_draws.get().map_or(0, |cache| {
            let envelope = match &cache.envelope {
                Envelope::Alias(alias) => alias.heap_bytes(),
                Envelope::Layers(layers) => layers.heap_bytes(),
            };
            size_of_val(cache) + envelope + cache.heavy.as_ref().map_or(0, HeavyItems::heap_bytes)
        });
        for_draws + self.buckets.get().map_or(0, Buckets::heap_bytes)
    }
}
