//! Measures one proposal from a node.

use super::script::*;
use crate::draw::node::{Left, Node, PADDING, sum_up};
use crate::draw::tuning::{MAX_NODE, NODE_MIN_UNITS_PER_ITEM};
use crate::machine::Kernel;
use crate::table::tree::WIDTH;
use crate::weight;

const KERNELS: fn() -> [Kernel; 2] = || [Kernel::best(), Kernel::PORTABLE];

fn law(left: &Left<'_>, len: usize) -> Law {
    let settle = |unit: u32, excess: &[u64]| {
        let (bits, extra) = spread_to(unit, 0, left.total);
        left.settle(bits, &mut script(&[&[extra], excess].concat()))
    };
    let chance = |item: usize| {
        let (start, end) = Some(left.units_of(item)).filter(|(start, end)| start < end)?;
        assert!(
            end - start == 1 || [start, end - 2].map(|unit| settle(unit, &[])) == [Some(item); 2]
        );
        let is_kept = |excess: &[u64]| settle(end - 1, excess) == Some(item);
        Some((item as u32, entry((start, end, left.total), left.shift(item), is_kept)))
    };
    (0..len).filter_map(chance).collect()
}

/// Asserts that the node is exact as `order` is taken, and that the fast paths are `settle`.
pub fn assert_node_is_exact(weights: &[f64], order: &[usize]) {
    // What follows a node must not matter.
    let (len, mut sums) = (weights.len(), vec![0; 1 + weights.len() + PADDING]);
    sum_up(weights, weight::most(weights), &mut sums[1..]);
    let (node, mut blocks) = (Node { weights, sums: &sums }, [[0; WIDTH]; MAX_NODE / WIDTH]);
    let mut left = Left::new(&node, &mut blocks);
    for (taken, &item) in order.iter().enumerate().take(12) {
        let law = law(&left, len);
        assert_eq!(law.len(), order.len() - taken);
        assert_proportional(&law, weights, |item| order[..taken].contains(&(item as usize)));

        let ends = law.keys().map(|&item| left.units_of(item as usize).1);
        let units = ends.flat_map(|end| [1, 2, 3].map(|back| end.saturating_sub(back)));
        for bits in units.flat_map(|unit| around(u64::from(unit) << 32, left.total)) {
            for (filler, kernel) in
                FILLERS.into_iter().flat_map(|filler| KERNELS().map(|kernel| (filler, kernel)))
            {
                let rng = |words: &[u64]| Script { filler, ..script(words) };
                let exact = left.settle(bits, &mut rng(&[]));
                assert_eq!(left.propose(kernel, bits, &mut rng(&[])), exact);
                if let (0, Some(item)) = (taken, exact) {
                    assert_eq!(node.pick(kernel, &mut rng(&[bits.into()])), item);
                }
            }
        }
        left.remove(Kernel::best(), item);
        if left.total < NODE_MIN_UNITS_PER_ITEM * len as u32 {
            left.rescale();
        }
    }
}
