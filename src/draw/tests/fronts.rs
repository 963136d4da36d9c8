//! Measures one pick from a front, with all that lies below its light child.

use super::envelopes::paths_into_rest;
use super::script::*;
use crate::draw::front::{Front, LIGHT, Light};
use crate::draw::slide::Slide;
use crate::machine::Kernel;
use crate::table::envelope::Slot;
use crate::table::tree::{Tree, WIDTH};
use crate::weight::FULL_CAP;

/// A front, and what a draw has left of its tree.
pub struct Probe<'a> {
    pub front: &'a Front,
    pub tree: Tree,
}

impl Probe<'_> {
    fn settle(&self, unit: u32, excess: &[u64]) -> Option<(usize, Tree)> {
        let (bits, extra) = spread_to(unit, 0, self.tree.total());
        let mut ends = self.tree.first_ends::<WIDTH>();
        let child = self.front.settle(&mut ends, bits, &mut script(&[&[extra], excess].concat()));
        let left = self.tree.with_ends(&ends);
        assert!(child.is_some() || left == self.tree);
        Some((child?, left))
    }

    /// Each child that has units, with their start and end, and its depth below the unit.
    fn children(&self) -> impl Iterator<Item = (usize, u32, u32, u32)> {
        (0..WIDTH).filter(|&child| self.tree.units_of(child) > 0).map(|child| {
            let (end, shift) =
                (self.tree.end(child), self.tree.unit_exponent() - self.front.child(child).1);
            (child, end - self.tree.units_of(child), end, shift as u32)
        })
    }

    /// The law of one pick, given that of a proposal among the light items.
    pub fn law(&self, light: &Law) -> Law {
        let mut law = Law::new();
        for (child, start, end, shift) in self.children() {
            let reaches = |unit, excess: &[u64]| {
                self.settle(unit, excess).inspect(|found| assert_eq!(found.0, child)).is_some()
            };
            assert!(end - start == 1 || reaches(start, &[]) && reaches(end - 2, &[]));
            let entered =
                entry((start, end, self.tree.total()), shift, |excess| reaches(end - 1, excess));
            let alone = Law::from([(self.front.child(child).0, ratio(1u8, 0, 1))]);
            for (&item, chance) in if child == LIGHT { light } else { &alone } {
                assert!(law.insert(item, product(&[&entered, chance])).is_none());
            }
        }
        law
    }

    /// Picks the item's child, if it has one, which updates its path.
    pub fn remove(&mut self, item: u32) {
        let found = self
            .children()
            .find(|&(child, ..)| child != LIGHT && self.front.child(child).0 == item);
        if let Some((_, start, _, shift)) = found {
            self.tree = self.settle(start, &last_unit_words(shift, 0)).unwrap().1;
        }
    }

    /// Asserts that each width of `take` gives the child and the tree that `settle` does.
    pub fn assert_takes_as_settled(&self) {
        self.assert_takes_within::<8>();
        self.assert_takes_within::<16>();
        self.assert_takes_within::<WIDTH>();
    }

    fn assert_takes_within<const N: usize>(&self) {
        let total = self.tree.total();
        if self.tree.end(N - 1) < total {
            return;
        }
        let units = self.children().flat_map(|(_, start, end, _)| {
            [start, start.midpoint(end), end - 1, end.saturating_sub(2)]
        });
        for bits in units.flat_map(|unit| around(u64::from(unit) << 32, total)) {
            for filler in FILLERS {
                let rng = || Script { filler, ..Script::default() };
                let mut ends = self.tree.first_ends::<WIDTH>();
                let child = self.front.settle(&mut ends, bits, &mut rng());
                for kernel in [Kernel::best(), Kernel::PORTABLE] {
                    let mut root = (self.tree.first_ends::<N>(), [total; 8]);
                    assert_eq!(self.front.take(&mut root, kernel, bits, &mut rng()), child);
                    assert_eq!((&root.0[..], root.1), (&ends[..N], [ends[WIDTH - 1]; 8]));
                }
            }
        }
    }
}

/// The law of one proposal among the buckets that a sliding front has not taken in.
pub fn light_law(slide: &Slide<'_>) -> Law {
    let chance = |(slot, path): (Slot, Vec<u64>)| {
        let accepted = acceptance(FULL_CAP, |bits, later| {
            let mut rng = script(&[&[bits.into()], &path[..], &later].concat());
            slide.clone().take_or(true, u32::MAX, &mut rng) == slot.item
        });
        let reached = ratio(1u8, path.len() as u32 - 1, slide.rest().0.bound);
        (slot.item, product(&[&reached, &accepted]))
    };
    paths_into_rest(|| slide.rest()).into_iter().map(chance).collect()
}
