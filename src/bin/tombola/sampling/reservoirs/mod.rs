//! Reservoirs for `--stream` with `--by` or `--logs`.
//!
//! The library's take plain weights, and hundreds of bytes each. These take logarithms, share one
//! generator, and hold at most k rows between offers.

mod distinct;
mod proportional;
mod repeating;

use std::cmp::Ordering;

use tombola::DefaultRng;

pub use self::distinct::Distinct;
pub use self::proportional::Proportional;
pub use self::repeating::Repeating;
use crate::failure::Result;
use crate::memory;

/// The sample of one group.
pub trait Reservoir: Default {
    /// `k` is positive, and the same in every call.
    fn offer(&mut self, row: Offer, k: usize, rng: &mut DefaultRng) -> Result<()>;

    /// The rows that are held, and the picks as places among them.
    fn finish(self, k: usize, rng: &mut DefaultRng) -> (Vec<Held>, impl Iterator<Item = usize>);
}

/// A row of positive weight.
#[derive(Clone, Copy)]
pub struct Offer<'a> {
    pub index: usize,
    pub text: &'a str,
    pub log: f64,
}

pub struct Held {
    pub index: usize,
    pub text: Box<str>,
    log: f64,
}

impl Offer<'_> {
    fn hold(self) -> Result<Held> {
        let mut text = String::new();
        text.try_reserve_exact(self.text.len()).map_err(memory::exhausted)?;
        text.push_str(self.text);
        Ok(Held { index: self.index, text: text.into(), log: self.log })
    }
}

/// The room to add to a list that is to take one more row, and never more than `most`. A `Vec`
/// would start with four places, and double past the limit.
fn growth(length: usize, capacity: usize, most: usize) -> usize {
    if length < capacity { 0 } else { length.min(most.saturating_sub(length)).max(1) }
}

/// A row in a heap whose top has the least key, and of equal keys the least weight. No key is NaN.
struct Ranked<K> {
    key: K,
    row: Held,
}

impl<K: PartialOrd> Ranked<K> {
    fn rank(&self) -> (&K, f64, usize) {
        (&self.key, self.row.log, self.row.index)
    }
}

impl<K: PartialOrd> Ord for Ranked<K> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.rank().partial_cmp(&self.rank()).unwrap_or(Ordering::Equal)
    }
}

impl<K: PartialOrd> PartialOrd for Ranked<K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: PartialOrd> PartialEq for Ranked<K> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<K: PartialOrd> Eq for Ranked<K> {}
