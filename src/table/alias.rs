//! The alias table: a cache that makes a pick from 32 bits and one read, for a table that fits the
//! processor's cache and does not change.
//!
//! The weights are scaled without rounding, and each item gets its whole units and a last one for
//! the fraction, as in the trees. The units are dealt into *cells* of 2^15, by Walker's method. A cell
//! has whole units of its own item, then that item's last unit, called the *border*, and then whole
//! units of one other item, the *alias*. The index `len` takes the few spare units, and is rejected.
//!
//! ```text
//!           31             17 16                0
//! a cell   |     border      |       alias       |
//! a word   | unit in the cell|  | cell's number  |
//! ```

use std::hint::select_unpredictable;

use rand::Rng;

use crate::error::Result;
use crate::machine::{Kernel, zeroed};
use crate::number::weight::{EXPONENT_OF_ONE, Parts};
use crate::number::wide::Wide;
use crate::random::exact::fraction_coin;
use crate::random::words::Random;

const ITEM_BITS: u32 = 17;
const ITEM_MASK: u32 = (1 << ITEM_BITS) - 1;

/// The most items of an alias table. Its cells then take 512 KiB.
pub(crate) const MAX_ITEMS: usize = ITEM_MASK as usize;

/// The words that are looked up at once.
pub(crate) const LANES: usize = 8;

/// The whole units of a cell.
const WHOLE: u32 = u32::MAX >> ITEM_BITS;

/// The scale's factor has as many bits as fit a word beside a significand.
const FACTOR_BITS: i32 = 11;

// Units are multiplied out in a word. All of them fit 32 bits, and the product has at least 62, so
// their fraction never has a negative number of bits.
const _: () = assert!(53 + FACTOR_BITS <= 64 && 52 + FACTOR_BITS > 32);

#[derive(Clone)]
pub(crate) struct AliasTable {
    /// A power of two of them, more than the items.
    cells: Box<[u32]>,
    scale: Scale,
}

/// An item's units are its significand times `factor`, over 2^(`unit_exponent` − its exponent).
#[derive(Clone, Copy)]
struct Scale {
    factor: u32,
    unit_exponent: i32,
}

impl Scale {
    /// The scale at which weights of this total fill nearly all of `room` units.
    fn new(total: Wide, room: u32) -> Self {
        // The margin is far above the rounding of the total, so the whole units always fit.
        let (fraction, exponent) = total.split();
        let scale = Parts::of(f64::from(room) / fraction * (1.0 - 1e-9));
        // A weight w is its significand × 2^(its exponent − ONE − 52), and the scale is at least
        // `factor` × 2^(its own exponent − ONE − (FACTOR_BITS − 1)). The units are w × scale / 2^`exponent`.
        const ONE: i32 = EXPONENT_OF_ONE;
        Self {
            factor: (scale.significand >> (53 - FACTOR_BITS)) as u32,
            unit_exponent: (ONE + 52) + (ONE + FACTOR_BITS - 1 - scale.exponent) + exponent,
        }
    }

    /// The units of a weight, as a number and how many of its bits are a fraction.
    #[inline(always)]
    fn units(self, weight: f64) -> (u64, u32) {
        Parts::of_positive(weight).map_or((0, 0), |parts| {
            let shift = self.unit_exponent - parts.exponent;
            (parts.significand * u64::from(self.factor), shift as u32)
        })
    }

    #[inline(always)]
    fn whole_units(self, weight: f64) -> u32 {
        let (units, shift) = self.units(weight);
        units.unbounded_shr(shift) as u32
    }
}

impl AliasTable {
    /// For at most `MAX_ITEMS` weights, whose `total` is positive.
    pub fn new(weights: &[f64], total: Wide) -> Result<Self> {
        let mut cells = zeroed::<u32>((weights.len() + 1).next_power_of_two())?;
        let room = cells.len() as u32 * WHOLE;
        let scale = Scale::new(total, room);
        let mut spare = room;
        for (cell, &weight) in cells.iter_mut().zip(weights) {
            *cell = scale.whole_units(weight);
            spare -= *cell;
        }
        cells[weights.len()] = spare;
        deal(&mut cells, |item| weights.get(item).map_or(spare, |&w| scale.whole_units(w)));
        Ok(Self { cells: cells.into(), scale })
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.cells)
    }

    /// One pick.
    #[inline(always)]
    pub fn pick(&self, weights: &[f64], rng: &mut impl Rng) -> usize {
        let word = rng.next_u32();
        self.pick_from(word, weights, rng) as usize
    }

    #[inline(always)]
    fn pick_from(&self, word: u32, weights: &[f64], rng: &mut dyn Rng) -> u32 {
        let own = word as usize & (self.cells.len() - 1);
        let cell = self.cells[own];
        let item = select_unpredictable(word < cell, own as u32, cell & ITEM_MASK);
        if word ^ cell <= ITEM_MASK || item as usize == weights.len() {
            return self.pick_exact(word, weights, rng);
        }
        item
    }

    /// Fills `picks`, a multiple of `LANES`, with independent picks.
    pub fn fill(&self, weights: &[f64], rng: &mut dyn Random, picks: &mut [u32]) {
        rng.fill_words(picks);
        Kernel::best().run(
            #[inline(always)]
            move |kernel| {
                let mut chunks = picks.as_chunks_mut::<LANES>().0;
                loop {
                    let spare = weights.len() as u32;
                    let done = kernel.alias_lookup::<ITEM_BITS>(&self.cells, spare, chunks);
                    let Some((chunk, later)) = chunks[done..].split_first_mut() else { break };
                    for word in chunk {
                        *word = self.pick_from(*word, weights, rng);
                    }
                    chunks = later;
                }
            },
        );
    }

    #[cold]
    #[inline(never)]
    fn pick_exact(&self, mut word: u32, weights: &[f64], rng: &mut dyn Rng) -> u32 {
        loop {
            match self.propose_exact(word, weights, rng) {
                Some(item) => return item,
                None => word = rng.next_u32(),
            }
        }
    }

    /// The definition of a proposal. The fast paths leave every border and rejection to it.
    pub fn propose_exact(&self, word: u32, weights: &[f64], rng: &mut dyn Rng) -> Option<u32> {
        let own = word as usize % self.cells.len();
        let unit = word >> ITEM_BITS;
        let border = self.cells[own] >> ITEM_BITS;
        let item = if unit <= border { own as u32 } else { self.cells[own] & ITEM_MASK };
        let (units, shift) = self.scale.units(*weights.get(item as usize)?);
        (unit != border || fraction_coin(units, shift, rng)).then_some(item)
    }

    /// How many bits of this weight's units are a fraction.
    #[cfg(test)]
    pub fn fraction_bits(&self, weight: f64) -> u32 {
        self.scale.units(weight).1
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

    #[test]
    fn whole_weights_that_just_overfill_the_cells_are_scaled_down() {
        const CELLS: usize = 1 << 16;
        let mut weights = vec![f64::from(2 * WHOLE); CELLS / 2];
        weights[0] += 1.0;
        let table = AliasTable::new(&weights, Wide::new(weights.iter().sum())).unwrap();
        let units = weights.iter().map(|&weight| u64::from(table.scale.whole_units(weight)));
        assert_eq!(table.cells.len(), CELLS);
        assert!(units.sum::<u64>() <= CELLS as u64 * u64::from(WHOLE));
    }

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
