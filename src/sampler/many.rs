//! Many draws at once, on all cores.

mod exclusions;

use std::sync::atomic::AtomicBool;

use rand::Rng;

pub use self::exclusions::Exclusions;
use super::Sampler;
use crate::draw::{self, Buffer, Request};
use crate::error::{Error, Result, collect};
use crate::machine::zeroed;
use crate::parallel::{TASK_WORK, for_each_task};
use crate::random::{DefaultRng, Key};
use crate::table::WeightTable;

/// Building a table costs about as much, for each item, as leaving out this many from a draw.
const BUILD_COST: usize = 4;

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

    /// As [`draw_many`](Self::draw_many), where round `r` leaves out the items
    /// `excluded[offsets[r]..offsets[r + 1]]`, as in a CSR matrix. There is one round fewer than
    /// there are offsets. A round's list may be in any order, and may have repeats.
    ///
    /// Each round has the exact law of [`draw_excluding`](Self::draw_excluding), and takes expected
    /// O(k + its list).
    ///
    /// # Errors
    /// The offsets do not start at 0, or fall, or do not end at `excluded.len()`; a round has an
    /// index out of range, or fewer than `k` other positive items; or the output cannot be allocated.
    ///
    /// ```
    /// let mut sampler = tombola::Sampler::seeded(&[4.0, 3.0, 2.0], 7)?;
    /// assert_eq!(sampler.draw_many_excluding(1, &[0, 1, 2, 0], &[0, 2, 4])?, [2, 1]);
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn draw_many_excluding(
        &mut self,
        k: usize,
        excluded: &[usize],
        offsets: &[usize],
    ) -> Result<Vec<usize>> {
        let exclusions = Exclusions::PerRound { excluded, offsets };
        draw_many_excluding_until(self, exclusions, k, false, &AtomicBool::new(false))
    }
}

/// As `draw_many`, with replacement or not. Soon after `stop` is set, it returns an error.
pub fn draw_many_until(
    sampler: &mut Sampler<impl Rng>,
    rounds: usize,
    k: usize,
    replace: bool,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    Request { table: &sampler.table, excluded: &[], with_replacement: replace }.check(k)?;
    fill_rounds(sampler, zeroed_rounds(rounds, k)?, k, replace, stop)
}

/// Fills `picks` with rounds of `k` that leave nothing out.
fn fill_rounds(
    sampler: &mut Sampler<impl Rng>,
    picks: Vec<usize>,
    k: usize,
    replace: bool,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    fill_tasks(sampler, picks, k, 0, stop, |table, buffer, rng, _, task| {
        let request = Request { table, excluded: &[], with_replacement: replace };
        let mut draws = task.chunks_mut(if replace { task.len() } else { k });
        draws.try_for_each(|picks| request.draw_into(rng, Some(buffer), picks))
    })
}

/// As `draw_many_excluding`, with replacement or not. Soon after `stop` is set, it returns an error.
pub fn draw_many_excluding_until(
    sampler: &mut Sampler<impl Rng>,
    exclusions: Exclusions<'_>,
    k: usize,
    replace: bool,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    exclusions.check(sampler.table(), k, replace, stop)?;
    let picks = zeroed_rounds(exclusions.rounds(), k)?;
    // One list would be marked again in every round, which can cost more than a table without it.
    if let Exclusions::Shared { excluded, rounds } = exclusions
        && k > 0
        && rounds.saturating_mul(excluded.len()) / BUILD_COST > sampler.table().len()
    {
        let mut weights = collect(sampler.table().weights().iter().copied())?;
        excluded.iter().for_each(|&item| weights[item] = 0.0);
        let mut others = Sampler::with_rng(&weights, &mut sampler.rng)?;
        return fill_rounds(&mut others, picks, k, replace, stop);
    }
    let mean_len = exclusions.mean_len();
    fill_tasks(sampler, picks, k, mean_len, stop, |table, buffer, rng, first_round, task| {
        task.chunks_mut(k).zip(first_round..).try_for_each(|(picks, round)| {
            let excluded = exclusions.of_round(round);
            Request { table, excluded, with_replacement: replace }.draw_into(
                rng,
                Some(buffer),
                picks,
            )
        })
    })
}

fn zeroed_rounds(rounds: usize, k: usize) -> Result<Vec<usize>> {
    let too_large = Error::OutOfMemory { values: rounds as u128 * k as u128 };
    zeroed(rounds.checked_mul(k).ok_or(too_large)?)
}

/// Has `fill` draw each task of whole rounds, given the number of its first. A round leaves out
/// `mean_excluded` items on average, which count towards the size of a task.
fn fill_tasks(
    sampler: &mut Sampler<impl Rng>,
    mut picks: Vec<usize>,
    k: usize,
    mean_excluded: usize,
    stop: &AtomicBool,
    fill: impl Fn(&WeightTable, &mut Buffer, &mut DefaultRng, usize, &mut [usize]) -> Result<()> + Sync,
) -> Result<Vec<usize>> {
    if picks.is_empty() {
        return Ok(picks);
    }
    let table = &*sampler.table;
    // Each task starts as if all the picks of this call had been made, which pay for the caches.
    let earlier = sampler.buffer.as_ref().map_or(0, Buffer::picks);
    let empty = Buffer::after(earlier.saturating_add(picks.len() as u64));
    draw::prepare(table, Some(&empty))?;
    let key = Key::from_rng(&mut sampler.rng);
    let task_rounds = TASK_WORK.div_ceil(k + mean_excluded);
    let tasks = picks.chunks_mut(task_rounds * k).enumerate();
    for_each_task(tasks, key, stop, |(number, task), rng| {
        fill(table, &mut empty.clone(), rng, number * task_rounds, task)
    })?;
    if let Some(buffer) = &mut sampler.buffer {
        buffer.count(picks.len());
    }
    Ok(picks)
}
