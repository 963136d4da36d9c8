//! Exactness, which statistics cannot see. Scripted generators find the very word at which each
//! decision flips, and the probabilities that follow are checked in whole numbers.

mod envelopes;
mod guides;
mod nodes;
mod roots;
mod script;

use bumpalo::Bump;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::envelopes::{assert_exact, light_law};
use self::guides::assert_guide_is_exact;
use self::roots::{Probe, assert_picks_are_exact};
use self::script::Law;
use super::marks::Store;
use super::propose::supply::Supply;
use super::root::picks::{Family, Progress};
use super::root::ready::Ready;
use super::root::slide::Slide;
use super::root::{WIDTH, with_lanes};
use super::tuning::COPY_AT_EXPOSURE;
use super::window::Window;
use crate::machine::Kernel;
use crate::table::envelope::Envelope;
use crate::table::{Layout, WeightTable};
use crate::weight::Parts;

/// Checks the table as built and as updated, and each envelope and root as `order` is taken.
fn assert_exact_throughout(weights: &[f64], order: impl Fn(&WeightTable) -> Vec<usize>) {
    let mut table = WeightTable::new(weights).unwrap();
    nodes::assert_node_is_exact(weights, &order(&table));
    let lean = WeightTable::lean(weights).unwrap();
    let Layout::Packed(packed) = lean.layout() else { unreachable!() };
    assert_exact(packed, &lean, |_| false);
    // The second table finds the first one's sums in it.
    let mut ready = Ready::default();
    for _ in 0..2 {
        match table.layout() {
            Layout::Packed(packed) => assert_exact(packed, &table, |_| false),
            Layout::Loose(loose) => assert_exact(&**loose, &table, |_| false),
        }
        assert_guide_is_exact(&table);
        assert_ready_is_exact(&mut ready, &table, &order(&table));
        table.push(weights[0]);
        table.set(0, 0.0);
    }
    assert_window_is_exact(&table, &order(&table));
}

fn items_of(family: &impl Family) -> Vec<usize> {
    with_lanes!(family.len(), N => (0..family.len()).map(family.items::<N>()).collect())
}

/// The ready root with the window that stocks its light child, as paths are updated and rescaled.
fn assert_ready_is_exact(ready: &mut Ready, table: &WeightTable, order: &[usize]) {
    let (mut supply, weights, mut light) = (Supply::default(), table.weights(), Law::new());
    ready.make(table, |top| {
        let mut window = supply.window(table, top).0;
        window.plant(Kernel::best());
        assert_exact(&window, table, |item| Parts::of(weights[item as usize]).exponent > top);
        light = envelopes::Probe { envelope: &window, weights }.law();
        window.tree().clone()
    });
    let items = items_of(ready);
    // The second draw excludes an item, and finds the sums that the first has left.
    let late = order.len() / 2;
    let others = [&order[..late], &order[late + 1..]].concat();
    for (gone, order) in [(&[][..], order), (&order[late..=late], &others[..late.min(9)])] {
        let first = ready.begin(ready.children_where(|item| !gone.contains(&(item as usize))), 2);
        assert_picks_are_exact(Probe::new(ready, first), (&items, &light), weights, (gone, order));
    }
}

/// The window after each repair, and a root that slides down it.
fn assert_window_is_exact(table: &WeightTable, order: &[usize]) {
    let (mut store, kernel, arena) = (Store::default(), Kernel::best(), Bump::new());
    store.reserve(table.len(), table.len()).unwrap();
    let (mut marks, mut window) =
        (store.begin(table.len(), table.len()), Window::open(table, &arena));
    window.move_down_to(i32::MAX);
    let mut gone = Vec::new();
    for part in order.chunks(order.len().div_ceil(4)) {
        window.repair(kernel, 4.0, &marks);
        assert_exact(&window, table, |item| marks.contains(item));

        let mut slide = Slide::new(&window, table.weights());
        for taken in part.chunks(part.len().div_ceil(2)) {
            slide.refill(taken.len() + 1, &marks);
            let (items, light) = (items_of(&slide), light_law(&slide));
            let first = Progress::new(slide.left, 1);
            let (probe, weights) = (Probe::new(&mut slide, first), table.weights());
            assert_picks_are_exact(probe, (&items, &light), weights, (&gone, taken));
            for &item in taken {
                slide.left &=
                    !(0..WIDTH).map(|lane| u64::from(items[lane] == item) << lane).sum::<u64>();
                marks.add(item as u32);
                gone.push(item);
            }
            let left = order[gone.len()..].iter().map(|&item| Parts::of(weights[item]).exponent);
            assert!(left.max().is_none_or(|exponent| exponent <= slide.reach(kernel).0));
        }
    }
}

fn heaviest_first(table: &WeightTable) -> Vec<usize> {
    let mut items: Vec<_> = (0..table.len()).filter(|&item| table.weights()[item] > 0.0).collect();
    items.sort_by(|&a, &b| table.weights()[b].total_cmp(&table.weights()[a]));
    items
}

#[test]
fn hard_weights_are_exact() {
    let ladder: Vec<f64> = (0..90).map(|step| 0.45f64.powi(step)).collect();
    let banded: Vec<f64> = (1..300).map(|step| f64::from(step) / 7.0).collect();
    let over_a_deep_rest = [&[1.0; 70][..], &[1e-30]].concat();
    let heads_over_a_crowd = [&[f64::MAX, 1e300, 3e299][..], &[1e285; 70]].concat();
    let cases: [&[f64]; 13] = [
        &[1.0, 1f64.next_up(), 1f64.next_down(), 2.0, 2f64.next_down()],
        &[5e-324, 1e-323, 1.5e-323, f64::MIN_POSITIVE, f64::MIN_POSITIVE.next_down()],
        &[f64::MAX, f64::MAX, 1e308, 5e-324],
        &[1.0, 1e-100, 1e-200, 1e-300],
        &[1.0, 0.5f64.powi(30), 0.5f64.powi(31), 0.5f64.powi(32), 0.0, 0.5f64.powi(33)],
        &[0.1; 37],
        &[3.0],
        &ladder,
        &ladder[..64],
        &[1.9999999999999998; 64],
        &heads_over_a_crowd,
        &banded,
        &over_a_deep_rest,
    ];
    for weights in cases {
        assert_exact_throughout(weights, heaviest_first);
    }
}

#[test]
fn the_largest_guide_and_the_largest_node_are_exact() {
    let weights = Vec::from_iter((1..1 << 17).map(|rank| f64::from(rank).powi(-3)));
    assert_guide_is_exact(&WeightTable::new(&weights).unwrap());
    nodes::assert_node_is_exact(&weights[..WIDTH * WIDTH], &[0; WIDTH * WIDTH]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn arbitrary_weights_are_exact(
        base in 0..1950u64,
        spread in 1..80u64,
        offsets in prop::collection::vec(any::<u64>(), 1..100),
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
        let (mut table, mut so_far) = (WeightTable::new(&[0.0; 7]).unwrap(), vec![(0, 0.0); 16]);
        for (item, kind, offset) in updates {
            let bits = if kind == 0 { 0 } else { (base << 52) + offset % (spread << 52) };
            table.set(item, f64::from_bits(bits));
            so_far.push((item, f64::from_bits(bits)));
            let mut at_once = WeightTable::new(&[0.0; 7]).unwrap();
            at_once.set_many(&so_far);
            for table in [&table, &at_once] {
                if let Layout::Loose(loose) = table.layout() && table.positive_count() > 0 {
                    assert_exact(&**loose, table, |_| false);
                }
            }
        }
    }
}

#[test]
fn the_tiny_exposures_of_a_huge_bucket_add_up() {
    let (table, mut store) = (WeightTable::new(&[1.0, 1.0]).unwrap(), Store::default());
    store.reserve(2, 2).unwrap();
    let (mut marks, arena) = (store.begin(2, 2), Bump::new());
    marks.add(0);
    let (mut window, step) = (Window::open(&table, &arena), 0.5f64.powi(35));
    window.move_down_to(i32::MAX);
    window.repair(Kernel::best(), COPY_AT_EXPOSURE - 1.5 * step, &marks);
    for slots in [2, 1] {
        window.repair(Kernel::best(), step, &marks);
        assert_eq!(window.slots(), slots);
    }
}

#[test]
fn no_stamp_outlasts_a_turn_of_the_numbers() {
    let mut store = Store::default();
    store.reserve(1000, 1).unwrap();
    for draw in 0..140_000 {
        let (item, mut marks) = (draw / 140, store.begin(1000, 1));
        assert!(marks.contains(1000) && !marks.contains(draw % 1000));
        assert_eq!([marks.add(item), marks.add(item)], [1, 0]);
    }
}
