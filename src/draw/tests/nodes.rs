//! Measures the picks from a node.

use super::roots::{Probe, Spy, assert_picks_are_exact, descent_law};
use super::script::*;
use crate::draw::node::{Node, Nodes, cells};
use crate::draw::root::picks::{Family, Progress};
use crate::draw::root::{WIDTH, first_lanes};
use crate::machine::Kernel;

/// The law of one descent among at most 64 children, on the sums where they lie.
fn law(mut node: Node<'_>) -> Law {
    let (all, copy) = (first_lanes(node.len), node);
    let mut spy = Spy::new(&mut node);
    spy.sums::<WIDTH>(Kernel::best(), all);
    let children = spy.children_left(all);
    descent_law(&children, |kernel, bits, words| {
        copy.propose(kernel, &mut script(&[&[bits.into()], words].concat()))
    })
}

/// Asserts that a single pick is exact, and for one root, each pick as `order` is taken.
pub fn assert_node_is_exact(weights: &[f64], order: &[usize]) {
    // Its neighbours must not matter.
    let (len, kernel) = (weights.len(), Kernel::best());
    let mut nodes = Nodes::new(3 + cells(len) + 9).unwrap();
    nodes.set(kernel, 0, [7.0; 3].into_iter());
    assert_eq!(nodes.set(kernel, 3, weights.iter().copied()), order.len());
    nodes.set(kernel, 3 + cells(len), [f64::MAX; 9].into_iter());
    let mut node = nodes.node(3, len);

    if len <= WIDTH {
        assert_proportional(&law(node), weights, |_| false);
        let probe = Probe::new(&mut node, Progress::new(first_lanes(len), 0));
        let items = Vec::from_iter(0..len);
        assert_picks_are_exact(probe, (&items, &Law::new()), weights, (&[], order));
        return;
    }
    let mut both = Law::new();
    for (block, entered) in law(node.top()) {
        for (item, chance) in law(node.block(block as usize)) {
            both.insert(block * WIDTH as u32 + item, product(&[&entered, &chance]));
        }
    }
    assert_proportional(&both, weights, |_| false);
}
