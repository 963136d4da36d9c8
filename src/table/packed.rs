//! The layout of a table that has never been updated: one array of slots, by bucket and band.

use super::envelope::{Bucket, Envelope, Gauge, Leaf, Rest, Run, Slot};
use super::guide::Guide;
use super::tree::{REST, Tree, WIDTH};
use crate::error::Result;
use crate::machine::{Directory, Kernel, zeroed};
use crate::weight::{Parts, Range, normal_bits};

/// A bucket splits into at most 2^3 bands, which lose about 4% of proposals.
const MAX_BAND_BITS: u32 = 3;

/// Bands start at 2^4 items, and double with the table: a tiny one must stay tiny.
const BANDS_FROM_BITS: u32 = 3;

/// The guide has about fifty cells per item, up to 2^13, which sit in the first-level cache. With
/// under 2^9, many would lie on a border.
const MIN_GUIDE_BITS: u32 = 9;
const MAX_GUIDE_BITS: u32 = 13;

/// A table that is one of many has the guide and the bands of one that is 2^this times smaller, and
/// no guide if that is under the least. So they add under four bytes to an item.
const LEAN_BITS: u32 = 8;

/// A range of `Packed::slots`, and a cap above their leads.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    len: u32,
    cap: u32,
}

impl Span {
    fn mass(self) -> u64 {
        u64::from(self.len) * u64::from(self.cap)
    }
}

#[derive(Clone, Copy, Debug)]
struct PackedBucket {
    span: Span,
    exponent: i32,
    significands: u128,
}

#[derive(Clone, Copy, Debug)]
struct Band {
    gauge: Gauge,
    start: u32,
    /// The tree's partial sum, up to and with this band.
    end: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    slots: Vec<Slot>,
    /// The occupied ones, from the heaviest down.
    buckets: Vec<PackedBucket>,
    tree: Tree,
    /// The second level of the tree: `2^band_bits` for each child of the root.
    bands: Vec<Band>,
    band_bits: u32,
    /// A table with no positive item has none.
    guide: Option<Directory<Gauge>>,
    common_lead: Option<u32>,
}

/// One band's part in the counting sort.
#[derive(Clone, Copy, Default)]
struct Tally {
    span: Span,
    significands: u128,
}

impl Packed {
    /// Sorts the positive weights by counting, which keeps the items of a band in order.
    pub fn new(
        weights: &[f64],
        Range { positive, least, most }: Range,
        is_lean: bool,
    ) -> Result<Self> {
        if positive == 0 {
            return Ok(Self::default());
        }
        let [bottom, top] = [least, most].map(|weight| Parts::of(weight).exponent);
        let size_bits = positive.ilog2().saturating_sub(if is_lean { LEAN_BITS } else { 0 });
        let band_bits = size_bits.saturating_sub(BANDS_FROM_BITS).min(MAX_BAND_BITS);
        let bands = ((top - bottom + 1) as usize) << band_bits;
        // From the heaviest down.
        let last_band = ((top as u64 + 1) << band_bits) - 1;
        let band_of = move |bits: u64| (last_band - (bits >> (52 - band_bits))) as usize;

        let mut tallies = vec![Tally::default(); bands];
        // This keeps the allocation, and the optimiser drops the loop.
        let unpack = |bits: u64| Slot { item: bits as u32, lead: (bits >> 32) as u32 };
        let mut slots: Vec<_> = zeroed(positive)?.into_iter().map(unpack).collect();
        Kernel::best().run(
            #[inline(always)]
            |_| {
                count(weights, band_of, &mut tallies);
                scatter(weights, band_of, &tallies, &mut slots);
            },
        );

        let buckets = buckets_of(&tallies, band_bits, top);
        let common_lead = (least == most && positive == weights.len()).then(|| slots[0].lead);
        let guide_bits = (size_bits + 6).min(MAX_GUIDE_BITS);
        let guide_bits =
            (!is_lean || guide_bits >= MIN_GUIDE_BITS).then_some(guide_bits.max(MIN_GUIDE_BITS));
        let mut packed = Self { slots, buckets, band_bits, common_lead, ..Self::default() };
        Kernel::best().run(
            #[inline(always)]
            |_| packed.plant_tree(&tallies, top, guide_bits),
        );
        Ok(packed)
    }

    #[inline(always)]
    fn plant_tree(&mut self, tallies: &[Tally], top: i32, guide_bits: Option<u32>) {
        let tallies = &tallies[..tallies.len().min(REST << self.band_bits)];
        let rest = self.rest().0;
        let mut masses = [0; WIDTH];
        masses[REST] = rest.mass();
        for (band, tally) in tallies.iter().enumerate() {
            masses[band >> self.band_bits] += tally.span.mass();
        }
        self.tree = Tree::over_buckets(&masses, top);

        // Each band is rounded up by itself, so the root's sums are taken again from the bands'.
        let mut units = [0; WIDTH];
        units[REST] = self.tree.units_of(REST);
        let mut end = 0;
        self.bands.reserve_exact(tallies.len());
        for (band, &Tally { span, .. }) in tallies.iter().enumerate() {
            let child = band >> self.band_bits;
            let band_units = self.tree.units(span.mass(), top - child as i32) as u32;
            units[child] += band_units;
            end += band_units;
            self.bands.push(Band { gauge: Gauge::new(span.len, span.cap), start: span.start, end });
        }
        self.tree.set_all(&units);

        let Some(bits) = guide_bits else {
            return self.guide = Some(Directory::new(vec![0; 2], &[], Gauge::DOUBTFUL));
        };
        let mut guide = Guide::default();
        let occupied = || self.bands.iter().filter(|band| band.gauge.len() > 0);
        let leaves = (0..u8::MAX).zip(occupied().map(|band| band.end));
        guide.fill(bits, self.tree.total(), leaves);
        let mut spans = Vec::with_capacity(self.bands.len());
        spans.extend(occupied().map(|band| (band.start, band.gauge.len(), band.gauge)));
        self.guide = Some(Directory::new(guide.into_cells(), &spans, Gauge::DOUBTFUL));
    }

    #[inline(always)]
    fn run(&self, span: Span) -> Run<'_> {
        let start = span.start as usize;
        Run { slots: &self.slots[start..start + span.len as usize], cap: span.cap }
    }

    /// The bucket at this place from the heaviest, and the sum of its significands.
    #[inline(always)]
    pub fn bucket(&self, place: usize) -> Option<(Bucket<'_>, u128)> {
        let bucket = self.buckets.get(place)?;
        Some((
            Bucket { run: self.run(bucket.span), exponent: bucket.exponent },
            bucket.significands,
        ))
    }

    #[inline(always)]
    fn top(&self) -> i32 {
        self.buckets[0].exponent
    }
}

/// The first pass of the sort.
#[inline(always)]
fn count(weights: &[f64], band_of: impl Fn(u64) -> usize, tallies: &mut [Tally]) {
    for &weight in weights {
        let Some(bits) = normal_bits(weight) else { continue };
        let (tally, parts) = (&mut tallies[band_of(bits)], Parts::from_normal_bits(bits));
        tally.span.len += 1;
        tally.significands += u128::from(parts.significand);
        if parts.lead() >= tally.span.cap {
            tally.span.cap = parts.lead() + 1;
        }
    }
    let mut start = 0;
    for tally in tallies {
        tally.span.start = start;
        start += tally.span.len;
    }
}

/// The second pass of the sort.
#[inline(always)]
fn scatter(weights: &[f64], band_of: impl Fn(u64) -> usize, tallies: &[Tally], slots: &mut [Slot]) {
    let mut cursors: Vec<_> = tallies.iter().map(|tally| tally.span.start).collect();
    for (item, &weight) in weights.iter().enumerate() {
        if let Some(bits) = normal_bits(weight) {
            let cursor = &mut cursors[band_of(bits)];
            slots[*cursor as usize] = Slot::new(item, Parts::from_normal_bits(bits));
            *cursor += 1;
        }
    }
}

fn buckets_of(tallies: &[Tally], band_bits: u32, top: i32) -> Vec<PackedBucket> {
    let merge = |(bands, depth): (&[Tally], i32)| PackedBucket {
        span: Span {
            start: bands[0].span.start,
            len: bands.iter().map(|band| band.span.len).sum(),
            cap: bands.iter().fold(0, |cap, band| cap.max(band.span.cap)),
        },
        exponent: top - depth,
        significands: bands.iter().map(|band| band.significands).sum(),
    };
    let all = tallies.chunks(1 << band_bits).zip(0..).map(merge);
    let mut occupied: Vec<_> = all.filter(|bucket| bucket.span.len > 0).collect();
    occupied.shrink_to_fit();
    occupied
}

impl Envelope for Packed {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    fn leaf(&self, child: usize, unit: u32) -> Leaf<'_> {
        let mut band = child << self.band_bits;
        for step in (0..self.band_bits).rev() {
            band += usize::from(self.bands[band + (1 << step) - 1].end <= unit) << step;
        }
        let Band { gauge, start, end } = self.bands[band];
        Leaf {
            run: self.run(Span { start, len: gauge.len(), cap: gauge.cap() }),
            exponent: self.top() - child as i32,
            end,
        }
    }

    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        let exponent = self.top() - REST as i32;
        let first = self.buckets.partition_point(|bucket| bucket.exponent > exponent);
        let slots =
            self.buckets.get(first).map_or(0, |first| self.slots.len() as u32 - first.span.start);
        (Rest::uniform(exponent, slots), (first..).map_while(|place| Some(self.bucket(place)?.0)))
    }

    #[inline(always)]
    fn common_lead(&self) -> Option<u32> {
        self.common_lead
    }

    #[inline(always)]
    fn guide<'a>(&'a self) -> impl Fn(u64) -> (&'a Slot, Gauge) + Copy {
        self.guide.as_ref().expect("only a table with a positive item proposes").lookup(&self.slots)
    }
}
