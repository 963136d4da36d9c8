//! The layout of a table that has never been updated: one array of slots, by bucket and band.

use super::envelope::{Bucket, Envelope, Gauge, Leaf, Rest, Run, Slot};
use super::shortcut;
use super::sort::{Tally, sort};
use super::tree::{REST, Tree, WIDTH};
use crate::error::Result;
use crate::machine::{Directory, Kernel};
use crate::weight::{Parts, Range};

/// A bucket splits into at most 2^3 bands, which lose about 4% of proposals.
const MAX_BAND_BITS: u32 = 3;

/// Bands start at 2^4 items, and double with the table: a tiny one must stay tiny.
const BANDS_FROM_BITS: u32 = 3;

/// The shortcut has about fifty cells per item, up to 2^13, which sit in the first-level cache. A
/// table with no bands has few borders, and 2^8 cells.
const MIN_SHORTCUT_BITS: u32 = 8;
const MAX_SHORTCUT_BITS: u32 = 13;

/// A table that is one of many has the shortcut and the bands of one that is 2^this times smaller.
/// So they add about a byte to an item.
const LEAN_BITS: u32 = 8;

/// Packed, since weights of a wide range have nearly a bucket each.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
struct PackedBucket {
    /// One past its last slot.
    end: u32,
    cap: u32,
    exponent: i16,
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
    /// The sum of each bucket's significands. A lean table has none.
    sums: Vec<u128>,
    tree: Tree,
    /// The second level of the tree: `2^band_bits` for each occupied child of the root.
    bands: Vec<Band>,
    first_bands: [u8; WIDTH],
    band_bits: u32,
    /// A table with no positive item has none.
    shortcut: Option<Directory<Gauge>>,
    common_lead: Option<u32>,
}

impl Packed {
    pub fn new(weights: &[f64], range: Range, is_lean: bool) -> Result<Self> {
        let Range { positive, least, most } = range;
        if positive == 0 {
            return Ok(Self::default());
        }
        let size_bits = positive.ilog2().saturating_sub(if is_lean { LEAN_BITS } else { 0 });
        let band_bits = size_bits.saturating_sub(BANDS_FROM_BITS).min(MAX_BAND_BITS);
        let shortcut_bits =
            if band_bits == 0 { MIN_SHORTCUT_BITS } else { MAX_SHORTCUT_BITS.min(size_bits + 6) };
        let (slots, tallies) = sort(weights, range, band_bits)?;
        let common_lead = (least == most && positive == weights.len()).then(|| slots[0].lead);
        let mut packed = Self { slots, band_bits, common_lead, ..Self::default() };
        Kernel::best().run(
            #[inline(always)]
            |_| {
                packed.list_buckets(&tallies, Parts::of(most).exponent, is_lean);
                packed.plant_tree(&tallies);
                packed.find_shortcut(shortcut_bits);
            },
        );
        Ok(packed)
    }

    #[inline(always)]
    fn list_buckets(&mut self, tallies: &[Tally], top: i32, is_lean: bool) {
        let buckets = || tallies.chunk_by(|a, b| a.depth == b.depth);
        let count = buckets().count();
        self.buckets.reserve_exact(count);
        self.sums.reserve_exact(if is_lean { 0 } else { count });
        for bands in buckets() {
            let (cap, last) =
                (bands.iter().fold(0, |cap, b| cap.max(b.cap)), bands[bands.len() - 1]);
            if cap > 0 {
                let exponent = (top - last.depth as i32) as i16;
                self.buckets.push(PackedBucket { end: last.start + last.len, cap, exponent });
                if !is_lean {
                    self.sums.push(bands.iter().map(|band| band.significands).sum());
                }
            }
        }
    }

    #[inline(always)]
    fn plant_tree(&mut self, tallies: &[Tally]) {
        let tallies = &tallies[..tallies.partition_point(|tally| tally.depth < REST as u32)];
        let mass = |tally: &Tally| u64::from(tally.len) * u64::from(tally.cap);
        let (top, mut masses) = (self.top(), [0; WIDTH]);
        masses[REST] = self.rest().0.mass();
        tallies.iter().for_each(|tally| masses[tally.depth as usize] += mass(tally));
        self.tree = Tree::over(&masses, top);

        // Each band is rounded up by itself, so the root's sums are taken again from the bands'.
        let (mut units, mut end) = ([0; WIDTH], 0);
        units[REST] = self.tree.units_of(REST);
        self.bands.reserve_exact(tallies.len());
        for (band, tally) in tallies.iter().enumerate() {
            let child = tally.depth as usize;
            let band_units = self.tree.units(mass(tally), top - child as i32) as u32;
            units[child] += band_units;
            end += band_units;
            self.first_bands[child] = (band >> self.band_bits << self.band_bits) as u8;
            let gauge = Gauge::new(tally.len, tally.cap);
            self.bands.push(Band { gauge, start: tally.start, end });
        }
        self.tree.set_all(&units);
    }

    #[inline(always)]
    fn find_shortcut(&mut self, bits: u32) {
        let occupied = || self.bands.iter().filter(|band| band.gauge.len() > 0);
        let cells = shortcut::cells(bits, self.tree.total(), occupied().map(|band| band.end));
        let mut spans = Vec::with_capacity(self.bands.len());
        spans.extend(occupied().map(|band| (band.start, band.gauge.len(), band.gauge)));
        self.shortcut = Some(Directory::new(cells, &spans, Gauge::DOUBTFUL));
    }

    /// The first slot of the bucket at this place, or the number of slots if that is past the last.
    #[inline(always)]
    fn start_of(&self, place: usize) -> usize {
        self.buckets.get(place.wrapping_sub(1)).map_or(0, |before| before.end as usize)
    }

    /// The bucket at this place from the heaviest.
    #[inline(always)]
    pub fn bucket(&self, place: usize) -> Option<Bucket<'_>> {
        let &PackedBucket { end, cap, exponent } = self.buckets.get(place)?;
        let slots = &self.slots[self.start_of(place)..end as usize];
        Some(Bucket { run: Run { slots, cap }, exponent: exponent.into() })
    }

    pub fn significands(&self, place: usize) -> u128 {
        self.sums[place]
    }

    #[inline(always)]
    fn top(&self) -> i32 {
        self.buckets[0].exponent.into()
    }
}

impl Envelope for Packed {
    #[inline(always)]
    fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    fn leaf(&self, child: usize, unit: u32) -> Leaf<'_> {
        let mut band = usize::from(self.first_bands[child]);
        for step in (0..self.band_bits).rev() {
            band += usize::from(self.bands[band + (1 << step) - 1].end <= unit) << step;
        }
        let Band { gauge, start, end } = self.bands[band];
        let slots = &self.slots[start as usize..][..gauge.len() as usize];
        Leaf { run: Run { slots, cap: gauge.cap() }, exponent: self.top() - child as i32, end }
    }

    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>) {
        let exponent = self.top() - REST as i32;
        let first = self.buckets.partition_point(|bucket| i32::from(bucket.exponent) > exponent);
        let slots = (self.slots.len() - self.start_of(first)) as u32;
        (Rest::uniform(exponent, slots), (first..).map_while(|place| self.bucket(place)))
    }

    #[inline(always)]
    fn common_lead(&self) -> Option<u32> {
        self.common_lead
    }

    #[inline(always)]
    fn shortcut<'a>(&'a self) -> Option<impl Fn(u64) -> (&'a Slot, Gauge) + Copy> {
        Some(self.shortcut.as_ref().expect("a table that proposes has one").lookup(&self.slots))
    }
}
