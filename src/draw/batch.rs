//! A batch of proposals from one envelope, in three short loops: fetch, judge, keep.
//!
//! Apart, the fetches overlap their cache misses, the judging is vectorised, and nothing branches
//! on a coin. The few words that the guide or the judge cannot settle are taken one by one.

use rand::Rng;

use super::marks::Marks;
use super::propose::{by_descent, first_unit, is_whole, judge};
use super::tuning::{MAX_BATCH, MAX_TINY_BATCH, PREFETCH_FROM};
use crate::machine::{Kernel, prefetch};
use crate::table::WeightTable;
use crate::table::envelope::{Envelope, Gauge, Slot};

/// The proposals that are judged at once.
pub(super) const LANES: usize = 8;

/// A random word, as the generator's bytes.
pub(super) type Word = [u8; 8];

#[derive(Default)]
pub(super) struct Batch {
    words: Vec<Word>,
    slots: Vec<Slot>,
    gauges: Vec<Gauge>,
    items: Vec<u32>,
}

impl Batch {
    /// Makes room for `size` proposals.
    #[inline]
    pub fn reserve(&mut self, size: usize) {
        if self.words.len() < size {
            *self = Self {
                words: vec![Word::default(); size],
                slots: vec![Slot::default(); size],
                gauges: vec![Gauge::default(); size],
                items: vec![0; size],
            };
        }
    }

    /// As `propose`, for `size` outcomes that are used at once.
    #[inline(always)]
    pub fn propose_once(
        &mut self,
        size: usize,
        envelope: &impl Envelope,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
    ) -> &[u32] {
        self.reserve(size);
        let mut items = std::mem::take(&mut self.items);
        items.resize(items.len().max(size), 0);
        self.propose(envelope, table, kernel, rng, &mut items[..size]);
        self.items = items;
        &self.items[..size]
    }

    /// Fills `items`, a multiple of `LANES`, with the outcomes of proposals: each an item if it was
    /// accepted, and otherwise the table's length.
    pub fn propose(
        &mut self,
        envelope: &impl Envelope,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
        items: &mut [u32],
    ) {
        // A tiny table never reserves, so that its sampler stays small.
        let mut tiny: ([_; MAX_TINY_BATCH], [_; MAX_TINY_BATCH], [_; MAX_TINY_BATCH]);
        let memory = if self.words.is_empty() && items.len() <= MAX_TINY_BATCH {
            tiny = Default::default();
            (&mut tiny.0[..], &mut tiny.1[..], &mut tiny.2[..])
        } else {
            self.reserve(items.len());
            (&mut self.words[..], &mut self.slots[..], &mut self.gauges[..])
        };
        kernel.run(
            #[inline(always)]
            |kernel| Self::fetch_and_judge(memory, envelope, table, kernel, rng, items),
        );
    }

    #[inline(always)]
    fn fetch_and_judge(
        (words, slots, gauges): (&mut [Word], &mut [Slot], &mut [Gauge]),
        envelope: &impl Envelope,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
        items: &mut [u32],
    ) {
        let size = items.len();
        let (words, slots, gauges) = (&mut words[..size], &mut slots[..size], &mut gauges[..size]);
        rng.fill_bytes(words.as_flattened_mut());
        if let Some(lead) = envelope.common_lead() {
            let gauge = Gauge::new(table.len() as u32, lead + 1);
            fetch_equal(envelope.tree().total(), lead, gauge, words, slots, gauges);
        } else if table.positive_count() >= PREFETCH_FROM {
            fetch_ahead(envelope, kernel, words, slots, gauges);
        } else {
            fetch(envelope, kernel, words, slots, gauges);
        }
        let nothing = table.len() as u32;
        let doubts = judge_all(kernel, words, slots, gauges, nothing, items);
        for (half, mut doubts) in doubts.into_iter().enumerate() {
            while doubts != 0 {
                let at = 64 * half + doubts.trailing_zeros() as usize;
                doubts &= doubts - 1;
                let word = u64::from_le_bytes(words[at]);
                items[at] =
                    by_descent(envelope, kernel, word, table.weights(), rng).unwrap_or(nothing);
            }
        }
    }
}

#[inline(always)]
fn fetch(
    envelope: &impl Envelope,
    kernel: Kernel,
    words: &[Word],
    slots: &mut [Slot],
    gauges: &mut [Gauge],
) {
    aim_all(envelope, kernel, words, slots, gauges, |slot| *slot);
}

/// As `fetch`, asking for every slot before it waits for any.
#[inline(always)]
fn fetch_ahead(
    envelope: &impl Envelope,
    kernel: Kernel,
    words: &[Word],
    slots: &mut [Slot],
    gauges: &mut [Gauge],
) {
    let mut places = [&Slot { item: 0, lead: 0 }; MAX_BATCH];
    aim_all(envelope, kernel, words, &mut places, gauges, |slot| {
        prefetch(slot);
        slot
    });
    for (slot, &place) in slots.iter_mut().zip(&places) {
        *slot = *place;
    }
}

/// Notes what `take` makes of each word's slot. A word that the guide cannot aim is left in doubt.
/// Out of line, to have the registers to itself.
#[inline(never)]
fn aim_all<'a, T>(
    envelope: &'a impl Envelope,
    kernel: Kernel,
    words: &[Word],
    taken: &mut [T],
    gauges: &mut [Gauge],
    take: impl Fn(&'a Slot) -> T,
) {
    kernel.run(
        #[inline(always)]
        |_| {
            let guide = envelope.guide();
            let outputs = blocks_mut(taken).zip(blocks_mut(gauges));
            for (words, (taken, gauges)) in blocks(words).zip(outputs) {
                for lane in 0..LANES {
                    let (slot, gauge) = guide(u64::from_le_bytes(words[lane]));
                    (taken[lane], gauges[lane]) = (take(slot), gauge);
                }
            }
        },
    );
}

#[inline(always)]
fn blocks<T>(values: &[T]) -> std::slice::Iter<'_, [T; LANES]> {
    values.as_chunks().0.iter()
}

#[inline(always)]
fn blocks_mut<T>(values: &mut [T]) -> std::slice::IterMut<'_, [T; LANES]> {
    values.as_chunks_mut().0.iter_mut()
}

/// With equal weights the tree has one leaf, and a slot's contents are known without reading it.
#[inline(always)]
fn fetch_equal(
    total: u32,
    lead: u32,
    sure: Gauge,
    words: &[Word],
    slots: &mut [Slot],
    gauges: &mut [Gauge],
) {
    for ((&word, slot), gauge) in words.iter().zip(slots).zip(gauges) {
        let word = u64::from_le_bytes(word);
        *slot = Slot { item: (sure.point(word) >> 32) as u32, lead };
        *gauge = if is_whole(first_unit(word, total), total) { sure } else { Gauge::DOUBTFUL };
    }
}

/// Returns a bit for each verdict that is in doubt.
#[inline(always)]
fn judge_all(
    kernel: Kernel,
    words: &[Word],
    slots: &[Slot],
    gauges: &[Gauge],
    nothing: u32,
    items: &mut [u32],
) -> [u64; MAX_BATCH / 64] {
    let mut doubts = [0; MAX_BATCH / LANES];
    let inputs = blocks(words).zip(blocks(slots)).zip(blocks(gauges));
    for (((words, slots), gauges), (items, doubts)) in
        inputs.zip(blocks_mut(items).zip(&mut doubts))
    {
        let (pairs, factors) = (slots.map(Slot::to_bits), gauges.map(Gauge::to_bits));
        (*items, *doubts) =
            kernel.try_select_by_coins(words, pairs, factors, nothing).unwrap_or_else(|| {
                let (mut items, mut doubts) = ([0; LANES], 0);
                for lane in 0..LANES {
                    let verdict = judge(slots[lane], gauges[lane], u64::from_le_bytes(words[lane]));
                    items[lane] = if verdict.accepted { slots[lane].item } else { nothing };
                    doubts |= u8::from(verdict.in_doubt) << lane;
                }
                (items, doubts)
            });
    }
    std::array::from_fn(|half| u64::from_le_bytes(doubts.as_chunks().0[half]))
}

/// Moves the unmarked items to `wanted` until it is full, marking them. Gives the number of
/// outcomes that it looked at, and of picks.
#[inline(never)]
pub(super) fn keep(items: &[u32], marks: &mut impl Marks, wanted: &mut [usize]) -> (usize, usize) {
    let mut marks = marks.reborrow();
    marks.expect(&items[..items.len().min(wanted.len())]);
    let (offered, room) = (items.len(), wanted.len());
    let (mut items, mut wanted) = (items, wanted);
    while let Some(places) = wanted.first_chunk_mut::<LANES>()
        && let Some((block, later)) = items.split_first_chunk::<LANES>()
    {
        let mut kept = 0;
        for &item in block {
            places[kept] = item as usize;
            kept += marks.add(item);
        }
        (items, wanted) = (later, &mut wanted[kept..]);
    }
    let (used, picks) = keep_few(items, &mut marks, wanted);
    (offered - items.len() + used, room - wanted.len() + picks)
}

/// The same, one outcome at a time.
#[inline(always)]
pub(super) fn keep_few(
    items: &[u32],
    marks: &mut impl Marks,
    wanted: &mut [usize],
) -> (usize, usize) {
    let (mut used, mut picks) = (0, 0);
    while let Some(place) = wanted.get_mut(picks)
        && let Some(&item) = items.get(used)
    {
        *place = item as usize;
        (used, picks) = (used + 1, picks + marks.add(item));
    }
    (used, picks)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::table::Layout;

    #[test]
    fn fetching_ahead_finds_the_same_slots() {
        let table = WeightTable::new(&Vec::from_iter(0..1000u32)).unwrap();
        let Layout::Packed(packed) = table.layout() else { unreachable!() };
        let mut words = [Word::default(); MAX_BATCH];
        crate::DefaultRng::seed_from_u64(1).fill_bytes(words.as_flattened_mut());
        let [plain, ahead] = [fetch, fetch_ahead].map(|fetch| {
            let mut found = ([Slot::default(); MAX_BATCH], [Gauge::default(); MAX_BATCH]);
            fetch(packed, Kernel::best(), &words, &mut found.0, &mut found.1);
            found
        });
        assert_ne!(plain.0, [Slot::default(); MAX_BATCH]);
        assert_eq!(plain, ahead);
    }
}
