//! Draws and updates of a bare `WeightTable`, which borrows the input's words.

use tombola::rand::RngExt;
use tombola::{Result, WeightTable};

use crate::model::{Ask, Model, is_valid};
use crate::play::Play;
use crate::rounds::list;

pub fn history(play: &mut Play) -> Option<()> {
    let mut model = Model::new(play.weights()?);
    let mut table = WeightTable::try_from_iter(model.weights.iter().copied()).unwrap();
    loop {
        match play.next_call()? {
            call @ ..40 => draw(play, &table, &model, call % 10)?,
            40..42 => count(play, &table, &model)?,
            42..50 => set_weight(play, &mut table, &mut model),
            50..54 => set_weights(play, &mut table, &mut model)?,
            54..58 => push(play, &mut table, &mut model)?,
            call => {
                play.spend(model.len())?;
                match call % 3 {
                    0 => model.check_table(&table),
                    1 if play.is_second => table = table.clone(),
                    _ => play.restore(&mut table),
                }
            }
        }
    }
}

/// The picks that `draw` writes. A refusal must write none.
pub fn filled(k: usize, draw: impl FnOnce(&mut [usize]) -> Result<()>) -> Result<Vec<usize>> {
    let mut picks = vec![usize::MAX; k];
    let outcome = draw(&mut picks);
    assert!(outcome.is_ok() || picks.iter().all(|&pick| pick == usize::MAX));
    outcome.map(|()| picks)
}

fn draw(play: &mut Play, table: &WeightTable, model: &Model, way: u8) -> Option<()> {
    let excluded = &if way < 2 { list(play, model.len())? } else { Vec::new() };
    let k = if way < 8 { play.input.k(model.positive.saturating_sub(excluded.len())) } else { 1 };
    play.spend(4 * k)?;
    let words = &mut play.words;
    let mut call = || match way {
        0 => table.draw_excluding(k, excluded, words),
        1 => filled(k, |picks| table.draw_excluding_into(picks, excluded, words)),
        2 => table.draw(k, words),
        3 => filled(k, |picks| table.draw_into(picks, words)),
        4 => table.draw_with_replacement(k, words),
        5 => filled(k, |picks| table.draw_with_replacement_into(picks, words)),
        6 => table.draw_with_factors(k, words).map(|pairs| {
            assert!(pairs.iter().all(|&(_, factor)| factor >= 1.0), "{pairs:?}");
            pairs.into_iter().map(|(pick, _)| pick).collect()
        }),
        7 if k <= model.positive => {
            let order = table.shuffled(words);
            assert_eq!(order.len(), model.positive);
            Ok(order.take(k).collect())
        }
        7 => table.draw(k, words),
        8 => table.draw_one(words).map(|pick| vec![pick]),
        _ => table.distribution().map(|table| vec![words.sample(table)]),
    };
    // A refusal must change nothing, so the second play has each one twice.
    let outcome = match call() {
        Err(_) if play.is_second => call(),
        outcome => outcome,
    };
    play.check(model, Ask { k, replace: matches!(way, 4 | 5), excluded }, outcome);
    Some(())
}

fn count(play: &mut Play, table: &WeightTable, model: &Model) -> Option<()> {
    let k = play.input.word() >> (play.input.byte() % 64);
    play.spend(256 + 4 * model.positive.min(k as usize))?;
    let outcome = table.draw_counts(k, &mut play.words);
    play.check_counts(model, k, outcome);
    Some(())
}

fn set_weight(play: &mut Play, table: &mut WeightTable, model: &mut Model) {
    let index = play.input.up_to(model.len());
    let weight = play.input.any_weight();
    let is_good = index < model.len() && is_valid(weight);
    assert_eq!(table.set_weight(index, weight).is_ok(), is_good);
    if is_good {
        model.set(index, weight);
    }
}

fn set_weights(play: &mut Play, table: &mut WeightTable, model: &mut Model) -> Option<()> {
    let len = model.len();
    let mut updates = Vec::from_iter(list(play, len)?.into_iter().zip(play.input.run()));
    if play.input.flag() {
        updates.push((play.input.up_to(len), play.input.any_weight()));
    }
    let is_good = updates.iter().all(|&(index, weight)| index < len && is_valid(weight));
    assert_eq!(table.set_weights(&updates).is_ok(), is_good);
    if is_good {
        updates.iter().for_each(|&(index, weight)| model.set(index, weight));
    }
    Some(())
}

fn push(play: &mut Play, table: &mut WeightTable, model: &mut Model) -> Option<()> {
    let count = play.input.size();
    play.spend(4 * count)?;
    for weight in play.input.run().take(count).chain([play.input.any_weight()]) {
        assert_eq!(table.push(weight).ok(), is_valid(weight).then_some(model.len()));
        if is_valid(weight) {
            model.push(weight);
        }
    }
    Some(())
}
