//! Measures one proposal from an alias table.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::script::*;
use crate::table::WeightTable;
use crate::table::alias::{AliasTable, LANES};

/// A word's top bits are a unit in a cell, and its low bits are the cell's number.
const UNITS: u32 = 1 << 15;

/// Asserts that a proposal gives every item in exact proportion to its weight, and that the fast
/// paths agree with it.
pub fn assert_alias_table_is_exact(table: &WeightTable) {
    let weights = table.weights();
    let alias = AliasTable::new(weights, table.wide_total()).unwrap();
    let nothing = table.len() as u32;
    let cells = (nothing + 1).next_power_of_two();
    // Each item's whole units, and the chance that its last one is kept.
    let mut whole = BTreeMap::<u32, u64>::new();
    let mut last = BTreeMap::new();
    for cell in 0..cells {
        // The bits between the two parts must not matter.
        let word = |unit: u32| unit << 17 | (unit.wrapping_mul(cells) & ((1 << 17) - 1)) | cell;
        let propose = |unit: u32, rng: &mut Script| alias.propose_exact(word(unit), weights, rng);
        let owner = |unit: u32| propose(unit, &mut repeating(u64::MAX)).unwrap_or(nothing);
        let border = match cell < nothing {
            true => count_passing(UNITS.into(), |unit| owner(unit as u32) == cell) as u32,
            false => count_passing(UNITS.into(), |unit| owner(unit as u32) == nothing) as u32 - 1,
        };
        *whole.entry(cell.min(nothing)).or_default() += u64::from(border);
        if border < UNITS - 1 {
            assert_eq!(owner(UNITS - 1), owner(border + 1));
            *whole.entry(owner(border + 1)).or_default() += u64::from(UNITS - 1 - border);
        }
        let shift = alias.fraction_bits(weights.get(cell as usize).copied().unwrap_or(0.0));
        let kept = count_passing(1 << 64, |coin| {
            let item = propose(border, &mut script(&last_unit_words(shift, coin)));
            item.inspect(|&item| assert_eq!(item, cell)).is_some()
        });
        last.insert(cell, (kept, shift.max(64)));

        for unit in [0, border.saturating_sub(1), border, (border + 1) % UNITS, UNITS - 1] {
            let Some(item) = propose(unit, &mut repeating(0)) else { continue };
            assert_eq!(alias.pick(weights, &mut script(&[word(unit).into()])), item as usize);
            let mut picks = [0; LANES];
            alias.fill(weights, &mut script(&[twice(word(unit)); LANES / 2]), &mut picks);
            assert_eq!(picks, [item; LANES]);
        }
    }
    assert!(whole[&nothing] < u64::from(cells) * u64::from(UNITS) / 500);
    let chance = |item: u32| {
        let (kept, bits) = last[&item];
        (item, ratio((BigUint::from(whole[&item]) << bits) + kept, bits, cells.into()))
    };
    let law = (0..nothing).map(chance).filter(|(_, chance)| chance.0 != BigUint::ZERO).collect();
    assert_proportional(&law, weights, |_| false);
}

/// A fast path that took a last unit for a whole one would favour the lightest items.
#[test]
fn a_last_unit_is_never_taken_without_its_coin() {
    let table = WeightTable::new(&[1e-30, 1.0]).unwrap();
    let alias = AliasTable::new(table.weights(), table.wide_total()).unwrap();
    let then_the_heavy_item = |words: &[u64]| Script { filler: 1 << 63 | 1, ..script(words) };
    assert_eq!(alias.pick(table.weights(), &mut then_the_heavy_item(&[0])), 1);
    let mut picks = [0; LANES];
    alias.fill(table.weights(), &mut then_the_heavy_item(&[0; LANES / 2]), &mut picks);
    assert_eq!(picks, [1; LANES]);
}
