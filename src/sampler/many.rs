//! Many draws at once, on all cores.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::Rng;

use super::Sampler;
use crate::draw::Scratch;
use crate::error::{Error, Result, check_enough};
use crate::machine::zeroed;
use crate::random::Key;

/// Rounds go in blocks of about this many picks, each with a stream of its own. The blocks depend
/// on `k` alone, so the threads cannot affect the result. This size hides the cost of seeding.
const BLOCK_PICKS: usize = 8192;

impl<R: Rng> Sampler<R> {
    /// `rounds` independent draws of `k`, row after row.
    ///
    /// With the feature `parallel` it runs on rayon's current pool. The result is the same at any
    /// thread count, and without the feature. It is not that of calling `draw` in a loop.
    ///
    /// # Errors
    /// Fewer than `k` items are positive, or the output cannot be allocated.
    ///
    /// ```
    /// let mut sampler = tombola::Sampler::seeded(&[4.0, 3.0, 2.0, 1.0], 7)?;
    /// for round in sampler.draw_many(1000, 2)?.chunks(2) {
    ///     assert_ne!(round[0], round[1]);
    /// }
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn draw_many(&mut self, rounds: usize, k: usize) -> Result<Vec<usize>> {
        self.draw_many_until(rounds, k, &AtomicBool::new(false))
    }

    /// As `draw_many`. Once `stop` is set, it leaves the remaining blocks unfilled.
    pub(crate) fn draw_many_until(
        &mut self,
        rounds: usize,
        k: usize,
        stop: &AtomicBool,
    ) -> Result<Vec<usize>> {
        check_enough(k, self.table.positive_count())?;
        let too_large = Error::OutOfMemory { values: rounds as u128 * k as u128 };
        let mut picks = zeroed(rounds.checked_mul(k).ok_or(too_large)?)?;
        if picks.is_empty() {
            return Ok(picks);
        }
        let key = Key::from_rng(&mut self.rng);
        let table = &*self.table;
        let fill = |scratch: &mut Scratch, (number, block): (usize, &mut [usize])| {
            if stop.load(Ordering::Relaxed) {
                return Ok(());
            }
            let mut rng = key.child(number as u64).rng();
            block
                .chunks_mut(k)
                .try_for_each(|round| scratch.draw_distinct(table, &mut rng, &[], round))
        };
        let block_len = BLOCK_PICKS.div_ceil(k) * k;

        #[cfg(feature = "parallel")]
        if picks.len() > block_len && rayon::current_num_threads() > 1 {
            use rayon::prelude::*;
            // One scratch for each thread: its marks are too large to make anew for each split.
            let blocks = picks.chunks_mut(block_len).enumerate();
            let workers = rayon::current_num_threads().min(blocks.len());
            let blocks = std::sync::Mutex::new(blocks);
            let next_block = || blocks.lock().ok()?.next();
            (0..workers).into_par_iter().try_for_each(|_| {
                let mut scratch = Scratch::default();
                std::iter::from_fn(next_block).try_for_each(|block| fill(&mut scratch, block))
            })?;
            return Ok(picks);
        }
        picks
            .chunks_mut(block_len)
            .enumerate()
            .try_for_each(|block| fill(&mut self.scratch, block))?;
        Ok(picks)
    }
}
