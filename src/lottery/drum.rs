//! The tickets of the items not yet picked, numbered in the items' order.

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;

use crate::error::{Result, check_stop, reserve};
use crate::weight::{EXPONENT_OF_ONE, Parts, Weight};

/// A sum can take 267 bytes, so one is kept for each block of this many items. An item's own
/// tickets are worked out from its weight when they are needed.
const BLOCK: usize = u32::BITS as usize;

pub(super) struct Drum<'a, W> {
    weights: &'a [W],
    /// One ticket weighs 2^this.
    unit: i32,
    /// For each block, a bit for each of its items that holds tickets.
    holders: Vec<u32>,
    /// Fenwick's tree: entry `i` sums the `span(i)` blocks that end with block `i`.
    sums: Vec<BigUint>,
    total: BigUint,
}

impl<'a, W: Weight> Drum<'a, W> {
    /// The weights must be valid.
    pub fn new(weights: &'a [W], stop: &AtomicBool) -> Result<Self> {
        let exponents = weights.iter().filter_map(|&weight| Some(in_lowest_terms(weight)?.1));
        let unit = exponents.fold(0, i32::min);
        let (holders, sums, total) = Default::default();
        let mut drum = Self { weights, unit, holders, sums, total };
        reserve(&mut drum.holders, weights.len().div_ceil(BLOCK))?;
        reserve(&mut drum.sums, weights.len().div_ceil(BLOCK))?;
        for (block, weights) in weights.chunks(BLOCK).enumerate() {
            check_stop(stop)?;
            let (mut holders, mut sum) = (0, BigUint::ZERO);
            for (offset, &weight) in weights.iter().enumerate() {
                holders |= u32::from(weight.to_f64() > 0.0) << offset;
                sum += drum.tickets(weight);
            }
            drum.total += &sum;
            for level in 0..span(block).ilog2() {
                sum += &drum.sums[block - (1 << level)];
            }
            drum.holders.push(holders);
            // A clone has none of the spare room that the additions left.
            drum.sums.push(sum.clone());
        }
        Ok(drum)
    }

    pub fn total(&self) -> &BigUint {
        &self.total
    }

    /// Removes the item that holds this ticket, which must be below the total.
    pub fn take_holder(&mut self, mut ticket: BigUint) -> usize {
        let mut block = 0;
        for step in (0..=self.sums.len().ilog2()).rev().map(|level| 1 << level) {
            if let Some(passed) = self.sums.get(block + step - 1).filter(|&sum| *sum <= ticket) {
                ticket -= passed;
                block += step;
            }
        }
        let mut holders = self.holders[block];
        loop {
            let item = block * BLOCK + holders.trailing_zeros() as usize;
            let tickets = self.tickets(self.weights[item]);
            if ticket < tickets {
                self.remove(item, &tickets);
                return item;
            }
            ticket -= tickets;
            holders &= holders - 1;
        }
    }

    fn remove(&mut self, item: usize, tickets: &BigUint) {
        let mut block = item / BLOCK;
        self.holders[block] &= !(1 << (item % BLOCK));
        self.total -= tickets;
        while let Some(sum) = self.sums.get_mut(block) {
            *sum -= tickets;
            block += span(block);
        }
    }

    fn tickets(&self, weight: W) -> BigUint {
        in_lowest_terms(weight)
            .map_or(BigUint::ZERO, |(odd, exponent)| BigUint::from(odd) << (exponent - self.unit))
    }
}

/// The largest power of two that divides `block + 1`.
fn span(block: usize) -> usize {
    1 << block.trailing_ones()
}

/// A positive weight as an odd number, and the exponent of the power of two that multiplies it.
fn in_lowest_terms(weight: impl Weight) -> Option<(u64, i32)> {
    let weight = weight.to_f64();
    let Parts { exponent, significand } = (weight > 0.0).then(|| Parts::of(weight))?;
    let zeros = significand.trailing_zeros();
    Some((significand >> zeros, exponent - EXPONENT_OF_ONE - 52 + zeros as i32))
}
