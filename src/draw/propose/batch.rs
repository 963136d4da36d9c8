//! A batch of proposals from one envelope, in two short loops: fetch and judge.
//!
//! Apart, the fetches overlap their cache misses, the judging is vectorised, and nothing branches
//! on a coin. The few words that these cannot settle are taken one by one.

use rand::Rng;

use super::{by_descent, first_unit, is_whole, judge, propose};
use crate::draw::root;
use crate::draw::tuning::{BATCH_FROM, MAX_BATCH, PREFETCH_FROM};
use crate::machine::{Kernel, prefetch};
use crate::table::WeightTable;
use crate::table::envelope::{Envelope, Gauge, Slot, UNAIMED};
use crate::table::shortcut::borders;
use crate::table::tree::{REST, WIDTH};

/// The proposals that are judged at once.
pub(in crate::draw) const LANES: usize = 8;

/// A random word, as the generator's bytes.
type Word = [u8; 8];

struct Arrays {
    words: [Word; MAX_BATCH],
    slots: [Slot; MAX_BATCH],
    gauges: [Gauge; MAX_BATCH],
    /// For each word, its place in `Runs`, modulo their number. All ones is the last, which is unaimed.
    places: [u16; MAX_BATCH],
}

/// A small table makes its proposals one by one and never reserves it, so its sampler stays small.
#[derive(Default)]
pub(in crate::draw) struct Batch(Option<Box<Arrays>>);

/// An envelope, and what its batches share.
pub(in crate::draw) struct Target<'a, E> {
    envelope: &'a E,
    runs: Option<Runs<'a>>,
}

impl<'a, E> Target<'a, E> {
    #[inline(always)]
    pub fn new(envelope: &'a E) -> Self {
        Self { envelope, runs: None }
    }
}

impl Batch {
    pub fn reserve(&mut self) {
        self.0.get_or_insert_with(|| {
            Box::new(Arrays {
                words: [Word::default(); MAX_BATCH],
                slots: [Slot::default(); MAX_BATCH],
                gauges: [Gauge::default(); MAX_BATCH],
                places: [0; MAX_BATCH],
            })
        });
    }

    /// Fills `outcomes` with those of proposals: each an item if it was accepted, and otherwise the
    /// table's length. From `BATCH_FROM` on, they must be a multiple of `LANES`.
    #[inline(never)]
    pub fn propose(
        &mut self,
        target: &mut Target<'_, impl Envelope>,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
        outcomes: &mut [u32],
    ) {
        let (envelope, weights, nothing) = (target.envelope, table.weights(), table.len() as u32);
        if outcomes.len() < BATCH_FROM || table.positive_count() <= root::WIDTH {
            return kernel.run(
                #[inline(always)]
                |kernel| {
                    for outcome in outcomes {
                        let word = rng.next_u64();
                        *outcome = propose(envelope, kernel, word, weights, rng).unwrap_or(nothing);
                    }
                },
            );
        }
        self.reserve();
        let Some(arrays) = &mut self.0 else { return };
        arrays.propose(target, table, kernel, rng, outcomes);
    }

    /// A batch, whatever the table's size.
    #[cfg(test)]
    pub fn propose_together(
        &mut self,
        envelope: &impl Envelope,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
        outcomes: &mut [u32],
    ) {
        self.reserve();
        self.0.as_mut().unwrap().propose(&mut Target::new(envelope), table, kernel, rng, outcomes);
    }
}

impl Arrays {
    #[inline(always)]
    fn propose(
        &mut self,
        target: &mut Target<'_, impl Envelope>,
        table: &WeightTable,
        kernel: Kernel,
        rng: &mut dyn Rng,
        outcomes: &mut [u32],
    ) {
        let (envelope, size, nothing) = (target.envelope, outcomes.len(), table.len() as u32);
        rng.fill_bytes(self.words[..size].as_flattened_mut());
        // A shorter batch is mostly of a few heavy items, which are in the cache.
        let is_large = table.positive_count() >= PREFETCH_FROM && size >= MAX_BATCH / 2;
        if let Some(lead) = envelope.common_lead() {
            self.fetch_equal(kernel, size, envelope.tree().total(), Slot { item: nothing, lead });
        } else if let Some(aim) = envelope.shortcut() {
            self.fetch(
                kernel,
                size,
                is_large,
                #[inline(always)]
                move |word, _| aim(word),
            );
        } else {
            let runs = target.runs.get_or_insert_with(|| Runs::of(envelope));
            self.fetch_by_runs(kernel, size, is_large, runs);
        }
        let doubts = self.judge_all(kernel, nothing, outcomes);
        for (first, mut doubts) in (0..).step_by(64).zip(doubts) {
            while doubts != 0 {
                let at = first + doubts.trailing_zeros() as usize;
                doubts &= doubts - 1;
                let word = u64::from_le_bytes(self.words[at]);
                let outcome = by_descent(envelope, Kernel::PORTABLE, word, table.weights(), rng);
                outcomes[at] = outcome.unwrap_or(nothing);
            }
        }
    }

    /// Notes each word's slot and gauge. In a large table, it asks for every slot before it waits
    /// for any.
    #[inline(always)]
    fn fetch<'a>(
        &mut self,
        kernel: Kernel,
        size: usize,
        is_large: bool,
        aim: impl Fn(u64, u16) -> (&'a Slot, Gauge) + Copy,
    ) {
        let (inputs, gauges) = ((&self.words[..size], &self.places[..]), &mut self.gauges);
        if !is_large {
            return aim_all(kernel, inputs, &mut self.slots, gauges, aim, |slot| *slot);
        }
        let mut found = [UNAIMED.0; MAX_BATCH];
        aim_all(kernel, inputs, &mut found, gauges, aim, |slot| {
            prefetch(slot);
            slot
        });
        for (slot, &found) in self.slots[..size].iter_mut().zip(&found) {
            *slot = *found;
        }
    }

    /// The descent of many words at once, by their top bits.
    #[inline(never)]
    fn fetch_by_runs(&mut self, kernel: Kernel, size: usize, is_large: bool, runs: &Runs<'_>) {
        const AT_ONCE: usize = 32;
        kernel.run(
            #[inline(always)]
            |_| {
                let all = self.words.as_chunks::<AT_ONCE>().0.iter().take(size.div_ceil(AT_ONCE));
                for (words, places) in all.zip(self.places.as_chunks_mut::<AT_ONCE>().0) {
                    let mut cells = [0; AT_ONCE];
                    for (cell, word) in cells.iter_mut().zip(words) {
                        *cell = (u64::from_le_bytes(*word) >> (64 - CELL_BITS)) as i16;
                    }
                    let (mut reached, mut passed) = ([0; AT_ONCE], [0; AT_ONCE]);
                    for &[stop, next] in &runs.borders[..runs.len] {
                        for lane in 0..AT_ONCE {
                            reached[lane] += i16::from(cells[lane] > stop);
                            passed[lane] += i16::from(cells[lane] > next);
                        }
                    }
                    for lane in 0..AT_ONCE {
                        let in_doubt = (passed[lane] - reached[lane]) >> 15;
                        places[lane] = (passed[lane] | in_doubt) as u16;
                    }
                }
            },
        );
        self.fetch(
            kernel,
            size,
            is_large,
            #[inline(always)]
            move |word, place| {
                let place = usize::from(place) % WIDTH;
                let (slots, gauge) = (runs.slots[place], runs.gauges[place]);
                (&slots[((u64::from(word as u32) * slots.len() as u64) >> 32) as usize], gauge)
            },
        );
    }

    /// With equal weights the tree has one leaf, and a slot is known without reading it. `end` is
    /// the one that would follow the last.
    fn fetch_equal(&mut self, kernel: Kernel, size: usize, total: u32, end: Slot) {
        let sure = Gauge::new(end.item, end.lead + 1);
        kernel.run(
            #[inline(always)]
            |_| {
                let found = self.slots.iter_mut().zip(&mut self.gauges);
                for (&word, (slot, gauge)) in self.words[..size].iter().zip(found) {
                    let word = u64::from_le_bytes(word);
                    *slot = Slot { item: (sure.point(word) >> 32) as u32, lead: end.lead };
                    let is_sure = is_whole(first_unit(word, total), total);
                    *gauge = if is_sure { sure } else { Gauge::DOUBTFUL };
                }
            },
        );
    }

    /// Returns a bit for each verdict that is in doubt.
    #[inline(never)]
    fn judge_all(
        &self,
        kernel: Kernel,
        nothing: u32,
        outcomes: &mut [u32],
    ) -> [u64; MAX_BATCH / 64] {
        let mut doubts = [0; MAX_BATCH / LANES];
        kernel.run(
            #[inline(always)]
            |kernel| {
                let inputs = blocks(&self.words).zip(blocks(&self.slots)).zip(blocks(&self.gauges));
                let outputs = blocks_mut(outcomes).zip(&mut doubts);
                for (((words, slots), gauges), (outcomes, doubts)) in inputs.zip(outputs) {
                    (*outcomes, *doubts) = judge_block(kernel, words, slots, gauges, nothing);
                }
            },
        );
        std::array::from_fn(|part| u64::from_le_bytes(doubts.as_chunks().0[part]))
    }
}

/// The top bits of a word by which `Runs` places it.
const CELL_BITS: u32 = 14;

/// The heaviest runs of a tree that has no bands. Every place after theirs is unaimed.
struct Runs<'a> {
    slots: [&'a [Slot]; WIDTH],
    gauges: [Gauge; WIDTH],
    /// The last cell that is sure to be among its whole units, and the last that may touch it.
    borders: [[i16; 2]; WIDTH],
    len: usize,
}

impl<'a> Runs<'a> {
    #[inline(always)]
    fn of(envelope: &'a impl Envelope) -> Self {
        // Comparing every word with the runs that hold the last 1/512 would cost more than it saved.
        const ENOUGH: usize = (1 << CELL_BITS) / 512 * 511;
        let (tree, (slot, gauge)) = (envelope.tree(), UNAIMED);
        let (slots, borders) = (std::slice::from_ref(slot), borders(CELL_BITS, tree.total()));
        let mut runs = Self {
            slots: [slots; WIDTH],
            gauges: [gauge; WIDTH],
            borders: [[0; 2]; WIDTH],
            len: 0,
        };
        for child in (0..REST).filter(|&child| tree.units_of(child) > 0) {
            let (run, place) = (envelope.leaf(child, 0).run, runs.len % WIDTH);
            let (stop, next) = borders(tree.end(child));
            (runs.slots[place], runs.borders[place]) =
                (run.slots, [stop as i16 - 1, next as i16 - 1]);
            runs.gauges[place] = Gauge::new(run.slots.len() as u32, run.cap);
            runs.len += 1;
            if next >= ENOUGH {
                break;
            }
        }
        runs
    }
}

/// Notes what `take` makes of each word's slot. Out of line, to have the registers to itself.
#[inline(never)]
fn aim_all<'a, T>(
    kernel: Kernel,
    (words, places): (&[Word], &[u16]),
    taken: &mut [T; MAX_BATCH],
    gauges: &mut [Gauge; MAX_BATCH],
    aim: impl Fn(u64, u16) -> (&'a Slot, Gauge) + Copy,
    take: impl Fn(&'a Slot) -> T,
) {
    kernel.run(
        #[inline(always)]
        move |_| {
            let (aim, outputs) = (aim, blocks_mut(taken).zip(blocks_mut(gauges)));
            for ((words, places), (taken, gauges)) in blocks(words).zip(blocks(places)).zip(outputs)
            {
                for lane in 0..LANES {
                    let (slot, gauge) = aim(u64::from_le_bytes(words[lane]), places[lane]);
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

/// The outcomes of a block, and a bit for each that is in doubt.
#[inline(always)]
fn judge_block(
    kernel: Kernel,
    words: &[Word; LANES],
    slots: &[Slot; LANES],
    gauges: &[Gauge; LANES],
    nothing: u32,
) -> ([u32; LANES], u8) {
    let (pairs, factors) = (slots.map(Slot::to_bits), gauges.map(Gauge::to_bits));
    kernel.try_select_by_coins(words, pairs, factors, nothing).unwrap_or_else(|| {
        let (mut outcomes, mut doubts) = ([0; LANES], 0);
        for lane in 0..LANES {
            let verdict = judge(slots[lane], gauges[lane], u64::from_le_bytes(words[lane]));
            outcomes[lane] = if verdict.accepted { slots[lane].item } else { nothing };
            doubts |= u8::from(verdict.in_doubt) << lane;
        }
        (outcomes, doubts)
    })
}
