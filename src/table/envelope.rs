//! What a proposal is drawn from: a tree whose leaves are runs of slots, each slot counted as if
//! it had the largest weight of its run.

use super::tree::Tree;
use crate::weight::{FULL_CAP, Parts};

/// An item's index and the lead of its significand, side by side so that a proposal reads one
/// cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Slot {
    pub item: u32,
    pub lead: u32,
}

impl Slot {
    #[inline]
    pub fn new(item: usize, parts: Parts) -> Self {
        Self { item: item as u32, lead: parts.lead() }
    }
}

/// Slots of one exponent, with a cap above every one of their leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run<'a> {
    pub slots: &'a [Slot],
    pub cap: u32,
}

impl Run<'_> {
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

    /// The run that `word` is sure to reach on a whole unit, if a guide knows it.
    #[inline(always)]
    fn guided(&self, _word: u64) -> Option<Run<'_>> {
        None
    }
}
