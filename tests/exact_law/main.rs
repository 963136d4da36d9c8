//! The law of public draws as exact rationals, with no statistics and no tolerance.
//!
//! A scripted generator drives each draw. Every word is bisected for the values at which the law of the
//! rest of the draw flips, and the law that results must equal that of the weights, in big integers.
//!
//! The search sees only the words that a draw reads, and its picks. It assumes these things:
//!
//! 1. **Monotonicity.** If two values of a word lead to the same law, so do all between them. Where a
//!    word holds several numbers, that is assumed of each, and the test names their bits as a `Packing`.
//!    Numbers of 32 bits, and stretches of rejections in the first word, are also searched on a grid.
//! 2. **Rejection forgets.** A draw that treats the next few words of 16 probes as it did earlier is back
//!    in that earlier state. This sums the infinite tree of words exactly.
//! 3. **A bounded number is uniform.** `bound` finds the bound of a word, and the unit tests of `below`
//!    show that each number under it has as many words.
//!
//! Where one fails, the law comes out wrong and the test fails. What can escape is a fault that lies
//! wholly between two values with the same law, or in a state that only further rejections reach.
//!
//! `scripts/test-exact` also runs the long cases.

mod bound;
mod explore;
mod groups;
mod law;
mod script;
mod tables;

use crate::explore::{Field, Packing, law_of};
use crate::law::{End, Law, whole};
use crate::script::Draw;

const fn field(word: usize, shift: u32, bits: u32) -> Field {
    Field { word, shift, bits }
}

/// Two numbers of 32 bits, the low one first.
const HALVES: Packing = Packing { words: &[0], fields: &[field(0, 0, 32), field(0, 32, 32)] };

/// A slot of a bucket, and a coin.
const SLOT_AND_COIN: Packing =
    Packing { words: &[0], fields: &[field(0, 32, 32), field(0, 0, 16), field(0, 16, 16)] };

/// A word of which each half is rejected, if the first slot of the heaviest bucket is well under its cap.
const REJECTED: u64 = 0x1000_ffff_1000_ffff;

/// Weights of `len` items that are zero but for some, which are spread out in the order given.
fn spread(len: usize, positive: &[f64]) -> Vec<f64> {
    let mut weights = vec![0.0; len];
    for (rank, &weight) in positive.iter().enumerate() {
        weights[rank * (len - 1) / (positive.len() - 1)] = weight;
    }
    weights
}

/// The law of a pick after `first`, if any.
fn law_of_weights(weights: &[f64], first: Option<usize>) -> Law {
    let left = weights.iter().enumerate().filter(|&(item, &w)| w > 0.0 && Some(item) != first);
    Law::in_proportion(left.map(|(item, &weight)| (End::Picks((first, item)), whole(weight))))
}

/// Checks a draw of one, after the `given` words.
#[track_caller]
fn check_first(weights: &[f64], packing: Option<Packing>, given: &[u64], draw: Draw) {
    assert_eq!(law_of(draw, packing, given), law_of_weights(weights, None));
}

/// Checks the second pick of a draw of two, after `given` words that make its first.
#[track_caller]
fn check_second(weights: &[f64], packing: Option<Packing>, given: &[u64], draw: Draw) {
    let first = script::run(draw, given, &script::probes()[0]).picks.0;
    assert!(first.is_some_and(|first| weights[first] > 0.0));
    assert_eq!(law_of(draw, packing, given), law_of_weights(weights, first));
}

/// Checks the joint law of a draw of two.
#[track_caller]
fn check_both(weights: &[f64], packing: Option<Packing>, draw: Draw) {
    let total: num_bigint::BigUint = weights.iter().copied().map(whole).sum();
    let positive = || (0..weights.len()).filter(|&item| weights[item] > 0.0);
    let left = |first: usize| &total - whole(weights[first]);
    let common: num_bigint::BigUint = positive().map(left).product();
    let pairs = positive().flat_map(|first| positive().map(move |second| (first, second)));
    let parts = pairs.filter(|(first, second)| first != second).map(|(first, second)| {
        let part = whole(weights[first]) * whole(weights[second]) * &common / left(first);
        (End::Picks((Some(first), second)), part)
    });
    assert_eq!(law_of(draw, packing, &[]), Law::in_proportion(parts));
}

/// The weights, with one left out.
fn without(weights: &[f64], item: usize) -> Vec<f64> {
    let mut weights = weights.to_vec();
    weights[item] = 0.0;
    weights
}

/// Weights that use all their bits. The first two share a bucket, and the first is well under its cap.
const PLAIN: [f64; 4] = [1.1, 1.7, 0.3, 0.7];

/// The last is far under one unit of any tree, so its coin takes several words.
const FAR_APART: [f64; 4] = [1.1, 1.7, 0.3, 1e-36];

/// The first holds nearly all of the total, and the second draw must sum again to see the others.
const STEEP: [f64; 4] = [1e13 / 3.0, 1.1, 1.7, 0.3];

/// Words that each make a first pick at once, of another item.
const FIRST_WORDS: [u64; 2] = [0x1234_5678_1234_5678, 0x9876_5431_9876_5431];
