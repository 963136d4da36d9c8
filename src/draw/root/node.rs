//! Weights that are too many of their kind to have a table each, as roots in flat arrays.
//!
//! Up to 64 weights are the children of one root. More are cut into blocks of 64, each with a unit of
//! its own, under a root whose children are the blocks. So no rescale looks at more than 64 masses.

use std::hint::select_unpredictable;

use rand::Rng;

pub(crate) use super::blocks::Blocks;
use super::blocks::mass_of;
use super::mass::Mass;
use super::picks::{Family, Progress};
use super::{Children, Root, WIDTH, first_lanes, with_lanes};
use crate::draw::propose::is_whole;
use crate::draw::propose::words::Source;
use crate::error::Result;
use crate::machine::{Kernel, prefetch, zeroed};

/// The most weights of a node.
pub(crate) const MAX_NODE: usize = WIDTH * WIDTH;

const ALL_LANES: &str = "the arrays end with a root's worth of spare cells";

/// Nodes, side by side. Each has a cell for every weight, and then for every block if it has several.
pub(crate) struct Nodes {
    highs: Vec<u32>,
    lows: Vec<u32>,
    sums: Vec<u32>,
}

/// `len` weights, from the cell `place` on.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    nodes: &'a Nodes,
    place: usize,
    pub(in crate::draw) len: usize,
}

/// The cells that a node of `len` weights takes.
#[inline(always)]
pub(crate) fn cells(len: usize) -> usize {
    len + if len > WIDTH { len.div_ceil(WIDTH) } else { 0 }
}

impl Nodes {
    pub fn new(cells: usize) -> Result<Self> {
        // A root reads and writes all of its lanes.
        let array = || zeroed(cells + WIDTH);
        Ok(Self { highs: array()?, lows: array()?, sums: array()? })
    }

    pub fn len(&self) -> usize {
        self.sums.len()
    }

    /// Makes a node of these valid weights, and gives how many are positive. It spoils the sums that
    /// follow it, so nodes must be set in order.
    #[inline(always)]
    pub fn set(
        &mut self,
        kernel: Kernel,
        place: usize,
        weights: impl ExactSizeIterator<Item = f64>,
    ) -> usize {
        let (len, mut positive) = (weights.len(), 0);
        let halves = self.highs[place..][..len].iter_mut().zip(&mut self.lows[place..][..len]);
        for ((high, low), weight) in halves.zip(weights) {
            (*high, *low) = Mass::of(weight.abs()).halves();
            positive += u32::from(*high > 0);
        }
        if len > WIDTH {
            self.sum_up_blocks(kernel, place, len);
        } else if len > 0 {
            with_lanes!(len, N => self.sum_up::<N>(kernel, place, len));
        }
        positive as usize
    }

    #[inline(never)]
    fn sum_up_blocks(&mut self, kernel: Kernel, place: usize, len: usize) {
        kernel.run(
            #[inline(always)]
            |kernel| {
                let (top, count) = (place + len, len.div_ceil(WIDTH));
                for block in 0..count {
                    let Node { place, len, .. } = self.node(place, len).block(block);
                    let exponent =
                        self.node(place, len).children::<WIDTH>().top(kernel, first_lanes(len));
                    self.sum_up::<WIDTH>(kernel, place, len);
                    let mass = mass_of(self.sums[place + len - 1], exponent);
                    (self.highs[top + block], self.lows[top + block]) = mass.halves();
                }
                self.sum_up::<WIDTH>(kernel, top, count);
            },
        );
    }

    #[inline(always)]
    fn sum_up<const N: usize>(&mut self, kernel: Kernel, place: usize, len: usize) {
        let sums = self.node(place, len).children::<N>().sums(kernel, first_lanes(len));
        self.sums[place..][..N].copy_from_slice(&sums);
    }

    #[inline(always)]
    pub fn node(&self, place: usize, len: usize) -> Node<'_> {
        Node { nodes: self, place, len }
    }
}

impl<'a> Node<'a> {
    #[inline(always)]
    pub(in crate::draw) fn block(self, block: usize) -> Self {
        let first = block * WIDTH;
        Self { place: self.place + first, len: WIDTH.min(self.len - first), ..self }
    }

    /// The root over the blocks, which is a node like any other.
    #[inline(always)]
    pub(in crate::draw) fn top(self) -> Self {
        Self { place: self.place + self.len, len: self.len.div_ceil(WIDTH), ..self }
    }

    #[inline(always)]
    pub(super) fn children<const N: usize>(self) -> Children<'a, N> {
        let lanes = |values: &'a [u32]| values[self.place..].first_chunk().expect(ALL_LANES);
        Children { highs: lanes(&self.nodes.highs), lows: lanes(&self.nodes.lows) }
    }

    /// The running sums from the child `first` on, with the total in the lanes past the last.
    #[inline(always)]
    pub(super) fn sums<const N: usize>(self, first: usize) -> [u32; N] {
        let sums = &self.nodes.sums[self.place..];
        let (total, len) = (sums[self.len - 1], (self.len - first) as i32);
        let sums: &[u32; N] = sums[first..].first_chunk().expect(ALL_LANES);
        std::array::from_fn(|lane| select_unpredictable((lane as i32) < len, sums[lane], total))
    }

    pub fn weights(self) -> impl Iterator<Item = f64> {
        let (Nodes { highs, lows, .. }, cells) = (self.nodes, self.place..self.place + self.len);
        cells.map(|cell| Mass::from_halves(highs[cell], lows[cell]).weight())
    }

    /// Asks for what a draw reads first.
    #[inline(always)]
    pub fn prefetch(self) {
        let sums = self.nodes.sums.as_ptr().wrapping_add(self.place);
        for cell in [0, 15, self.len / 2, self.len] {
            prefetch(sums.wrapping_add(cell));
        }
    }

    /// One pick. The node must have a positive item.
    #[inline(always)]
    pub fn pick(self, kernel: Kernel, rng: &mut impl Rng) -> usize {
        loop {
            let block = if self.len > WIDTH { self.top().propose(kernel, rng) } else { Some(0) };
            if let Some(block) = block
                && let Some(item) = self.block(block).propose(kernel, rng)
            {
                return block * WIDTH + item;
            }
        }
    }

    /// One descent, on the sums where they lie, for at most 64 children.
    #[inline(always)]
    pub(in crate::draw) fn propose(self, kernel: Kernel, rng: &mut impl Rng) -> Option<usize> {
        const LANES: usize = 16;
        let (bits, sums) = (rng.next_u32(), &self.nodes.sums[self.place..]);
        let unit = ((u64::from(bits) * u64::from(sums[self.len - 1])) >> 32) as u32;
        let (mut first, mut len) = (0, self.len);
        while len > LANES {
            first += select_unpredictable(sums[first + len / 2 - 1] <= unit, len / 2, 0);
            len -= len / 2;
        }
        let child = first + kernel.count_at_most(&self.sums::<LANES>(first), unit);
        if is_whole(unit, sums[child]) { Some(child) } else { self.settle(bits, rng) }
    }

    #[cold]
    #[inline(never)]
    fn settle(self, bits: u32, rng: &mut dyn Rng) -> Option<usize> {
        let (root, children) =
            (Root::<WIDTH>::new(Kernel::PORTABLE, self.sums(0)), self.children());
        root.settle(children, children.top(Kernel::PORTABLE, first_lanes(self.len)), bits, rng)
    }

    /// Fills `picks` with distinct items, of which there must be enough.
    #[inline(always)]
    pub fn draw(
        self,
        kernel: Kernel,
        blocks: &mut Blocks,
        source: &mut Source<'_>,
        picks: &mut [usize],
    ) {
        if self.len > WIDTH {
            return blocks.draw(self, kernel, source, picks);
        }
        Progress::new(first_lanes(self.len), 0).pick(kernel, &mut { self }, source, picks);
    }
}

impl Family for Node<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        // Groups differ in size, and a narrower root would gain less than its mispredicted branch.
        self.len.max(16)
    }

    #[inline(always)]
    fn children<const N: usize>(&self) -> Children<'_, N> {
        Node::children(*self)
    }

    #[inline(always)]
    fn items<const N: usize>(&self) -> impl Fn(usize) -> usize {
        |child| child
    }

    #[inline(always)]
    fn sums<const N: usize>(&mut self, kernel: Kernel, chosen: u64) -> [u32; N] {
        if chosen == first_lanes(self.len) {
            return Node::sums(*self, 0);
        }
        Node::children(*self).sums(kernel, chosen)
    }
}
