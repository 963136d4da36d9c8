//! The law of a draw, computed. `docs/odds.md` gives the method.
//!
//! A draw is a race: each item arrives at an exponential time of rate equal to its weight, and the
//! first `k` win. So each chance is an integral over time. `few` has the cases that need none.

mod count;
mod few;
mod field;
mod race;
mod sets;

use std::sync::atomic::AtomicBool;

use self::few::MOST_ENUMERATED;
use self::field::Field;
use self::race::Race;
pub(crate) use self::sets::Remainder;
use crate::error::{Error, Result, check_enough, check_indices, check_stop, collect};
use crate::machine::zeroed;
use crate::table::WeightTable;

/// A tight loop looks at its flag once for this many items.
const STRETCH: usize = 1 << 12;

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
        inclusion_probabilities_until(self, k, &AtomicBool::new(false))
    }

    /// At `i * k + j`, the chance that item `i` is pick `j` of a draw, with an error under 1e-9.
    ///
    /// # Errors
    /// Fewer than `k` items are positive, or the output cannot be allocated.
    pub fn position_probabilities(&self, k: usize) -> Result<Vec<f64>> {
        position_probabilities_until(self, k, &AtomicBool::new(false))
    }

    /// The natural logarithm of the chance that a draw gives these picks, in this order. A repeat
    /// or an item of weight zero gives −∞.
    ///
    /// # Errors
    /// An index is out of range.
    pub fn log_probability(&self, picks: &[usize]) -> Result<f64> {
        log_probability_until(self, picks, &AtomicBool::new(false))
    }

    /// As [`log_probability`](Self::log_probability), for these picks in any order. Its error is
    /// under 1e-9, or that share of a result below −1.
    ///
    /// # Errors
    /// An index is out of range.
    pub fn log_set_probability(&self, picks: &[usize]) -> Result<f64> {
        log_set_probability_until(self, picks, &AtomicBool::new(false))
    }
}

/// As `inclusion_probabilities`. Soon after `stop` is set, it returns an error.
pub fn inclusion_probabilities_until(
    table: &WeightTable,
    k: usize,
    stop: &AtomicBool,
) -> Result<Vec<f64>> {
    check_enough(k, table.positive_count())?;
    let mut chances = zeroed(table.len())?;
    if k == table.positive_count() {
        chances
            .iter_mut()
            .zip(table.weights())
            .for_each(|(chance, &w)| *chance = f64::from(w > 0.0));
    } else if k == 1 {
        few::first_pick(table.weights(), &mut chances, stop)?;
    } else if k > 0 && table.positive_count() <= MOST_ENUMERATED {
        check_stop(stop)?;
        few::enumerate(table.weights(), k, |item, positions| {
            chances[item] = positions.iter().sum::<f64>().min(1.0);
        });
    } else if k > 0 {
        let field = Field::new(table, stop)?;
        field.give_to_items(&Race::new(&field, k).inclusion()?, &mut chances, 1)?;
    }
    Ok(chances)
}

/// As `position_probabilities`. Soon after `stop` is set, it returns an error.
pub fn position_probabilities_until(
    table: &WeightTable,
    k: usize,
    stop: &AtomicBool,
) -> Result<Vec<f64>> {
    check_enough(k, table.positive_count())?;
    let too_large = Error::OutOfMemory { values: table.len() as u128 * k as u128 };
    let mut chances = zeroed(table.len().checked_mul(k).ok_or(too_large)?)?;
    if k == 1 {
        few::first_pick(table.weights(), &mut chances, stop)?;
    } else if k > 0 && table.positive_count() <= MOST_ENUMERATED {
        check_stop(stop)?;
        few::enumerate(table.weights(), k, |item, positions| {
            chances[item * k..][..k].copy_from_slice(positions);
        });
    } else if k > 0 {
        let field = Field::new(table, stop)?;
        field.give_to_items(&Race::new(&field, k).positions()?, &mut chances, k)?;
    }
    Ok(chances)
}

/// As `log_probability`. Soon after `stop` is set, it returns an error.
pub fn log_probability_until(
    table: &WeightTable,
    picks: &[usize],
    stop: &AtomicBool,
) -> Result<f64> {
    if !could_draw(table, picks, stop)? {
        return Ok(f64::NEG_INFINITY);
    }
    sets::log_chance_of_order(table, picks, stop)
}

/// As `log_set_probability`. Soon after `stop` is set, it returns an error.
pub fn log_set_probability_until(
    table: &WeightTable,
    picks: &[usize],
    stop: &AtomicBool,
) -> Result<f64> {
    if !could_draw(table, picks, stop)? {
        return Ok(f64::NEG_INFINITY);
    }
    sets::log_chance_of_set(table, picks, stop)
}

/// Whether the picks are distinct and positive.
fn could_draw(table: &WeightTable, picks: &[usize], stop: &AtomicBool) -> Result<bool> {
    check_indices(picks, table.len())?;
    let is_positive = |pick: usize| table.weights()[pick] > 0.0;
    // A sort cannot be stopped, so it serves only where a bit for each item would cost more.
    let words = table.len().div_ceil(64);
    if picks.len() < words {
        let mut sorted = collect(picks.iter().copied())?;
        sorted.sort_unstable();
        return Ok(sorted.is_sorted_by(|a, b| a < b) && sorted.into_iter().all(is_positive));
    }
    let mut seen = zeroed::<u64>(words)?;
    for &pick in picks {
        check_stop(stop)?;
        let (word, bit) = (&mut seen[pick / 64], 1 << (pick % 64));
        if *word & bit != 0 || !is_positive(pick) {
            return Ok(false);
        }
        *word |= bit;
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::random::DefaultRng;

    /// The public calls enumerate such tables, so nothing else tries the race on them.
    #[test]
    fn the_race_agrees_with_enumeration() {
        let mut rng = DefaultRng::seed_from_u64(1);
        let stop = AtomicBool::new(false);
        for spread in [1u64, 4, 30, 100, 2046].repeat(40) {
            let least = rng.random_range(0..=2046 - spread) << 52;
            let n = rng.random_range(2..=MOST_ENUMERATED);
            let k = rng.random_range(1..n);
            let weight = |_| f64::from_bits(least + rng.random_range(1..spread << 52));
            let table = WeightTable::new(&Vec::from_iter((0..n).map(weight))).unwrap();
            let field = Field::new(&table, &stop).unwrap();
            let (mut chances, mut positions) = (vec![0.0; n], vec![0.0; n * k]);
            let race = || Race::new(&field, k);
            field.give_to_items(&race().inclusion().unwrap(), &mut chances, 1).unwrap();
            field.give_to_items(&race().positions().unwrap(), &mut positions, k).unwrap();
            few::enumerate(table.weights(), k, |item, expected| {
                let chance: f64 = expected.iter().sum();
                assert!((chances[item] - chance).abs() <= 1e-9 * chance.max(1e-290));
                let mut pairs = positions[item * k..].iter().zip(expected);
                assert!(pairs.all(|(found, expected)| (found - expected).abs() <= 1e-9));
            });
        }
    }
}
