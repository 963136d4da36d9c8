//! Proposals from the whole table. Those that are accepted are independent picks, with replacement.

use rand::Rng;

use super::batch::{self, Leaves};
use super::{plan, root};
use crate::error::Result;
use crate::random::words::Random;
use crate::table::buckets::Buckets;
use crate::table::caches::{DrawCache, Envelope};
use crate::table::tree::Tree;
use crate::table::{WeightTable, alias, layers};

/// A table with a positive item, and what makes its proposals.
#[derive(Clone, Copy)]
pub(super) enum Proposer<'a> {
    Warm(&'a WeightTable, &'a DrawCache),
    Cold(&'a WeightTable, &'a Buckets),
}

impl<'a> Proposer<'a> {
    /// A cold draw from a table that has no buckets has none.
    #[inline(always)]
    pub fn new(table: &'a WeightTable, is_warm: bool) -> Result<Option<Self>> {
        if is_warm {
            return Ok(Some(Self::Warm(table, table.draw_cache()?)));
        }
        Ok(table.own_buckets().map(|buckets| Self::Cold(table, buckets)))
    }

    #[inline(always)]
    pub fn cache(self) -> Option<&'a DrawCache> {
        if let Self::Warm(_, cache) = self { Some(cache) } else { None }
    }

    /// One pick.
    #[inline(always)]
    pub fn pick(self, rng: &mut impl Rng) -> usize {
        match self {
            Self::Warm(table, cache) => match &cache.envelope {
                Envelope::Alias(alias) => alias.pick(table.weights(), rng),
                Envelope::Layers(layers) => layers.over(table).pick(rng),
            },
            Self::Cold(table, buckets) => root::pick(buckets, table.weights(), rng),
        }
    }

    /// Writes about `wanted` picks at the start of `picks`, or as many as fit, and gives how many.
    #[inline(always)]
    pub fn fill(self, wanted: usize, mut rng: &mut dyn Random, picks: &mut [u32]) -> usize {
        match self {
            Self::Warm(table, cache) => {
                const { assert!(alias::LANES == layers::LANES) };
                let count = wanted.min(picks.len()).next_multiple_of(alias::LANES);
                match &cache.envelope {
                    Envelope::Alias(alias) => alias.fill(table.weights(), rng, &mut picks[..count]),
                    Envelope::Layers(layers) => layers.over(table).fill(rng, &mut picks[..count]),
                }
                count
            }
            Self::Cold(..) if wanted <= plan::MOST_FROM_ROOT => {
                picks[..wanted].fill_with(|| self.pick(&mut rng) as u32);
                wanted
            }
            Self::Cold(table, buckets) => {
                // About one proposal in four is rejected.
                let count = (wanted + wanted / 3).min(picks.len()).next_multiple_of(batch::LANES);
                let tree = Tree::of(buckets.heads(), table.positive_count());
                let head = |at: usize| buckets.heads()[at];
                let leaves = Leaves::new(&tree, head, |at| &buckets.slots()[head(at).range()]);
                leaves.propose(table.weights(), rng, &mut picks[..count])
            }
        }
    }
}
