//! A draw from a node of several blocks: a root for each block that it enters, and one above them.
//!
//! A block's mass is exactly that of its root's total, so the two descents together give each item in
//! proportion to its weight.

use super::mass::Mass;
use super::node::Node;
use super::{Children, Root, UNIT_BITS, WIDTH, first_lanes, shift};
use crate::draw::propose::words::Source;
use crate::draw::propose::{first_unit, is_whole};
use crate::machine::Kernel;

/// The memory for those roots. It carries nothing to the next draw but its capacity.
#[derive(Default)]
pub(crate) struct Blocks(Vec<Block>);

#[derive(Clone)]
struct Block {
    root: Root<WIDTH>,
    /// A bit for each child that has not been picked.
    left: u64,
    /// The exponent that the unit suits.
    top: i32,
}

/// The mass that a root's total stands for, in the unit that suits the exponent `top`.
#[inline(always)]
pub(super) fn mass_of(total: u32, top: i32) -> Mass {
    Mass::of_leads(total.into(), top + 31 - UNIT_BITS as i32)
}

impl Block {
    #[inline(always)]
    fn new(kernel: Kernel, node: Node<'_>) -> Self {
        let (root, left) = (Root::new(kernel, node.sums(0)), first_lanes(node.len));
        Self { root, left, top: node.children::<WIDTH>().top(kernel, left) }
    }

    #[inline(always)]
    fn propose(
        &self,
        kernel: Kernel,
        children: Children<'_, WIDTH>,
        source: &mut Source<'_>,
    ) -> Option<usize> {
        let bits = source.next();
        let unit = first_unit(u64::from(bits) << 32, self.root.total());
        let child = kernel.count_at_most(&self.root.ends, unit) % WIDTH;
        if is_whole(unit, self.root.ends[child]) {
            return Some(child);
        }
        self.root.settle(children, self.top, bits, source.rng)
    }

    /// Gives a child fewer units, for the mass that it now has. If that leaves few in all, it rescales.
    #[inline(always)]
    fn reweigh(&mut self, kernel: Kernel, children: Children<'_, WIDTH>, child: usize, units: u32) {
        let change = units.wrapping_sub(std::mem::replace(&mut self.root.units[child], units));
        self.root.update_path(kernel, child, change);
        if (1..Root::<WIDTH>::LEAST).contains(&self.root.total()) {
            self.root = Root::new(kernel, children.sums(kernel, self.left));
            self.top = children.top(kernel, self.left);
        }
        debug_assert!(self.is_as_if_new(children));
    }

    /// Whether the sums are those that a new root would have in this unit, and so are exact.
    fn is_as_if_new(&self, children: Children<'_, WIDTH>) -> bool {
        let mut end = 0;
        (0..WIDTH).all(|child| {
            if self.left >> child & 1 == 1 {
                end += units_of(children.mass(child), self.top);
            }
            self.root.ends[child] == end
        })
    }
}

impl Blocks {
    /// Fills `picks` with distinct items, of which there must be enough.
    #[inline(never)]
    pub(super) fn draw(
        &mut self,
        node: Node<'_>,
        kernel: Kernel,
        source: &mut Source<'_>,
        picks: &mut [usize],
    ) {
        kernel.run(
            #[inline(always)]
            move |kernel| {
                let mut above = Block::new(kernel, node.top());
                if self.0.len() < node.top().len {
                    self.0.resize(node.top().len, above.clone());
                }
                let masses = node.top().children();
                let (mut highs, mut lows) = (*masses.highs, *masses.lows);
                // It has a bit for each block whose root is this draw's.
                let (mut entered, mut found) = (0u64, 0);
                loop {
                    let masses = Children { highs: &highs, lows: &lows };
                    let Some(number) = above.propose(kernel, masses, source) else { continue };
                    let (block, items) = (&mut self.0[number], node.block(number));
                    if entered & 1 << number == 0 {
                        (*block, entered) = (Block::new(kernel, items), entered | 1 << number);
                    }
                    let Some(item) = block.propose(kernel, items.children(), source) else {
                        continue;
                    };
                    picks[found] = number * WIDTH + item;
                    found += 1;
                    if found == picks.len() {
                        return;
                    }
                    block.left &= !(1 << item);
                    block.reweigh(kernel, items.children(), item, 0);
                    let mass = mass_of(block.root.total(), block.top);
                    (highs[number], lows[number]) = mass.halves();
                    let units = units_of(mass, above.top);
                    above.reweigh(kernel, Children { highs: &highs, lows: &lows }, number, units);
                }
            },
        );
    }
}

/// What `Children::sums` gives this mass, in the unit that suits the exponent `top`.
#[inline(always)]
fn units_of(mass: Mass, top: i32) -> u32 {
    if mass == Mass::default() {
        return 0;
    }
    let parts = mass.parts();
    parts.significand.unbounded_shr(shift(top, parts.exponent)) as u32 + 1
}
