//! The trees of float sums that simulations write for weights that change.

use rand::{Rng, RngExt};

const FAN: usize = 16;

/// A tree of plain float sums, 16 to a node, as kinetic Monte Carlo codes have. An update adds its
/// difference to each sum above it, so the rounding errors stay there: it drifts.
pub struct FloatTree {
    /// From the weights up to the total, each padded to whole nodes.
    levels: Vec<Vec<f64>>,
}

impl FloatTree {
    pub fn new(weights: &[f64]) -> Self {
        let (mut levels, mut sums) = (Vec::new(), weights.to_vec());
        while sums.len() > 1 || levels.is_empty() {
            sums.resize(sums.len().next_multiple_of(FAN), 0.0);
            let above = sums.chunks(FAN).map(|node| node.iter().sum()).collect();
            levels.push(std::mem::replace(&mut sums, above));
        }
        levels.push(sums);
        Self { levels }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.levels[self.levels.len() - 1][0]
    }

    #[inline(always)]
    pub fn set(&mut self, mut place: usize, weight: f64) {
        let change = weight - std::mem::replace(&mut self.levels[0][place], weight);
        for level in &mut self.levels[1..] {
            place /= FAN;
            level[place] += change;
        }
    }

    /// `None` if the sums have drifted so far that the descent meets no weight.
    #[inline(always)]
    pub fn pick(&self, rng: &mut impl Rng) -> Option<usize> {
        let (mut point, mut place) = (rng.random::<f64>() * self.total(), 0);
        for level in self.levels.iter().rev().skip(1) {
            let node = level.get(FAN * place..FAN * (place + 1))?;
            let reached = node.iter().position(|&sum| {
                point < sum || {
                    point -= sum;
                    false
                }
            });
            place = FAN * place + reached.or_else(|| node.iter().rposition(|&sum| sum > 0.0))?;
        }
        Some(place)
    }
}

/// The textbook's binary tree of floats. An update adds the children again along its path, so it
/// rounds, but does not drift.
pub struct BinaryTree {
    /// The children of node `i` are `2i` and `2i + 1`. The root is node 1, and the leaves come last.
    nodes: Vec<f64>,
}

impl BinaryTree {
    pub fn new(weights: &[f64]) -> Self {
        let leaves = weights.len().next_power_of_two();
        let mut nodes = vec![0.0; 2 * leaves];
        nodes[leaves..][..weights.len()].copy_from_slice(weights);
        (1..leaves).rev().for_each(|node| nodes[node] = nodes[2 * node] + nodes[2 * node + 1]);
        Self { nodes }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.nodes[1]
    }

    #[inline(always)]
    pub fn set(&mut self, item: usize, mut sum: f64) {
        let mut node = self.nodes.len() / 2 + item;
        self.nodes[node] = sum;
        while node > 1 {
            sum += self.nodes[node ^ 1];
            node /= 2;
            self.nodes[node] = sum;
        }
    }

    #[inline(always)]
    pub fn pick(&self, rng: &mut impl Rng) -> usize {
        let (mut point, mut node) = (rng.random::<f64>() * self.total(), 1);
        while let Some(&left) = self.nodes.get(2 * node) {
            let is_right = point >= left;
            point -= if is_right { left } else { 0.0 };
            node = 2 * node + usize::from(is_right);
        }
        node - self.nodes.len() / 2
    }
}
