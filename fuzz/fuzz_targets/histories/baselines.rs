//! The traditional methods. Their floats may lose light items, so their order is not checked.

use tombola::Error;
use tombola::baselines::{ARes, AliasRejection, BucketTree, Draw, Naive, SumTree, uniform};

use crate::model::{Ask, Model};
use crate::play::Play;

pub fn history(play: &mut Play) -> Option<()> {
    let (model, words) = (Model::new(play.weights()?), play.words.clone());
    let (n, weights) = (model.len(), &*model.weights);
    let (mut method, work_per_pick): (Box<dyn Draw>, _) = match play.input.up_to(5) {
        0 => (Box::new(ARes::with_rng(weights, words).unwrap()), 10),
        1 => (Box::new(AliasRejection::with_rng(weights, words).unwrap()), 10_000),
        2 => (Box::new(Naive::with_rng(weights, words).unwrap()), n),
        3 => (Box::new(SumTree::with_rng(weights, words).unwrap()), 20),
        4 => (Box::new(BucketTree::with_rng(weights, words).unwrap()), n),
        _ => return equal_weights(play, n),
    };
    loop {
        play.next_call()?;
        let k = play.input.k(model.positive);
        play.spend(n + k.saturating_mul(work_per_pick))?;
        match method.draw(k) {
            Err(Error::GaveUp { requested, found }) => assert!(requested == k && found < k),
            outcome => {
                play.picks.extend(model.check(Ask::distinct(k), outcome).unwrap_or_default())
            }
        }
    }
}

fn equal_weights(play: &mut Play, n: usize) -> Option<()> {
    let methods = [
        uniform::partial_swap,
        uniform::dictionary,
        uniform::sort_and_dedup,
        uniform::selection,
        uniform::selection_skipping,
        uniform::heap_of_keys,
        uniform::reservoir,
    ];
    let model = Model::new(vec![1.0; n]);
    loop {
        let method = methods[usize::from(play.next_call()?) % methods.len()];
        let k = play.input.k(n);
        play.spend(10 * n)?;
        let outcome = method(n, k, &mut play.words);
        play.check(&model, Ask::distinct(k), outcome);
    }
}
