//! The chance of given picks.

use std::f64::consts::LN_2;
use std::sync::atomic::AtomicBool;

use super::STRETCH;
use super::count::State;
use super::field::Field;
use super::race::time_at;
use crate::error::{Result, check_stop, collect, push, reserve};
use crate::number::weight::Parts;
use crate::number::wide::{Sum, Wide};
use crate::table::WeightTable;
use crate::table::buckets::weight_of;

/// Works out the weight that is left after some distinct picks. It allocates only when it is made.
pub(crate) struct Remainder<'a> {
    weights: &'a [f64],
    /// The exponent and the sum of significands of each bucket that can matter.
    sums: Vec<(i32, u128)>,
    before_each: Vec<Wide>,
}

impl<'a> Remainder<'a> {
    /// For `k` picks.
    pub fn new(table: &'a WeightTable, k: usize) -> Result<Self> {
        let (mut sums, mut items, mut lightest) = (Vec::new(), 0, 0);
        for (head, slots) in table.buckets()?.iter() {
            if head.exponent() < lightest {
                break;
            }
            push(&mut sums, (head.exponent(), head.sum()))?;
            items += slots.len();
            if items > k {
                // An item this heavy is left, and all those far below it would be rounded away.
                lightest =
                    lightest.max(head.exponent() - 56 - table.positive_count().ilog2() as i32);
            }
        }
        let before_each = collect(std::iter::repeat_n(Wide::ZERO, k + 1))?;
        Ok(Self { weights: table.weights(), sums, before_each })
    }

    /// What is left before each pick, and after the last. It takes O(k), and each has a small relative
    /// error.
    pub fn before_each(mut self, picks: &[usize], stop: &AtomicBool) -> Result<Vec<Wide>> {
        let mut sum = self.after_all(picks, stop)?;
        self.before_each[picks.len()] = sum.value();
        // Upwards, since subtracting the picks from a total would lose the light items.
        for (left, &pick) in self.before_each.iter_mut().zip(picks).rev() {
            check_stop(stop)?;
            sum.add(Wide::new(self.weights[pick]));
            *left = sum.value();
        }
        Ok(self.before_each)
    }

    /// The sum of all the other weights, which is exact by bucket.
    fn after_all(&mut self, picks: &[usize], stop: &AtomicBool) -> Result<Sum> {
        for parts in picks.iter().map(|&pick| Parts::of(self.weights[pick])) {
            check_stop(stop)?;
            let place = self.sums.partition_point(|&(exponent, _)| exponent > parts.exponent);
            if let Some((_, sum)) = self.sums.get_mut(place) {
                *sum -= u128::from(parts.significand);
            }
        }
        Ok(self.sums.iter().map(|&(exponent, sum)| weight_of(sum, exponent)).collect())
    }
}

/// The logarithm of the chance of these distinct picks, in this order.
pub(super) fn log_chance_of_order(
    table: &WeightTable,
    picks: &[usize],
    stop: &AtomicBool,
) -> Result<f64> {
    let mut surprise = Sum::ZERO;
    let before_each = Remainder::new(table, picks.len())?.before_each(picks, stop)?;
    for (left, &pick) in before_each.into_iter().zip(picks) {
        check_stop(stop)?;
        surprise.add(Wide::new((left / Wide::new(table.weights()[pick])).ln().max(0.0)));
    }
    Ok(0.0 - surprise.value().to_f64())
}

/// The logarithm of the chance that all these distinct picks arrive before any other item.
pub(super) fn log_chance_of_set(
    table: &WeightTable,
    picks: &[usize],
    stop: &AtomicBool,
) -> Result<f64> {
    let outside = Remainder::new(table, picks.len())?.after_all(picks, stop)?.value();
    if outside == Wide::ZERO || picks.is_empty() {
        return Ok(0.0);
    }
    let mut weights = Vec::new();
    reserve(&mut weights, picks.len())?;
    for picks in picks.chunks(STRETCH) {
        check_stop(stop)?;
        weights.extend(picks.iter().map(|&pick| table.weights()[pick]));
    }
    let set = WeightTable::from_vec(weights)?;
    let integrand = Integrand::new(Field::new(&set, stop)?, outside);

    // It is concave, with its peak where the others' rate is between 1 and k + 1.
    let log_k = libm::log(picks.len() as f64 + 1.0);
    let (mut peak, mut step) = (log_k / 2.0, log_k / 2.0);
    for _ in 0..30 {
        step /= 2.0;
        peak += step.copysign(integrand.at(peak).1);
    }
    // The trapezoid rule, with steps well inside the peak's width and the steepest flank's.
    let steepness = 3.0 + log_k;
    let step = (0.25 / steepness).min(0.4 / libm::sqrt(libm::exp(peak) * steepness));
    let top = integrand.at(peak).0;
    let flank = |direction: f64| {
        let height = |steps: i32| {
            libm::exp(integrand.at(peak + direction * step * f64::from(steps)).0 - top)
        };
        (1..).map(height).take_while(|&height| height > 1e-14).sum::<f64>()
    };
    Ok((top + libm::log(step * (1.0 + flank(-1.0) + flank(1.0)))).min(0.0))
}

/// The density of the first other arrival, times the chance that the whole set came before it.
struct Integrand<'a> {
    field: Field<'a>,
    outside: Wide,
    /// For each team, the sum of the logarithms of its weights over `outside`, with all lighter teams'.
    log_sums: Vec<f64>,
}

impl<'a> Integrand<'a> {
    fn new(field: Field<'a>, outside: Wide) -> Self {
        let (mut log_sums, (fraction, exponent)) =
            (vec![0.0; field.teams.len() + 1], outside.split());
        for (place, team) in field.teams.iter().enumerate().rev() {
            let least = f64::from(team.exponent - exponent) * LN_2 - libm::log(fraction);
            let logs = field.runners[team.runners.clone()]
                .iter()
                .map(|runner| runner.items * (least + libm::log(runner.fraction)));
            log_sums[place] = log_sums[place + 1] + logs.sum::<f64>();
        }
        Self { field, outside, log_sums }
    }

    /// Its logarithm and that logarithm's slope, where the others' rate is `exp(log)`.
    fn at(&self, log: f64) -> (f64, f64) {
        let (field, time) = (&self.field, time_at(log) / self.outside);
        let teams = field.running(time);
        // A faint item's chance is its rate.
        let faint = (field.table.len() - field.items_before(teams.end)) as f64;
        let mut value = log - libm::exp(log) + faint * log + self.log_sums[teams.end];
        let mut slope = 1.0 - libm::exp(log) + faint;
        for team in &field.teams[teams] {
            let rate = team.rate(time);
            for runner in &field.runners[team.runners.clone()] {
                let State { arrived, waiting, density } = State::at(rate * runner.fraction);
                value += runner.items
                    * if waiting < 0.5 { libm::log1p(-waiting) } else { libm::log(arrived) };
                slope += runner.items * density / arrived;
            }
        }
        (value, slope)
    }
}
