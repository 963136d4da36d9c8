//! The tickets of the items not yet picked, numbered in the items' order.

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;

use crate::error::{Result, check_stop};
use crate::machine::zeroed;
use crate::number::weight::{EXPONENT_OF_ONE, Parts, Weight};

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
    ///
    /// Each entry is `width` digits in base 2^32, the lowest first. They lie end to end, since big
    /// integers would each allocate, and abort if they could not.
    sums: Vec<u32>,
    width: usize,
    total: BigUint,
}

impl<'a, W: Weight> Drum<'a, W> {
    /// The weights must be valid.
    pub fn new(weights: &'a [W], stop: &AtomicBool) -> Result<Self> {
        let (mut unit, mut top) = (0, 0);
        for (odd, exponent) in weights.iter().filter_map(|&weight| in_lowest_terms(weight)) {
            unit = unit.min(exponent);
            top = top.max(exponent + odd.ilog2() as i32 + 1);
        }
        // Each weight is below 2^top.
        let bits = (top - unit) as u32 + weights.len().max(1).ilog2() + 1;
        let width = bits.div_ceil(u32::BITS) as usize;
        let blocks = weights.len().div_ceil(BLOCK);
        let holders = zeroed(blocks)?;
        let sums = zeroed(blocks.saturating_mul(width))?;
        let mut drum = Self { weights, unit, holders, sums, width, total: BigUint::ZERO };
        for (block, weights) in weights.chunks(BLOCK).enumerate() {
            check_stop(stop)?;
            let mut sum = BigUint::ZERO;
            for (offset, &weight) in weights.iter().enumerate() {
                drum.holders[block] |= u32::from(weight.to_f64() > 0.0) << offset;
                sum += drum.tickets(weight);
            }
            drum.total += &sum;
            for level in 0..span(block).ilog2() {
                sum += BigUint::from_slice(drum.sum(block - (1 << level)));
            }
            let digits = drum.digits(&sum);
            drum.sums[block * width..][..width].copy_from_slice(&digits);
        }
        Ok(drum)
    }

    pub fn total(&self) -> &BigUint {
        &self.total
    }

    /// Removes the item that holds this ticket, which must be below the total.
    pub fn take_holder(&mut self, ticket: &BigUint) -> usize {
        let blocks = self.holders.len();
        let mut digits = self.digits(ticket);
        let mut block = 0;
        for step in (0..=blocks.ilog2()).rev().map(|level| 1 << level) {
            if block + step <= blocks {
                let sum = self.sum(block + step - 1);
                if sum.iter().rev().le(digits.iter().rev()) {
                    subtract(&mut digits, sum);
                    block += step;
                }
            }
        }
        let mut ticket = BigUint::new(digits);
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
        let digits = self.digits(tickets);
        while block < self.holders.len() {
            subtract(&mut self.sums[block * self.width..][..self.width], &digits);
            block += span(block);
        }
    }

    fn sum(&self, entry: usize) -> &[u32] {
        &self.sums[entry * self.width..][..self.width]
    }

    fn digits(&self, number: &BigUint) -> Vec<u32> {
        let mut digits = Vec::with_capacity(self.width);
        digits.extend(number.iter_u32_digits());
        digits.resize(self.width, 0);
        digits
    }

    fn tickets(&self, weight: W) -> BigUint {
        in_lowest_terms(weight)
            .map_or(BigUint::ZERO, |(odd, exponent)| BigUint::from(odd) << (exponent - self.unit))
    }
}

/// Both have equally many digits, and `part` is not the larger.
fn subtract(whole: &mut [u32], part: &[u32]) {
    let mut borrow = 0;
    for (digit, &taken) in whole.iter_mut().zip(part) {
        let difference = i64::from(*digit) - i64::from(taken) - borrow;
        *digit = difference as u32;
        borrow = i64::from(difference < 0);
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
