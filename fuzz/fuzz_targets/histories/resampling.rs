//! Resampling, by each scheme, from weights and from their logarithms.

use tombola::Resampling::{Multinomial, Residual, Stratified, Systematic};
use tombola::{WeightTable, resample, resample_from_logs};

use crate::model::{Ask, Model};
use crate::play::Play;

pub fn history(play: &mut Play) -> Option<()> {
    let model = Model::new(play.weights()?);
    let logs = Vec::from_iter(model.weights.iter().map(|weight| weight.ln()));
    let table = WeightTable::new(&model.weights).unwrap();
    let chances = Vec::from_iter((0..model.len()).filter_map(|item| table.probability(item)));
    loop {
        let call = play.next_call()?;
        let (method, k) = (
            play.input.one_of(&[Multinomial, Stratified, Systematic, Residual]),
            play.input.size(),
        );
        play.spend(4 * (model.len() + k))?;
        let outcome = match call % 2 {
            0 => resample(&model.weights, k, method, &mut play.words),
            _ => resample_from_logs(&logs, k, method, &mut play.words),
        };
        let Some(picks) = model.check(Ask::new(k, true), outcome) else { continue };
        assert!(picks.is_sorted());
        let mut counts = vec![0.0; model.len()];
        picks.iter().for_each(|&pick| counts[pick] += 1.0);
        for (count, chance) in counts.into_iter().zip(&chances) {
            // The margin is for the rounding of the logarithms and of this product.
            let (excess, margin) = (count - chance * k as f64, 1e-6);
            let is_in_bounds = match method {
                Stratified => excess.abs() < 2.0 + margin,
                Systematic => excess.abs() < 1.0 + margin,
                Residual => excess > -1.0 - margin,
                _ => true,
            };
            assert!(is_in_bounds, "{method:?} is {excess} off a count");
        }
        play.picks.extend(picks);
    }
}
