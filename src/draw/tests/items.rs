//! Measures one proposal from an item tree, and from the heavy items.

use super::descents::Probe;
use super::script::*;
use crate::draw::heavy::Left;
use crate::item_tree::stored::{self, Forest, StoredTree};
use crate::item_tree::{ItemTree, Items, Mass, WIDTH};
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

fn stored_law(tree: StoredTree<'_>) -> Law {
    let summed = ItemTree::<WIDTH>::new(Kernel::PORTABLE, tree.masses(), Items::MAX);
    law_of(tree.masses(), summed.sums(), |word, rng| {
        rng.words.push_front(word.into());
        tree.propose(Kernel::best(), rng)
    })
}

/// Checks a single pick from a stored tree, through its blocks if it has several.
pub fn assert_stored_tree_is_exact(weights: &[f64]) {
    let mut forest = Forest::with_cells(stored::cells(weights.len())).unwrap();
    forest.set(Kernel::best(), 0, weights).unwrap();
    let tree = forest.tree(0, weights.len());
    if weights.len() <= WIDTH {
        return assert_proportional(&stored_law(tree), weights, |_| false);
    }
    let mut law = Law::new();
    for (block, entered) in stored_law(tree.top()) {
        for (item, chance) in stored_law(tree.block(block as usize)) {
            law.insert(block * WIDTH as u32 + item, product(&[&entered, &chance]));
        }
    }
    assert_proportional(&law, weights, |_| false);
}

/// Checks the heavy items, and the tree of the light ones, as the first few of `order` leave.
pub fn assert_heavy_items_are_exact(table: &WeightTable, heavy: &HeavyItems, order: &[usize]) {
    let weights = table.weights();
    let light_law = heavy.light.as_deref().map(|light| {
        let heads = &table.buckets().heads()[light.first..];
        let slots_of = |at: usize| &table.buckets().slots()[heads[at].range()];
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
