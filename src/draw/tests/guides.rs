//! Measures one proposal from a guide.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::script::*;
use crate::draw::propose::batch::LANES;
use crate::draw::propose::guide::Guide;
use crate::table::WeightTable;

/// A word's top bits are a unit in a cell, and its low bits are the cell's number.
const UNITS: u32 = 1 << 15;

/// Asserts that a proposal gives every item in exact proportion to its weight, and that the fast
/// path agrees with `settle`.
pub fn assert_guide_is_exact(table: &WeightTable) {
    let (weights, nothing, mut guide) = (table.weights(), table.len() as u32, Guide::default());
    guide.make(table);
    let cells = Guide::cells_for(table.len()).unwrap() as u32;
    // Each item's whole units, and the chance that its last one is kept.
    let (mut whole, mut last) = (BTreeMap::<u32, u64>::new(), BTreeMap::new());
    for cell in 0..cells {
        // The bits between the two parts must not matter.
        let word = |unit: u32| unit << 17 | (unit.wrapping_mul(cells) & ((1 << 17) - 1)) | cell;
        let without_coin = |unit: u32| {
            let mut rng = Script { filler: u64::MAX, ..Script::default() };
            Some(guide.settle(word(unit), weights, &mut rng)).filter(|_| !rng.ran_out)
        };
        let is_own = |unit: u64| without_coin(unit as u32) == Some(cell);
        // The border of the rejections' own cell needs no coin.
        let border = count_passing(UNITS.into(), is_own) as u32 - u32::from(cell == nothing);
        *whole.entry(cell).or_default() += u64::from(border);
        if border < UNITS - 1 {
            let other = without_coin(border + 1).unwrap();
            assert_eq!(without_coin(UNITS - 1), Some(other));
            *whole.entry(other).or_default() += u64::from(UNITS - 1 - border);
        }
        let shift = guide.units(weights.get(cell as usize).copied().unwrap_or(0.0)).1;
        let kept = count_passing(1 << 64, |coin| {
            let item =
                guide.settle(word(border), weights, &mut script(&last_unit_words(shift, coin)));
            assert!(item == cell && cell < nothing || item == nothing);
            item != nothing
        });
        last.insert(cell, (kept, shift.max(64)));

        for unit in [0, border.saturating_sub(1), border, (border + 1) % UNITS, UNITS - 1] {
            for (kernel, filler) in kernels().into_iter().zip(FILLERS) {
                let rng = |words: &[u64]| Script { filler, ..script(words) };
                let (pair, mut outcomes) = (u64::from(word(unit)) * ((1 << 32) + 1), [0; LANES]);
                guide.propose(kernel, weights, &mut rng(&[pair; LANES / 2]), &mut outcomes);
                assert_eq!(outcomes, [guide.settle(word(unit), weights, &mut rng(&[])); LANES]);
            }
        }
    }
    assert!(whole.range(nothing + 1..).all(|(_, &units)| units == 0));
    assert!(whole[&nothing] < u64::from(cells) * u64::from(UNITS) / 500);
    let chance = |item: u32| {
        let (kept, bits) = last[&item];
        (item, ratio((BigUint::from(whole[&item]) << bits) + kept, bits, cells))
    };
    let law = (0..nothing).map(chance).filter(|(_, chance)| chance.0 != BigUint::ZERO).collect();
    assert_proportional(&law, weights, |_| false);
}
