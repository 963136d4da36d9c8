//! The front with which every draw would begin. It depends on the table alone, so it is made once.

use super::front::{Front, HEADS, LIGHT};
use super::tuning::READY_FROM_SIXTEENTHS;
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::tree::Tree;
use crate::weight::Parts;

#[derive(Default)]
pub(super) struct Ready {
    /// The heaviest whole buckets that fit. Its light child is the window at `light_top`.
    pub front: Front,
    pub light_top: Option<i32>,
    /// The least number of picks for which this front beats the stock.
    pub pays_from: usize,
}

/// The exponent of the heaviest bucket that does not fit the front beside those above it.
pub(super) fn light_top(table: &WeightTable) -> Option<i32> {
    let mut items = 0;
    let first_too_many = table.buckets().find(|bucket| {
        items += bucket.run.slots.len();
        items > HEADS
    });
    first_too_many.map(|bucket| bucket.exponent)
}

impl Ready {
    /// `tree_below` gives the tree of a window on the buckets of some exponent or less.
    pub fn new(table: &WeightTable, kernel: Kernel, tree_below: impl FnOnce(i32) -> Tree) -> Self {
        let (mut front, mut heads, light_top) = (Front::default(), 0, light_top(table));
        for bucket in table.buckets().take_while(|bucket| Some(bucket.exponent) > light_top) {
            for slot in bucket.run.slots {
                heads += 1;
                front.seat(heads, slot.item, Parts::of(table.weights()[slot.item as usize]));
            }
        }
        if let Some(tree) = light_top.map(tree_below) {
            front.seat(LIGHT, 0, Parts::of_mass(tree.total().into(), tree.unit_exponent()));
        }
        kernel.run(
            #[inline(always)]
            |kernel| front.rescale(kernel),
        );

        // The stock's last pick comes after all the others may have taken the heaviest items.
        let tree = front.tree();
        let too_much = tree.total() / 16 * READY_FROM_SIXTEENTHS;
        let hold_too_much = |&heads: &usize| tree.end(heads) - tree.end(LIGHT) > too_much;
        let pays_from = match light_top {
            Some(_) => (1..=heads).find(hold_too_much).map_or(usize::MAX, |heads| heads + 1),
            None => 2,
        };
        Self { front, light_top, pays_from }
    }
}
