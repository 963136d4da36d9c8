//! Measures one proposal from the layers, and one descent from the root.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::script::*;
use crate::draw::root;
use crate::number::weight::{EXPONENTS, TRAILING_BITS};
use crate::table::WeightTable;
use crate::table::layers::{LANES, Layers};

const COINS: u64 = 1 << 32;

/// Asserts that a proposal gives every item in exact proportion to its weight, and that the fast
/// paths agree with it.
pub fn assert_layers_are_exact(table: &WeightTable) {
    let weights = table.weights();
    let layers = Layers::new(weights, table.buckets().unwrap()).unwrap();
    let (list, fraction_bits) = layers.parts();
    let count = list.len() as u64;
    // The first word, and the further one, that lead to a layer's coin.
    let to_coin = |number: u64, coin: u64| split(number * COINS + coin, count);
    let mut chances = BTreeMap::<u32, Ratio>::new();
    let mut accepted = 0.0;
    for (number, &[start, len, ..]) in (0..).zip(list) {
        for offset in 0..len {
            let (second, to_slot) = bits_for::<32>(offset, len);
            let accepts = |coin: u64, later: &[u64]| {
                let (first, further) = to_coin(number, coin);
                let mut rng =
                    Script { filler: u64::MAX, ..script(&[&[further, to_slot], later].concat()) };
                let position = layers.propose_exact(table, first, second, &mut rng);
                position.inspect(|&position| assert_eq!(position, start + offset)).is_some()
            };
            let item = layers.over(table).item_at(start + offset);
            let sure = count_passing(COINS.into(), |coin| accepts(coin, &[])) as u64;
            assert!(sure + 1 >= COINS || !accepts(sure + 1, &[0; 40]));
            let shift = fraction_bits(weights[item as usize]);
            let (kept, bits) = wide_coin(shift, |words| sure < COINS && accepts(sure, words));
            let (above, below) =
                ratio((BigUint::from(sure) << bits) + kept, bits + 32, count * u64::from(len));
            let chance = chances.entry(item).or_insert((BigUint::ZERO, below.clone()));
            assert_eq!(chance.1, below);
            chance.0 += above;
            accepted += sure as f64 / (COINS * count) as f64 / f64::from(len);

            if offset < 2 && (number < 40 || number % 37 == 0 || count - number < 40) {
                let edges = [0, sure.min(COINS - 1), COINS - 1].map(|coin| to_coin(number, coin).0);
                for first in edges.into_iter().flat_map(|first| around(first, 2)) {
                    around(second, 1)
                        .for_each(|second| assert_fast_paths_agree(&layers, table, first, second));
                }
            }
        }
    }
    assert!(accepted > 0.45, "{accepted}");
    assert_proportional(&chances, weights, |_| false);
}

/// A proposal that the definition rejects must be followed by another, and here that gives the first slot.
fn assert_fast_paths_agree(layers: &Layers, table: &WeightTable, first: u32, second: u32) {
    let word = u64::from(second) << 32 | u64::from(first);
    for filler in FILLERS {
        let mut further = Script { filler: 0, ..script(&[filler; 2]) };
        let expected = layers.propose_exact(table, first, second, &mut further);
        let mut rng = script(&[word, filler, filler]);
        let fast = layers.over(table).pick(&mut rng) as u32;
        match expected {
            Some(position) => assert_eq!(fast, layers.over(table).item_at(position)),
            None => assert!(rng.words.len() < 2, "a rejection was taken for a pick"),
        }
        let mut picks = [0; LANES];
        // Only the last lane has this proposal, and the others are sure of the first slot.
        let words =
            [0, 0, 0, u64::from(first) << 32, 0, 0, 0, u64::from(second) << 32, filler, filler];
        layers.over(table).fill(&mut script(&words), &mut picks);
        assert_eq!(picks[LANES - 1], fast);
    }
}

/// Asserts that a descent from the root gives every bucket in exact proportion to its weights.
pub fn assert_root_is_exact(table: &WeightTable) {
    let buckets = table.buckets().unwrap();
    let (heads, units) = (buckets.heads(), root::units(buckets));
    let exponent_at = |unit: u64, words: &[u64]| {
        let mut rng = Script { filler: u64::MAX, ..script(words) };
        root::descend(heads, unit, &mut rng).map(|head| head.exponent())
    };
    let end = |least: i32| {
        count_passing(units.into(), |unit| exponent_at(unit, &[]).is_some_and(|own| own >= least))
            as u64
    };
    let whole_units = end(0);
    assert!(whole_units + EXPONENTS as u64 <= units && units < whole_units + 3 * EXPONENTS as u64);
    let mut law = Law::new();
    for (head, slots) in buckets.iter() {
        let exponent = head.exponent();
        let shift = TRAILING_BITS + (heads[0].exponent() - exponent) as u32;
        let is_kept =
            |words: &[u64]| exponent_at(whole_units + exponent as u64, words) == Some(exponent);
        let (kept, bits) = wide_coin(shift, is_kept);
        let entered =
            ratio((BigUint::from(end(exponent) - end(exponent + 1)) << bits) + kept, bits, units);
        // Rejection within the bucket, which `Probe` measures, shares that out by weight.
        let items = || slots.iter().map(|slot| slot.item(buckets.mask()));
        let weight = |item: u32| whole(table.weights()[item as usize]);
        let sum: BigUint = items().map(weight).sum();
        law.extend(items().map(|item| (item, product(&[&entered, &(weight(item), sum.clone())]))));
    }
    assert_proportional(&law, table.weights(), |_| false);
}
