//! The tree for when a few items hold most of the weight: each of them is a child of the root.
//!
//! A batch would then be mostly repeats. Here each pick updates its path at once instead. A child
//! has its item's true weight, so only its last unit can be rejected.

use std::hint::select_unpredictable;

use rand::Rng;

use super::marks::Marks;
use super::propose::{is_excess, is_whole};
use super::tuning::FRONT_MIN_UNITS;
use crate::machine::Kernel;
use crate::random::exact::spread;
use crate::table::tree::{Tree, WIDTH};
use crate::weight::Parts;

/// The child that stands for all the items that have none of their own.
pub(super) const LIGHT: usize = 0;

/// The most items that have a child each.
pub(crate) const HEADS: usize = WIDTH - 1;

/// Where the proposals for the light child come from.
pub(super) trait Light {
    fn is_empty(&self) -> bool;

    /// The outcome of one proposal among the light items if `wanted`, and otherwise `head`.
    fn take_or(&mut self, wanted: bool, head: u32, rng: &mut impl Rng) -> u32;
}

/// For a front that holds every item.
pub(super) struct NoLight;

impl Light for NoLight {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        false
    }

    #[inline(always)]
    fn take_or(&mut self, _wanted: bool, head: u32, _rng: &mut impl Rng) -> u32 {
        head
    }
}

/// Proposals that were made ahead. Whether one is wanted cannot be predicted.
impl Light for &[u32] {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        <[u32]>::is_empty(self)
    }

    #[inline(always)]
    fn take_or(&mut self, wanted: bool, head: u32, _rng: &mut impl Rng) -> u32 {
        let item = select_unpredictable(wanted, self[0], head);
        *self = &self[usize::from(wanted)..];
        item
    }
}

/// The children of the root. A draw takes them from its own copy of `tree`.
#[derive(Clone, Default)]
pub(super) struct Front {
    items: [u32; WIDTH],
    /// Zero for a vacant child.
    significands: [u64; WIDTH],
    exponents: [i32; WIDTH],
    /// What a pick takes from the tree: nothing for the light child.
    removed_units: [u32; WIDTH],
    /// No child from this one on has any units.
    width: usize,
    tree: Tree,
}

impl Front {
    /// The root with no pick taken. It is as of the last `rescale`.
    #[inline(always)]
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// Gives a child its item, or `LIGHT` its mass. It then needs `rescale`.
    #[inline(always)]
    pub fn seat(&mut self, child: usize, item: u32, weight: Parts) {
        self.items[child] = item;
        (self.significands[child], self.exponents[child]) = (weight.significand, weight.exponent);
    }

    /// Vacates the children that a draw has taken from `tree`. Gives a bit for each vacant head.
    #[inline(always)]
    pub fn vacate(&mut self, tree: &Tree) -> u32 {
        let mut vacant = 0;
        for child in 1..WIDTH {
            let stays = tree.units_of(child) > 0 && self.significands[child] > 0;
            self.significands[child] = if stays { self.significands[child] } else { 0 };
            self.exponents[child] = if stays { self.exponents[child] } else { 0 };
            vacant |= u32::from(!stays) << child;
        }
        vacant
    }

    /// Builds the tree anew, in units that suit the children.
    #[inline(always)]
    pub fn rescale(&mut self, kernel: Kernel) {
        // A vacant child has the exponent 0, so it is never above the others.
        let top = self.exponents.iter().fold(0, |top, &exponent| top.max(exponent));
        self.tree = Tree::over(&self.significands, &self.exponents, top);
        self.removed_units = std::array::from_fn(|child| self.tree.units_of(child));
        self.removed_units[LIGHT] = 0;
        self.width = self.tree.descend(kernel, self.tree.total().saturating_sub(1)) + 1;
    }

    /// The children that a draw has left in `tree`, in units that suit them.
    #[cold]
    pub fn rescaled(&self, tree: &Tree, kernel: Kernel) -> Self {
        kernel.run(
            #[inline(always)]
            |kernel| {
                let mut front = self.clone();
                front.vacate(tree);
                front.rescale(kernel);
                front
            },
        )
    }

    /// The largest exponent of an item that has a child, or 0.
    pub fn heaviest_head(&self) -> i32 {
        self.exponents[LIGHT + 1..].iter().fold(0, |top, &exponent| top.max(exponent))
    }

    /// Picks from `tree`, which is this front's own or what is left of it, and gives how many. If
    /// `light` runs out first, or the total falls below `least_total` or to where it needs a rescale,
    /// it also gives what is left of the tree.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "apart, they stay in registers")]
    pub fn pick(
        &self,
        tree: &Tree,
        least_total: u32,
        kernel: Kernel,
        light: &mut impl Light,
        marks: &mut impl Marks,
        rng: &mut impl Rng,
        wanted: &mut [usize],
    ) -> (usize, Option<Tree>) {
        let least = least_total.max(FRONT_MIN_UNITS);
        // The same picks, from fewer vectors.
        match self.width {
            ..=8 => self.pick_within::<8>(tree, least, kernel, light, marks, rng, wanted),
            9..=16 => self.pick_within::<16>(tree, least, kernel, light, marks, rng, wanted),
            _ => self.pick_within::<WIDTH>(tree, least, kernel, light, marks, rng, wanted),
        }
    }

    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "apart, they stay in registers")]
    fn pick_within<const N: usize>(
        &self,
        tree: &Tree,
        least_total: u32,
        kernel: Kernel,
        light: &mut impl Light,
        marks: &mut impl Marks,
        rng: &mut impl Rng,
        wanted: &mut [usize],
    ) -> (usize, Option<Tree>) {
        let (mut marks, mut found) = (marks.reborrow(), 0);
        let mut root = (tree.first_ends::<N>(), [tree.total(); 8]);
        // A word serves two picks. This is written out, since a loop over its halves is slower.
        macro_rules! pick_by {
            ($bits:expr) => {
                if root.1[0] < least_total || light.is_empty() {
                    return (found, Some(tree.with_ends(&{ root.0 })));
                }
                if let Some(child) = self.take(&mut root, kernel, $bits, rng) {
                    let child = child % WIDTH;
                    let item = light.take_or(child == LIGHT, self.items[child], rng);
                    wanted[found] = item as usize;
                    found += marks.add(item);
                    if found >= wanted.len() {
                        return (found, None);
                    }
                }
            };
        }
        loop {
            let word = rng.next_u64();
            pick_by!((word >> 32) as u32);
            pick_by!(word as u32);
        }
    }

    /// One descent from a draw's own root, and the path update that removes the child.
    #[inline(always)]
    pub fn take<const N: usize>(
        &self,
        root: &mut ([u32; N], [u32; 8]),
        kernel: Kernel,
        bits: u32,
        rng: &mut impl Rng,
    ) -> Option<usize> {
        let mut ends = root.0;
        let (unit, child) = kernel.count_and_subtract(root, bits, &self.removed_units);
        if is_whole(unit, ends[child]) {
            return Some(child);
        }
        let child = self.settle(&mut ends, bits, rng);
        *root = (ends, [ends[N - 1]; 8]);
        child
    }

    /// The definition of `take`, which reaches each child in exact proportion to its weight.
    #[cold]
    #[inline(never)]
    pub fn settle<const N: usize>(
        &self,
        ends: &mut [u32; N],
        bits: u32,
        rng: &mut dyn Rng,
    ) -> Option<usize> {
        let mut tree = self.tree.with_ends(ends);
        let (unit, _) = spread(bits, tree.total(), rng);
        let child = tree.descend(Kernel::PORTABLE, unit);
        if unit + 1 == tree.end(child)
            && is_excess(&tree, self.significands[child], self.exponents[child], rng)
        {
            return None;
        }
        tree.update_path(Kernel::PORTABLE, child, -(self.removed_units[child] as i32));
        *ends = tree.first_ends();
        Some(child)
    }

    /// A child's item and exponent.
    #[cfg(test)]
    pub fn child(&self, child: usize) -> (u32, i32) {
        (self.items[child], self.exponents[child])
    }
}
