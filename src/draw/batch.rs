//! A batch of proposals from one envelope, in three short loops: fetch, judge, keep.
//!
//! Apart, the fetches overlap their cache misses, the judging is vectorised, and nothing branches
//! on a coin. As one loop they take half as long again.

use rand::Rng;

use super::marks::Marks;
use super::propose::{descend, first_unit, is_whole, judge, settle};
use super::tuning::PREFETCH_FROM;
use crate::machine::{Kernel, prefetch};
use crate::table::WeightTable;
use crate::table::envelope::{Envelope, Gauge, Slot};

/// A random word, as the generator's bytes.
pub(super) type Word = [u8; 8];

#[derive(Default)]
pub(super) struct Batch {
    words: Vec<Word>,
    slots: Vec<Slot>,
    gauges: Vec<Gauge>,
    /// Each proposal's item if it was accepted, and otherwise the table's length.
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

    /// Makes `size` proposals, and gives what came of them, in order.
    #[inline(always)]
    pub fn propose(
        &mut self,
        size: usize,
        envelope: &impl Envelope,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
    ) -> &[u32] {
        let words = &mut self.words[..size];
        let (slots, gauges, items) =
            (&mut self.slots[..size], &mut self.gauges[..size], &mut self.items[..size]);
        rng.fill_bytes(words.as_flattened_mut());
        if let Some(lead) = envelope.common_lead() {
            let gauge = Gauge { len: table.len() as u32, cap: lead + 1 };
            fetch_equal(envelope.tree().total(), lead, gauge, words, slots, gauges);
        } else {
            if table.positive_count() >= PREFETCH_FROM {
                prefetch_slots(envelope, words);
            }
            fetch(envelope, kernel, words, slots, gauges);
        }
        let nothing = table.len() as u32;
        if judge_all(words, slots, gauges, nothing, items) {
            for at in 0..size {
                let word = u64::from_le_bytes(words[at]);
                if judge(slots[at], gauges[at], word).in_doubt {
                    items[at] = settle(envelope, word, table.weights(), rng).unwrap_or(nothing);
                }
            }
        }
        items
    }
}

#[inline(always)]
fn prefetch_slots(envelope: &impl Envelope, words: &[Word]) {
    let guide = envelope.guide();
    for &word in words {
        if let Some((slot, _)) = guide(u64::from_le_bytes(word)) {
            prefetch(slot);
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
    let guide = envelope.guide();
    for ((&word, slot), gauge) in words.iter().zip(slots).zip(gauges) {
        let word = u64::from_le_bytes(word);
        match guide(word) {
            Some((found, its_gauge)) => (*slot, *gauge) = (*found, its_gauge),
            None => fetch_by_descent(envelope, kernel, word, slot, gauge),
        }
    }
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

/// Out of line, to leave the registers to the loop.
#[cold]
#[inline(never)]
fn fetch_by_descent(
    envelope: &impl Envelope,
    kernel: Kernel,
    word: u64,
    slot: &mut Slot,
    gauge: &mut Gauge,
) {
    kernel.run(
        #[inline(always)]
        |kernel| match descend(envelope, kernel, word).and_then(|(_, run)| run.aim(word)) {
            Some((found, its_gauge)) => (*slot, *gauge) = (*found, its_gauge),
            None => *gauge = Gauge::DOUBTFUL,
        },
    );
}

/// Returns whether any verdict is in doubt.
#[inline(always)]
fn judge_all(
    words: &[Word],
    slots: &[Slot],
    gauges: &[Gauge],
    nothing: u32,
    items: &mut [u32],
) -> bool {
    let mut doubts = 0;
    for (((&word, &slot), &gauge), item) in words.iter().zip(slots).zip(gauges).zip(items) {
        let verdict = judge(slot, gauge, u64::from_le_bytes(word));
        *item = if verdict.accepted { slot.item } else { nothing };
        doubts |= u32::from(verdict.in_doubt);
    }
    doubts != 0
}

/// Moves the unmarked items to `wanted` until it is full, marking them. Returns how many.
#[inline(always)]
pub(super) fn keep(items: &[u32], marks: &mut impl Marks, wanted: &mut [usize]) -> usize {
    let mut marks = marks.reborrow();
    marks.expect(items);
    let mut picks = 0;
    for &item in items {
        let Some(place) = wanted.get_mut(picks) else { break };
        *place = item as usize;
        picks += marks.add(item);
    }
    picks
}
