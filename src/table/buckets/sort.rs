//! Building the buckets: a counting sort of the weights by exponent, and for layers by grade too.

use super::slot::blank_slots;
use super::total::Total;
use super::{Buckets, Head, ItemMask, Slot};
use crate::error::{Result, grow, reserve};
use crate::machine::zeroed;
use crate::number::weight::{EXPONENTS, Parts, TRAILING_BITS};

/// A bucket's *grades* are its parts by this many bits of the significand, after the leading one.
const GRADE_BITS: u32 = 7;

/// Only this many exponents, from the heaviest down, have grades. All other weights together are
/// under 2^−7 of the total.
const GRADED_EXPONENTS: i32 = 40;

/// Which buckets are sorted by grade: those above this exponent. Any other is one grade.
#[derive(Clone, Copy)]
pub(crate) struct Grading(i32);

impl Grading {
    pub const NONE: Self = Self(i32::MAX);

    /// For a table whose heaviest weight has this exponent.
    pub fn below(top: i32) -> Self {
        Self(top - GRADED_EXPONENTS)
    }

    #[inline(always)]
    fn bits(self, exponent: i32) -> u32 {
        if exponent > self.0 { GRADE_BITS } else { 0 }
    }

    /// The number of a weight's grade, from its bucket's lightest.
    #[inline(always)]
    fn grade(self, parts: Parts) -> usize {
        let grade = (parts.significand >> (52 - GRADE_BITS)) as usize % (1 << GRADE_BITS);
        if parts.exponent > self.0 { grade } else { 0 }
    }
}

/// One grade, while it is being counted.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(8))]
struct Tally {
    significands: u128,
    len: u32,
    largest_lead: u32,
}

/// The tallies of the exponents that have been met. Two far outliers need only two.
struct Tallies {
    grading: Grading,
    /// In the order met, after one that is not used.
    list: Vec<Tally>,
    /// Where each exponent's grades start in the list, or zero.
    places: [u16; EXPONENTS],
    /// A bit for each exponent that has a place.
    met: [u64; EXPONENTS.div_ceil(64)],
}

const _: () = assert!(EXPONENTS + ((GRADED_EXPONENTS as usize) << GRADE_BITS) < u16::MAX as usize);

impl Buckets {
    /// The buckets of valid weights. Grades lie from the heaviest down, each in order of index.
    pub fn new(weights: &[f64], grading: Grading) -> Result<Self> {
        let mut list = Vec::new();
        reserve(&mut list, 32)?;
        list.push(Tally::default());
        let mut tallies = Tallies { grading, list, places: [0; _], met: [0; _] };
        let is_graded = grading.0 != Grading::NONE.0;
        if is_graded {
            tallies.count::<true>(weights)?
        } else {
            tallies.count::<false>(weights)?
        }
        let (heads, mut cursors) = tallies.lay_out()?;
        let mut slots = blank_slots(heads.last().map_or(0, |last| last.range().end))?;
        let mask = ItemMask::of(weights.len());
        let scatter = if is_graded { Tallies::scatter::<true> } else { Tallies::scatter::<false> };
        scatter(&tallies, weights, mask, &mut cursors, &mut slots);

        let built_total = heads.first().map_or(0, |top| Total::of(&heads).leading(top.exponent()));
        Ok(Self { slots, heads, first: 0, mask, is_graded, built_total, index: None })
    }
}

impl Buckets {
    /// The least and the largest weight that the slot at a position could stand for. The buckets must
    /// be as built.
    #[inline]
    pub fn bounds_at(&self, position: usize) -> (Parts, Parts) {
        let head = self.heads[self.heads.partition_point(|head| head.range().end <= position)];
        let most = self.slots[position].most_lead(self.mask);
        let least = u64::from(most - self.mask.slack()) << TRAILING_BITS;
        let above = u64::from(head.cap().min(most + 1)) << TRAILING_BITS;
        let with = |significand| Parts { significand, exponent: head.exponent() };
        (with(least), with(above - 1))
    }

    /// The same for all the slots of its grade.
    pub fn grade_at(&self, position: usize, weights: &[f64], grading: Grading) -> (Parts, Parts) {
        let parts = Parts::of(weights[self.slots[position].item(self.mask) as usize]);
        let head = self.heads[self.heads.partition_point(|head| head.exponent() > parts.exponent)];
        let free = (1 << (52 - grading.bits(parts.exponent))) - 1;
        let below_cap = (u64::from(head.cap()) << TRAILING_BITS) - 1;
        let with = |significand| Parts { significand, ..parts };
        (with(parts.significand & !free), with(below_cap.min(parts.significand | free)))
    }
}

impl Tallies {
    #[inline(always)]
    fn place<const GRADED: bool>(&self, parts: Parts) -> usize {
        let grade = if GRADED { self.grading.grade(parts) } else { 0 };
        usize::from(self.places[parts.exponent as usize]) + grade
    }

    /// The first pass.
    fn count<const GRADED: bool>(&mut self, weights: &[f64]) -> Result<()> {
        for parts in weights.iter().filter_map(|&weight| Parts::of_positive(weight)) {
            let exponent = parts.exponent as usize;
            if self.places[exponent] == 0 {
                self.add(exponent)?;
            }
            let place = self.place::<GRADED>(parts);
            let tally = &mut self.list[place];
            tally.len += 1;
            tally.significands += u128::from(parts.significand);
            tally.largest_lead = tally.largest_lead.max(parts.lead());
        }
        Ok(())
    }

    #[cold]
    fn add(&mut self, exponent: usize) -> Result<()> {
        let grades = 1 << self.grading.bits(exponent as i32);
        self.places[exponent] = self.list.len() as u16;
        self.met[exponent / 64] |= 1 << (exponent % 64);
        grow(&mut self.list, grades)?;
        self.list.extend(std::iter::repeat_n(Tally::default(), grades));
        Ok(())
    }

    /// Gives each grade its slots, from the heaviest down, and a cursor at the first.
    fn lay_out(&self) -> Result<(Vec<Head>, Vec<u32>)> {
        let (mut heads, mut cursors) = (Vec::new(), zeroed(self.list.len())?);
        reserve(&mut heads, self.met.iter().map(|bits| bits.count_ones() as usize).sum())?;
        let mut start = 0;
        for (word, mut bits) in self.met.into_iter().enumerate().rev() {
            while let Some(bit) = bits.checked_ilog2() {
                bits ^= 1 << bit;
                let exponent = 64 * word + bit as usize;
                let mut head = Head { start, exponent: exponent as u16, ..Head::default() };
                let first = usize::from(self.places[exponent]);
                for place in (first..first + (1 << self.grading.bits(exponent as i32))).rev() {
                    let tally = self.list[place];
                    cursors[place] = head.range().end as u32;
                    head.len += tally.len;
                    head.set_sum(head.sum() + tally.significands);
                    head.raise_cap_above(tally.largest_lead);
                }
                start = head.range().end;
                heads.push(head);
            }
        }
        Ok((heads, cursors))
    }

    /// The second pass.
    fn scatter<const GRADED: bool>(
        &self,
        weights: &[f64],
        mask: ItemMask,
        cursors: &mut [u32],
        slots: &mut [Slot],
    ) {
        for (item, &weight) in weights.iter().enumerate() {
            let Some(parts) = Parts::of_positive(weight) else { continue };
            let cursor = &mut cursors[self.place::<GRADED>(parts)];
            slots[*cursor as usize] = Slot::new(item, parts, mask);
            *cursor += 1;
        }
    }
}
