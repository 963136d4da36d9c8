//! Draws with the times at which the picks arrive, when each item does so at the rate of its weight.

use std::sync::atomic::AtomicBool;

use rand::Rng;

use super::Sampler;
use crate::draw::{Buffer, Request};
use crate::error::{Result, check_enough, reserve};
use crate::number::wide::{Sum, Wide};
use crate::odds::Remainder;
use crate::random::real::exponential;
use crate::table::WeightTable;

impl<R: Rng> Sampler<R> {
    /// A [`draw`](Self::draw), with a factor for each pick. The sum of factor × value over the picks
    /// is an unbiased estimate of the total value of all positive items. It takes expected O(k).
    ///
    /// A factor is one over the chance that its item comes before the first that was not drawn, as
    /// in Cohen and Kaplan's bottom-k sketches. With `k` of 1 the estimate's variance is infinite.
    ///
    /// # Errors
    /// Fewer than `k` items are positive.
    ///
    /// ```
    /// let (sizes, values) = ([5.0, 1.0, 3.0, 2.0], [9.0, 2.5, 7.0, 3.0]);
    /// let picks = tombola::Sampler::seeded(&sizes, 1)?.draw_with_factors(3)?;
    /// let total: f64 = picks.iter().map(|&(item, factor)| factor * values[item]).sum();
    /// assert!(total >= 12.5);
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn draw_with_factors(&mut self, k: usize) -> Result<Vec<(usize, f64)>> {
        draw_with_factors(&self.table, k, &mut self.rng, self.buffer.as_mut())
    }
}

impl WeightTable {
    /// As [`Sampler::draw_with_factors`]: a draw, with factors that make its sums unbiased.
    ///
    /// # Errors
    /// Fewer than `k` items are positive.
    pub fn draw_with_factors<R: Rng + ?Sized>(
        &self,
        k: usize,
        mut rng: &mut R,
    ) -> Result<Vec<(usize, f64)>> {
        draw_with_factors(self, k, &mut rng, None)
    }
}

fn draw_with_factors(
    table: &WeightTable,
    k: usize,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
) -> Result<Vec<(usize, f64)>> {
    let mut pairs = room_for(table, k)?;
    let (picks, mut times) = draw_with_times(table, k, rng, buffer)?;
    let next = times.nth(k);
    let factor = |pick: usize| {
        let weight = Wide::new(table.weights()[pick]);
        let rate = next.map_or(f64::INFINITY, |time| (time * weight).to_f64());
        (pick, -1.0 / libm::expm1(-rate))
    };
    pairs.extend(picks.into_iter().map(factor));
    Ok(pairs)
}

/// Room for a result for each of `k` picks, if the table has so many.
fn room_for<T>(table: &WeightTable, k: usize) -> Result<Vec<T>> {
    check_enough(k, table.positive_count())?;
    let mut results = Vec::new();
    reserve(&mut results, k).map(|()| results)
}

/// A draw, and the times of its picks and of the next, if any item is left. Nothing fails once the
/// generator has moved.
fn draw_with_times(
    table: &WeightTable,
    k: usize,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
) -> Result<(Vec<usize>, impl Iterator<Item = Wide>)> {
    let remainder = Remainder::new(table, k)?;
    let picks = Request::distinct(table, &[]).draw_new(k, rng, buffer)?;
    let left = remainder.before_each(&picks, &AtomicBool::new(false))?;
    let times =
        left.into_iter().take_while(|&left| left > Wide::ZERO).scan(Sum::ZERO, |time, left| {
            time.add(Wide::new(exponential(rng)) / left);
            Some(time.value())
        });
    Ok((picks, times))
}

/// Gives `sampler` the generator of `parent.fork(stream)`.
pub fn take_stream(sampler: &mut Sampler, parent: &Sampler, stream: u64) {
    sampler.rng = parent.key.child(stream).rng();
    sampler.buffer = Some(Buffer::after(0));
}

/// A draw of `k`, and the logarithm of each pick's time. The earliest arrivals of several tables are
/// a draw from their union.
pub fn draw_with_log_times(sampler: &mut Sampler, k: usize) -> Result<(Vec<usize>, Vec<f64>)> {
    let mut logs = room_for(&sampler.table, k)?;
    let (picks, times) =
        draw_with_times(&sampler.table, k, &mut sampler.rng, sampler.buffer.as_mut())?;
    logs.extend(times.take(k).map(Wide::ln));
    Ok((picks, logs))
}
