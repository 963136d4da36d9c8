//! The course of one draw: batches from an envelope until it is worn, then a repair, and so on.

use bumpalo::Bump;
use rand::Rng;

use super::batch::{Batch, LANES, keep};
use super::front::Front;
use super::marks::Marks;
use super::tuning::*;
use super::window::Window;
use crate::machine::Kernel;
use crate::table::envelope::Envelope;
use crate::table::guide::Guide;
use crate::table::tree::REST;
use crate::table::{Layout, WeightTable};

pub(super) struct Picker<'a, M> {
    pub table: &'a WeightTable,
    pub kernel: Kernel,
    pub rng: &'a mut dyn Rng,
    pub marks: &'a mut M,
    pub batch: &'a mut Batch,
    /// The part of the output that is still to be filled.
    pub wanted: &'a mut [usize],
}

#[inline]
pub(super) fn max_batch(table: &WeightTable) -> usize {
    if table.positive_count() <= REST { MAX_TINY_BATCH } else { MAX_BATCH }
}

#[inline]
pub(super) fn guide_bits(picks: usize) -> u32 {
    (picks.max(1).ilog2() + 2).clamp(MIN_GUIDE_BITS, MAX_GUIDE_BITS)
}

impl<M: Marks> Picker<'_, M> {
    /// Fills the output with unmarked items, of which there must be enough.
    pub fn pick_distinct(mut self, guide: &mut Guide, arena: &Bump) {
        let mut exposure = match self.table.layout() {
            Layout::Packed(packed) => self.pick_until_worn(packed, BANDED_PROPOSALS),
            Layout::Loose(_) => 0.0,
        };
        if self.wanted.is_empty() {
            return;
        }
        let mut window = Window::open(self.table, guide, arena);
        while !self.wanted.is_empty() {
            self.repair(&mut window, exposure);
            if Front::suits(&window) {
                let (top, taken_in) = self.pick_from_front(&window);
                if self.wanted.is_empty() {
                    return;
                }
                window.move_down_to(top);
                window.wear_down_to(taken_in);
                self.repair(&mut window, 0.0);
            }
            self.fill_guide(&mut window);
            exposure = self.pick_until_worn(&window, BUCKETED_PROPOSALS);
        }
    }

    /// Fills the output from the whole table, which must have a positive item.
    pub fn pick_with_replacement(mut self, guide: &mut Guide, arena: &Bump) {
        match self.table.layout() {
            Layout::Packed(packed) => self.pick_all(packed),
            Layout::Loose(loose) if self.wanted.len() < REPAIR_COST => self.pick_all(&**loose),
            Layout::Loose(_) => {
                let mut window = Window::open(self.table, guide, arena);
                self.repair(&mut window, 0.0);
                self.fill_guide(&mut window);
                self.pick_all(&window);
            }
        }
    }

    fn repair(&mut self, window: &mut Window<'_>, exposure: f64) {
        self.kernel.run(
            #[inline(always)]
            |_| window.repair(exposure, self.marks),
        );
    }

    fn fill_guide(&self, window: &mut Window<'_>) {
        self.kernel.run(
            #[inline(always)]
            |_| window.fill_guide(guide_bits(self.wanted.len())),
        );
    }

    fn pick_all(&mut self, envelope: &impl Envelope) {
        while !self.wanted.is_empty() {
            let size = batch_size(self.wanted.len() * BANDED_PROPOSALS / 16, max_batch(self.table));
            self.pick_batch(envelope, size);
        }
    }

    /// Picks until the output is full or a repair would pay. Returns the top bucket's exposure.
    /// The first batch is sized for 16 picks from every `sixteenths` proposals.
    fn pick_until_worn(&mut self, envelope: &impl Envelope, sixteenths: usize) -> f64 {
        let share = envelope.tree().top_share();
        let longest =
            MIN_BATCH.saturating_add((BATCH_EXPOSURE / share) as usize).min(max_batch(self.table));
        let mut likely = self.wanted.len() * sixteenths / 16;
        let mut proposals = 0;
        loop {
            let size = batch_size(likely, longest);
            let picks = self.pick_batch(envelope, size);
            proposals += size;
            let wanted = self.wanted.len();
            if wanted == 0 || picks == 0 {
                break;
            }
            likely = wanted * size / picks;
            if picks * 16 < size * WORN_BELOW_SIXTEENTHS
                && likely > wanted * BUCKETED_PROPOSALS / 16 + REPAIR_COST
            {
                break;
            }
        }
        proposals as f64 * f64::from(share)
    }

    /// Makes `size` proposals, and keeps the new picks until the output is full. Returns how many.
    fn pick_batch(&mut self, envelope: &impl Envelope, size: usize) -> usize {
        let picks = self.kernel.run(
            #[inline(always)]
            |kernel| {
                keep(
                    self.batch.propose(size, envelope, self.table, kernel, self.rng),
                    self.marks,
                    self.wanted,
                )
            },
        );
        self.advance(picks);
        picks
    }

    /// Picks one at a time while a few items hold nearly all the weight. Returns the largest
    /// exponent that is left, and the smallest that the front looked at.
    fn pick_from_front(&mut self, window: &Window<'_>) -> (i32, i32) {
        self.kernel.run(
            #[inline(always)]
            |kernel| {
                let mut front = Front::new(window);
                let mut words = [[0; 8]; FRONT_BATCH];
                while !self.wanted.is_empty() {
                    front.refill(self.marks);
                    let least_total = front.least_total();
                    if front.tree().total() / 2 < least_total {
                        break;
                    }
                    self.rng.fill_bytes(words.as_flattened_mut());
                    let mut picks = 0;
                    for &word in &words {
                        let word = u64::from_le_bytes(word);
                        let item = front.take(kernel, word, self.table.weights(), self.rng);
                        self.wanted[picks] = item as usize;
                        picks += self.marks.add(item);
                        if picks == self.wanted.len() || front.tree().total() < least_total {
                            break;
                        }
                    }
                    self.advance(picks);
                }
                (front.tree().top(), front.rest_exponent() + 1)
            },
        )
    }

    #[inline(always)]
    fn advance(&mut self, picks: usize) {
        self.wanted = &mut std::mem::take(&mut self.wanted)[picks..];
    }
}

/// A little more than `likely`, in whole blocks.
#[inline(always)]
fn batch_size(likely: usize, longest: usize) -> usize {
    (likely + 4).min(longest).next_multiple_of(LANES)
}
