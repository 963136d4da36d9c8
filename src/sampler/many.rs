//! Many draws at once, on all cores.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rand::Rng;

use super::Sampler;
use crate::draw::{self, Buffer, Request};
use crate::error::{Error, Result};
use crate::machine::zeroed;
use crate::random::Key;

/// Rounds go in blocks of about this many picks, each with a stream of its own. The blocks depend
/// on `k` alone, so the threads cannot affect the result. This size hides the cost of seeding.
const BLOCK_PICKS: usize = 8192;

impl<R: Rng> Sampler<R> {
    /// `rounds` independent draws of `k`, row after row.
    ///
    /// With the feature `parallel` it shares the work with rayon's current pool. The result is the
    /// same at any thread count, and without the feature. It is not that of `draw` in a loop.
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
        draw_many_until(self, rounds, k, false, &AtomicBool::new(false))
    }
}

/// As `draw_many`, with replacement or not. Once `stop` is set, it leaves the remaining blocks unfilled.
pub fn draw_many_until(
    sampler: &mut Sampler<impl Rng>,
    rounds: usize,
    k: usize,
    replace: bool,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    let request = Request { table: &sampler.table, excluded: &[], with_replacement: replace };
    request.check(k)?;
    let too_large = Error::OutOfMemory { values: rounds as u128 * k as u128 };
    let mut picks = zeroed(rounds.checked_mul(k).ok_or(too_large)?)?;
    if picks.is_empty() {
        return Ok(picks);
    }
    // Each block starts as if all the picks of this call had been made, which pay for the caches.
    let earlier = sampler.buffer.as_ref().map_or(0, Buffer::picks);
    let empty = Buffer::after(earlier.saturating_add(picks.len() as u64));
    draw::prepare(request.table, Some(&empty))?;
    let key = Key::from_rng(&mut sampler.rng);
    let block_len = BLOCK_PICKS.div_ceil(k) * k;
    let helpers = picks.len().div_ceil(block_len) - 1;
    let blocks = Mutex::new(picks.chunks_mut(block_len).zip(0..));
    let next_block = || blocks.lock().ok()?.next().filter(|_| !stop.load(Ordering::Relaxed));
    share_work(helpers, || {
        std::iter::from_fn(next_block).try_for_each(|(block, number)| {
            let mut rng = key.child(number).rng();
            let mut buffer = empty.clone();
            let draw = |round| request.draw_into(&mut rng, Some(&mut buffer), round);
            block.chunks_mut(if replace { block_len } else { k }).try_for_each(draw)
        })
    })?;
    if let Some(buffer) = &mut sampler.buffer {
        buffer.count(picks.len());
    }
    Ok(picks)
}

#[cfg(feature = "parallel")]
fn share_work(helpers: usize, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
    if helpers == 0 {
        return work();
    }
    let mut outcomes = vec![Ok(()); helpers.min(rayon::current_num_threads() - 1)];
    rayon::in_place_scope(|scope| {
        for outcome in &mut outcomes {
            let work = &work;
            scope.spawn(move |_| *outcome = work());
        }
        work()
    })?;
    outcomes.into_iter().collect()
}

#[cfg(not(feature = "parallel"))]
fn share_work(_helpers: usize, work: impl Fn() -> Result<()>) -> Result<()> {
    work()
}
