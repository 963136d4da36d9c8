//! Measures one proposal from an item tree, and from the heavy items.

use super::descents::Probe;
use super::script::*;
use crate::draw::heavy::Left;
use crate::item_tree::stored::{self, StoredTree, StoredTreeMut};
use crate::item_tree::{ItemTree, Items, Mass, WIDTH, blocks};
use crate::machine::{Kernel, as_bits};
use crate::table::WeightTable;
use crate::table::heavy::{HeavyItems, LIGHT};

/// The law of `propose`, which takes a word and a generator, for a tree with these sums.
fn law_of(
    masses: &[Mass],
    (ends, unit): (&[u32], u32),
    propose: impl Fn(u32, &mut Script) -> Option<usize>,
) -> Law {
    let total = ends[ends.len() - 1];
    let mut law = Law::new();
    let mut start = 0;
    for (item, &end) in ends.iter().enumerate() {
        if start == end {
            continue;
        }
        // Both the first and the last bits that lead to a unit, so the fast path is tried at its edges.
        let at = |unit: u32, later: &[u64]| {
            let outcomes = [bits_for::<32>(unit, total), last_bits_for::<32>(unit, total)]
                .map(|(word, extra)| propose(word, &mut script(&[&[extra], later].concat())));
            assert!(outcomes[0] == outcomes[1] && outcomes[0].is_none_or(|found| found == item));
            outcomes[0].is_some()
        };
        assert!(end - start == 1 || at(start, &[u64::MAX]) && at(end - 2, &[u64::MAX]));
        let shift = unit - (masses[item] >> 52).saturating_sub(1) as u32;
        let units = (start.into(), end.into(), total.into());
        law.insert(item as u32, entry(units, shift, |words| at(end - 1, words)));
        start = end;
    }
    law
}

/// Checks an item tree of `N` lanes as the items of `order` leave it, and when the first grows lighter.
pub fn assert_item_tree_is_exact<const N: usize>(weights: &[f64], order: &[usize]) {
    let masses = as_bits(weights);
    for kernel in kernels() {
        let mut tree = ItemTree::<N>::new(kernel, masses, Items::MAX);
        for (gone, &next) in order.iter().enumerate() {
            let law =
                law_of(masses, tree.sums(), |word, rng| tree.propose(kernel, masses, word, rng));
            assert_eq!(law.len(), order.len() - gone);
            assert_proportional(&law, weights, |item| order[..gone].contains(&(item as usize)));
            tree.remove(kernel, masses, next);
        }
        let Some(&first) = order.first() else { return };
        let mut tree = ItemTree::<N>::new(kernel, masses, Items::MAX);
        let mut weights = weights.to_vec();
        weights[first] *= 0.7;
        let masses = as_bits(&weights);
        tree.lower(kernel, masses, first);
        let law = law_of(masses, tree.sums(), |word, rng| tree.propose(kernel, masses, word, rng));
        assert_proportional(&law, &weights, |_| false);
    }
}

/// Checks one proposal from a stored tree, at the first and the last bits that lead to each unit tried.
pub fn assert_stored_tree_is_exact(tree: StoredTree<'_>) {
    let (total, mut start, mut law) = (tree.total(), 0, Law::new());
    for (item, &weight) in tree.weights.iter().enumerate().rev().filter(|own| *own.1 > 0.0) {
        let at = |unit: u32, later: &[u64]| {
            let outcomes = [bits_for::<32>(unit, total), last_bits_for::<32>(unit, total)]
                .map(|(word, extra)| tree.propose(word, &mut script(&[&[extra], later].concat())));
            assert!(outcomes[0] == outcomes[1] && outcomes[0].is_none_or(|found| found == item));
            outcomes[0].is_some()
        };
        let owned = tree.unit().measure(weight).nearest as u32 + 1;
        let last =
            start + count_passing(owned.into(), |unit| at(start + unit as u32, &[u64::MAX])) as u32;
        assert!(last < start + owned && (last + 1..start + owned).all(|unit| !at(unit, &[])));
        let shift = tree.unit().exponent() - (weight.to_bits() >> 52).saturating_sub(1) as u32;
        let units = (start.into(), (last + 1).into(), total.into());
        law.insert(item as u32, entry(units, shift, |words| at(last, words)));
        start += owned;
    }
    assert_eq!(start, total);
    assert_proportional(&law, tree.weights, |_| false);
    // A block must count for what the item tree that a draw would make of it stands for.
    for block in 0..tree.weights.len().div_ceil(WIDTH) {
        let mass = blocks::mass(Kernel::PORTABLE, as_bits(tree.weights), block);
        assert!(tree.block_mass(block).is_none_or(|stored| stored == mass));
    }
}

/// Checks a stored tree as summed, and after updates that leave its unit and others that change it.
pub fn assert_stored_tree_follows_updates(weights: &[f64]) {
    let (weights, cells) =
        (&mut weights.to_vec(), &mut vec![0; stored::cells(weights.len()) + stored::ROW]);
    // Whatever follows the tree is another's.
    cells[stored::cells(weights.len())..].fill(0x5555_5555);
    StoredTreeMut { weights, cells }.sum_up(Kernel::best());
    let (last, first) = (weights.len() - 1, weights[0]);
    for (item, weight) in
        [(0, first), (last, first * 0.7), (last / 2, f64::MAX), (last / 2, 5e-324)]
    {
        StoredTreeMut { weights, cells }.set(Kernel::best(), item, weight);
        assert_stored_tree_is_exact(StoredTree { weights, cells });
    }
    assert_eq!(cells[stored::cells(weights.len())..], [0x5555_5555; stored::ROW]);
}

/// Checks that a block and the tree above it together give each item in proportion to its weight.
pub fn assert_blocks_are_exact(weights: &[f64]) {
    let law_among = |masses: &[Mass]| {
        let tree = ItemTree::<WIDTH>::new(Kernel::PORTABLE, masses, Items::MAX);
        law_of(masses, tree.sums(), |word, rng| tree.propose(Kernel::best(), masses, word, rng))
    };
    let (masses, mut law) = (as_bits(weights), Law::new());
    let top =
        (0..masses.len().div_ceil(WIDTH)).map(|block| blocks::mass(Kernel::best(), masses, block));
    for (block, entered) in law_among(&Vec::from_iter(top)) {
        for (item, chance) in law_among(&masses[block as usize * WIDTH..]) {
            law.insert(block * WIDTH as u32 + item, product(&[&entered, &chance]));
        }
    }
    assert_proportional(&law, weights, |_| false);
}

/// Checks the heavy items, and the tree of the light ones, as the first few of `order` leave.
pub fn assert_heavy_items_are_exact(table: &WeightTable, heavy: &HeavyItems, order: &[usize]) {
    let weights = table.weights();
    let light_law = heavy.light.as_deref().map(|light| {
        let heads = &table.buckets().unwrap().heads()[light.first..];
        let slots_of = |at: usize| &table.buckets().unwrap().slots()[heads[at].range()];
        Probe { tree: &light.tree, head: &|at| heads[at], slots_of: &slots_of, weights }.law()
    });
    let mut left = Left::all(heavy);
    let mut entries: Vec<_> = (0..).zip(heavy.entries.iter().copied()).collect();
    for (gone, &next) in order.iter().enumerate().take(5) {
        let mut law = Law::new();
        let mut start = 0;
        for &(place, own) in &entries {
            let at = |unit: u64, later: &[u64]| {
                let mut rng = script(&[&[word_for(unit, left.total)], later].concat());
                let found = left.propose(heavy, weights, &mut rng);
                found.inspect(|found| assert_eq!(found.0, place)).is_some()
            };
            let end = start + own.units;
            assert!(end - start == 1 || at(start, &[u64::MAX]) && at(end - 2, &[u64::MAX]));
            let shift = heavy.exact_units(own.item, weights).1;
            let entered = entry((start, end, left.total), shift, |words| at(end - 1, words));
            if own.item == LIGHT {
                let light = light_law.iter().flatten();
                law.extend(light.map(|(&item, chance)| (item, product(&[&entered, chance]))));
            } else {
                law.insert(own.item, entered);
            }
            start = end;
        }
        assert_eq!(start, left.total);
        assert_proportional(&law, weights, |item| order[..gone].contains(&(item as usize)));
        if let Some(at) = entries.iter().position(|(_, own)| own.item as usize == next) {
            let (place, own) = entries.remove(at);
            left.remove(place, own);
        }
    }
}
