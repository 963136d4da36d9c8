//! A few weights that are too many of their kind to have a table each: one node of running sums.
//!
//! It is a front with no light child, in a flat array. Each item has its whole units and a last one
//! for the fraction, a descent is a vector comparison, and a pick updates its path at once.

use rand::Rng;

use super::propose::{first_unit, is_whole};
use super::tuning::{MAX_NODE, NODE_MIN_UNITS_PER_ITEM};
use crate::machine::Kernel;
use crate::random::exact::{fraction_coin, spread};
use crate::table::tree::{TOTAL_BITS, WIDTH};
use crate::weight::{self, EXPONENT_OF_ONE, Parts};
use crate::wide::Wide;

/// How far a draw may read past the sums of the last node in an array.
pub(crate) const PADDING: usize = 2 * WIDTH;

/// At most `MAX_NODE` weights.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub weights: &'a [f64],
    /// Zero, then the ends that `sum_up` gave, then at least `PADDING` values of any kind.
    pub sums: &'a [u32],
}

/// The power of two that turns these weights into units.
#[inline(always)]
fn scale_of(len: usize, most: f64) -> i32 {
    let exponent = Parts::of(most.max(f64::from_bits(1))).exponent - EXPONENT_OF_ONE;
    (TOTAL_BITS - len.next_power_of_two().ilog2()) as i32 - 1 - exponent
}

/// Gives each weight the end of its units. `most` is the largest weight.
#[inline(always)]
pub(crate) fn sum_up(weights: &[f64], most: f64, ends: &mut [u32]) {
    // Adding this leaves a whole number in the low bits. A cast would not be vectorised.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let factors = Wide::scaled(1.0, scale_of(weights.len(), most)).factors();
    let ends = &mut ends[..weights.len()];
    for (units, &weight) in ends.iter_mut().zip(weights) {
        // Exact, unless it is far below 1.
        let scaled = weight * factors.0 * factors.1;
        let last = if weight > 0.0 { 1.0 } else { 0.0 };
        *units = (scaled.floor() + last + ROUNDER).to_bits() as u32;
    }
    let mut end = 0;
    for units in ends {
        end += *units;
        *units = end;
    }
}

impl Node<'_> {
    /// The ends from `first` on, with the total in place of those past the last.
    #[inline(always)]
    fn ends<const N: usize>(&self, first: usize) -> [u32; N] {
        let (len, total) = (self.weights.len() as i32 - first as i32, self.total());
        let ends: &[u32; N] = self.sums[first + 1..].first_chunk().expect("padding follows");
        std::array::from_fn(|lane| {
            std::hint::select_unpredictable((lane as i32) < len, ends[lane], total)
        })
    }

    #[inline(always)]
    fn total(&self) -> u32 {
        self.sums[self.weights.len()]
    }

    /// One pick. The node must have a positive item.
    #[inline(always)]
    pub fn pick(&self, kernel: Kernel, rng: &mut impl Rng) -> usize {
        const LANES: usize = 16;
        let bits = rng.next_u32();
        let unit = first_unit(u64::from(bits) << 32, self.total());
        let (mut first, mut len) = (0, self.weights.len());
        while len > LANES {
            first +=
                std::hint::select_unpredictable(self.sums[first + len / 2] <= unit, len / 2, 0);
            len -= len / 2;
        }
        let item = first + kernel.count_at_most(&self.ends::<LANES>(first), unit);
        if is_whole(unit, self.sums[item + 1]) {
            return item;
        }
        let mut pick = [0];
        self.draw_in_memory(kernel, &mut pick, 0, bits, rng);
        pick[0]
    }

    /// Fills `picks` with distinct items, of which there must be enough.
    #[inline(always)]
    pub fn draw(&self, kernel: Kernel, rng: &mut impl Rng, picks: &mut [usize]) {
        // The same picks, from fewer vectors.
        let (found, bits) = match (self.weights.len(), &mut *picks) {
            (_, []) => return,
            (_, [pick]) => return *pick = self.pick(kernel, rng),
            (..=16, picks) => self.draw_in_registers::<16>(kernel, rng, picks),
            (..=WIDTH, picks) => self.draw_in_registers::<WIDTH>(kernel, rng, picks),
            (..=PADDING, picks) => self.draw_in_registers::<PADDING>(kernel, rng, picks),
            _ => (0, rng.next_u32()),
        };
        if found < picks.len() {
            self.draw_in_memory(kernel, picks, found, bits, rng);
        }
    }

    /// Picks until one is in doubt. Gives how many it made, and the bits of that one.
    #[inline(always)]
    fn draw_in_registers<const N: usize>(
        &self,
        kernel: Kernel,
        rng: &mut impl Rng,
        picks: &mut [usize],
    ) -> (usize, u32) {
        let (mut root, mut units) = ((self.ends::<N>(0), [self.total(); 8]), [0; N]);
        for (units, (end, start)) in units.iter_mut().zip(root.0.iter().zip(&self.sums[..N])) {
            *units = end.wrapping_sub(*start);
        }
        for (found, pick) in picks.iter_mut().enumerate() {
            let (ends, bits) = (root.0, rng.next_u32());
            let (unit, item) = kernel.count_and_subtract(&mut root, bits, &units);
            if !is_whole(unit, ends[item]) {
                return (found, bits);
            }
            *pick = item;
        }
        (picks.len(), 0)
    }

    /// Goes on after `found` picks, with these bits for the next.
    #[inline(never)]
    fn draw_in_memory(
        &self,
        kernel: Kernel,
        picks: &mut [usize],
        mut found: usize,
        mut bits: u32,
        rng: &mut impl Rng,
    ) {
        kernel.run(
            #[inline(always)]
            |kernel| {
                let mut blocks = [[0; WIDTH]; MAX_NODE / WIDTH];
                let mut left = Left::new(self, &mut blocks);
                picks[..found].iter().for_each(|&item| left.remove(kernel, item));
                loop {
                    if let Some(item) = left.propose(kernel, bits, rng) {
                        picks[found] = item;
                        found += 1;
                        if found == picks.len() {
                            return;
                        }
                        left.remove(kernel, item);
                    }
                    if left.total < NODE_MIN_UNITS_PER_ITEM * self.weights.len() as u32 {
                        left.rescale();
                    }
                    bits = rng.next_u32();
                }
            },
        );
    }
}

/// A draw's own copy of a node, from which it removes its picks.
pub(super) struct Left<'a> {
    weights: &'a [f64],
    /// Past the last item, each end is the total.
    blocks: &'a mut [[u32; WIDTH]],
    pub total: u32,
    /// `None` while it is the node's own, which is seldom needed.
    scale: Option<i32>,
}

impl<'a> Left<'a> {
    #[inline(always)]
    pub fn new(node: &Node<'a>, blocks: &'a mut [[u32; WIDTH]]) -> Self {
        let blocks = &mut blocks[..node.weights.len().div_ceil(WIDTH)];
        for (number, block) in blocks.iter_mut().enumerate() {
            *block = node.ends(number * WIDTH);
        }
        Self { weights: node.weights, blocks, total: node.total(), scale: None }
    }

    /// The item's first unit, and one past its last.
    #[inline(always)]
    pub fn units_of(&self, item: usize) -> (u32, u32) {
        let ends = self.blocks.as_flattened();
        (ends.get(item.wrapping_sub(1)).copied().unwrap_or(0), ends[item])
    }

    #[inline(always)]
    fn descend(&self, kernel: Kernel, unit: u32) -> usize {
        let block = self.blocks.iter().filter(|ends| ends[WIDTH - 1] <= unit).count();
        block * WIDTH + kernel.count_at_most(&self.blocks[block], unit)
    }

    #[inline(always)]
    pub fn propose(&self, kernel: Kernel, bits: u32, rng: &mut impl Rng) -> Option<usize> {
        let unit = first_unit(u64::from(bits) << 32, self.total);
        let item = self.descend(kernel, unit);
        if is_whole(unit, self.units_of(item).1) { Some(item) } else { self.settle(bits, rng) }
    }

    /// The definition of a proposal, which gives each item in exact proportion to its weight.
    #[cold]
    #[inline(never)]
    pub fn settle(&self, bits: u32, rng: &mut dyn Rng) -> Option<usize> {
        let (unit, _) = spread(bits, self.total, rng);
        let item = self.descend(Kernel::PORTABLE, unit);
        let significand = Parts::of(self.weights[item]).significand;
        (unit + 1 < self.units_of(item).1 || fraction_coin(significand, self.shift(item), rng))
            .then_some(item)
    }

    /// How many of the bits of this item's significand lie below the unit.
    pub fn shift(&self, item: usize) -> u32 {
        let scale =
            self.scale.unwrap_or_else(|| scale_of(self.weights.len(), weight::most(self.weights)));
        (EXPONENT_OF_ONE + 52 - Parts::of(self.weights[item]).exponent - scale) as u32
    }

    /// The path update.
    #[inline(always)]
    pub fn remove(&mut self, kernel: Kernel, item: usize) {
        let (start, end) = self.units_of(item);
        let mut first = item % WIDTH;
        for ends in &mut self.blocks[item / WIDTH..] {
            kernel.add_from(ends, std::mem::take(&mut first), start.wrapping_sub(end) as i32);
        }
        self.total -= end - start;
    }

    /// Counts the items that are left in units that suit them.
    #[cold]
    pub fn rescale(&mut self) {
        let (mut kept, len) = ([0.0; MAX_NODE], self.weights.len());
        for (item, (kept, &weight)) in kept.iter_mut().zip(self.weights).enumerate() {
            let (start, end) = self.units_of(item);
            *kept = if start < end { weight } else { 0.0 };
        }
        let (ends, most) = (self.blocks.as_flattened_mut(), weight::most(&kept[..len]));
        sum_up(&kept[..len], most, ends);
        (self.total, self.scale) = (ends[len - 1], Some(scale_of(len, most)));
        ends[len..].fill(self.total);
    }
}
