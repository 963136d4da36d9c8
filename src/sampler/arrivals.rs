//! Draws with the times at which the picks arrive, when each item does so at the rate of its weight.

use rand::Rng;

use super::Sampler;
use crate::draw::Buffer;
use crate::error::{Result, collect};
use crate::number::wide::{Sum, Wide};
use crate::odds::weights_left;
use crate::random::real::exponential;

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
        let picks = self.draw(k)?;
        let next = self.arrival_times(&picks)?.nth(k);
        let factor = |pick: usize| {
            let rate = next.map_or(f64::INFINITY, |time| {
                (time * Wide::new(self.table.weights()[pick])).to_f64()
            });
            (pick, -1.0 / libm::expm1(-rate))
        };
        collect(picks.into_iter().map(factor))
    }

    /// The times of these picks, and of the next if any item is left.
    fn arrival_times(&mut self, picks: &[usize]) -> Result<impl Iterator<Item = Wide>> {
        let left =
            weights_left(&self.table, picks)?.into_iter().take_while(|&left| left > Wide::ZERO);
        Ok(left.scan(Sum::ZERO, |time, left| {
            time.add(Wide::new(exponential(&mut self.rng)) / left);
            Some(time.value())
        }))
    }
}

/// Gives `sampler` the generator of `parent.fork(stream)`.
pub fn take_stream(sampler: &mut Sampler, parent: &Sampler, stream: u64) {
    sampler.rng = parent.key.child(stream).rng();
    sampler.buffer = Some(Buffer::after(0));
}

/// A draw of `k`, and the logarithm of each pick's time. The earliest arrivals of several tables are
/// a draw from their union.
pub fn draw_with_log_times(sampler: &mut Sampler, k: usize) -> Result<(Vec<usize>, Vec<f64>)> {
    let picks = sampler.draw(k)?;
    let times = collect(sampler.arrival_times(&picks)?.take(k).map(Wide::ln))?;
    Ok((picks, times))
}
