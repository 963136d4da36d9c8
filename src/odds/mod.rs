//! The law of a draw, computed. `docs/odds.md` gives the method.
//!
//! A draw is a race: each item arrives at an exponential time of rate equal to its weight, and the
//! first `k` win. So each chance is an integral over time.

mod count;
mod field;
mod race;
mod sets;

use self::field::Field;
use self::race::Race;
pub(crate) use self::sets::weights_left;
use crate::error::{Error, Result, check_enough, check_indices};
use crate::machine::zeroed;
use crate::table::WeightTable;
use crate::wide::{Sum, Wide};

impl WeightTable {
    /// Each item's chance of being in a [`draw`](crate::Sampler::draw) of `k`. They sum to `k`.
    ///
    /// A chance above 1e-290 has a relative error under 1e-9, whatever the weights. It takes O(n)
    /// time and memory.
    ///
    /// # Errors
    /// Fewer than `k` items are positive.
    ///
    /// ```
    /// let chances = tombola::WeightTable::new(&[8.0, 1.0, 1.0])?.inclusion_probabilities(2)?;
    /// assert!((chances[0] - 44.0 / 45.0).abs() < 1e-9);
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn inclusion_probabilities(&self, k: usize) -> Result<Vec<f64>> {
        check_enough(k, self.positive_count())?;
        let mut chances = zeroed(self.len())?;
        if k == self.positive_count() {
            chances
                .iter_mut()
                .zip(self.weights())
                .for_each(|(chance, &w)| *chance = f64::from(w > 0.0));
        } else if k > 0 {
            let field = Field::new(self);
            field.give_to_items(&Race::new(&field, k).inclusion(), &mut chances, 1);
        }
        Ok(chances)
    }

    /// At `i * k + j`, the chance that item `i` is pick `j` of a draw, with an error under 1e-9.
    ///
    /// # Errors
    /// Fewer than `k` items are positive, or the output cannot be allocated.
    pub fn position_probabilities(&self, k: usize) -> Result<Vec<f64>> {
        check_enough(k, self.positive_count())?;
        let too_large = Error::OutOfMemory { values: self.len() as u128 * k as u128 };
        let mut chances = zeroed(self.len().checked_mul(k).ok_or(too_large)?)?;
        if k > 0 {
            let field = Field::new(self);
            field.give_to_items(&Race::new(&field, k).positions()?, &mut chances, k);
        }
        Ok(chances)
    }

    /// The natural logarithm of the chance that a draw gives these picks, in this order. A repeat
    /// or an item of weight zero gives −∞.
    ///
    /// # Errors
    /// An index is out of range.
    pub fn log_probability(&self, picks: &[usize]) -> Result<f64> {
        if !self.could_draw(picks)? {
            return Ok(f64::NEG_INFINITY);
        }
        let surprises = weights_left(self, picks)
            .into_iter()
            .zip(picks)
            .map(|(left, &pick)| Wide::new((left / Wide::new(self.weights()[pick])).ln().max(0.0)));
        Ok(0.0 - surprises.collect::<Sum>().value().to_f64())
    }

    /// As [`log_probability`](Self::log_probability), for these picks in any order. Its error is
    /// under 1e-9, or that share of a result below −1.
    ///
    /// # Errors
    /// An index is out of range.
    pub fn log_set_probability(&self, picks: &[usize]) -> Result<f64> {
        if !self.could_draw(picks)? {
            return Ok(f64::NEG_INFINITY);
        }
        sets::log_chance_of_set(self, picks)
    }

    fn could_draw(&self, picks: &[usize]) -> Result<bool> {
        check_indices(picks, self.len())?;
        let mut sorted = picks.to_vec();
        sorted.sort_unstable();
        Ok(sorted.is_sorted_by(|a, b| a < b)
            && picks.iter().all(|&pick| self.weights()[pick] > 0.0))
    }
}
