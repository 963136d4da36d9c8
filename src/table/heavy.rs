//! The heavy items: a cache for a table whose heaviest item would make most proposals repeats.
//!
//! It lists the heaviest items, all of them in a small table, each with its whole units and a last
//! one for the fraction, as in the trees. The units are so fine that dozens of steep items can leave
//! before they run out. In a large table, one more entry stands for all the *light* items, and has
//! the mass of a bucket tree over them.

use super::buckets::Buckets;
use super::tree::Tree;
use crate::error::{Result, collect};
use crate::machine::boxed;
use crate::number::weight::Parts;

/// A table keeps the list only if its weights are *steep*: at most `MOST_DOMINANT` items, and not all
/// of them, hold all but one part in `DOMINANCE` of the total.
pub(crate) const MOST_DOMINANT: usize = 12;
const DOMINANCE: u64 = 16;

/// The most entries: a draw has a bit for each.
const MAX_ENTRIES: usize = u64::BITS as usize;

/// The entry of the light items has this in place of an item. No table has such an index.
pub(crate) const LIGHT: u32 = u32::MAX;

/// Packed, so that a small table stays small.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub units: u64,
    pub item: u32,
}

#[derive(Clone)]
pub(crate) struct HeavyItems {
    /// From about the heaviest down. The order sets only the speed.
    pub entries: Box<[Entry]>,
    pub total: u64,
    /// A unit is one step of a significand of this exponent.
    unit_exponent: i32,
    /// How many of the first items hold nearly all of the total.
    pub dominant: u32,
    pub light: Option<Box<LightItems>>,
}

#[derive(Clone)]
pub(crate) struct LightItems {
    /// Their first bucket, among the table's heads.
    pub first: usize,
    pub tree: Tree,
}

impl HeavyItems {
    /// All the positive items of a small table, if its weights are steep.
    pub fn of_small(weights: &[f64]) -> Result<Option<Self>> {
        let mut items = [0; MAX_ENTRIES];
        let mut len = 0;
        for (item, &weight) in (0..).zip(weights) {
            items[len] = item;
            len += usize::from(weight > 0.0);
        }
        items[..len].sort_unstable_by_key(|&item| (!weights[item as usize].to_bits(), item));
        Self::new(weights, &items[..len], None)
    }

    /// The heaviest whole buckets that fit, of a large table with this many positive items, if its
    /// weights are steep.
    pub fn of_large(weights: &[f64], buckets: &Buckets, positive: usize) -> Result<Option<Self>> {
        let (mut items, mut len) = ([0; MAX_ENTRIES], 0);
        for (first, head) in buckets.heads().iter().enumerate() {
            if len + head.len as usize >= MAX_ENTRIES {
                let tree = Tree::of(&buckets.heads()[first..], positive - len);
                items[len] = LIGHT;
                return Self::new(
                    weights,
                    &items[..=len],
                    Some(boxed(LightItems { first, tree })?),
                );
            }
            for slot in &buckets.slots()[head.range()] {
                items[len] = slot.item(buckets.mask());
                len += 1;
            }
        }
        Self::new(weights, &items[..len], None)
    }

    fn new(weights: &[f64], items: &[u32], light: Option<Box<LightItems>>) -> Result<Option<Self>> {
        let mut heavy =
            Self { entries: Box::default(), total: 0, unit_exponent: 0, dominant: 0, light };
        let top = items.iter().map(|&item| heavy.mass(item, weights).exponent).max().unwrap_or(0);
        let entry = |&item| {
            let mass = heavy.mass(item, weights);
            Entry { units: mass.significand.unbounded_shr((top - mass.exponent) as u32) + 1, item }
        };
        heavy.entries = collect(items.iter().map(entry))?.into();
        heavy.total = heavy.entries.iter().map(|entry| entry.units).sum();
        heavy.unit_exponent = top;
        let mut left = heavy.total;

        let last = heavy.entries.iter().take(MOST_DOMINANT.min(heavy.entries.len() - 1)).position(
            |entry| {
                left -= if entry.item == LIGHT { 0 } else { entry.units };
                left < heavy.total / DOMINANCE
            },
        );
        Ok(last.map(|last| Self { dominant: last as u32 + 1, ..heavy }))
    }

    fn mass(&self, item: u32, weights: &[f64]) -> Parts {
        match &self.light {
            Some(light) if item == LIGHT => light.tree.mass(),
            _ => Parts::of(weights[item as usize]),
        }
    }

    /// An entry's true units, as a number and how many of its bits are a fraction.
    pub fn exact_units(&self, item: u32, weights: &[f64]) -> (u64, u32) {
        let mass = self.mass(item, weights);
        (mass.significand, (self.unit_exponent - mass.exponent) as u32)
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.entries) + self.light.as_deref().map_or(0, size_of_val)
    }
}
