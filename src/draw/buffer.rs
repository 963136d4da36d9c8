//! The proposal buffer: accepted proposals from the whole table, made in batches and used one by one.
//!
//! A sampler that has a generator of its own keeps its buffer across calls. That is exact, since each
//! proposal is used at most once, in order, and none is passed over for what it is. Any other draw has a
//! buffer for the call alone: a clone or a forked process would repeat its picks where the caller's
//! generator would not.

use super::plan;
use super::proposer::Proposer;
use crate::random::words::Random;
use crate::table::WeightTable;

/// The most proposals that it holds. A refill's fixed cost is then small beside them.
const CAPACITY: usize = 256;

/// A restored count of picks is cut to this, from which centuries of draws cannot overflow it.
const MOST_PICKS: u64 = 1 << 62;

#[derive(Clone)]
pub(crate) struct Buffer {
    /// The unused ones are `items[next..end]`.
    next: usize,
    end: usize,
    /// The picks of earlier calls, since the table was last updated. They pay for what is made ahead.
    picks: u64,
    /// As `plan::at_once_up_to`, if the table is known to have its caches. It changes no draw.
    pub(super) at_once_up_to: usize,
    items: [u32; CAPACITY],
}

impl Buffer {
    /// An empty buffer, for a table from which this many picks have been made.
    #[inline(always)]
    pub fn after(picks: u64) -> Self {
        Self { next: 0, end: 0, picks, at_once_up_to: 0, items: [0; CAPACITY] }
    }

    /// Runs `job` on a sampler's buffer, or else on a new one.
    #[inline(always)]
    pub(super) fn own_or<T>(own: Option<&mut Self>, job: impl FnOnce(&mut Self) -> T) -> T {
        let mut new;
        job(match own {
            Some(own) => own,
            None => {
                new = Self::after(0);
                &mut new
            }
        })
    }

    /// Forgets all that was made from the table as it was.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.end = 0;
        self.next = 0;
        self.picks = 0;
        self.at_once_up_to = 0;
    }

    /// Follows a table that may have dropped its caches, with no change of its weights.
    #[inline(always)]
    pub fn forget_caches(&mut self) {
        self.at_once_up_to = 0;
    }

    /// Whether a draw with a sampler's buffer, or with none, uses this table's caches.
    #[inline(always)]
    pub(super) fn is_warm(own: Option<&Self>, table: &WeightTable) -> bool {
        plan::is_warm(table.len(), table.is_fixed(), own.map(Self::picks))
    }

    #[inline(always)]
    pub fn picks(&self) -> u64 {
        self.picks
    }

    #[inline(always)]
    pub fn count(&mut self, picks: usize) {
        self.picks += picks as u64;
    }

    #[inline(always)]
    pub(super) fn unused(&self) -> &[u32] {
        &self.items[self.next..self.end]
    }

    #[inline(always)]
    pub(super) fn use_up(&mut self, proposals: usize) {
        self.next += proposals;
    }

    /// Makes what a call wants, or as much as all the calls since the last update took if that is more.
    /// So an update throws away no more work than was used.
    #[inline(never)]
    fn refill(&mut self, proposer: &Proposer<'_>, wanted: usize, rng: &mut dyn Random) {
        let wanted = (wanted + wanted / 8).max(self.picks.min(CAPACITY as u64) as usize);
        // It stays empty if the generator panics.
        self.next = 0;
        self.end = 0;
        while self.end == 0 {
            self.end = proposer.fill(wanted, rng, &mut self.items);
        }
    }

    /// The next proposal as a whole call's pick, if there is one.
    #[inline(always)]
    pub(super) fn take_one(&mut self) -> Option<usize> {
        (self.next < self.end).then(|| {
            self.count(1);
            self.take()
        })
    }

    /// The next proposal, for a call that still wants this many picks.
    #[inline(always)]
    pub(super) fn next(
        &mut self,
        proposer: &Proposer<'_>,
        wanted: usize,
        rng: &mut dyn Random,
    ) -> usize {
        if self.next >= self.end {
            self.refill(proposer, wanted, rng);
        }
        self.take()
    }

    #[inline(always)]
    fn take(&mut self) -> usize {
        self.next += 1;
        self.items[(self.next - 1) % CAPACITY] as usize
    }

    /// The next proposals, at least one, which stay unused until `use_up`.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        proposer: &Proposer<'_>,
        wanted: usize,
        rng: &mut dyn Random,
    ) -> &[u32] {
        if self.next >= self.end {
            self.refill(proposer, wanted, rng);
        }
        self.unused()
    }

    /// Fills `picks` with the next proposals.
    #[inline(never)]
    pub(super) fn copy_into(
        &mut self,
        proposer: &Proposer<'_>,
        rng: &mut dyn Random,
        mut picks: &mut [usize],
    ) {
        while !picks.is_empty() {
            let proposals = self.offer(proposer, picks.len(), rng);
            let count = proposals.len().min(picks.len());
            picks.iter_mut().zip(proposals).for_each(|(pick, &item)| *pick = item as usize);
            self.use_up(count);
            picks = &mut picks[count..];
        }
    }

    /// The halves of the count of picks, and then the unused proposals.
    pub fn save(&self) -> impl Iterator<Item = u32> {
        [self.picks as u32, (self.picks >> 32) as u32].into_iter().chain(self.unused().to_vec())
    }

    /// The inverse of `save`. `None` if no draws from this table could have left it.
    pub fn restore(saved: &[u32], table: &WeightTable) -> Option<Self> {
        let (&[low, high], unused) = saved.split_first_chunk()?;
        let mut buffer = Self::after((u64::from(high) << 32 | u64::from(low)).min(MOST_PICKS));
        buffer.items.get_mut(..unused.len())?.copy_from_slice(unused);
        buffer.end = unused.len();
        let is_positive = |&item: &u32| table.weight(item as usize).is_some_and(|w| w > 0.0);
        unused.iter().all(is_positive).then_some(buffer)
    }
}
