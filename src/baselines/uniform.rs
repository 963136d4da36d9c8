//! The classic ways to choose `k` of `0..n` with equal weights, for comparison.
//!
//! If a uniform sample is all that you need, use [`rand::seq::index::sample`].
//!
//! Each gives every set of `k` the same probability. Only [`partial_swap`] also promises a random
//! order. All fail if `k` is above `n`, or if their memory cannot be allocated.

use std::collections::{BinaryHeap, HashSet};

use rand::Rng;

use crate::error::{Error, Result, check_enough, reserve};
use crate::random::exact;
use crate::random::real::uniform;

fn below(bound: usize, rng: &mut (impl Rng + ?Sized)) -> usize {
    exact::below(bound as u64, rng) as usize
}

/// An empty vector with room for `len` values, if `k` of `n` can be chosen.
fn room<T>(n: usize, k: usize, len: usize) -> Result<Vec<T>> {
    check_enough(k, n)?;
    let mut values = Vec::new();
    reserve(&mut values, len)?;
    Ok(values)
}

/// Swaps each pick out of an array of all the items: O(n) time and memory.
pub fn partial_swap<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut items = room(n, k, n)?;
    items.extend(0..n);
    for place in 0..k {
        items.swap(place, place + below(n - place, rng));
    }
    items.truncate(k);
    Ok(items)
}

/// Rejects repeats with a hash set; above `n / 2`, chooses those to leave out. Expected O(k).
pub fn dictionary<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut sample = room(n, k, k)?;
    let wanted = k.min(n - k);
    let mut chosen = HashSet::new();
    chosen.try_reserve(wanted).map_err(|_| Error::OutOfMemory { values: wanted as u128 })?;
    while chosen.len() < wanted {
        let item = below(n, rng);
        if chosen.insert(item) && wanted == k {
            sample.push(item);
        }
    }
    if wanted < k {
        sample.extend((0..n).filter(|item| !chosen.contains(item)));
    }
    Ok(sample)
}

/// Picks with replacement, sorts and removes the repeats: expected O(k log k), in increasing order.
///
/// It replaces only the repeats, since starting again would never end for `k` far above `√n`. Above
/// `n / 2`, it chooses those to leave out.
pub fn sort_and_dedup<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut chosen = room(n, k, k)?;
    let wanted = k.min(n - k);
    while chosen.len() < wanted {
        chosen.resize_with(wanted, || below(n, rng));
        chosen.sort();
        chosen.dedup();
    }
    if wanted < k {
        let mut left_out = std::mem::replace(&mut chosen, room(n, k, k)?).into_iter().peekable();
        chosen.extend((0..n).filter(|item| left_out.next_if_eq(item).is_none()));
    }
    Ok(chosen)
}

/// Selection sampling (Algorithm S): a coin for each item. O(n), in increasing order.
pub fn selection<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut sample = room(n, k, k)?;
    let mut item = 0;
    while sample.len() < k {
        if below(n - item, rng) < k - sample.len() {
            sample.push(item);
        }
        item += 1;
    }
    Ok(sample)
}

/// Selection sampling with one random number for each gap. O(n), in increasing order.
pub fn selection_skipping<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut sample = room(n, k, k)?;
    let mut item = 0;
    for wanted in (1..=k).rev() {
        let level = uniform(rng);
        let mut all_skipped = 1.0;
        loop {
            all_skipped *= (n - item - wanted) as f64 / (n - item) as f64;
            item += 1;
            if all_skipped < level {
                break;
            }
        }
        sample.push(item - 1);
    }
    Ok(sample)
}

/// A random key for each item, and a heap of the best `k`: O(n + k log k log(n/k)).
pub fn heap_of_keys<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut heap = BinaryHeap::from(room(n, k, k)?);
    heap.extend((0..k).map(|item| (rng.next_u64(), item)));
    for item in k..n {
        let Some(mut worst) = heap.peek_mut() else { break };
        let key = rng.next_u64();
        if key < worst.0 {
            *worst = (key, item);
        }
    }
    Ok(heap.into_iter().map(|(_, item)| item).collect())
}

/// Reservoir sampling (Algorithm R): O(n), and it need not know `n` beforehand.
pub fn reservoir<R: Rng + ?Sized>(n: usize, k: usize, rng: &mut R) -> Result<Vec<usize>> {
    let mut sample = room(n, k, k)?;
    sample.extend(0..k);
    for item in k..n {
        if let Some(place) = sample.get_mut(below(item + 1, rng)) {
            *place = item;
        }
    }
    Ok(sample)
}
