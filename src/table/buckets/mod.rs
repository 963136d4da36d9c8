//! The buckets: the positive items, grouped by the power of two that their weights fall under.
//!
//! ```text
//! heads   | 128..256 | 64..128 | 32..64 | 16..32 | 8..16 |      from the heaviest down
//!              |          |        |        |        |
//! slots   | 200  130 |   100   | 50  60 |   20   |  10   |      one array
//! ```

mod pages;
mod slot;
pub(crate) mod sort;
mod total;
mod update;

pub(crate) use self::slot::{ItemMask, Slot};
use self::total::GUARD_BITS;
use self::update::Index;
use crate::error::{Result, copy};
use crate::number::weight::{EXPONENT_OF_ONE, FULL_CAP, Parts, TRAILING_BITS};
use crate::number::wide::Wide;

/// Where a bucket's slots lie, and what they weigh.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Head {
    /// The two parts of `sum`, which keep a head at 32 bytes.
    low_sum: u64,
    high_sum: u32,
    /// Once the table takes updates, the slots that it has, used or not.
    capacity: u32,
    pub start: usize,
    pub len: u32,
    /// The top 16 bits of the cap.
    short_cap: u16,
    exponent: u16,
}

#[derive(Clone, Debug)]
pub(crate) struct Buckets {
    slots: Vec<Slot>,
    /// From the heaviest down. After updates, some are empty.
    heads: Vec<Head>,
    /// The first head that is not empty.
    first: usize,
    mask: ItemMask,
    /// Whether the slots are packed, and in the order that layers need.
    is_graded: bool,
    /// `Total::leading`, as built.
    built_total: u128,
    /// What updates need. The first one makes it.
    index: Option<Box<Index>>,
}

impl Head {
    /// The exact sum of the significands.
    #[inline(always)]
    pub fn sum(self) -> u128 {
        u128::from(self.high_sum) << 64 | u128::from(self.low_sum)
    }

    #[inline(always)]
    fn set_sum(&mut self, sum: u128) {
        (self.low_sum, self.high_sum) = (sum as u64, (sum >> 64) as u32);
    }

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

    #[inline(always)]
    pub fn mask(&self) -> ItemMask {
        self.mask
    }

    /// From the heaviest occupied bucket down. Some later ones may be empty.
    #[inline(always)]
    pub fn heads(&self) -> &[Head] {
        &self.heads[self.first..]
    }

    /// The occupied buckets, from the heaviest down.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Head, &[Slot])> {
        let occupied = self.heads().iter().filter(|head| head.len > 0);
        occupied.map(|&head| (head, &self.slots[head.range()]))
    }

    /// The sum of the weights, in O(1).
    #[inline(always)]
    pub fn total(&self) -> Wide {
        let Some(top) = self.heads().first() else { return Wide::ZERO };
        weight_of(self.leading(top.exponent()), top.exponent() - GUARD_BITS as i32)
    }

    /// Whether all numbers within 2^−80 of the sum round alike, so that any careful sum gives `total`.
    pub fn total_is_sure(&self) -> bool {
        let sum = self.heads().first().map_or(0, |top| self.leading(top.exponent()));
        (sum - (sum >> 80)) as f64 == (sum + (sum >> 80)) as f64
    }

    /// The sum of the weights in leads of the heaviest bucket's exponent, `top`, less under two.
    #[inline(always)]
    pub fn total_in_leads(&self, top: i32) -> u64 {
        (self.leading(top) >> (GUARD_BITS + TRAILING_BITS)) as u64
    }

    #[inline(always)]
    fn leading(&self, top: i32) -> u128 {
        if let Some(index) = &self.index { index.total.leading(top) } else { self.built_total }
    }

    pub(super) fn is_graded(&self) -> bool {
        self.is_graded
    }

    /// `clone`, with an error in place of an abort.
    pub(super) fn try_clone(&self) -> Result<Self> {
        let index = self.index.as_deref().map(Index::try_clone).transpose()?;
        Ok(Self { slots: copy(&self.slots)?, heads: copy(&self.heads)?, index, ..*self })
    }

    pub(super) fn takes_updates(&self) -> bool {
        self.index.is_some()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + self.slots.capacity() * size_of::<Slot>()
            + self.heads.capacity() * size_of::<Head>()
            + self.index.as_deref().map_or(0, Index::heap_bytes)
    }

    /// For each bucket, its cap and then its items. Updates change these, and draws follow them.
    pub(super) fn order(&self) -> impl Iterator<Item = u32> {
        self.iter().flat_map(|(head, slots)| {
            std::iter::once(head.cap()).chain(slots.iter().map(|slot| slot.item(self.mask)))
        })
    }

    /// The inverse of `order`, for new buckets of these weights. It takes its numbers off the front.
    /// `seen` has a zero for each item. `None` if no updates could have led to that order.
    pub(super) fn reorder(
        &mut self,
        weights: &[f64],
        order: &mut &[u32],
        seen: &mut [u8],
    ) -> Option<()> {
        self.is_graded = false;
        for head in &mut self.heads {
            let cap = *order.split_off_first()?;
            if !(head.cap()..=FULL_CAP).contains(&cap) || cap as u16 != 0 {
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
                *slot = Slot::new(item as usize, parts, self.mask);
            }
        }
        Some(())
    }
}

/// The weight that a sum of significands of one exponent stands for.
#[inline(always)]
pub(crate) fn weight_of(significands: u128, exponent: i32) -> Wide {
    // The first 63 bits, and one that stands for all the others, round as the whole does. The
    // conversion of all 128 is a slow call.
    let shift = (u128::BITS - significands.leading_zeros()).saturating_sub(63);
    let first = (significands >> shift) as i64 | i64::from(significands.trailing_zeros() < shift);
    Wide::scaled(first as f64, exponent + shift as i32 - EXPONENT_OF_ONE - 52)
}
