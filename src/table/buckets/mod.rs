//! The buckets: the positive items, grouped by the power of two that their weights fall under.
//!
//! ```text
//! heads   | 128..256 | 64..128 | 32..64 | 16..32 | 8..16 |      from the heaviest down
//!              |          |        |        |        |
//! slots   | 200  130 |   100   | 50  60 |   20   |  10   |      one array
//! ```

mod sort;
mod total;
mod update;

use self::update::Index;
use crate::error::{Result, copy};
use crate::number::weight::{EXPONENT_OF_ONE, Parts};
use crate::number::wide::Wide;

/// An item's place in its bucket. It holds the item's index and its *lead*, the first 31 bits of its
/// significand, so that a proposal reads one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Slot(u64);

/// Where a bucket's slots lie, and what each counts for in the tree.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Head {
    pub start: usize,
    pub len: u32,
    /// The top 16 bits of the cap, which keeps a head at 16 bytes.
    short_cap: u16,
    exponent: u16,
}

/// One occupied bucket.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bucket<'a> {
    pub slots: &'a [Slot],
    pub cap: u32,
    pub exponent: i32,
}

#[derive(Clone, Debug)]
pub(crate) struct Buckets {
    slots: Vec<Slot>,
    /// From the heaviest down. A bucket that updates have emptied keeps its head.
    heads: Vec<Head>,
    /// For each head, the exact sum of its significands.
    sums: Vec<u128>,
    /// The first head that is not empty.
    first: usize,
    /// The sum of the weights as built.
    built_total: Wide,
    /// What updates need. The first one makes it.
    index: Option<Box<Index>>,
}

impl Slot {
    pub const BLANK: Self = Self(0);

    #[inline(always)]
    fn new(item: usize, parts: Parts) -> Self {
        Self(u64::from(parts.lead()) << 32 | item as u64)
    }

    #[inline(always)]
    pub fn item(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn lead(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The item in the low half, and the lead in the high half.
    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        self.0
    }
}

impl Head {
    /// The *cap*: a number above every lead of the bucket, and at most twice any. Each slot counts as
    /// if it weighed it.
    #[inline(always)]
    pub fn cap(self) -> u32 {
        u32::from(self.short_cap) << 16
    }

    #[inline(always)]
    fn raise_cap_above(&mut self, lead: u32) {
        self.short_cap = self.short_cap.max((lead >> 16) as u16 + 1);
    }

    #[inline(always)]
    pub fn exponent(self) -> i32 {
        self.exponent.into()
    }

    /// What the bucket counts for in the tree, in leads of its own exponent.
    #[inline(always)]
    pub fn mass(self) -> u64 {
        u64::from(self.len) * u64::from(self.cap())
    }

    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.start + self.len as usize
    }
}

impl Buckets {
    #[inline(always)]
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// From the heaviest occupied bucket down. Some later ones may be empty.
    #[inline(always)]
    pub fn heads(&self) -> &[Head] {
        &self.heads[self.first..]
    }

    fn bucket(&self, head: Head) -> Bucket<'_> {
        Bucket { slots: &self.slots[head.range()], cap: head.cap(), exponent: head.exponent() }
    }

    /// The occupied buckets, from the heaviest down.
    pub fn iter(&self) -> impl Iterator<Item = Bucket<'_>> {
        self.heads().iter().filter(|head| head.len > 0).map(|&head| self.bucket(head))
    }

    /// The same, each with the exact sum of its significands.
    pub fn summed(&self) -> impl Iterator<Item = (Bucket<'_>, u128)> {
        let pairs = self.heads().iter().zip(&self.sums[self.first..]);
        pairs.filter(|(head, _)| head.len > 0).map(|(&head, &sum)| (self.bucket(head), sum))
    }

    /// The sum of the weights, in O(1).
    #[inline]
    pub fn total(&self) -> Wide {
        match (&self.index, self.heads().first()) {
            (Some(index), Some(top)) => index.total.value(top.exponent()),
            (Some(_), None) => Wide::ZERO,
            (None, _) => self.built_total,
        }
    }

    /// Frees the sums, in buckets that will only be drawn from.
    pub(super) fn drop_sums(&mut self) {
        self.sums = Vec::new();
    }

    /// `clone`, with an error in place of an abort.
    pub(super) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            slots: copy(&self.slots)?,
            heads: copy(&self.heads)?,
            sums: copy(&self.sums)?,
            first: self.first,
            built_total: self.built_total,
            index: self.index.as_deref().map(Index::try_clone).transpose()?,
        })
    }

    pub(super) fn takes_updates(&self) -> bool {
        self.index.is_some()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + self.slots.capacity() * size_of::<Slot>()
            + self.heads.capacity() * size_of::<Head>()
            + self.sums.capacity() * size_of::<u128>()
            + self.index.as_deref().map_or(0, Index::heap_bytes)
    }

    /// For each bucket, its cap and then its items. Updates change these, and draws follow them.
    pub(super) fn order(&self) -> impl Iterator<Item = u32> {
        self.iter().flat_map(|bucket| {
            std::iter::once(bucket.cap).chain(bucket.slots.iter().map(|slot| slot.item()))
        })
    }

    /// The inverse of `order`, for new buckets of these weights. `seen` has a zero for each item.
    /// `None` if no updates could have led to that order.
    pub(super) fn reorder(
        &mut self,
        weights: &[f64],
        mut order: &[u32],
        seen: &mut [u8],
    ) -> Option<()> {
        for head in &mut self.heads {
            let cap = *order.split_off_first()?;
            if !(head.cap()..=crate::number::weight::FULL_CAP).contains(&cap) || cap as u16 != 0 {
                return None;
            }
            head.short_cap = (cap >> 16) as u16;
            let items = order.split_off(..head.len as usize)?;
            for (slot, &item) in self.slots[head.range()].iter_mut().zip(items) {
                let parts = Parts::of_positive(*weights.get(item as usize)?)?;
                let is_repeat = std::mem::replace(&mut seen[item as usize], 1) == 1;
                if is_repeat || parts.exponent != head.exponent() {
                    return None;
                }
                *slot = Slot::new(item as usize, parts);
            }
        }
        order.is_empty().then_some(())
    }
}

/// Slots of no item yet.
pub(crate) fn blank_slots(len: usize) -> Result<Vec<Slot>> {
    // This keeps the allocation, and the optimiser drops the loop.
    Ok(crate::machine::zeroed(len)?.into_iter().map(Slot).collect())
}

/// The weight that a sum of significands of one exponent stands for.
#[inline]
pub(crate) fn weight_of(significands: u128, exponent: i32) -> Wide {
    Wide::scaled(significands as f64, exponent - EXPONENT_OF_ONE - 52)
}
