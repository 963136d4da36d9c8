use std::hint::select_unpredictable;

use rand::Rng;

use super::Items;
use crate::error::Result;
use crate::random::DefaultRng;
use crate::random::real::uniform;

/// A binary tree of partial sums over the items, updated after each pick and restored afterwards.
///
/// Each sum is made anew from its two children, so the tree does not drift.
#[derive(Clone, Debug)]
pub struct SumTree<R = DefaultRng> {
    items: Items,
    /// Node `i` has the children `2i` and `2i + 1`. The root is 1, and the second half are leaves.
    sums: Vec<f64>,
    rng: R,
}

baseline!(SumTree);

impl<R: Rng> SumTree<R> {
    fn build(items: Items, rng: R) -> Self {
        let mut sums = vec![0.0; items.weights.len()];
        sums.extend(&items.weights);
        for node in (1..items.weights.len()).rev() {
            sums[node] = sums[2 * node] + sums[2 * node + 1];
        }
        Self { items, sums, rng }
    }

    fn pick(&mut self, picks: &mut [usize]) -> Result<()> {
        for pick in picks.iter_mut() {
            *pick = self.descend();
            self.set(*pick, 0.0);
        }
        for &pick in &*picks {
            self.set(pick, self.items.weights[pick]);
        }
        Ok(())
    }

    fn descend(&mut self) -> usize {
        let leaves = self.items.weights.len();
        let (mut node, mut point) = (1, uniform(&mut self.rng) * self.sums[1]);
        while node < leaves {
            let (left, right) = (self.sums[2 * node], self.sums[2 * node + 1]);
            // Rounding must not lead into an empty subtree.
            let go_right = (point >= left) & (right > 0.0);
            point -= f64::from_bits(select_unpredictable(go_right, left.to_bits(), 0));
            node = 2 * node + usize::from(go_right);
        }
        node - leaves
    }

    fn set(&mut self, item: usize, mut sum: f64) {
        let mut node = self.items.weights.len() + item;
        self.sums[node] = sum;
        while node > 1 {
            sum += self.sums[node ^ 1];
            node /= 2;
            self.sums[node] = sum;
        }
    }
}
