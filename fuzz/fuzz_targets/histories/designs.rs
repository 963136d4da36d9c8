//! The samplers that fix each item's probability of inclusion.

use tombola::{ProportionalSampler, SubsetSampler};

use crate::model::{Ask, Model};
use crate::play::Play;

pub fn subsets(play: &mut Play) -> Option<()> {
    let model = Model::new(Vec::from_iter(play.weights()?.iter().map(|weight| weight.min(1.0))));
    let mut given = SubsetSampler::with_rng(&model.weights, play.words.clone()).unwrap();
    let mut seeded = given.fork(1);
    loop {
        let call = play.next_call()?;
        play.spend(4 * model.len())?;
        if call % 8 == 0 {
            play.restore(&mut seeded);
        }
        let subset = if call % 4 == 0 { seeded.draw() } else { given.draw() };
        let certain = |&item: &usize| model.weights[item] == 1.0;
        let found = subset.iter().copied().filter(certain).count();
        assert_eq!(found, (0..model.len()).filter(certain).count());
        play.picks.extend(model.check(Ask::distinct(subset.len()), Ok(subset)).unwrap());
    }
}

pub fn proportional(play: &mut Play) -> Option<()> {
    let model = Model::new(play.weights()?);
    let k = play.input.k(model.positive);
    let built = ProportionalSampler::with_rng(&model.weights, k, play.words.clone());
    assert_eq!(built.is_ok(), k <= model.positive);
    let mut given = built.ok()?;
    let (mut seeded, probabilities) = (given.fork(1), given.inclusion_probabilities());
    assert!(probabilities.iter().all(|probability| (0.0..=1.0).contains(probability)));
    assert!((probabilities.iter().sum::<f64>() - k as f64).abs() <= 1e-9 * k as f64);
    loop {
        let call = play.next_call()?;
        play.spend(4 * k)?;
        if call % 8 == 0 {
            play.spend(4 * model.len())?;
            play.restore(&mut seeded);
        }
        let sample = if call % 4 == 0 { seeded.draw() } else { given.draw() };
        assert!(sample.is_sorted());
        play.picks.extend(model.check(Ask::distinct(k), Ok(sample)).unwrap());
    }
}
