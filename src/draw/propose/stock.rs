//! Proposals that are made ahead, in a batch and at a batch's price, for later calls to use.
//!
//! That is exact, since nothing looks at one before it is used, and each is used once. Only
//! a sampler that has a generator of its own keeps any past the end of a call.

use rand::Rng;

use super::words::{Source, Words};
use crate::draw::root::WIDTH;
use crate::draw::root::ready::light_top;
use crate::draw::tuning::{MAX_BATCH, MAX_STOCK, SHORT};
use crate::table::WeightTable;
use crate::weight::Parts;

/// The outcomes of proposals from one envelope: each an item, or the table's length if rejected.
#[derive(Clone, Default)]
pub(in crate::draw) struct Stock {
    outcomes: Vec<u32>,
    /// The first that is unused.
    next: usize,
}

impl Stock {
    /// `None` unless the table's items of the exponent `top` or less could have given these.
    fn holding(outcomes: &[u32], table: &WeightTable, top: Option<i32>) -> Option<Self> {
        let is_possible = |&item: &u32| match table.weight(item as usize) {
            Some(weight) => weight > 0.0 && Some(Parts::of(weight).exponent) <= top,
            None => item as usize == table.len() && top.is_some(),
        };
        (outcomes.len() <= MAX_STOCK && outcomes.iter().all(is_possible))
            .then(|| Self { outcomes: outcomes.to_vec(), next: 0 })
    }

    pub fn reserve(&mut self, size: usize) {
        self.outcomes.reserve_exact(size.saturating_sub(self.outcomes.len()));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.next >= self.outcomes.len()
    }

    #[inline(always)]
    pub fn unused(&self) -> &[u32] {
        &self.outcomes[self.next..]
    }

    /// The next outcomes, for a call that wants this many picks: few enough that wear shows soon.
    #[inline(always)]
    pub fn offer(&self, wanted: usize) -> &[u32] {
        let unused = self.unused();
        &unused[..unused.len().min(wanted + MAX_BATCH / 4)]
    }

    /// Puts an outcome in the place of each of these that is `gap`, and counts those in `used`. If it
    /// runs out, it gives the places from the first gap that is left.
    #[inline(always)]
    pub fn fill_in<'p>(
        &mut self,
        places: &'p mut [u32],
        gap: u32,
        used: &mut usize,
    ) -> Option<&'p mut [u32]> {
        let (mut next, mut at) = (self.next, 0);
        while let (Some(place), Some(&outcome)) = (places.get_mut(at), self.outcomes.get(next)) {
            next += usize::from(*place == gap);
            *place = std::hint::select_unpredictable(*place == gap, outcome, *place);
            at += 1;
        }
        *used += next - std::mem::replace(&mut self.next, next);
        let first = at + places[at..].iter().position(|&place| place == gap)?;
        Some(&mut places[first..])
    }

    #[inline(always)]
    pub fn use_up(&mut self, count: usize) {
        self.next += count;
    }

    /// Uses up the outcomes to the first that is not `nothing`, and gives it.
    #[inline(always)]
    pub fn next_pick(&mut self, nothing: usize) -> Option<usize> {
        loop {
            let item = *self.outcomes.get(self.next)? as usize;
            self.next += 1;
            if item != nothing {
                return Some(item);
            }
        }
    }

    /// Fills a few `picks` with distinct items, after those that are `found`, until it runs out. Gives
    /// how many there then are.
    #[inline(always)]
    pub fn keep_few(&mut self, nothing: usize, picks: &mut [usize], mut found: usize) -> usize {
        let (mut next, mut kept) = (self.next, [nothing; SHORT]);
        // Unrolled, so that the picks stay in registers.
        'picks: for (at, pick) in (0..SHORT).zip(picks) {
            if at >= found {
                *pick = loop {
                    let Some(&item) = self.outcomes.get(next) else { break 'picks };
                    next += 1;
                    if item as usize != nothing
                        && kept[..at].iter().all(|&old| old != item as usize)
                    {
                        break item as usize;
                    }
                };
                found = at + 1;
            }
            kept[at] = *pick;
        }
        self.next = next;
        found
    }

    /// Has `fill` write `size` new outcomes. If it panics, the stock stays empty.
    #[inline(always)]
    pub fn refill(&mut self, size: usize, fill: impl FnOnce(&mut [u32])) {
        debug_assert!(self.is_empty());
        self.outcomes.resize(size, 0);
        self.next = size;
        fill(&mut self.outcomes);
        self.next = 0;
    }
}

/// Whole draws of one size, from a root that holds every item. They spare a short draw the root's
/// fixed cost.
#[derive(Clone, Default)]
pub(in crate::draw) struct Drawn {
    picks: Stock,
    k: usize,
}

impl Drawn {
    /// `None` unless these could be such draws of `k`.
    fn holding(picks: &[u32], table: &WeightTable, k: usize) -> Option<Self> {
        let is_draw = |draw: &[u32]| (0..k).all(|at| !draw[..at].contains(&draw[at]));
        let fits = picks.len() <= WIDTH && picks.len().is_multiple_of(k) && k <= WIDTH;
        let are_items = picks.iter().all(|&item| (item as usize) < table.len());
        let picks = Stock::holding(picks, table, Some(i32::MAX)).filter(|_| fits && are_items)?;
        picks.unused().chunks(k.max(1)).all(is_draw).then_some(Self { picks, k })
    }

    pub fn reserve(&mut self) {
        self.picks.reserve(WIDTH);
    }

    /// Fills `picks` with the next draw, if there is one of that size.
    #[inline(always)]
    pub fn take(&mut self, picks: &mut [usize]) -> bool {
        let (Stock { outcomes, next }, k) = (&mut self.picks, picks.len());
        if k == self.k
            && let Some(draw) = outcomes.get(*next..*next + k)
        {
            picks.iter_mut().zip(draw).for_each(|(pick, &item)| *pick = item as usize);
            *next += k;
            return true;
        }
        false
    }

    /// Drops a draw, if there is one, so that a size that is no longer asked for makes way.
    pub fn drop_one(&mut self) -> bool {
        let has_one = !self.picks.is_empty();
        self.picks.use_up(self.k * usize::from(has_one));
        has_one
    }

    pub fn refill(&mut self, k: usize, picks: &[usize]) {
        self.picks.outcomes.clear();
        self.picks.outcomes.extend(picks.iter().map(|&pick| pick as u32));
        (self.picks.next, self.k) = (0, k);
    }
}

/// Where the count of proposals stops, which is past every threshold.
const MAX_MADE: usize = 1 << 20;

/// All that a sampler has made ahead. Beside its table and its generator, this fixes its draws.
#[derive(Clone, Default)]
pub(crate) struct Stocks {
    /// From the whole table.
    pub(in crate::draw) whole: Stock,
    /// From the items that the ready root does not hold.
    pub(in crate::draw) light: Stock,
    pub(in crate::draw) drawn: Drawn,
    pub(in crate::draw) words: Words,
    /// The proposals made since the last update, which pay for what is made ahead.
    pub(in crate::draw) made: usize,
    /// Whether anything random may outlive a call. A caller's generator may be one that a clone or a
    /// forked process does not repeat, and its picks must then not be repeated either.
    pub(in crate::draw) last: bool,
}

impl Stocks {
    /// Empty stocks, for a generator of the sampler's own.
    pub fn lasting() -> Self {
        Self { last: true, ..Self::default() }
    }

    /// The same, for a table from which as many proposals have been made as for these.
    pub fn lasting_beside(&self) -> Self {
        Self { made: self.made, ..Self::lasting() }
    }

    /// Becomes a copy of `other`, in its own memory.
    pub fn copy(&mut self, other: &Self) {
        let theirs = [&other.whole, &other.light, &other.drawn.picks];
        self.drawn.k = other.drawn.k;
        for (ours, theirs) in self.all().into_iter().zip(theirs) {
            ours.outcomes.clone_from(&theirs.outcomes);
            ours.next = theirs.next;
        }
        (self.words, self.made, self.last) = (other.words.clone(), other.made, other.last);
    }

    #[inline(always)]
    fn all(&mut self) -> [&mut Stock; 3] {
        [&mut self.whole, &mut self.light, &mut self.drawn.picks]
    }

    /// Whether they last, the count of proposals, the size of the whole draws, the lengths of the
    /// three stocks, those stocks, and the words.
    pub fn save(&self) -> Vec<u32> {
        let [whole, light, drawn] =
            [&self.whole, &self.light, &self.drawn.picks].map(Stock::unused);
        let counts =
            [self.last.into(), self.made, self.drawn.k, whole.len(), light.len(), drawn.len()];
        [&counts.map(|n| n as u32), whole, light, drawn, self.words.unused()].concat()
    }

    /// The inverse of `save`. `None` if no draws from this table could have left these.
    pub fn restore(saved: &[u32], table: &WeightTable) -> Option<Self> {
        let (&[last, made, k, whole, light, drawn], mut saved) = saved.split_first_chunk()?;
        let top = table.buckets().peek().map(|bucket| bucket.exponent);
        Some(Self {
            last: (last == 1 || last == 0 && saved.is_empty()).then_some(last == 1)?,
            made: Some(made as usize).filter(|&made| made <= MAX_MADE)?,
            whole: Stock::holding(saved.split_off(..whole as usize)?, table, top)?,
            light: Stock::holding(saved.split_off(..light as usize)?, table, light_top(table))?,
            drawn: Drawn::holding(saved.split_off(..drawn as usize)?, table, k as usize)?,
            words: Words::holding(saved)?,
        })
    }

    /// Empties the stocks, and keeps their memory. The words suit any table.
    #[inline(always)]
    pub(in crate::draw) fn void(&mut self) {
        self.all().into_iter().for_each(|stock| stock.next = stock.outcomes.len());
    }

    /// Drops all that may not outlive a call.
    #[inline(always)]
    pub(in crate::draw) fn end_call(&mut self) {
        if !self.last {
            self.void();
            self.words.void();
        }
    }

    /// How much to make beyond what a call needs: as much again as has been made since the last
    /// update, so that what the next one voids was paid for by what was used.
    #[inline(always)]
    pub(in crate::draw) fn ahead(&self) -> usize {
        if self.last { self.made } else { 0 }
    }

    #[inline(always)]
    pub(in crate::draw) fn source<'a>(&'a mut self, rng: &'a mut dyn Rng) -> Source<'a> {
        Source::new(rng, &mut self.words, if self.last { usize::MAX } else { 0 })
    }

    #[inline(always)]
    pub fn count(&mut self, proposals: usize) {
        self.made = self.made.saturating_add(proposals).min(MAX_MADE);
    }
}
