//! The guide: a cache that makes a proposal from 32 bits and one read, for a table that fits the
//! second-level cache and has been drawn from often enough to pay for it.
//!
//! It is one more envelope. The weights are scaled, and each item gets its whole units and a last
//! one, as in the tree. The units are then dealt into cells of equal size, in Walker's arrangement:
//! first whole units of the cell's own item, then that item's last unit, which is the *border*, and
//! then whole units of one other item. The index `len` stands for nothing, and takes the slack.

use std::hint::select_unpredictable;

use rand::Rng;

use super::batch::LANES;
use crate::machine::{Kernel, fill_words};
use crate::random::exact::fraction_coin;
use crate::table::WeightTable;
use crate::weight::{EXPONENT_OF_ONE, Parts, normal_bits};

/// A cell is its border above its other item. A word is a unit in a cell above that cell's number.
const ITEM_BITS: u32 = 17;
const ITEM_MASK: u32 = (1 << ITEM_BITS) - 1;

/// The whole units of a cell.
const WHOLE: u32 = u32::MAX >> ITEM_BITS;

/// The scale's factor has as many bits as fit a word beside a significand.
const FACTOR_BITS: i32 = 11;

#[derive(Clone, Default)]
pub(in crate::draw) struct Guide {
    /// A power of two of them, or none if the guide has not been made.
    cells: Vec<u32>,
    /// An item's units are its significand times `factor`, over 2^(`unit_exponent` − its exponent).
    factor: u64,
    unit_exponent: i32,
}

impl Guide {
    /// The cells of a guide for `len` items, if it can have one.
    pub fn cells_for(len: usize) -> Option<usize> {
        (len <= ITEM_MASK as usize).then(|| (len + 1).next_power_of_two())
    }

    pub fn with_room(cells: usize) -> Self {
        Self { cells: Vec::with_capacity(cells), ..Self::default() }
    }

    pub fn room(&self) -> usize {
        self.cells.capacity()
    }

    /// The units of a weight, as a number and how many of its bits are a fraction.
    #[inline(always)]
    pub fn units(&self, weight: f64) -> (u64, u32) {
        normal_bits(weight).map(Parts::from_normal_bits).map_or((0, 0), |parts| {
            (parts.significand * self.factor, (self.unit_exponent - parts.exponent) as u32)
        })
    }

    /// Makes it anew, in its own memory. The table must have a positive item, and fit a guide.
    pub fn make(&mut self, table: &WeightTable) {
        let (weights, nothing) = (table.weights(), table.len());
        let len = Self::cells_for(nothing).expect("the table fits a guide");
        let room = len as u32 * WHOLE;
        // The margin is far above the rounding of the total, so the whole units always fit.
        let (fraction, exponent) = table.wide_total().split();
        let scale = Parts::of(f64::from(room) / fraction * (1.0 - 1e-9));
        self.factor = scale.significand >> (53 - FACTOR_BITS);
        self.unit_exponent = exponent + 2 * EXPONENT_OF_ONE - scale.exponent + 52 + FACTOR_BITS - 1;

        let mut cells = std::mem::take(&mut self.cells);
        let whole = |weight: f64| {
            let (units, shift) = self.units(weight);
            units.unbounded_shr(shift) as u32
        };
        cells.clear();
        cells.extend(weights.iter().map(|&weight| whole(weight)));
        let slack = room - cells.iter().sum::<u32>();
        cells.push(slack);
        cells.resize(len, 0);
        deal(&mut cells, |item| weights.get(item).map_or(slack, |&weight| whole(weight)));
        self.cells = cells;
    }

    /// Fills `outcomes`, a multiple of `LANES`, as `Batch::propose` does.
    pub fn propose(
        &self,
        kernel: Kernel,
        weights: &[f64],
        rng: &mut dyn Rng,
        outcomes: &mut [u32],
    ) {
        fill_words(outcomes, |bytes| rng.fill_bytes(bytes));
        kernel.run(
            #[inline(always)]
            |kernel| {
                let mut blocks = outcomes.as_chunks_mut::<LANES>().0;
                loop {
                    let done = kernel.choose_of_two::<ITEM_BITS>(&self.cells, blocks);
                    let Some((block, later)) = blocks[done..].split_first_mut() else { break };
                    block.iter_mut().for_each(|word| *word = self.settle(*word, weights, rng));
                    blocks = later;
                }
            },
        );
    }

    /// The definition of a proposal.
    #[inline(never)]
    pub fn settle(&self, word: u32, weights: &[f64], rng: &mut dyn Rng) -> u32 {
        let own = word as usize % self.cells.len();
        let (unit, border) = (word >> ITEM_BITS, self.cells[own] >> ITEM_BITS);
        if unit != border {
            return if unit < border { own as u32 } else { self.cells[own] & ITEM_MASK };
        }
        let (units, shift) = self.units(weights.get(own).copied().unwrap_or(0.0));
        (if fraction_coin(units, shift, rng) { own } else { weights.len() }) as u32
    }
}

/// Turns each item's whole units, which fill the cells exactly, into its cell. `whole` gives them
/// again for the items that overfill their own.
fn deal(cells: &mut [u32], whole: impl Fn(usize) -> u32) {
    // Two lists, linked through the cells: of the items that leave room, and of the others.
    let (mut next_small, mut next_large, mut small_count) = (0, 0, 0);
    for (item, cell) in (0..).zip(cells.iter_mut()) {
        let is_small = *cell < WHOLE;
        *cell = select_unpredictable(is_small, *cell << ITEM_BITS | next_small, next_large);
        next_small = select_unpredictable(is_small, item, next_small);
        next_large = select_unpredictable(is_small, next_large, item);
        small_count += usize::from(is_small);
    }
    // The giver's units that have no cell yet. Once they are too few for its own, the next fills it.
    let (mut giver, mut left) = (next_large, whole(next_large as usize));
    for _ in 1..cells.len() {
        if left < WHOLE || small_count == 0 {
            let next = cells[giver as usize];
            cells[giver as usize] = left << ITEM_BITS | next;
            (giver, left) = (next, whole(next as usize) - (WHOLE - left));
        } else {
            let cell = &mut cells[next_small as usize];
            (next_small, small_count) = (*cell & ITEM_MASK, small_count - 1);
            *cell = *cell & !ITEM_MASK | giver;
            left -= WHOLE - (*cell >> ITEM_BITS);
        }
    }
    debug_assert_eq!(left, WHOLE);
    cells[giver as usize] = WHOLE << ITEM_BITS | giver;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Weights seldom give an item exactly one cell's worth, or leave a giver with that.
    #[test]
    fn dealing_keeps_every_unit_on_both_sides_of_a_full_cell() {
        const SIZES: [u32; 6] = [0, 1, WHOLE - 1, WHOLE, WHOLE + 1, 2 * WHOLE];
        for choice in 0..SIZES.len().pow(7) {
            let size = |item| SIZES[choice / SIZES.len().pow(item) % SIZES.len()];
            let mut units = Vec::from_iter((0..7).map(size));
            let Some(slack) = (8 * WHOLE).checked_sub(units.iter().sum()) else { continue };
            units.push(slack);

            let (mut cells, mut dealt) = (units.clone(), [0; 8]);
            deal(&mut cells, |item| units[item]);
            for (own, cell) in cells.into_iter().enumerate() {
                dealt[own] += cell >> ITEM_BITS;
                dealt[(cell & ITEM_MASK) as usize] += WHOLE - (cell >> ITEM_BITS);
            }
            assert_eq!(dealt[..], units);
        }
    }
}
