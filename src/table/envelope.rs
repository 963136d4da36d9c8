//! What a proposal is drawn from: a tree whose leaves are runs of slots, each slot counted as if
//! it had the largest weight of its run.

use super::tree::Tree;
use crate::weight::{FULL_CAP, Parts};

/// An item's index and the lead of its significand, side by side so that a proposal reads one
/// cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(8))]
pub(crate) struct Slot {
    pub item: u32,
    pub lead: u32,
}

impl Slot {
    #[inline]
    pub fn new(item: usize, parts: Parts) -> Self {
        Self { item: item as u32, lead: parts.lead() }
    }

    /// The item in the low half, and the lead in the high half.
    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        u64::from(self.lead) << 32 | u64::from(self.item)
    }
}

/// Slots of one exponent, with a cap above every one of their leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run<'a> {
    pub slots: &'a [Slot],
    pub cap: u32,
}

/// What the rejection step needs to know of a run: its length in the low half, and its cap in the
/// high half. As one word, it is copied in one move.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Gauge(u64);

impl Gauge {
    /// So long that every verdict on it is in doubt.
    pub const DOUBTFUL: Self = Self::new(u32::MAX, 0);

    #[inline(always)]
    pub const fn new(len: u32, cap: u32) -> Self {
        Self((cap as u64) << 32 | len as u64)
    }

    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn cap(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Where a word points: a slot's position in the high half, and its coin in the low half.
    #[inline(always)]
    pub fn point(self, word: u64) -> u64 {
        u64::from(word as u32) * u64::from(self.len())
    }
}

impl<'a> Run<'a> {
    /// The slot that `word` points at, unless the run is empty.
    #[inline(always)]
    pub fn aim(self, word: u64) -> Option<(&'a Slot, Gauge)> {
        let gauge = Gauge::new(self.slots.len() as u32, self.cap);
        Some((self.slots.get((gauge.point(word) >> 32) as usize)?, gauge))
    }

    #[inline(always)]
    pub fn mass(self) -> u64 {
        self.slots.len() as u64 * u64::from(self.cap)
    }
}

/// All the items whose weights lie between two neighbouring powers of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bucket<'a> {
    pub run: Run<'a>,
    pub exponent: i32,
}

/// Where a descent ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf<'a> {
    pub run: Run<'a>,
    pub exponent: i32,
    /// One past its last unit.
    pub end: u32,
}

/// The root's last child: all the lighter buckets, under one bound.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rest {
    /// No bucket of the rest has a larger exponent.
    pub exponent: i32,
    /// At least `Σ len × 2^(bucket's exponent − exponent)`.
    pub bound: u32,
    /// The slots of all its buckets.
    pub slots: u32,
}

impl Rest {
    /// A rest that counts each slot as if it had the largest exponent.
    #[inline(always)]
    pub fn uniform(exponent: i32, slots: u32) -> Self {
        Self { exponent, bound: slots, slots }
    }

    #[inline(always)]
    pub fn mass(self) -> u64 {
        u64::from(self.bound) * u64::from(FULL_CAP)
    }
}

/// A cover of every item that may still be picked, each in exactly one slot.
pub(crate) trait Envelope {
    fn tree(&self) -> &Tree;

    /// The leaf that owns `unit`, under a child of the root other than the rest.
    fn leaf(&self, child: usize, unit: u32) -> Leaf<'_>;

    /// The rest, and its buckets from the heaviest down.
    fn rest(&self) -> (Rest, impl Iterator<Item = Bucket<'_>>);

    /// If every item has the same positive weight, so that slot `i` holds item `i`: their lead.
    #[inline(always)]
    fn common_lead(&self) -> Option<u32> {
        None
    }

    /// If the tree has bands, a function that aims a word in the run that it is sure to reach on a
    /// whole unit, or else gives `UNAIMED`. It is a closure so that a loop keeps what it captures in
    /// registers.
    #[inline(always)]
    fn shortcut<'a>(&'a self) -> Option<impl Fn(u64) -> (&'a Slot, Gauge) + Copy> {
        None::<fn(u64) -> (&'a Slot, Gauge)>
    }
}

pub(crate) const UNAIMED: (&Slot, Gauge) = (&Slot { item: 0, lead: 0 }, Gauge::DOUBTFUL);
