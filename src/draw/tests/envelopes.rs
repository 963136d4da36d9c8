//! Measures one proposal from an envelope.

use super::script::*;
use crate::draw::propose::batch::{Batch, LANES};
use crate::draw::propose::{descend_rest, propose, settle};
use crate::draw::root::slide::Slide;
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::envelope::{Bucket, Envelope, Rest, Slot};
use crate::table::tree::REST;
use crate::weight::FULL_CAP;

/// The choices of a proposal after its descent: the word's low half, and the words that follow.
type Tail = (u32, Vec<u64>);

/// Measures what `settle` does on one envelope.
pub struct Probe<'a, E> {
    pub envelope: &'a E,
    pub weights: &'a [f64],
}

impl<E: Envelope> Probe<'_, E> {
    fn settle(&self, unit: u32, excess: &[u64], (low, words): &Tail) -> Option<u32> {
        let (high, extra) = spread_to(unit, 0, self.envelope.tree().total());
        let mut rng = script(&[&[extra], excess, words].concat());
        settle(self.envelope, u64::from(high) << 32 | u64::from(*low), self.weights, &mut rng)
    }

    /// For the leaf that owns `start..end`: the chance that a proposal goes on into it, and each
    /// slot's chance of acceptance once there. `to(i, bits)` leads to slot `i` with these coin bits.
    fn leaf(
        &self,
        (start, end): (u32, u32),
        exponent: i32,
        cap: u32,
        slots: &[Slot],
        to: impl Fn(usize, u32) -> Tail,
    ) -> (Ratio, Vec<Ratio>) {
        let tree = self.envelope.tree();
        let shift = (tree.unit_exponent() - exponent) as u32;
        let tail = |position: usize, bits: u32, later: [u64; 2]| {
            let (low, words) = to(position, bits);
            (low, [&words[..], &later].concat())
        };
        let entered = entry(
            (start, end, tree.total()),
            (slots.len() as u64 * u64::from(cap), shift),
            |excess| self.settle(end - 1, excess, &tail(0, 0, [0; 2])).is_some(),
        );
        let accepted = slots.iter().enumerate().map(|(position, slot)| {
            acceptance(cap, |bits, later| {
                let tail = tail(position, bits, later);
                let found = if end - start == 1 {
                    self.settle(start, &last_unit_words(shift, 0), &tail)
                } else {
                    self.settle(start, &[], &tail)
                };
                assert!(end - start == 1 || self.settle(end - 2, &[], &tail) == found);
                found.inspect(|&item| assert_eq!(item, slot.item)).is_some()
            })
        });
        (entered, accepted.collect())
    }

    /// The exact probability that one proposal gives each item.
    pub fn law(&self) -> Law {
        let (tree, mut law) = (self.envelope.tree(), Law::new());
        let mut start = 0;
        while start < tree.end(REST - 1) {
            let leaf = self.envelope.leaf(tree.descend(Kernel::best(), start), start);
            let (slots, len) = (leaf.run.slots, leaf.run.slots.len() as u32);
            let to = |position: usize, bits: u32| {
                let (low, extra) = spread_to(position as u32, bits, len);
                (low, vec![extra])
            };
            let (entered, accepted) =
                self.leaf((start, leaf.end), leaf.exponent, leaf.run.cap, slots, to);
            for (slot, accepted) in slots.iter().zip(&accepted) {
                assert!(
                    law.insert(slot.item, product(&[&entered, &ratio(1u8, 0, len), accepted]))
                        .is_none()
                );
            }
            start = leaf.end;
        }
        if start < tree.total() {
            let (rest, (slots, paths)): (_, (Vec<_>, Vec<_>)) = (
                self.envelope.rest().0,
                paths_into_rest(|| self.envelope.rest()).into_iter().unzip(),
            );
            let to = |slot: usize, bits: u32| (bits, paths[slot].clone());
            let (entered, accepted) =
                self.leaf((start, tree.total()), rest.exponent, FULL_CAP, &slots, to);
            for ((slot, path), accepted) in slots.iter().zip(&paths).zip(&accepted) {
                let reached = ratio(1u8, path.len() as u32 - 1, rest.bound);
                assert!(law.insert(slot.item, product(&[&entered, &reached, accepted])).is_none());
            }
        }
        law
    }

    /// Words on and around each point where the leaf, the slot or the verdict changes.
    fn edge_words(&self) -> Vec<u64> {
        let (tree, mut words) = (self.envelope.tree(), vec![0, u64::MAX]);
        let mut start = 0;
        while start < tree.end(REST - 1) {
            let leaf = self.envelope.leaf(tree.descend(Kernel::PORTABLE, start), start);
            let units = [start, start.midpoint(leaf.end), leaf.end - 1];
            for (position, slot) in (0u64..).zip(leaf.run.slots).take(3) {
                let tie = (u64::from(slot.lead) << 32) / u64::from(leaf.run.cap);
                for high in
                    units.into_iter().flat_map(|unit| around(u64::from(unit) << 32, tree.total()))
                {
                    let points = [0, tie, 1 << 32].map(|bits| (position << 32) + bits);
                    let lows = points
                        .into_iter()
                        .flat_map(|point| around(point, leaf.run.slots.len() as u32));
                    words.extend(lows.map(|low| u64::from(high) << 32 | u64::from(low)));
                }
            }
            start = leaf.end;
        }
        words
    }
}

/// Each slot of a rest, with the only words that lead to it.
fn paths_into_rest<'a, B: Iterator<Item = Bucket<'a>>>(
    rest: impl Fn() -> (Rest, B),
) -> Vec<(Slot, Vec<u64>)> {
    let bound = u64::from(rest().0.bound);
    let mut open: Vec<_> = (0..bound).map(|point| vec![word_for(point, bound)]).collect();
    let mut paths = Vec::new();
    while let Some(words) = open.pop() {
        let ((rest, buckets), mut rng) = (rest(), script(&words));
        let found = descend_rest(rest, buckets, &mut rng);
        if rng.ran_out {
            open.extend([(1 << 63) - 1, 1 << 63].map(|bit| [&words[..], &[bit]].concat()));
        } else {
            paths.extend(found.map(|slot| (slot, words)));
        }
    }
    paths
}

/// Asserts that a proposal gives every unmarked item, in exact proportion to its weight, and that
/// the fast paths agree with `settle` whatever bits it would have added.
pub fn assert_exact(
    envelope: &impl Envelope,
    table: &WeightTable,
    is_marked: impl Fn(u32) -> bool,
) {
    let weights = table.weights();
    let probe = Probe { envelope, weights };
    assert_proportional(&probe.law(), weights, is_marked);

    let mut batch = Batch::default();
    for (word, filler) in
        probe.edge_words().into_iter().flat_map(|word| FILLERS.map(|filler| (word, filler)))
    {
        let rng = |words: &[u64]| Script { filler, ..script(words) };
        let exact = settle(envelope, word, weights, &mut rng(&[]));
        for kernel in kernels() {
            assert_eq!(propose(envelope, kernel, word, weights, &mut rng(&[])), exact, "{word:#x}");
            let mut batched = [0; LANES];
            batch.propose_together(envelope, table, kernel, &mut rng(&[word; LANES]), &mut batched);
            assert_eq!(batched, [exact.unwrap_or(table.len() as u32); LANES], "{word:#x}");
        }
    }
}

/// The law of one proposal among the buckets that a sliding root has not taken in.
pub fn light_law(slide: &Slide<'_>) -> Law {
    let chance = |(slot, path): (Slot, Vec<u64>)| {
        let accepted = acceptance(FULL_CAP, |bits, later| {
            slide.propose_light(&mut script(&[&[bits.into()], &path[..], &later].concat()))
                == slot.item
        });
        let reached = ratio(1u8, path.len() as u32 - 1, slide.rest().0.bound);
        (slot.item, product(&[&reached, &accepted]))
    };
    paths_into_rest(|| slide.rest()).into_iter().map(chance).collect()
}
