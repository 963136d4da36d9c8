//! The counting sort of a new table's weights, by bucket and band.

use super::envelope::Slot;
use super::tree::REST;
use crate::error::Result;
use crate::machine::{Kernel, zeroed};
use crate::weight::{EXPONENTS, Parts, Range, normal_bits};

/// With fewer items than this for each exponent in their range, a pass that finds the occupied
/// exponents costs less than tallies for the others.
const DENSE_FROM: usize = 16;

/// One band's part in the sort.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub start: u32,
    pub len: u32,
    /// Above its leads.
    pub cap: u32,
    /// How far its exponent is below the top.
    pub depth: u32,
    pub significands: u128,
}

/// The slots of the positive weights from the heaviest band down, each band in order of index, and
/// their tallies. A bucket above the tree's rest has `2^band_bits` of those, and any other has one.
pub(super) fn sort(
    weights: &[f64],
    range: Range,
    band_bits: u32,
) -> Result<(Vec<Slot>, Vec<Tally>)> {
    let [bottom, top] = [range.least, range.most].map(|weight| Parts::of(weight).exponent as usize);
    // This keeps the allocation, and the optimiser drops the loop.
    let unpack = |bits: u64| Slot { item: bits as u32, lead: (bits >> 32) as u32 };
    let mut slots: Vec<_> = zeroed(range.positive)?.into_iter().map(unpack).collect();
    Kernel::best().run(
        #[inline(always)]
        |_| {
            let depths = depths(weights, top, top - bottom + 1);
            let buckets: u32 = depths.iter().map(|word| word.count_ones()).sum();
            let most = buckets as usize + ((buckets as usize).min(REST) << band_bits);
            let mut tallies = Vec::with_capacity(most);
            // The tally for each exponent and the bits that follow it, from the heaviest down.
            let mut places = vec![0u16; (top - bottom + 1) << band_bits];
            for (first, mut word) in (0..).step_by(64).zip(depths) {
                while word != 0 {
                    let depth = first + word.trailing_zeros();
                    let bands = &mut places[(depth as usize) << band_bits..][..1 << band_bits];
                    for (band, place) in bands.iter_mut().enumerate() {
                        if band == 0 || depth < REST as u32 {
                            tallies.push(Tally { depth, ..Tally::default() });
                        }
                        *place = tallies.len() as u16 - 1;
                    }
                    word &= word - 1;
                }
            }
            let (places, last) = (&places[..], ((top + 1) << band_bits) - 1);
            let band_of =
                move |bits: u64| usize::from(places[last - (bits >> (52 - band_bits)) as usize]);
            count(weights, band_of, &mut tallies);
            scatter(weights, band_of, &mut tallies, &mut slots);
            Ok((slots, tallies))
        },
    )
}

/// A bit for each depth under `range` that may be occupied.
#[inline(always)]
fn depths(weights: &[f64], top: usize, range: usize) -> [u64; EXPONENTS.div_ceil(64)] {
    let mut words = [0; EXPONENTS.div_ceil(64)];
    let mut note = |depth: usize| words[depth / 64] |= 1 << (depth % 64);
    if weights.len() / DENSE_FROM >= range {
        (0..range).for_each(note);
    } else {
        let positive = weights.iter().filter_map(|&weight| normal_bits(weight));
        positive.for_each(|bits| note(top - (bits >> 52) as usize));
    }
    words
}

/// The first pass.
#[inline(always)]
fn count(weights: &[f64], band_of: impl Fn(u64) -> usize, tallies: &mut [Tally]) {
    for &weight in weights {
        let Some(bits) = normal_bits(weight) else { continue };
        let (tally, parts) = (&mut tallies[band_of(bits)], Parts::from_normal_bits(bits));
        tally.len += 1;
        tally.significands += u128::from(parts.significand);
        if parts.lead() >= tally.cap {
            tally.cap = parts.lead() + 1;
        }
    }
    let mut start = 0;
    for tally in tallies {
        tally.start = start;
        start += tally.len;
    }
}

/// The second pass.
#[inline(always)]
fn scatter(
    weights: &[f64],
    band_of: impl Fn(u64) -> usize,
    tallies: &mut [Tally],
    slots: &mut [Slot],
) {
    for (item, &weight) in weights.iter().enumerate() {
        if let Some(bits) = normal_bits(weight) {
            let cursor = &mut tallies[band_of(bits)].start;
            slots[*cursor as usize] = Slot::new(item, Parts::from_normal_bits(bits));
            *cursor += 1;
        }
    }
    tallies.iter_mut().for_each(|tally| tally.start -= tally.len);
}
