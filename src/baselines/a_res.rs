use std::collections::BinaryHeap;

use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::Items;
use crate::error::Result;
use crate::random::DefaultRng;

/// Efraimidis and Spirakis's A-Res: a random key for every item, and a heap of the best `k`.
///
/// The key is `Exp(1) / weight`, which ranks items as `u^(1 / weight)` does, with no power to take.
#[derive(Clone, Debug)]
pub struct ARes<R = DefaultRng> {
    items: Items,
    /// Keys as bits, which order positive floats, with their items.
    heap: BinaryHeap<(u64, usize)>,
    /// In the last draw, beyond the first `k`.
    insertions: usize,
    rng: R,
}

baseline!(ARes);

impl<R: Rng> ARes<R> {
    fn build(items: Items, rng: R) -> Self {
        Self { items, heap: BinaryHeap::new(), insertions: 0, rng }
    }

    fn pick(&mut self, picks: &mut [usize]) -> Result<()> {
        let mut worst = f64::INFINITY;
        self.insertions = 0;
        for (item, &weight) in self.items.weights.iter().enumerate() {
            let time: f64 = self.rng.sample(Exp1);
            if time < worst * weight {
                if self.heap.len() == picks.len() {
                    self.heap.pop();
                    self.insertions += 1;
                }
                self.heap.push(((time / weight).to_bits(), item));
                if self.heap.len() == picks.len() {
                    worst = self.heap.peek().map_or(worst, |&(key, _)| f64::from_bits(key));
                }
            }
        }
        for (pick, (_, item)) in picks.iter_mut().rev().zip(std::iter::from_fn(|| self.heap.pop()))
        {
            *pick = item;
        }
        Ok(())
    }
}

/// The insertions of the last draw, beyond the first `k`.
pub fn insertions<R>(a_res: &ARes<R>) -> usize {
    a_res.insertions
}
