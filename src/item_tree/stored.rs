//! An item tree of up to 4,096 items that keeps its sums between calls, and follows each update along
//! its path. It serves groups, and changing tables.
//!
//! The items lie in *rows* of 16, and up to two levels of rows stand above them. All count in one unit.
//! An item owns its weight's units rounded up, and perhaps one more, so two of them may be partly empty.
//! A lane holds its own units and those of the later lanes of its row, so a row's first lane is its
//! total, and a path update adds one number to the first lanes of each row. Items of 3, 1 and 2 units:
//!
//! ```text
//! row      |  6  |  3  |  2  |
//! units     3..6   2..3  0..2
//! ```
//!
//! A tree is a run of *cells*: its unit, its rows from the root down, and in a tree of three levels
//! the mass of each block. Rows are read whole, so `ROW` cells of any content must follow the last.

use std::hint::select_unpredictable;

use rand::Rng;

use super::unit::Unit;
use super::{Mass, WIDTH, blocks, mass};
use crate::machine::{Kernel, add_to_first, as_bits, first_at_most, prefetch};
use crate::random::exact::{Uniform, fraction_coin};

pub(crate) const ROW: usize = 16;

/// The most items of a stored tree.
pub(crate) const MAX_ITEMS: usize = ROW * ROW * ROW;
const _: () = assert!(MAX_ITEMS <= blocks::MAX_ITEMS);

/// Summing brings the total to between a quarter of 2^this and 2^this. It may then grow up to `MOST_UNITS`.
const FRESH_TOTAL_BITS: u32 = 29;
const MOST_UNITS: i64 = i32::MAX as i64;

/// With fewer units than this and 32 for each item, partly empty ones would start to be common.
const LEAST_UNITS: i64 = 1 << 12;

#[derive(Clone, Copy)]
pub(crate) struct StoredTree<'a> {
    pub weights: &'a [f64],
    pub cells: &'a [u32],
}

pub(crate) struct StoredTreeMut<'a> {
    pub weights: &'a mut [f64],
    pub cells: &'a mut [u32],
}

const ROOT: usize = 1;

/// Where the rows of the items start, in a tree of `len`. A middle level starts one row after the root.
#[inline(always)]
fn items_start(len: usize) -> usize {
    let middle = if len > ROW * ROW { len.div_ceil(ROW * ROW) } else { 0 };
    ROOT + ROW * (usize::from(len > ROW) + middle)
}

/// The cells of a tree of `len` items.
#[inline(always)]
pub(crate) fn cells(len: usize) -> usize {
    items_start(len) + len + if len > ROW * ROW { 2 * len.div_ceil(WIDTH) } else { 0 }
}

/// Whether a tree of `len` items may go on with this total.
#[inline(always)]
fn is_in_range(total: i64, len: usize) -> bool {
    (LEAST_UNITS + 32 * len as i64..=MOST_UNITS).contains(&total)
}

impl<'a> StoredTree<'a> {
    #[inline(always)]
    pub fn unit(self) -> Unit {
        Unit(self.cells[0])
    }

    /// In units. The tree must have an item.
    #[inline(always)]
    pub fn total(self) -> u32 {
        self.cells[ROOT]
    }

    #[inline(always)]
    fn row(self, start: usize) -> &'a [u32; ROW] {
        self.cells[start..start + ROW].first_chunk().expect("it is a row")
    }

    /// What a block's own item tree stands for, if that is stored.
    #[inline(always)]
    pub fn block_mass(self, block: usize) -> Option<Mass> {
        let len = self.weights.len();
        let at = items_start(len) + len + 2 * block;
        (len > ROW * ROW).then(|| u64::from(self.cells[at + 1]) << 32 | u64::from(self.cells[at]))
    }

    /// Asks for what a single pick reads first, or else a draw.
    #[inline(always)]
    pub fn prefetch(self, is_single: bool) {
        let len = self.weights.len();
        for at in [0, len.min(ROW), len / 2, len] {
            prefetch(self.cells.as_ptr().wrapping_add(at));
            if !is_single {
                prefetch(self.weights.as_ptr().wrapping_add(at));
            }
        }
    }

    /// One pick. The tree must have a positive item.
    #[inline(always)]
    pub fn pick(self, rng: &mut impl Rng) -> usize {
        loop {
            if let Some(item) = self.propose(rng.next_u32(), rng) {
                return item;
            }
        }
    }

    /// As `ItemTree::propose`.
    #[inline(always)]
    pub fn propose(self, word: u32, rng: &mut dyn Rng) -> Option<usize> {
        let unit = Uniform::<32>::new(word, self.total());
        let (item, later) = self.descend(unit.least());
        if unit.most() - unit.least() + 2 <= later {
            return Some(item);
        }
        Self::propose_exact(self.weights, self.cells, word, rng)
    }

    /// The item that owns a unit, and how many of its units come after that one.
    #[inline(always)]
    fn descend(self, mut unit: u32) -> (usize, u32) {
        let len = self.weights.len();
        let mut enter = |row: &[u32; ROW]| {
            let next = first_at_most(row, ROW, unit);
            unit -= select_unpredictable(next < ROW, row[next % ROW], 0);
            next - 1
        };
        let mut number = if len > ROW { enter(self.row(ROOT)) } else { 0 };
        if len > ROW * ROW {
            number = ROW * number + enter(self.row(ROOT + ROW * (1 + number)));
        }
        let row = self.row(items_start(len) + ROW * number);
        let lane = first_at_most(row, ROW.min(len - ROW * number), unit) - 1;
        (ROW * number + lane, row[lane % ROW] - 1 - unit)
    }

    /// The definition of a descent. It takes the tree apart, so that the fast path keeps it in registers.
    #[cold]
    #[inline(never)]
    fn propose_exact(
        weights: &[f64],
        cells: &[u32],
        word: u32,
        rng: &mut dyn Rng,
    ) -> Option<usize> {
        let tree = StoredTree { weights, cells };
        let (item, later) = tree.descend(Uniform::<32>::new(word, tree.total()).exact(rng));
        let (weight, exponent) = (weights[item], tree.unit().exponent());
        let place = tree.unit().owned_by(weight) as u32 - later;
        let last = mass::in_units(weight.to_bits(), exponent);
        let (significand, shift) = mass::split(weight.to_bits());
        (place < last || place == last && fraction_coin(significand, exponent - shift, rng))
            .then_some(item)
    }
}

impl StoredTreeMut<'_> {
    /// Sums the tree from its weights, in a unit that suits their total.
    #[inline(always)]
    pub fn sum_up(&mut self, kernel: Kernel) {
        self.sum_in(Unit::for_total(self.weights, FRESH_TOTAL_BITS));
        (0..self.weights.len().div_ceil(WIDTH)).for_each(|block| self.weigh_block(kernel, block));
    }

    #[inline(always)]
    fn sum_in(&mut self, unit: Unit) {
        let len = self.weights.len();
        let (above, items) = self.cells.split_at_mut(items_start(len));
        above[0] = unit.0;
        for (cell, &weight) in items.iter_mut().zip(&*self.weights) {
            *cell = unit.owned_by(weight) as u32;
        }
        items[..len].chunks_mut(ROW).for_each(sum_row);
        let Some((root, middle)) = above[ROOT..].split_first_chunk_mut::<ROW>() else { return };
        if middle.is_empty() {
            sum_level(root, &items[..len]);
        } else {
            sum_level(middle, &items[..len]);
            sum_level(root, middle);
        }
    }

    #[inline(always)]
    fn weigh_block(&mut self, kernel: Kernel, block: usize) {
        let len = self.weights.len();
        if len > ROW * ROW {
            let mass = blocks::mass(kernel, as_bits(self.weights), block);
            let cells = &mut self.cells[items_start(len) + len + 2 * block..][..2];
            cells.copy_from_slice(&[mass as u32, (mass >> 32) as u32]);
        }
    }

    /// Changes a weight to a valid one with no sign. It sums the tree again if the total leaves its range.
    #[inline(always)]
    pub fn set(&mut self, kernel: Kernel, item: usize, weight: f64) {
        if self.try_set(item, weight).is_none() {
            self.weights[item] = weight;
            return self.sum_up(kernel);
        }
        self.weigh_block(kernel, item / WIDTH);
    }

    /// The path update alone, which gives the change in the `steps` that the items leave over. It
    /// changes nothing if the total would leave its range.
    #[inline(always)]
    pub fn try_set(&mut self, item: usize, weight: f64) -> Option<i64> {
        let (len, &[unit, total]) = (self.weights.len(), self.cells.first_chunk()?);
        let (unit, own) = (Unit(unit), self.weights.get_mut(item)?);
        let change = unit.owned_by(weight) - unit.owned_by(*own);
        if !is_in_range(i64::from(total) + change, len) {
            return None;
        }
        let steps = unit.measure(weight).steps - unit.measure(*own).steps;
        *own = weight;
        add_on_path(self.cells, items_start(len), item, change);
        if len > ROW * ROW {
            add_on_path(self.cells, ROOT + ROW, item / ROW, change);
            add_on_path(self.cells, ROOT, item / (ROW * ROW), change);
        } else if len > ROW {
            add_on_path(self.cells, ROOT, item / ROW, change);
        }
        Some(steps)
    }

    /// Sums the tree in a saved unit, if updates could have left it with that one.
    pub fn restore_unit(&mut self, exponent: u32) -> Option<()> {
        let unit = Unit::checked(exponent)?;
        let owned = self.weights.iter().map(|&weight| unit.owned_by(weight));
        let total = owned.fold(0, i64::saturating_add);
        // No unit is finer than the least float.
        let fits = is_in_range(total, self.weights.len()) || exponent == 0 && total <= MOST_UNITS;
        fits.then(|| self.sum_in(unit))
    }
}

/// Changes the units of one lane of the level that starts at this cell.
#[inline(always)]
fn add_on_path(cells: &mut [u32], level: usize, lane: usize, change: i64) {
    let start = level + lane / ROW * ROW;
    let row = cells[start..start + ROW].first_chunk_mut().expect("it is a row");
    add_to_first(row, lane % ROW + 1, change as u32);
}

/// Gives a level a lane for each of the rows `below` it.
#[inline(always)]
fn sum_level(level: &mut [u32], below: &[u32]) {
    for (number, lane) in level.iter_mut().enumerate() {
        *lane = below.get(ROW * number).copied().unwrap_or(0);
    }
    level.chunks_mut(ROW).for_each(sum_row);
}

/// Adds to each lane those after it.
#[inline(always)]
fn sum_row(row: &mut [u32]) {
    let mut sum = 0;
    for lane in row.iter_mut().rev() {
        sum += *lane;
        *lane = sum;
    }
}
