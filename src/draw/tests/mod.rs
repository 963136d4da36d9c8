//! Exactness, which statistics cannot see. Scripted generators find the very word at which each
//! decision flips, and the probabilities that follow are checked in whole numbers.

mod envelopes;
mod fronts;
mod nodes;
mod script;

use bumpalo::Bump;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::envelopes::assert_exact;
use self::script::{Law, assert_proportional};
use super::front::Front;
use super::marks::{Bits, Marks, StoredMarks};
use super::slide::Slide;
use super::supply::Supply;
use super::tuning::{COPY_AT_EXPOSURE, FRONT_MIN_UNITS};
use super::window::Window;
use crate::machine::Kernel;
use crate::table::guide::Guide;
use crate::table::tree::Tree;
use crate::table::{Layout, WeightTable};
use crate::weight::Parts;

/// Checks the table as built and as updated, and each envelope and front as `order` is taken.
fn assert_exact_throughout(weights: &[f64], order: impl Fn(&WeightTable) -> Vec<usize>) {
    let mut table = WeightTable::new(weights).unwrap();
    nodes::assert_node_is_exact(weights, &order(&table));
    let lean = WeightTable::lean(weights).unwrap();
    let Layout::Packed(packed) = lean.layout() else { unreachable!() };
    assert_exact(packed, &lean, |_| false);
    for _ in 0..2 {
        match table.layout() {
            Layout::Packed(packed) => assert_exact(packed, &table, |_| false),
            Layout::Loose(loose) => assert_exact(&**loose, &table, |_| false),
        }
        assert_ready_is_exact(&table, &order(&table));
        table.push(weights[0]);
        table.set(0, 0.0);
    }
    assert_window_is_exact(&table, &order(&table));
}

/// The ready front with the window that stocks its light child, as paths are updated and rescaled.
fn assert_ready_is_exact(table: &WeightTable, order: &[usize]) {
    let (mut supply, weights, kernel) = (Supply::default(), table.weights(), Kernel::best());
    let ready = supply.ready(table);
    let light = ready.light_top.map_or_else(Law::new, |top| {
        let mut window = supply.window(table).0;
        window.plant_below(kernel, top);
        let is_head = |item: u32| Parts::of(weights[item as usize]).exponent > top;
        assert_exact(&window.guided(kernel, 10), table, is_head);
        envelopes::Probe { envelope: &window, weights }.law()
    });
    let (mut tree, mut front) = (ready.front.tree().clone(), ready.front);
    for (taken, &item) in order.iter().enumerate().take(40) {
        if tree.total() < FRONT_MIN_UNITS {
            front = front.rescaled(&tree, kernel);
            tree = front.tree().clone();
        }
        let mut probe = fronts::Probe { front: &front, tree };
        let is_taken = |item: u32| order[..taken].contains(&(item as usize));
        let law = probe.law(&light);
        assert_proportional(&law, weights, is_taken);
        // A front that holds every item is used with no marks.
        assert!(law.keys().all(|item| light.contains_key(item) || !is_taken(*item)));
        probe.assert_takes_as_settled();
        probe.remove(item as u32);
        tree = probe.tree;
    }
}

/// The window after each repair, and a front that slides down it.
fn assert_window_is_exact(table: &WeightTable, order: &[usize]) {
    let (mut bytes, kernel) = (vec![0; table.len() / 8 + 1], Kernel::best());
    let (mut marks, mut guide, arena) = (Bits::new(&mut bytes), Guide::default(), Bump::new());
    let mut window = Window::open(table, &mut guide, &arena);
    window.move_down_to(i32::MAX);
    for taken in order.chunks(order.len().div_ceil(4)) {
        window.repair(kernel, 4.0, &mut marks);
        assert_exact(&window.guided(kernel, 10), table, |item| marks.contains(item));

        let (&last, others) = taken.split_last().unwrap();
        let (mut slide, mut front) = (Slide::new(&window, table.weights()), Front::default());
        let mut tree = Tree::default();
        for others in [others, &[]] {
            slide.refill(&mut front, &tree, kernel, &marks);
            let mut probe = fronts::Probe { front: &front, tree: front.tree().clone() };
            let light = fronts::light_law(&slide);
            assert_proportional(&probe.law(&light), table.weights(), |item| marks.contains(item));
            probe.assert_takes_as_settled();
            for &item in others {
                marks.add(item as u32);
                probe.remove(item as u32);
            }
            assert_proportional(&probe.law(&light), table.weights(), |item| marks.contains(item));
            tree = probe.tree;
        }
        marks.add(last as u32);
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
    let (table, mut bytes) = (WeightTable::new(&[1.0, 1.0]).unwrap(), [0; 3]);
    let (mut marks, mut guide, arena) = (Bits::new(&mut bytes), Guide::default(), Bump::new());
    marks.add(0);
    let (mut window, step) = (Window::open(&table, &mut guide, &arena), 0.5f64.powi(35));
    window.move_down_to(i32::MAX);
    window.repair(Kernel::best(), COPY_AT_EXPOSURE - 1.5 * step, &mut marks);
    for slots in [2, 1] {
        window.repair(Kernel::best(), step, &mut marks);
        assert_eq!(window.slots(), slots);
    }
}
