//! Exactness, which statistics cannot see. Scripted generators find the very word at which each
//! decision flips, and the probabilities that follow are checked in whole numbers.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;

use bumpalo::Bump;
use num_bigint::BigUint;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::TryRng;

use super::batch::{Batch, LANES};
use super::front::Front;
use super::marks::{ByteFlags, Marks, StoredMarks};
use super::propose::{descend_rest, propose, settle};
use super::tuning::COPY_AT_EXPOSURE;
use super::window::Window;
use crate::machine::Kernel;
use crate::random::exact::{below, fraction_coin};
use crate::table::envelope::{Envelope, Slot};
use crate::table::guide::Guide;
use crate::table::tree::REST;
use crate::table::{Layout, WeightTable};
use crate::weight::FULL_CAP;

/// These make `below` give its least and its largest value.
const FILLERS: [u64; 2] = [0, u64::MAX - 1];

/// Gives its words, then `filler` for ever.
#[derive(Default)]
struct Script {
    words: VecDeque<u64>,
    filler: u64,
    ran_out: bool,
}

fn script(words: &[u64]) -> Script {
    Script { words: words.iter().copied().collect(), ..Script::default() }
}

impl TryRng for Script {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.try_next_u64()? as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.ran_out |= self.words.is_empty();
        Ok(self.words.pop_front().unwrap_or(self.filler))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// The first word for which `below(bound)` is `value`.
fn word_for(value: u64, bound: u64) -> u64 {
    (u128::from(value) << 64).div_ceil(bound.into()) as u64
}

/// The bits and the extra word for which `spread(bits, bound)` is `(high, low)`.
fn spread_to(high: u32, low: u32, bound: u32) -> (u32, u64) {
    let (point, bound) = (u64::from(high) << 32 | u64::from(low), u64::from(bound));
    ((point / bound) as u32, word_for(point % bound, bound))
}

/// How many of `0..end` pass, given that those which pass come first.
fn count_passing(end: u128, passes: impl Fn(u64) -> bool) -> u128 {
    let (mut low, mut high) = (0, end);
    while low < high {
        let middle = (low + high) / 2;
        if passes(middle as u64) { low = middle + 1 } else { high = middle }
    }
    low
}

/// A numerator and a denominator.
type Ratio = (BigUint, BigUint);

/// `passed / 2^bits`, out of `whole`.
fn ratio(passed: impl Into<BigUint>, bits: u32, whole: u32) -> Ratio {
    (passed.into(), BigUint::from(whole) << bits)
}

fn product(ratios: [&Ratio; 3]) -> Ratio {
    (ratios.iter().map(|ratio| &ratio.0).product(), ratios.iter().map(|ratio| &ratio.1).product())
}

/// The weight in units of 5e-324, from its bits alone.
fn whole(weight: f64) -> BigUint {
    let (exponent, fraction) = (weight.to_bits() >> 52, weight.to_bits() & ((1 << 52) - 1));
    if exponent == 0 {
        fraction.into()
    } else {
        BigUint::from(fraction | 1 << 52) << (exponent - 1)
    }
}

/// The choices of a proposal after its descent: the word's low half, and the words that follow.
type Tail = (u32, Vec<u64>);

/// Measures what `settle` does on one envelope.
struct Probe<'a, E> {
    envelope: &'a E,
    weights: &'a [f64],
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
        let tail = |slot: usize, coin: u32, trailing: u64| {
            let (bits, extra) = spread_to(coin, 0, cap);
            let (low, words) = to(slot, bits);
            (low, [words, vec![extra, trailing]].concat())
        };
        let tree = self.envelope.tree();
        let shift = (tree.unit_exponent() - exponent) as u32;
        let zero_bits = shift.saturating_sub(64);
        let zeros = vec![0; zero_bits.div_ceil(64) as usize];
        let last_unit =
            |word: u64, tail: &Tail| self.settle(end - 1, &[&zeros[..], &[word]].concat(), tail);

        let kept = count_passing(1 << 64, |word| last_unit(word, &tail(0, 0, 0)).is_some());
        let units = (BigUint::from(end - start - 1) << (64 + zero_bits)) + kept;
        let accepted = slots.iter().enumerate().map(|(position, slot)| {
            let passes = |coin: u32, trailing: u64| {
                let tail = tail(position, coin, trailing);
                let found = if end - start == 1 {
                    last_unit(0, &tail)
                } else {
                    self.settle(start, &[], &tail)
                };
                assert!(end - start == 1 || self.settle(end - 2, &[], &tail) == found);
                found.inspect(|&item| assert_eq!(item, slot.item)).is_some()
            };
            let sure = count_passing(cap.into(), |coin| passes(coin as u32, u64::MAX));
            assert!(sure + 1 == cap.into() || !passes(sure as u32 + 1, 0));
            ratio((sure << 64) + count_passing(1 << 64, |word| passes(sure as u32, word)), 64, cap)
        });
        (ratio(units, 64 + zero_bits, tree.total()), accepted.collect())
    }

    /// Each slot of the rest, with the only words that lead to it.
    fn paths_into_rest(&self) -> Vec<(Slot, Vec<u64>)> {
        let bound = u64::from(self.envelope.rest().0.bound);
        let mut open: Vec<_> = (0..bound).map(|point| vec![word_for(point, bound)]).collect();
        let mut paths = Vec::new();
        while let Some(words) = open.pop() {
            let ((rest, buckets), mut rng) = (self.envelope.rest(), script(&words));
            let found = descend_rest(rest, buckets, &mut rng);
            if rng.ran_out {
                open.extend([(1 << 63) - 1, 1 << 63].map(|bit| [&words[..], &[bit]].concat()));
            } else {
                paths.extend(found.map(|slot| (slot, words)));
            }
        }
        paths
    }

    /// The exact probability that one proposal gives each item.
    fn law(&self) -> BTreeMap<u32, Ratio> {
        let (tree, mut law) = (self.envelope.tree(), BTreeMap::new());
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
                    law.insert(slot.item, product([&entered, &ratio(1u8, 0, len), accepted]))
                        .is_none()
                );
            }
            start = leaf.end;
        }
        if start < tree.total() {
            let (rest, (slots, paths)): (_, (Vec<_>, Vec<_>)) =
                (self.envelope.rest().0, self.paths_into_rest().into_iter().unzip());
            let to = |slot: usize, bits: u32| (bits, paths[slot].clone());
            let (entered, accepted) =
                self.leaf((start, tree.total()), rest.exponent, FULL_CAP, &slots, to);
            for ((slot, path), accepted) in slots.iter().zip(&paths).zip(&accepted) {
                let reached = ratio(1u8, path.len() as u32 - 1, rest.bound);
                assert!(law.insert(slot.item, product([&entered, &reached, accepted])).is_none());
            }
        }
        law
    }

    /// Words on and around each point where the leaf, the slot or the verdict changes.
    fn edge_words(&self) -> Vec<u64> {
        let around = |point: u64, bound: u32| {
            (-3..=3).map(move |step| ((point / u64::from(bound)) as u32).wrapping_add_signed(step))
        };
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

/// Asserts that a proposal gives every unmarked item, in exact proportion to its weight, and that
/// the fast paths agree with `settle` whatever bits it would have added.
fn assert_exact(envelope: &impl Envelope, table: &WeightTable, is_marked: impl Fn(u32) -> bool) {
    let weights = table.weights();
    let probe = Probe { envelope, weights };
    let law = probe.law();
    for item in
        (0..table.len() as u32).filter(|&item| weights[item as usize] > 0.0 && !is_marked(item))
    {
        assert!(law.contains_key(&item), "item {item} cannot be drawn");
    }
    let (&first, (first_above, first_below)) = law.first_key_value().unwrap();
    assert_ne!(*first_above, BigUint::ZERO);
    for (&item, (above, below)) in &law {
        let [ours, theirs] = [item, first].map(|item| whole(weights[item as usize]));
        assert!(
            above * first_below * theirs == first_above * below * ours,
            "item {item} is biased"
        );
    }

    let mut batch = Batch::default();
    batch.reserve(LANES);
    for (word, filler) in
        probe.edge_words().into_iter().flat_map(|word| FILLERS.map(|filler| (word, filler)))
    {
        let rng = |words: &[u64]| Script { filler, ..script(words) };
        let exact = settle(envelope, word, weights, &mut rng(&[]));
        for kernel in [Kernel::best(), Kernel::PORTABLE] {
            assert_eq!(propose(envelope, kernel, weights, &mut rng(&[word])), exact, "{word:#x}");
            let batched = batch.propose(LANES, envelope, table, kernel, &mut rng(&[word; LANES]));
            assert_eq!(batched, [exact.unwrap_or(table.len() as u32); LANES], "{word:#x}");
        }
    }
}

fn assert_takes_as_settled(front: &Front<'_>, weights: &[f64]) {
    for word in (Probe { envelope: front, weights }).edge_words() {
        for filler in FILLERS {
            let rng = || Script { filler, ..Script::default() };
            let exact = settle(front, word, weights, &mut rng()).unwrap_or(weights.len() as u32);
            assert_eq!(front.clone().take(Kernel::best(), word, weights, &mut rng()), exact);
        }
    }
}

/// Checks the table as built and as updated, then the window and the front as `order` is taken.
fn assert_exact_throughout(weights: &[f64], order: impl Fn(&WeightTable) -> Vec<usize>) {
    let mut table = WeightTable::new(weights).unwrap();
    for _ in 0..2 {
        match table.layout() {
            Layout::Packed(packed) => assert_exact(packed, &table, |_| false),
            Layout::Loose(loose) => assert_exact(&**loose, &table, |_| false),
        }
        table.push(weights[0]);
        table.set(0, 0.0);
    }

    let mut bytes = vec![0; ByteFlags::bytes_for(table.len())];
    let (mut marks, mut guide, arena) = (ByteFlags::new(&mut bytes), Guide::default(), Bump::new());
    let mut window = Window::open(&table, &mut guide, &arena);
    let order = order(&table);
    for taken in order.chunks(order.len().div_ceil(4)) {
        window.repair(4.0, &mut marks);
        window.fill_guide(10);
        assert_exact(&window, &table, |item| marks.contains(item));

        let mut front = Front::new(&window);
        front.refill(&marks);
        assert_exact(&front, &table, |item| marks.contains(item));
        assert_takes_as_settled(&front, table.weights());
        for &item in &taken[..taken.len() - 1] {
            marks.add(item as u32);
            front.remove_item(item as u32);
        }
        // With its paths updated, and then rescaled.
        assert_exact(&front, &table, |item| marks.contains(item));
        front.refill(&marks);
        assert_exact(&front, &table, |item| marks.contains(item));
        marks.add(taken[taken.len() - 1] as u32);
    }
}

fn heaviest_first(table: &WeightTable) -> Vec<usize> {
    let mut items: Vec<_> = (0..table.len()).filter(|&item| table.weights()[item] > 0.0).collect();
    items.sort_by(|&a, &b| table.weights()[b].total_cmp(&table.weights()[a]));
    items
}

#[test]
fn hard_weights_are_exact() {
    let ladder: Vec<f64> = (0..45).map(|step| 0.45f64.powi(step)).collect();
    let banded: Vec<f64> = (1..300).map(|step| f64::from(step) / 7.0).collect();
    let over_a_deep_rest = [&[1.0; 40][..], &[1e-100]].concat();
    let cases: [&[f64]; 10] = [
        &[1.0, 1f64.next_up(), 1f64.next_down(), 2.0, 2f64.next_down()],
        &[5e-324, 1e-323, 1.5e-323, f64::MIN_POSITIVE, f64::MIN_POSITIVE.next_down()],
        &[f64::MAX, f64::MAX, 1e308, 5e-324],
        &[1.0, 1e-100, 1e-200, 1e-300],
        &[1.0, 0.5f64.powi(30), 0.5f64.powi(31), 0.5f64.powi(32), 0.0, 0.5f64.powi(33)],
        &[0.1; 37],
        &[3.0],
        &ladder,
        &banded,
        &over_a_deep_rest,
    ];
    for weights in cases {
        assert_exact_throughout(weights, heaviest_first);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn arbitrary_weights_are_exact(
        base in 0..1950u64,
        spread in 1..80u64,
        offsets in prop::collection::vec(any::<u64>(), 1..50),
        seed: u64,
    ) {
        let weight = |offset: &u64| f64::from_bits((base << 52) + offset % (spread << 52) + 1);
        let weights: Vec<f64> = offsets.iter().map(weight).collect();
        assert_exact_throughout(&weights, |table| {
            crate::Sampler::seeded(table.weights(), seed).unwrap().shuffled().collect()
        });
    }

    #[test]
    fn every_step_of_a_history_is_exact(
        base in prop::sample::select(&[0u64, 990, 1980][..]),
        spread in 1..60u64,
        updates in prop::collection::vec((0..7usize, 0..3u8, any::<u64>()), 15),
    ) {
        let mut table = WeightTable::new(&[0.0; 7]).unwrap();
        for (item, kind, offset) in updates {
            let bits = if kind == 0 { 0 } else { (base << 52) + offset % (spread << 52) };
            table.set(item, f64::from_bits(bits));
            if let Layout::Loose(loose) = table.layout() && table.positive_count() > 0 {
                assert_exact(&**loose, &table, |_| false);
            }
        }
    }
}

#[test]
fn the_tiny_exposures_of_a_huge_bucket_add_up() {
    let (table, mut bytes) = (WeightTable::new(&[1.0, 1.0]).unwrap(), [0; 3]);
    let (mut marks, mut guide, arena) = (ByteFlags::new(&mut bytes), Guide::default(), Bump::new());
    marks.add(0);
    let (mut window, step) = (Window::open(&table, &mut guide, &arena), 0.5f64.powi(35));
    window.repair(COPY_AT_EXPOSURE - 1.5 * step, &mut marks);
    for slots in [2, 1] {
        window.repair(step, &mut marks);
        assert_eq!(window.slots(), slots);
    }
}

#[test]
fn below_gives_each_value_the_same_number_of_words() {
    for bound in [1, 2, 3, 7, 1000, (1 << 30) + 1, u64::from(u32::MAX), (1 << 62) - 5] {
        for value in [0, bound / 3, bound / 2, bound - 1] {
            let first = word_for(value, bound);
            let next = (u128::from(value + 1) << 64).div_ceil(bound.into());
            let accepted = count_passing(next - u128::from(first), |step| {
                let mut rng = script(&[first + step]);
                below(bound, &mut rng) == value && !rng.ran_out
            });
            assert_eq!(accepted, (1 << 64) / u128::from(bound), "{value} of {bound}");
        }
    }
}

#[test]
fn a_long_coin_needs_exactly_its_leading_bits_to_be_zero() {
    // 5 / 2^139: 64 zeros, 11 zeros, then a word below 5.
    let coin = |words: &[u64]| fraction_coin(5, 139, &mut script(words));
    assert_eq!(count_passing(1 << 64, |word| coin(&[word, 0, 0])), 1);
    assert_eq!(count_passing(1 << 64, |word| coin(&[0, word, 0])), 1 << 53);
    assert_eq!(count_passing(1 << 64, |word| coin(&[0, 0, word])), 5);
}
