//! All that a table works out from its weights only when a call needs it.

use once_cell::race::OnceBox;

use super::alias::AliasTable;
use super::buckets::Buckets;
use super::heavy::HeavyItems;
use super::tree::Tree;

/// Forks and threads share these. An update replaces them as one value, so none can outlive its weights.
///
/// Threads that race to fill one each build the same value, and the first is kept. None waits, so a
/// process that forks meanwhile strands no lock.
#[derive(Clone, Default)]
pub(super) struct Caches {
    pub for_draws: OnceBox<DrawCache>,
    /// Of a small table, for the odds and the counts. Its draws need none.
    pub buckets: OnceBox<Buckets>,
}

/// What a warm draw reads.
#[derive(Clone)]
pub(crate) struct DrawCache {
    pub envelope: Envelope<AliasTable, Box<Tree>>,
    pub heavy: Option<HeavyItems>,
}

/// A cover of every weight from above, from which the whole table's proposals are drawn.
#[derive(Clone, Copy)]
pub(crate) enum Envelope<A, T> {
    Alias(A),
    Buckets(T),
}

impl DrawCache {
    #[inline(always)]
    pub fn envelope(&self) -> Envelope<&AliasTable, &Tree> {
        match &self.envelope {
            Envelope::Alias(alias) => Envelope::Alias(alias),
            Envelope::Buckets(tree) => Envelope::Buckets(tree),
        }
    }

    /// How many of the heaviest items hold nearly all the weight: all the `positive` ones, unless the
    /// weights are steep.
    #[inline(always)]
    pub fn dominant(&self, positive: usize) -> usize {
        self.heavy.as_ref().map_or(positive, |heavy| heavy.dominant as usize)
    }
}

impl Caches {
    /// Drops them all.
    #[inline(always)]
    pub fn clear(&mut self) {
        #[cold]
        fn replace(caches: &mut Caches) {
            *caches = Caches::default();
        }
        // Taken apart, so that a new cache cannot be missed.
        let Self { for_draws, buckets } = self;
        if for_draws.get().is_some() || buckets.get().is_some() {
            replace(self);
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let for_draws = self.for_draws.get().map_or(0, |cache| {
            let envelope = match cache.envelope() {
                Envelope::Alias(alias) => alias.heap_bytes(),
                Envelope::Buckets(tree) => size_of_val(tree),
            };
            size_of_val(cache) + envelope + cache.heavy.as_ref().map_or(0, HeavyItems::heap_bytes)
        });
        for_draws + self.buckets.get().map_or(0, Buckets::heap_bytes)
    }
}
