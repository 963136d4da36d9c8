//! Item trees of up to 4,096 items, side by side in flat arrays, for groups and rows.
//!
//! More than 64 items are cut into *blocks* of 64. Each block is an item tree with a unit of its own,
//! and is one item of a tree above them. Its mass there is exactly what its own units stand for, so
//! the two descents together give each item in proportion to its weight.

use std::hint::select_unpredictable;

use rand::Rng;

use super::{ItemTree, Items, Mass, WIDTH};
use crate::error::Result;
use crate::machine::{Kernel, prefetch, zeroed};
use crate::number::weight::{self, Weight};
use crate::random::exact::Uniform;
use crate::random::words::Random;

/// The most items of a stored tree.
pub(crate) const MAX_ITEMS: usize = WIDTH * WIDTH;

/// The flat arrays. A tree has a cell for each item, and then one for each block if it has several.
#[derive(Default)]
pub(crate) struct Forest {
    masses: Vec<Mass>,
    /// The running sums within each block, and among the blocks.
    ends: Vec<u32>,
}

/// One tree of a forest: `len` items, from the cell `start` on.
#[derive(Clone, Copy)]
pub(crate) struct StoredTree<'a> {
    forest: &'a Forest,
    start: usize,
    len: usize,
}

/// A draw's own copies of the blocks that it has entered. Draws reuse its memory.
#[derive(Default)]
pub(crate) struct Blocks(Vec<ItemTree<WIDTH>>);

/// The cells that a tree of `len` items takes.
#[inline(always)]
pub(crate) fn cells(len: usize) -> usize {
    len + if len > WIDTH { len.div_ceil(WIDTH) } else { 0 }
}

impl Forest {
    pub fn with_cells(cells: usize) -> Result<Self> {
        // Sums are read and written in whole vectors, past a tree's end.
        Ok(Self { masses: zeroed(cells)?, ends: zeroed(cells + WIDTH)? })
    }

    pub fn cells(&self) -> usize {
        self.masses.len()
    }

    /// Makes a tree of these weights, and counts the positive ones. `None` if one is not valid. It
    /// spoils the sums that follow it, so trees must be set in order.
    #[inline(always)]
    pub fn set(&mut self, kernel: Kernel, start: usize, weights: &[impl Weight]) -> Option<usize> {
        let len = weights.len();
        let positive = weight::copy_bits(weights, &mut self.masses[start..][..len])?;
        if len <= WIDTH {
            self.sum_up(kernel, start, len);
            return Some(positive);
        }
        for (block, first) in (0..len).step_by(WIDTH).enumerate() {
            let mass = self.sum_up(kernel, start + first, WIDTH.min(len - first));
            self.masses[start + len + block] = mass;
        }
        self.sum_up(kernel, start + len, len.div_ceil(WIDTH));
        Some(positive)
    }

    /// Writes the running sums of up to 64 cells, and gives the mass that they stand for.
    #[inline(always)]
    fn sum_up(&mut self, kernel: Kernel, start: usize, len: usize) -> Mass {
        if len <= SEARCHED {
            return self.sum_up_in::<SEARCHED>(kernel, start, len);
        }
        self.sum_up_in::<WIDTH>(kernel, start, len)
    }

    #[inline(always)]
    fn sum_up_in<const N: usize>(&mut self, kernel: Kernel, start: usize, len: usize) -> Mass {
        let tree = ItemTree::<N>::new(kernel, &self.masses[start..][..len], Items::MAX);
        self.ends[start..][..N].copy_from_slice(&tree.ends);
        tree.mass()
    }

    #[inline(always)]
    pub fn tree(&self, start: usize, len: usize) -> StoredTree<'_> {
        StoredTree { forest: self, start, len }
    }
}

/// A single pick compares this many stored sums at once. Most groups of a graph have no more.
const SEARCHED: usize = 16;

impl<'a> StoredTree<'a> {
    /// The items' masses, which are the bits of their weights.
    #[inline(always)]
    pub fn masses(self) -> &'a [Mass] {
        &self.forest.masses[self.start..][..self.len]
    }

    #[inline(always)]
    pub(crate) fn block(self, block: usize) -> Self {
        let first = block * WIDTH;
        Self { start: self.start + first, len: WIDTH.min(self.len - first), ..self }
    }

    /// The tree whose items are the blocks.
    #[inline(always)]
    pub(crate) fn top(self) -> Self {
        Self { start: self.start + self.len, len: self.len.div_ceil(WIDTH), ..self }
    }

    /// Asks for what a single pick reads first, or else a draw.
    #[inline(always)]
    pub fn prefetch(self, is_single: bool) {
        let ends = self.forest.ends.as_ptr().wrapping_add(self.start);
        let masses = self.forest.masses.as_ptr().wrapping_add(self.start);
        for cell in [0, self.len.min(SEARCHED - 1), self.len / 2, self.len] {
            if is_single {
                prefetch(ends.wrapping_add(cell));
            } else {
                prefetch(masses.wrapping_add(cell));
            }
        }
    }

    /// One pick. The tree must have a positive item.
    #[inline(always)]
    pub fn pick(self, kernel: Kernel, rng: &mut impl Rng) -> usize {
        loop {
            let block = if self.len > WIDTH { self.top().propose(kernel, rng) } else { Some(0) };
            if let Some(block) = block
                && let Some(item) = self.block(block).propose(kernel, rng)
            {
                return block * WIDTH + item;
            }
        }
    }

    /// As `ItemTree::propose`, on the sums where they lie, for at most 64 items.
    #[inline(always)]
    pub(crate) fn propose(self, kernel: Kernel, rng: &mut impl Rng) -> Option<usize> {
        let ends = &self.forest.ends[self.start..];
        let total = ends[self.len - 1];
        let word = rng.next_u32();
        let unit = Uniform::<32>::new(word, total);
        let mut first = 0;
        let mut len = self.len;
        while len > SEARCHED {
            first += select_unpredictable(ends[first + len / 2 - 1] <= unit.least(), len / 2, 0);
            len -= len / 2;
        }
        // The lanes past the last item hold another tree's sums.
        let lanes = &ends[first..][..SEARCHED];
        let lanes: [u32; SEARCHED] = std::array::from_fn(|at| {
            select_unpredictable((at as i32) < len as i32, lanes[at], total)
        });
        let item = first + kernel.count_at_most(&lanes, unit.least());
        if unit.is_before_last_of(ends[item]) { Some(item) } else { self.propose_exact(word, rng) }
    }

    #[cold]
    #[inline(never)]
    fn propose_exact(self, word: u32, rng: &mut dyn Rng) -> Option<usize> {
        let tree = ItemTree::<WIDTH>::new(Kernel::PORTABLE, self.masses(), Items::MAX);
        tree.propose(Kernel::PORTABLE, self.masses(), word, rng)
    }

    /// Fills `picks` with independent picks. The tree must have a positive item.
    pub fn draw_with_replacement(self, mut rng: &mut (impl Rng + ?Sized), picks: &mut [usize]) {
        Kernel::best().run(
            #[inline(always)]
            move |kernel| {
                for pick in picks {
                    *pick = self.pick(kernel, &mut rng);
                }
            },
        );
    }

    /// Fills `picks` with distinct items, of which there must be enough.
    #[inline(always)]
    pub fn draw(self, blocks: &mut Blocks, rng: &mut dyn Random, picks: &mut [usize]) {
        if self.len <= WIDTH {
            return super::draw(self.masses(), Items::MAX, false, rng, picks);
        }
        Kernel::best().run(
            #[inline(always)]
            move |kernel| self.draw_from_blocks(kernel, &mut blocks.0, rng, picks),
        );
    }

    #[inline(always)]
    fn draw_from_blocks(
        self,
        kernel: Kernel,
        entered: &mut Vec<ItemTree<WIDTH>>,
        rng: &mut dyn Random,
        picks: &mut [usize],
    ) {
        let block_masses = &mut [0; WIDTH][..self.top().len];
        block_masses.copy_from_slice(self.top().masses());
        let mut top = ItemTree::<WIDTH>::new(kernel, block_masses, Items::MAX);
        // Where each block is in `entered`, if it is.
        let mut places = [u8::MAX; WIDTH];
        entered.clear();
        entered.reserve(block_masses.len().min(picks.len()));

        let mut words = [[0; 2]; WIDTH / 2];
        let mut found = 0;
        while found < picks.len() {
            let words = &mut words[..(picks.len() - found).min(WIDTH / 2)];
            rng.fill_words(words.as_flattened_mut());
            for &[top_word, block_word] in &*words {
                let Some(number) = top.propose(kernel, block_masses, top_word, rng) else {
                    continue;
                };
                let masses = self.block(number).masses();
                if places[number] == u8::MAX {
                    places[number] = entered.len() as u8;
                    entered.push(ItemTree::new(kernel, masses, Items::MAX));
                }
                let block = &mut entered[usize::from(places[number])];
                let Some(item) = block.propose(kernel, masses, block_word, rng) else { continue };
                picks[found] = number * WIDTH + item;
                found += 1;
                if found == picks.len() {
                    return;
                }
                block.remove(kernel, masses, item);
                block_masses[number] = block.mass();
                top.lower(kernel, block_masses, number);
            }
        }
    }
}
