//! The first and second pick of each kind of group.

use std::cell::RefCell;

use tombola::GroupedSampler;

use crate::script::Script;
use crate::*;

/// The items before the group that is drawn from.
const BEFORE: usize = 3;

/// The middle one of three groups, which has come to its weights by an update.
struct Group(RefCell<GroupedSampler<Script>>, Script);

impl Group {
    fn new(weights: &[f64]) -> Self {
        let all = [&[5.0; BEFORE], &without(weights, 0)[..], &[7.0; 20]].concat();
        let offsets = [0, BEFORE, BEFORE + weights.len(), all.len()];
        let script = Script::new(&[], [0; 4].into());
        let mut sampler = GroupedSampler::with_rng(&all, &offsets, script.clone()).unwrap();
        sampler.set_weight(BEFORE, weights[0]).unwrap();
        Self(sampler.into(), script)
    }

    /// The sampler owns its generator, so the two scripts trade places for the draw.
    fn draw(&self, k: usize, script: &mut Script) -> Vec<usize> {
        self.1.swap(script);
        let picks = self.0.borrow_mut().draw(1, k).unwrap();
        self.1.swap(script);
        picks.into_iter().map(|pick| pick - BEFORE).collect()
    }
}

#[test]
fn stored_trees_of_each_height() {
    for len in [7, 100, 257, 4096] {
        for positive in [PLAIN, FAR_APART] {
            let weights = &spread(len, &positive);
            let group = Group::new(weights);
            check_first(weights, None, &[], &|rng| group.draw(1, rng));
            for word in FIRST_WORDS {
                check_second(weights, None, &[word], &|rng| group.draw(2, rng));
            }
        }
    }
}

#[test]
fn blocks() {
    for len in [257, 1000] {
        let mut weights = spread(len, &STEEP);
        // One item shares the first pick's block, and one shares a block whose mass is stored.
        (weights[1], weights[len / 3 + 1]) = (0.7, 0.9);
        let group = Group::new(&weights);
        check_second(&weights, Some(HALVES), &[FIRST_WORDS[0]; 7], &|rng| group.draw(2, rng));
    }
}

#[test]
fn a_table() {
    let weights = &spread(4097, &[1.7, 1.1, 0.3, 0.7]);
    let group = Group::new(weights);
    check_first(weights, Some(SLOT_AND_COIN), &[], &|rng| group.draw(1, rng));
    check_second(weights, Some(SLOT_AND_COIN), &[0; 2], &|rng| group.draw(2, rng));
}
