//! The integrals over time. An item wins if at most `k − 1` of the others have arrived when it does.

use std::f64::consts::{LN_2, PI};

use super::count::{Count, State};
use super::field::Field;
use crate::error::{Result, check_stop, reserve};
use crate::machine::zeroed;
use crate::number::wide::Wide;

/// The points of Gauss and Legendre's rule in each panel.
const POINTS: usize = 16;

/// A panel is at most this long in log time, and this long over the count's pace.
const LONGEST: f64 = 2.0;
const LONGEST_PACED: f64 = 4.0;

/// The integral leaves out times that have at most this chance of mattering.
const IGNORED: f64 = 1e-12;

/// The time whose natural logarithm is given.
pub(super) fn time_at(log: f64) -> Wide {
    let doublings = libm::floor(log / LN_2);
    Wide::scaled(libm::exp(log - doublings * LN_2), doublings as i32)
}

/// The rule's points on (0, 1), each with its share.
fn gauss_legendre() -> [(f64, f64); POINTS] {
    let n = POINTS as f64;
    std::array::from_fn(|point| {
        let (mut x, mut slope) = (libm::cos(PI * (point as f64 + 0.75) / (n + 0.5)), 0.0);
        for _ in 0..5 {
            let (before, value) =
                (1..POINTS).map(|j| j as f64).fold((1.0, x), |(before, value), j| {
                    (value, ((2.0 * j + 1.0) * x * value - j * before) / (j + 1.0))
                });
            slope = n * (x * value - before) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    })
}

pub(super) struct Race<'a> {
    field: &'a Field<'a>,
    k: usize,
    count: Count,
}

impl<'a> Race<'a> {
    /// `k` must be from 1 to the number of positive items.
    pub fn new(field: &'a Field<'a>, k: usize) -> Self {
        Self { field, k, count: Count::default() }
    }

    /// Each runner's chance of being among the first `k`.
    pub fn inclusion(mut self) -> Result<Vec<f64>> {
        let (field, k) = (self.field, self.k);
        // Whoever arrives before the start is all but sure to win.
        let (start, mut results) = (self.last_time_short_of(k)?, Vec::new());
        reserve(&mut results, field.runners.len())?;
        for team in &field.teams {
            let (rate, runners) = (team.rate(time_at(start)), &field.runners[team.runners.clone()]);
            results.extend(runners.iter().map(|runner| State::at(rate * runner.fraction).arrived));
        }
        // For each team, what a fraction of 1 earned while it was the first that was too faint to run.
        let mut faint = vec![0.0; field.teams.len()];
        let (mut at_most, mut at_least) = (Vec::new(), Vec::new());
        self.integrate(start, |count, time, width| {
            let (fewer, others) = count.split_at(k);
            running_sums(fewer.iter(), &mut at_most)?;
            running_sums(others.iter().rev(), &mut at_least)?;
            for (result, state) in results[count.first_runner..].iter_mut().zip(&count.states) {
                *result += width * state.density * others_short(state, &at_most, &at_least);
            }
            if let Some(team) = field.teams.get(count.teams.end) {
                faint[count.teams.end] += width * team.rate(time) * at_most.last().unwrap_or(&0.0);
            }
            Ok(())
        })?;
        let (mut earned, mut exponent) = (0.0, 0);
        for (team, own) in field.teams.iter().zip(faint) {
            (earned, exponent) =
                (libm::scalbn(earned, team.exponent - exponent) + own, team.exponent);
            team.runners.clone().for_each(|at| results[at] += earned * field.runners[at].fraction);
        }
        Ok(results)
    }

    /// For each runner, its chance of each of the first `k` places.
    pub fn positions(mut self) -> Result<Vec<f64>> {
        let (k, start) = (self.k, self.last_time_short_of(1)?);
        let mut results = zeroed(self.field.runners.len() * k)?;
        self.integrate(start, |count, _, width| {
            for (results, state) in
                results.chunks_mut(k).skip(count.first_runner).zip(&count.states)
            {
                // The runner is divided out of the count, in the direction that damps errors.
                let (mut others, State { arrived, waiting, density }) = (0.0, *state);
                let counts =
                    count.chances.iter().zip(count.least..count.least + count.chances.len());
                let mut add = |chance: f64, place: usize, (own, other): (f64, f64)| {
                    others = chance * own - others * other;
                    if let Some(result) = results.get_mut(place) {
                        *result += width * density * others;
                    }
                };
                if arrived <= waiting {
                    let factors = (1.0 / waiting, arrived / waiting);
                    counts
                        .take_while(|count| count.1 < k)
                        .for_each(|(&chance, count)| add(chance, count, factors));
                } else {
                    let factors = (1.0 / arrived, waiting / arrived);
                    counts
                        .rev()
                        .for_each(|(&chance, count)| add(chance, count.wrapping_sub(1), factors));
                }
            }
            Ok(())
        })?;
        Ok(results)
    }

    /// A log time by which `k` items have very seldom arrived, and which is not much earlier than
    /// it need be.
    fn last_time_short_of(&mut self, k: usize) -> Result<f64> {
        let teams = &self.field.teams;
        let last_winner = &teams[teams.partition_point(|team| team.heavier < k) - 1];
        // Its rate is between exp(−26) and exp(4) when k − 1/2 arrivals are expected.
        let (mut log, mut step) = (-f64::from(last_winner.exponent) * LN_2 - 11.0, 15f64);
        loop {
            self.count.look(self.field, time_at(log));
            let excess = self.count.mean - (k as f64 - 0.5);
            if excess.abs() < 0.25 || step < 1e-9 {
                break;
            }
            step /= 2.0;
            log -= step.copysign(excess);
        }
        loop {
            log -= self.panel(log, -1.0);
            self.count.distribute(self.field)?;
            if self.count.split_at(k).1.iter().sum::<f64>() < IGNORED {
                return Ok(log);
            }
        }
    }

    /// The length of the panel that starts here and runs in this direction. The count is left
    /// looking at its end.
    fn panel(&mut self, log: f64, direction: f64) -> f64 {
        self.count.look(self.field, time_at(log));
        let mut length = LONGEST.min(LONGEST_PACED / self.count.pace().abs());
        loop {
            self.count.look(self.field, time_at(log + direction * length));
            if length * self.count.pace() <= 1.5 * LONGEST_PACED {
                return length;
            }
            length *= 0.7;
        }
    }

    /// Gives `visit` each point's count, time and width, until `k` items have all but surely arrived.
    fn integrate(
        &mut self,
        mut log: f64,
        mut visit: impl FnMut(&Count, Wide, f64) -> Result<()>,
    ) -> Result<()> {
        let rule = gauss_legendre();
        loop {
            let length = self.panel(log, 1.0);
            for (point, share) in rule {
                check_stop(self.field.stop)?;
                let time = time_at(log + point * length);
                self.count.look(self.field, time);
                self.count.distribute(self.field)?;
                visit(&self.count, time, share * length)?;
            }
            if self.count.split_at(self.k).0.iter().sum::<f64>() < IGNORED {
                return Ok(());
            }
            log += length;
        }
    }
}

fn running_sums<'a>(
    terms: impl ExactSizeIterator<Item = &'a f64>,
    sums: &mut Vec<f64>,
) -> Result<()> {
    let mut sum = 0.0;
    sums.clear();
    reserve(sums, terms.len())?;
    sums.extend(terms.map(|term| {
        sum += term;
        sum
    }));
    Ok(())
}

/// The chance that under `k` of the other items have arrived. `at_most` ends with the chance that
/// under `k` of all have, and `at_least` with the chance that `k` or more have.
///
/// Dividing the runner out of the count is a series, which converges in one of the two.
#[inline]
fn others_short(state: &State, at_most: &[f64], at_least: &[f64]) -> f64 {
    let series = |tail: &[f64], likely: f64, unlikely: f64| {
        let (mut sum, mut factor) = (0.0, 1.0 / likely);
        let ratio = -unlikely * factor;
        for chance in tail.iter().rev() {
            sum += factor * chance;
            factor *= ratio;
            if factor.abs() < 1e-14 {
                break;
            }
        }
        sum
    };
    if state.arrived <= state.waiting {
        if at_least.is_empty() { 1.0 } else { series(at_most, state.waiting, state.arrived) }
    } else if at_most.is_empty() {
        0.0
    } else {
        1.0 - series(&at_least[..at_least.len().saturating_sub(1)], state.arrived, state.waiting)
    }
}
