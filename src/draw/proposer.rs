//! Proposals from the whole table. Those that are accepted are independent picks, with replacement.

use rand::Rng;

use super::batch::{self, Leaves};
use super::descent::propose;
use crate::error::Result;
use crate::machine::Kernel;
use crate::random::words::Random;
use crate::table::WeightTable;
use crate::table::alias::{self, AliasTable};
use crate::table::caches::Envelope;
use crate::table::heavy::HeavyItems;
use crate::table::tree::Tree;

/// A table, and what makes its proposals.
#[derive(Clone, Copy)]
pub(super) struct Proposer<'a> {
    pub table: &'a WeightTable,
    envelope: Envelope<&'a AliasTable, &'a Tree>,
    pub heavy: Option<&'a HeavyItems>,
    /// As `DrawCache::dominant`. A cold draw does not know, and assumes the worst: one.
    pub dominant: usize,
}

impl<'a> Proposer<'a> {
    /// A warm draw uses the table's caches. Any other sums the bucket tree for itself, in `summed`,
    /// or has no proposer if the table is small. The table must have a positive item.
    #[inline(always)]
    pub fn new(
        table: &'a WeightTable,
        is_warm: bool,
        summed: &'a mut Option<Tree>,
    ) -> Result<Option<Self>> {
        if is_warm {
            let cache = table.draw_cache()?;
            return Ok(Some(Self {
                table,
                envelope: cache.envelope(),
                heavy: cache.heavy.as_ref(),
                dominant: cache.dominant(table.positive_count()),
            }));
        } else if table.is_small() {
            return Ok(None);
        }
        let envelope = Envelope::Buckets(&*summed.insert(table.sum_tree()));
        Ok(Some(Self { table, envelope, heavy: None, dominant: 1 }))
    }

    #[inline(always)]
    pub fn alias_table(self) -> Option<&'a AliasTable> {
        match self.envelope {
            Envelope::Alias(alias) => Some(alias),
            Envelope::Buckets(_) => None,
        }
    }

    /// One pick.
    #[inline(always)]
    pub fn pick(self, rng: &mut impl Rng) -> usize {
        let weights = self.table.weights();
        let tree = match self.envelope {
            Envelope::Alias(alias) => return alias.pick(weights, rng),
            Envelope::Buckets(tree) => tree,
        };
        let heads = self.table.buckets().heads();
        Kernel::best().run(
            #[inline(always)]
            move |kernel| loop {
                if let Some(item) = propose(kernel, self.table, tree, heads, rng) {
                    return item;
                }
            },
        )
    }

    /// Writes about `wanted` picks at the start of `picks`, or as many as fit, and gives how many.
    #[inline(always)]
    pub fn fill(&self, wanted: usize, rng: &mut dyn Random, picks: &mut [u32]) -> usize {
        match self.envelope {
            Envelope::Alias(alias) => {
                let count = wanted.min(picks.len()).next_multiple_of(alias::LANES);
                alias.fill(self.table.weights(), rng, &mut picks[..count]);
                count
            }
            Envelope::Buckets(tree) => {
                // About one proposal in four is rejected.
                let proposals =
                    (wanted + wanted / 3).min(picks.len()).next_multiple_of(batch::LANES);
                let buckets = self.table.buckets();
                let head = |at: usize| buckets.heads()[at];
                let leaves = Leaves::new(tree, head, |at| &buckets.slots()[head(at).range()]);
                leaves.propose(self.table.weights(), rng, &mut picks[..proposals])
            }
        }
    }
}
