//! What a changing table of up to 256 items has in place of buckets: a stored item tree, and its total.

use crate::error::{Result, copy};
use crate::item_tree::stored::{self, ROW, StoredTree, StoredTreeMut};
use crate::item_tree::unit::STEP;
use crate::machine::{Kernel, zeroed};

/// Above this, buckets cost less than summing the tree again when the total leaves its range.
pub(crate) const MAX_ITEMS: usize = ROW * ROW;

/// What the items leave over is known to within this many units. Each of 256 is rounded by up to half
/// a step, and their sum by up to 64 steps, as is each bound that this is added to.
const ERROR: f64 = 512.0 * STEP;

/// The two halves of the sum of the steps that the items leave over, and then the tree's cells.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct KeptSums(Box<[u32]>);

impl KeptSums {
    /// For these weights, and then zeros up to `len`.
    pub fn new(weights: &[f64], len: usize) -> Result<Self> {
        let mut sums = Self(zeroed(Self::cells(len))?.into());
        let padded = &mut [0.0; MAX_ITEMS][..len];
        padded[..weights.len()].copy_from_slice(weights);
        sums.sum_up(padded);
        Ok(sums)
    }

    fn cells(len: usize) -> usize {
        2 + stored::cells(len.next_multiple_of(ROW).max(ROW))
    }

    /// Whether it serves as it is for up to this many items, if the new ones weigh zero.
    pub fn has_room_for(&self, len: usize) -> bool {
        self.0.len() == Self::cells(len)
    }

    #[inline(always)]
    pub fn tree<'a>(&'a self, weights: &'a [f64]) -> StoredTree<'a> {
        StoredTree { weights: &weights[..weights.len().min(MAX_ITEMS)], cells: &self.0[2..] }
    }

    #[inline(always)]
    fn tree_mut<'a>(&'a mut self, weights: &'a mut [f64]) -> StoredTreeMut<'a> {
        // This bound is never reached, and spares the code for a third level.
        let len = weights.len().min(MAX_ITEMS);
        StoredTreeMut { weights: &mut weights[..len], cells: &mut self.0[2..] }
    }

    /// Changes a weight, unless the tree would have to be summed again.
    #[inline(always)]
    pub fn try_set(&mut self, weights: &mut [f64], item: usize, weight: f64) -> Option<()> {
        let change = self.tree_mut(weights).try_set(item, weight)?;
        self.set_steps(self.steps() + change);
        Some(())
    }

    #[inline(never)]
    pub fn sum_up(&mut self, weights: &mut [f64]) {
        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                self.tree_mut(weights).sum_up(kernel);
                self.add_steps(weights);
            },
        );
    }

    /// Takes a saved unit, if updates could have left it.
    pub fn restore_unit(&mut self, weights: &mut [f64], unit: u32) -> Option<()> {
        self.tree_mut(weights).restore_unit(unit).map(|()| self.add_steps(weights))
    }

    #[inline(always)]
    fn add_steps(&mut self, weights: &[f64]) {
        let unit = self.tree(weights).unit();
        self.set_steps(weights.iter().map(|&weight| unit.measure(weight).steps).sum());
    }

    #[inline(always)]
    fn steps(&self) -> i64 {
        (u64::from(self.0[1]) << 32 | u64::from(self.0[0])) as i64
    }

    #[inline(always)]
    fn set_steps(&mut self, sum: i64) {
        self.0[..2].copy_from_slice(&[sum as u32, (sum >> 32) as u32]);
    }

    /// The sum of the weights, if every number that it could be rounds to the same float. So the unit,
    /// which depends on the table's history, leaves no trace in it.
    #[inline(always)]
    pub fn total_if_sure(&self, weights: &[f64], positive: u32) -> Option<f64> {
        let tree = self.tree(weights);
        let (whole, rest) = (f64::from(tree.total() - positive), self.steps() as f64 * STEP);
        let least = whole + (rest - ERROR);
        (least == whole + (rest + ERROR)).then(|| tree.unit().times(least))
    }

    pub fn try_clone(&self) -> Result<Self> {
        copy(&self.0).map(|cells| Self(cells.into()))
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
