//! The algorithm of MADALGO's poster "Reservoir Sampling in a Non-Streaming Environment", step by
//! step, with plain floats and no tuning.
//!
//! The weights 10, 20, 50, 100 and 120 sum to 300, and fill four buckets. In units of 1/300, and
//! without the empty buckets:
//!
//! ```text
//!                        320                 sums of the leaves below
//!                  /             \
//!               290               30
//!             /     \           /    \
//!       2 × 120    1 × 50   1 × 20   1 × 10  leaves: items left × the bucket's largest weight
//!      [100, 120]   [50]     [20]     [10]   buckets
//! ```
//!
//! Say the uniform point in (0, 320) is 70. It is under 290 and under 240, so it leads to the first
//! bucket. There each item has a stretch of 120, so it names the item 100, which is accepted with
//! the chance 100/120. One try thus picks that item with the chance 100/320, and any other with its
//! own weight over 320. A rejected try is repeated, so each pick is in proportion to weight.

use rand::Rng;

use super::Items;
use crate::error::Result;
use crate::random::DefaultRng;
use crate::random::real::uniform;

/// Buckets of nearly equal weights under a binary tree of sums, with rejection inside a bucket: the
/// published method from which [`Sampler`](crate::Sampler) grew. Read its source to learn the idea.
///
/// There are O(log n) buckets, so a pick takes expected O(log log n) time.
///
/// It adds one step to the published ones. The last bucket takes all the lightest items, however
/// uneven, so once a draw has used up the others, rejection there might never end. Such a draw
/// sorts the items that are left into new buckets, at a cost of O(n) each time.
///
/// # Rounding
/// One uniform number of 52 bits chooses both the bucket and the item. So an item's chance of being
/// the next pick is off by some multiple of 2^-52, and an item with less than that share of the
/// weight left may have no chance at all. Weights below 2^-1922 of the largest count as equal. The
/// sums do not drift, since each is made anew from its two children.
#[derive(Clone, Debug)]
pub struct BucketTree<R = DefaultRng> {
    items: Items,
    tree: Tree,
    rng: R,
}

baseline!(BucketTree);

impl<R: Rng> BucketTree<R> {
    fn build(items: Items, rng: R) -> Self {
        let tree = Tree::new(0..items.weights.len(), &items.weights);
        Self { items, tree, rng }
    }

    fn pick(&mut self, picks: &mut [usize]) -> Result<()> {
        let mut rebuilt;
        let mut tree = &mut self.tree;
        for pick in picks {
            if tree.is_mostly_last_bucket() {
                rebuilt = Tree::new(tree.items_left().into_iter(), &self.items.weights);
                tree = &mut rebuilt;
            }
            *pick = tree.take(&mut self.rng);
        }
        self.tree.reset();
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    item: usize,
    /// Its normalised weight.
    weight: f64,
}

#[derive(Clone, Debug, Default)]
struct Bucket {
    entries: Vec<Entry>,
    /// The first this many entries have not been picked in this draw.
    left: usize,
    largest: f64,
}

impl Bucket {
    /// Its weight in the tree, where each item counts as if it were the largest.
    fn bound(&self) -> f64 {
        self.left as f64 * self.largest
    }
}

#[derive(Clone, Debug)]
struct Tree {
    buckets: Vec<Bucket>,
    /// Node `i` has the children `2i` and `2i + 1`. The root is 1, and the second half are leaves,
    /// one for each bucket.
    sums: Vec<f64>,
}

impl Tree {
    fn new(items: impl ExactSizeIterator<Item = usize> + Clone, weights: &[f64]) -> Self {
        let total: f64 = items.clone().map(|item| weights[item]).sum();
        // The last bucket starts at 1 / (2 n²) or below, so all of it weighs under 1 / (2 n).
        let last = 2 * items.len().next_power_of_two().ilog2() as usize + 1;
        let mut buckets = vec![Bucket::default(); last + 1];
        for item in items {
            // Step 1: normalise the weights, so that they sum to 1.
            let weight = weights[item] / total;
            // Step 2: bucket b takes those in (2^-(b + 1), 2^-b], and the last takes the rest.
            let halvings = -libm::log2(weight) as usize;
            let bucket = &mut buckets[halvings.min(last)];
            bucket.entries.push(Entry { item, weight });
            bucket.largest = bucket.largest.max(weight);
        }
        // Step 3: build the tree of sums, which is the same work as a reset.
        let mut tree = Self { sums: vec![0.0; 2 * buckets.len()], buckets };
        tree.reset();
        tree
    }

    /// Picks an item, and removes it until the next reset.
    fn take(&mut self, rng: &mut impl Rng) -> usize {
        loop {
            let (number, place) = self.descend(uniform(rng) * self.sums[1]);
            let bucket = &self.buckets[number];
            let Entry { item, weight } = bucket.entries[place];
            // Step 5: reject it with the chance 1 − weight / largest. That is under a half in every
            // bucket but the last.
            if uniform(rng) < weight / bucket.largest {
                self.remove(number, place);
                return item;
            }
        }
    }

    /// Step 4: follows a point down the tree, to a bucket and a place in it.
    fn descend(&self, mut point: f64) -> (usize, usize) {
        let mut node = 1;
        while node < self.buckets.len() {
            node *= 2;
            // Rounding must not lead into an empty subtree, or past a bucket's end.
            if point >= self.sums[node] && self.sums[node + 1] > 0.0 {
                point -= self.sums[node];
                node += 1;
            }
        }
        let number = node - self.buckets.len();
        let bucket = &self.buckets[number];
        (number, ((point / bucket.largest) as usize).min(bucket.left - 1))
    }

    /// Step 6: moves an entry behind those that are left, and updates the path up to the root.
    fn remove(&mut self, number: usize, place: usize) {
        let mut node = self.buckets.len() + number;
        let bucket = &mut self.buckets[number];
        bucket.left -= 1;
        bucket.entries.swap(place, bucket.left);
        self.sums[node] = bucket.bound();
        while node > 1 {
            node /= 2;
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }

    /// Step 7: puts every item back. The order within a bucket has changed, which does not matter.
    fn reset(&mut self) {
        let leaves = self.buckets.len();
        for (bucket, leaf) in self.buckets.iter_mut().zip(&mut self.sums[leaves..]) {
            bucket.left = bucket.entries.len();
            *leaf = bucket.bound();
        }
        for node in (1..leaves).rev() {
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }

    /// While this is false, over a quarter of the tries are accepted. A new tree makes it false.
    fn is_mostly_last_bucket(&self) -> bool {
        2.0 * self.sums[self.sums.len() - 1] >= self.sums[1]
    }

    fn items_left(&self) -> Vec<usize> {
        let entries = self.buckets.iter().flat_map(|bucket| &bucket.entries[..bucket.left]);
        entries.map(|entry| entry.item).collect()
    }
}
