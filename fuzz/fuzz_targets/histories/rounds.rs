//! Many draws at once, each with its own exclusions, between updates.

use std::sync::atomic::AtomicBool;

use tombola::internal::{Exclusions, draw_many_excluding_until};
use tombola::{Error, Result, Sampler};

use crate::model::{Ask, Model};
use crate::play::Play;

pub fn history(play: &mut Play) -> Option<()> {
    let mut model = Model::new(play.weights()?);
    let mut sampler = Sampler::seeded(&model.weights, play.input.byte().into()).unwrap();
    loop {
        match play.next_call()? % 8 {
            0 if model.len() > 0 => {
                play.spend(model.len())?;
                let index = play.input.up_to(model.len() - 1);
                let weight = play.input.weight();
                sampler.set_weight(index, weight).unwrap();
                model.set(index, weight);
            }
            1 | 2 => shared(play, &mut sampler, &model)?,
            _ => per_round(play, &mut sampler, &model)?,
        }
    }
}

/// Runs of items, which may overlap. Now and then the last is out of range.
pub fn list(play: &mut Play, len: usize) -> Option<Vec<usize>> {
    let mut list = Vec::new();
    for _ in 0..play.input.up_to(2) {
        let first = play.input.up_to(len);
        list.extend(first..len.min(first + play.input.size()));
    }
    if play.input.byte() == 255 {
        list.push(len);
    }
    play.spend(20 + 4 * list.len()).map(|()| list)
}

/// A refusal must change nothing, so the second play has each one twice.
fn draw(
    play: &Play,
    sampler: &mut Sampler,
    exclusions: Exclusions,
    ask: Ask,
) -> Result<Vec<usize>> {
    let stop = AtomicBool::new(false);
    let mut call = || match exclusions {
        Exclusions::PerRound { excluded, offsets } if !ask.replace => {
            sampler.draw_many_excluding(ask.k, excluded, offsets)
        }
        Exclusions::Shared { excluded: [], rounds } if ask.replace => {
            sampler.draw_many_with_replacement(rounds, ask.k)
        }
        _ => draw_many_excluding_until(sampler, exclusions, ask.k, ask.replace, &stop),
    };
    match call() {
        Err(_) if play.is_second => call(),
        outcome => outcome,
    }
}

fn shared(play: &mut Play, sampler: &mut Sampler, model: &Model) -> Option<()> {
    let excluded = &list(play, model.len())?;
    let rounds = play.input.size();
    let k = play.input.k(model.positive.saturating_sub(excluded.len()));
    play.spend(model.len() + rounds * (20 + 4 * (k + excluded.len())))?;
    let ask = Ask { k, replace: play.input.flag(), excluded };
    match draw(play, sampler, Exclusions::Shared { excluded, rounds }, ask) {
        Ok(picks) => {
            assert_eq!(picks.len(), rounds * k);
            picks.chunks(k.max(1)).for_each(|picks| play.check(model, ask, Ok(picks.to_vec())));
        }
        refusal => play.check(model, ask, refusal),
    }
    Some(())
}

fn per_round(play: &mut Play, sampler: &mut Sampler, model: &Model) -> Option<()> {
    let few: Vec<_> =
        (0..=play.input.up_to(3)).map(|_| list(play, model.len())).collect::<Option<_>>()?;
    let longest = few.iter().map(Vec::len).max()?;
    let rounds = play.input.size();
    let k = play.input.k(model.positive.saturating_sub(longest));
    play.spend(rounds * (20 + 4 * (k + longest)))?;
    let lists = Vec::from_iter(few.iter().cycle().take(rounds).map(Vec::as_slice));
    let excluded = &lists.concat();
    let mut offsets = vec![0];
    lists.iter().for_each(|list| offsets.push(offsets[offsets.len() - 1] + list.len()));
    let are_offsets_wrong = play.input.byte() == 255;
    if are_offsets_wrong {
        offsets[play.input.up_to(rounds)] = excluded.len() + 1;
    }

    let ask = Ask::new(k, play.input.flag());
    let outcome = draw(play, sampler, Exclusions::PerRound { excluded, offsets: &offsets }, ask);
    assert_eq!(matches!(outcome, Err(Error::InvalidOffsets { .. })), are_offsets_wrong);
    let mut check =
        |round: usize, outcome| play.check(model, Ask { excluded: lists[round], ..ask }, outcome);
    match outcome {
        Ok(picks) => {
            assert_eq!(picks.len(), rounds * k);
            (0..rounds).for_each(|round| check(round, Ok(picks[round * k..][..k].to_vec())));
        }
        Err(Error::ExclusionOutOfRange { round, index, len }) => {
            check(round, Err(Error::IndexOutOfRange { index, len }));
        }
        Err(Error::NotEnoughInRound { round, requested, available }) => {
            check(round, Err(Error::NotEnoughItems { requested, available }));
        }
        Err(error) => assert!(are_offsets_wrong, "{error}"),
    }
    Some(())
}
