//! The draws that keep no table: from one list of weights, and from each row of a matrix.

use tombola::internal::draw_rows_with_replacement;
use tombola::{Error, draw_once, draw_once_with_replacement, draw_rows, draw_rows_from_logs};

use crate::model::{Ask, Model, is_valid};
use crate::play::Play;

pub fn draws(play: &mut Play) -> Option<()> {
    let model = Model::new(play.weights()?);
    let narrow = Vec::from_iter(model.weights.iter().map(|&weight| (weight as f32).min(f32::MAX)));
    let narrow_model = Model::new(Vec::from_iter(narrow.iter().copied().map(f64::from)));
    loop {
        let call = play.next_call()?;
        let k = play.input.k(model.positive);
        play.spend(model.len() + 8 * k)?;
        let (model, outcome) = match call % 4 {
            0 => (&narrow_model, draw_once(&narrow, k, &mut play.words)),
            1 if model.len() > 0 => {
                let mut model = model.clone();
                let (index, weight) = (play.input.up_to(model.len() - 1), play.input.any_weight());
                model.set(index, weight);
                match draw_once(&model.weights, k, &mut play.words) {
                    outcome if is_valid(weight) => play.check(&model, Ask::distinct(k), outcome),
                    Err(Error::InvalidWeight { index: found, .. }) => assert_eq!(found, index),
                    outcome => panic!("a weight of {weight} gave {outcome:?}"),
                }
                continue;
            }
            2 => {
                let outcome = draw_once_with_replacement(&model.weights, k, &mut play.words);
                play.check(&model, Ask::new(k, true), outcome);
                continue;
            }
            _ => (&model, draw_once(&model.weights, k, &mut play.words)),
        };
        play.check(model, Ask::distinct(k), outcome);
    }
}

pub fn rows(play: &mut Play) -> Option<()> {
    let mut matrix = play.weights()?;
    let columns = (matrix.len() / play.input.one_of(&[1, 2, 3, 10, 100])).max(1);
    matrix.truncate(matrix.len() / columns * columns);
    play.spend(20 * matrix.len() / columns)?;
    let models = Vec::from_iter(matrix.chunks(columns).map(Model::new));
    let least = models.iter().map(|model| model.positive).min().unwrap_or(0);
    // A power of the weights keeps their order, and puts them further apart than floats can be.
    let power = play.input.one_of(&[1.0, 3.0, 1e3, 1e18, 1e300]);
    let logs = Vec::from_iter(matrix.iter().map(|weight| weight.ln() * power));
    loop {
        let (call, k) = (play.next_call()? % 4, play.input.k(least));
        play.spend(matrix.len() + models.len() * (20 + 4 * k))?;
        let (words, replace) = (&mut play.words, call >= 2);
        let outcome = match call {
            0 => draw_rows(&matrix, columns, k, words),
            1 => draw_rows_from_logs(&logs, columns, k, words),
            2 => draw_rows_with_replacement(&matrix, columns, k, false, words),
            _ => draw_rows_with_replacement(&logs, columns, k, true, words),
        };
        let needed = if replace { k.min(1) } else { k };
        if let Some(row) = models.iter().position(|model| model.positive < needed) {
            let available = models[row].positive;
            assert_eq!(outcome, Err(Error::NotEnoughInRow { row, requested: needed, available }));
            continue;
        }
        let picks = outcome.unwrap();
        assert_eq!(picks.len(), models.len() * k);
        for (model, picks) in models.iter().zip(picks.chunks(k.max(1))) {
            play.check(model, Ask::new(k, replace), Ok(picks.to_vec()));
        }
    }
}
