//! Exactness, which statistics cannot see. Scripted generators find the very word at which each
//! decision flips, and the probabilities that follow are checked in whole numbers.

mod alias;
mod descents;
mod items;
mod layers;
mod script;
mod shortcut;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::alias::assert_alias_table_is_exact;
use self::descents::Probe;
use self::items::{
    assert_blocks_are_exact, assert_heavy_items_are_exact, assert_item_tree_is_exact,
    assert_stored_tree_follows_updates, assert_stored_tree_is_exact,
};
use self::layers::{assert_layers_are_exact, assert_root_is_exact};
use self::script::{assert_proportional, repeating};
use super::descent::Place;
use super::marks::MarkMemory;
use super::removal::{self, Removal};
use crate::item_tree::WIDTH;
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::tree::Tree;

/// Checks every source of proposals, for the table as built and as updated, as `order` is taken.
fn assert_exact_throughout(weights: &[f64], order: impl Fn(&WeightTable) -> Vec<usize>) {
    let mut table = WeightTable::new(weights).unwrap();
    match weights.len() {
        ..=8 => assert_item_tree_is_exact::<8>(weights, &order(&table)),
        9..=16 => assert_item_tree_is_exact::<16>(weights, &order(&table)),
        17..=32 => assert_item_tree_is_exact::<32>(weights, &order(&table)),
        33..=WIDTH => assert_item_tree_is_exact::<WIDTH>(weights, &order(&table)),
        _ => {}
    }
    assert_stored_tree_follows_updates(weights);
    assert_blocks_are_exact(weights);
    assert_table_is_exact(&table, &order(&table));
    // Zeros make it large, so that it keeps its buckets through the update.
    while table.len() <= 256 {
        table.push(0.0).unwrap();
    }
    table.push(weights[0]).unwrap();
    table.set_weight(0, 0.0).unwrap();
    let order = order(&table);
    assert_table_is_exact(&table, &order);
    assert_removal_is_exact(&table, &order, order.len());
    assert_removal_is_exact(&table, &order, order.len() / 3);
}

fn assert_table_is_exact(table: &WeightTable, order: &[usize]) {
    assert_alias_table_is_exact(table);
    assert_tree_is_exact(table);
    assert_layers_are_exact(table);
    if let Some(heavy) = &table.draw_cache().unwrap().heavy {
        assert_heavy_items_are_exact(table, heavy, order);
    }
}

fn assert_tree_is_exact(table: &WeightTable) {
    let heads = table.buckets().unwrap().heads();
    let slots_of = |at: usize| &table.buckets().unwrap().slots()[heads[at].range()];
    let weights = table.weights();
    let probe = Probe {
        tree: &Tree::of(heads, table.positive_count()),
        head: &|at| heads[at],
        slots_of: &slots_of,
        weights,
    };
    assert_proportional(&probe.law(), weights, |_| false);
    probe.assert_fast_paths_agree();
    assert_root_is_exact(table);
}

/// Removal that copies up to `budget` slots: as it starts, after path updates, and after a cleaning.
fn assert_removal_is_exact(table: &WeightTable, order: &[usize], budget: usize) {
    let weights = table.weights();
    let assert_exact = |removal: &Removal<'_>, tree: &Tree, gone: usize| {
        let slots_of = |at| removal.slots_of(at);
        let law = Probe { tree, head: &removal.heads(), slots_of: &slots_of, weights }.law();
        assert_proportional(&law, weights, |item| order[..gone].contains(&(item as usize)));
    };
    let mut memory = MarkMemory::default();
    memory.reserve(table.len()).unwrap();
    let buckets = table.buckets().unwrap();
    let arena = bumpalo::Bump::with_capacity(removal::arena_bytes(buckets, budget));
    arena.set_allocation_limit(Some(0));
    let [first, second, third] = [1, 2, 3].map(|quarters| order.len() * quarters / 4);

    let mut marks = memory.begin(table.len());
    marks.insert_all(&order[..first]);
    let mut removal = Removal::new(table, buckets, &arena, budget, &mut marks);
    let mut tree = removal.sum_tree();
    assert_exact(&removal, &tree, first);

    for &item in &order[first..second] {
        let place = (0..tree.rest()).find_map(|bucket| {
            let position = removal
                .slots_of(bucket)
                .iter()
                .position(|slot| slot.item(buckets.mask()) as usize == item);
            position.map(|position| Place { bucket, position: position as u32 })
        });
        let Some(place) = place else { continue };
        let before = removal.heads()(place.bucket).len;
        assert_eq!(
            removal.reject_or_remove(place, 0, true, &mut repeating(0)),
            (item as u32, true)
        );
        let head = removal.heads()(place.bucket);
        tree.update_path(Kernel::best(), place.bucket, head);
        if head.len < before {
            // An older descent may land past the new end.
            let stale = Place { position: head.len, ..place };
            assert!(!removal.reject_or_remove(stale, 0, true, &mut repeating(0)).1);
        }
    }
    assert_exact(&removal, &tree, second);

    marks.insert_all(&order[first..third]);
    let tree = removal.sum_tree();
    removal.clean(&tree, 1000, &mut marks);
    let tree = removal.sum_tree();
    assert_exact(&removal, &tree, third);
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
fn the_largest_alias_table_and_the_largest_stored_tree_are_exact() {
    let weights = Vec::from_iter((1..1 << 17).map(|rank| f64::from(rank).powi(-3)));
    assert_alias_table_is_exact(&WeightTable::new(&weights).unwrap());
    assert_stored_tree_follows_updates(&weights[..WIDTH * WIDTH]);
    assert_blocks_are_exact(&weights[..WIDTH * WIDTH]);
}

/// The other cases have so few items that most take whole layers.
#[test]
fn layers_of_many_slots_are_exact_at_every_scale() {
    // A few items above a layer's mass, a crowd, and a tail that only partly fills the last layer.
    let shape =
        |rank: u32| if rank <= 3 { 900.0 } else { 1.0 + f64::from(rank % 701) / f64::from(rank) };
    for scale in [1.0, 3e-323, f64::MAX / 1024.0] {
        let crowd = (1..4000).map(|rank| shape(rank) * scale);
        let weights = Vec::from_iter(crowd.chain([5e-324, 0.0, scale * 1e-15, scale * 1e-3]));
        assert_layers_are_exact(&WeightTable::new(&weights).unwrap());
    }
}

/// A long table's slots have few bits of weight.
#[test]
fn short_leads_are_exact() {
    let mut weights = vec![0.0; 1 << 22];
    weights
        .iter_mut()
        .step_by(100_003)
        .zip(1..)
        .for_each(|(weight, rank)| *weight = 1.0 / f64::from(rank));
    let table = WeightTable::new(&weights).unwrap();
    assert_tree_is_exact(&table);
    assert_layers_are_exact(&table);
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
        let empty = WeightTable::new(&[0.0; 257]).unwrap();
        let mut table = empty.clone();
        let mut small = WeightTable::new(&[0.0; 40]).unwrap();
        let mut so_far = Vec::new();
        for (item, kind, offset) in updates {
            let bits = if kind == 0 { 0 } else { (base << 52) + offset % (spread << 52) };
            table.set_weight(item, f64::from_bits(bits)).unwrap();
            small.set_weight(6 * item, f64::from_bits(bits)).unwrap();
            so_far.push((item, f64::from_bits(bits)));
            let mut at_once = empty.clone();
            at_once.set_weights(&so_far).unwrap();
            if table.positive_count() > 0 {
                assert_tree_is_exact(&table);
                assert_tree_is_exact(&at_once);
                assert_stored_tree_is_exact(small.kept_sums().unwrap());
            }
        }
    }
}

#[test]
fn no_stamp_outlasts_a_turn_of_the_numbers() {
    for len in [1000, 600_000] {
        let mut memory = MarkMemory::default();
        memory.reserve(len).unwrap();
        for draw in 0..140_000 {
            if draw == 70_000 {
                memory.skip_shared_stamps(u32::MAX - 100_000);
            }
            let mut marks = memory.begin(len);
            // The first item is marked only under stamps that come round again.
            let item = if draw % 65_535 < 2 || draw == 100_000 { 0 } else { 32 + draw % 900 };
            assert_eq!([marks.insert(item), marks.insert(item)], [true, false]);
        }
    }
}
