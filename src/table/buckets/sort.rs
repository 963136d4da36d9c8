//! Building the buckets: a counting sort of the weights by exponent.

use super::total::Total;
use super::{Buckets, Head, Slot, blank_slots};
use crate::error::Result;
use crate::number::weight::{EXPONENTS, Parts};
use crate::number::wide::Wide;

/// One bucket, while it is being counted.
#[derive(Clone, Copy, Default)]
struct Tally {
    significands: u128,
    len: u32,
    largest_lead: u32,
    /// Its next slot to fill.
    cursor: usize,
}

/// The tallies of the exponents that have been met. Two far outliers need only two.
struct Tallies {
    /// In the order met, after one that is not used.
    list: Vec<Tally>,
    /// Each exponent's place in the list, or zero.
    places: [u16; EXPONENTS],
    /// A bit for each exponent that has a place.
    met: [u64; EXPONENTS.div_ceil(64)],
}

impl Buckets {
    /// The buckets of valid weights, each in order of index.
    pub fn new(weights: &[f64]) -> Result<Self> {
        let mut list = Vec::with_capacity(32);
        list.push(Tally::default());
        let mut tallies = Tallies { list, places: [0; _], met: [0; _] };
        tallies.count(weights);
        let (heads, sums) = tallies.lay_out();
        let mut slots = blank_slots(heads.last().map_or(0, |last| last.range().end))?;
        tallies.scatter(weights, &mut slots);

        let total = Total::of(&heads, &sums);
        let built_total = heads.first().map_or(Wide::ZERO, |top| total.value(top.exponent()));
        Ok(Self { slots, heads, sums, first: 0, built_total, index: None })
    }
}

impl Tallies {
    /// The first pass.
    fn count(&mut self, weights: &[f64]) {
        for parts in weights.iter().filter_map(|&weight| Parts::of_positive(weight)) {
            let exponent = parts.exponent as usize;
            if self.places[exponent] == 0 {
                self.add(exponent);
            }
            let tally = &mut self.list[usize::from(self.places[exponent])];
            tally.len += 1;
            tally.significands += u128::from(parts.significand);
            tally.largest_lead = tally.largest_lead.max(parts.lead());
        }
    }

    #[cold]
    fn add(&mut self, exponent: usize) {
        self.places[exponent] = self.list.len() as u16;
        self.met[exponent / 64] |= 1 << (exponent % 64);
        self.list.push(Tally::default());
    }

    /// Gives each bucket its slots, from the heaviest down.
    fn lay_out(&mut self) -> (Vec<Head>, Vec<u128>) {
        let mut heads = Vec::with_capacity(self.list.len() - 1);
        let mut sums = Vec::with_capacity(self.list.len() - 1);
        let mut start = 0;
        for (word, mut bits) in self.met.into_iter().enumerate().rev() {
            while let Some(bit) = bits.checked_ilog2() {
                bits ^= 1 << bit;
                let exponent = 64 * word + bit as usize;
                let tally = &mut self.list[usize::from(self.places[exponent])];
                let mut head =
                    Head { start, len: tally.len, short_cap: 0, exponent: exponent as u16 };
                head.raise_cap_above(tally.largest_lead);
                heads.push(head);
                sums.push(tally.significands);
                tally.cursor = start;
                start = head.range().end;
            }
        }
        (heads, sums)
    }

    /// The second pass.
    fn scatter(&mut self, weights: &[f64], slots: &mut [Slot]) {
        let list = &mut self.list[..];
        for (item, &weight) in weights.iter().enumerate() {
            let Some(parts) = Parts::of_positive(weight) else { continue };
            let cursor = &mut list[usize::from(self.places[parts.exponent as usize])].cursor;
            slots[*cursor] = Slot::new(item, parts);
            *cursor += 1;
        }
    }
}
