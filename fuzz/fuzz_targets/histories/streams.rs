//! The three reservoirs, each with the input's words and with a seed, on one stream.

use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};

use crate::model::{Ask, Model, is_valid};
use crate::play::Play;

pub fn history(play: &mut Play) -> Option<()> {
    let k = play.input.size();
    // They take words as soon as they are made.
    play.next_call()?;
    let words = || play.words.clone();
    let mut distinct = (Reservoir::with_rng(k, words()), Reservoir::seeded(k, 1));
    let mut repeating =
        (ReplacementReservoir::with_rng(k, words()), ReplacementReservoir::seeded(k, 1));
    let mut proportional =
        (ProportionalReservoir::with_rng(k, words()), ProportionalReservoir::seeded(k, 1));
    // Items may go to these instead of `distinct`, to be merged into it.
    let mut parts = (distinct.0.fork(1), distinct.1.fork(1));
    let mut model = Model::new(Vec::new());
    loop {
        let call = play.next_call()? % 8;
        if call < 5 {
            let count = play.input.size();
            play.spend(12 * count)?;
            for weight in play.input.run().take(count).chain([play.input.any_weight()]) {
                let item = model.len();
                let [first, second] = match call {
                    0 => [parts.0.push(item, weight), parts.1.push(item, weight)],
                    _ => [distinct.0.push(item, weight), distinct.1.push(item, weight)],
                };
                let outcomes = [
                    first,
                    second,
                    repeating.0.push(item, weight),
                    repeating.1.push(item, weight),
                    proportional.0.push(item, weight),
                    proportional.1.push(item, weight),
                ];
                assert!(outcomes.iter().all(|outcome| outcome.is_ok() == is_valid(weight)));
                if is_valid(weight) {
                    model.push(weight);
                }
            }
            continue;
        }
        play.spend(20 * k)?;
        if call == 5 {
            play.restore(&mut distinct.1);
            play.restore(&mut parts.1);
            play.restore(&mut repeating.1);
            play.restore(&mut proportional.1);
            continue;
        }
        distinct.0.merge(&mut parts.0).unwrap();
        distinct.1.merge(&mut parts.1).unwrap();
        let held = Ask::distinct(k.min(model.positive));
        for sample in [distinct.0.clone().into_vec(), distinct.1.clone().into_vec()] {
            play.check(&model, held, Ok(sample));
        }
        for sample in [repeating.0.clone().into_vec(), repeating.1.clone().into_vec()] {
            play.check(&model, Ask::new(k * model.positive.min(1), true), Ok(sample));
        }
        for sample in [proportional.0.clone().into_vec(), proportional.1.clone().into_vec()] {
            play.picks.extend(model.check(held, Ok(sample)).unwrap());
        }
    }
}
