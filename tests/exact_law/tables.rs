//! The first and second pick of each kind of table.

use tombola::WeightTable;

use crate::explore::Packing;
use crate::*;

/// One of up to 16 cells, and a unit of it.
const CELL_AND_UNIT: Packing =
    Packing { words: &[0], fields: &[field(0, 32, 4), field(0, 36, 28)] };

/// A descent, a slot and a coin in one word.
const DESCENT: Packing =
    Packing { words: &[0], fields: &[field(0, 16, 16), field(0, 32, 32), field(0, 0, 16)] };

/// The same, as the first of eight. The others are rejected.
const EIGHT_DESCENTS: Packing = Packing { words: &[REJECTED; 8], ..DESCENT };

/// The fewest items that have layers.
const LARGE: usize = 1 << 17;

fn fixed(weights: &[f64]) -> WeightTable {
    WeightTable::new(weights).unwrap()
}

/// A table that has come to these weights by updates, one of them to a weight that has gone again.
fn changed(weights: &[f64]) -> WeightTable {
    let mut table = fixed(&without(weights, 0));
    table.set_weight(0, 1.9).unwrap();
    table.set_weight(0, weights[0]).unwrap();
    let last = weights.len() - 1;
    table.set_weights(&[(last, 0.01), (last, weights[last])]).unwrap();
    table
}

fn check_two_picks(table: &WeightTable, packing: Option<Packing>) {
    let weights = table.weights();
    check_first(weights, packing, &[], &|rng| vec![table.draw_one(rng).unwrap()]);
    for word in FIRST_WORDS {
        check_second(weights, packing, &[word], &|rng| table.draw(2, rng).unwrap());
    }
}

#[test]
fn an_alias_table() {
    let tiny = [1.5e-323, 5e-324, 2.5e-323, 0.0, 1e-323];
    let huge = PLAIN.map(|weight| weight * 1e308);
    for weights in [&PLAIN[..], &FAR_APART, &spread(13, &PLAIN), &tiny, &huge] {
        let table = fixed(weights);
        check_first(weights, Some(CELL_AND_UNIT), &[], &|rng| table.draw(1, rng).unwrap());
        check_two_picks(&table, Some(CELL_AND_UNIT));
    }
}

#[test]
fn layers_of_one_item_each() {
    check_two_picks(&fixed(&spread(LARGE, &PLAIN)), Some(HALVES));
}

#[test]
fn a_layer_that_items_share() {
    let weights = spread(LARGE, &[1.1, 1.7, 0.9, 3.1e-4, 3.101e-4, 1.3e-4]);
    check_two_picks(&fixed(&weights), Some(HALVES));
}

#[test]
fn heavy_items() {
    for weights in [vec![100.1, 1.1, 1.7, 0.3], spread(100, &[1e4 / 3.0, 1.1, 1.7, 0.3])] {
        let table = fixed(&weights);
        check_both(&weights, None, &|rng| table.draw(2, rng).unwrap());
    }
}

#[test]
fn heavy_items_that_leave_too_few_units() {
    let weights = [1e20 / 3.0, 1.1, 1.7, 0.3];
    let table = fixed(&weights);
    check_second(&weights, None, &FIRST_WORDS[..1], &|rng| table.draw(2, rng).unwrap());
}

#[test]
#[ignore = "long"]
fn heavy_items_beside_light_ones() {
    let mut weights = vec![0.011; 66];
    weights[..4].copy_from_slice(&[100.1, 1.1, 0.3, 0.013]);
    let table = fixed(&weights);
    check_second(&weights, Some(DESCENT), &FIRST_WORDS[..1], &|rng| table.draw(2, rng).unwrap());
}

#[test]
fn kept_sums_of_one_level_and_of_two() {
    for len in [6, 16, 17, 64, 65, 256] {
        for positive in [PLAIN, FAR_APART, PLAIN.map(|weight| weight * 1e-310)] {
            check_two_picks(&changed(&spread(len, &positive)), None);
        }
    }
}

#[test]
fn kept_sums_that_give_way_to_path_updates() {
    for (len, packing) in [(6, None), (64, None), (65, Some(HALVES)), (256, Some(HALVES))] {
        let table = changed(&spread(len, &STEEP));
        let repeats = [FIRST_WORDS[0]; 7];
        check_second(table.weights(), packing, &repeats, &|rng| table.draw(2, rng).unwrap());
    }
}

#[test]
fn path_updates_from_the_first_pick() {
    let pair = changed(&PLAIN[..2]);
    check_first(pair.weights(), None, &[], &|rng| pair.draw(1, rng).unwrap());
    // One word serves both picks. Its low half stays zero, and makes the first.
    const HIGH_HALF: Packing = Packing { words: &[0], fields: &[field(0, 32, 32)] };
    for weights in [&PLAIN[..3], &STEEP[..3]] {
        let table = changed(weights);
        check_second(weights, Some(HIGH_HALF), &[], &|rng| table.draw(2, rng).unwrap());
    }
}

#[test]
fn the_root() {
    for positive in [PLAIN, FAR_APART] {
        let table = changed(&spread(300, &positive));
        let draw: Draw = &|rng| vec![table.draw_one(rng).unwrap()];
        check_first(table.weights(), Some(SLOT_AND_COIN), &[], draw);
    }
}

/// The first update puts the item that is well under its cap in the last slot, so these are swapped.
const SWAPPED: [f64; 4] = [1.7, 1.1, 0.3, 0.7];

#[test]
fn marks() {
    let table = changed(&spread(300, &SWAPPED));
    let weights = table.weights();
    let excluding: Draw = &|rng| table.draw_excluding(1, &[299], rng).unwrap();
    check_first(&without(weights, 299), Some(SLOT_AND_COIN), &[], excluding);
    check_second(weights, Some(SLOT_AND_COIN), &[0; 2], &|rng| table.draw(2, rng).unwrap());
}

#[test]
#[ignore = "long"]
fn marks_with_a_far_lighter_bucket() {
    let table = changed(&spread(300, &[1.7, 1.1, 0.3, 3e-10, 0.7]));
    let excluding: Draw = &|rng| table.draw_excluding(1, &[299], rng).unwrap();
    check_first(&without(table.weights(), 299), Some(SLOT_AND_COIN), &[], excluding);
}

#[test]
fn removal() {
    let table = changed(&spread(300, &STEEP));
    let draw: Draw = &|rng| table.draw(2, rng).unwrap();
    check_second(table.weights(), Some(EIGHT_DESCENTS), &[0; 32], draw);
}
