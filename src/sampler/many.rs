//! Many draws at once, on all cores.

mod exclusions;

use std::sync::atomic::AtomicBool;

use rand::Rng;

pub use self::exclusions::Exclusions;
use super::Sampler;
use crate::draw::{Buffer, Request, Workspace};
use crate::error::{Error, Result, check_stop, copy};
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
    /// same at any thread count, and without the feature. It is not that of `draw` in a loop. If
    /// rayon's global pool cannot start, the caller's thread does all the work.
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

    /// As [`draw_many`](Self::draw_many), where each round is `k` independent picks.
    ///
    /// # Errors
    /// `k` is positive and no item is, or the output cannot be allocated.
    pub fn draw_many_with_replacement(&mut self, rounds: usize, k: usize) -> Result<Vec<usize>> {
        draw_many_until(self, rounds, k, true, &AtomicBool::new(false))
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
    draw_many_excluding_until(
        sampler,
        Exclusions::Shared { excluded: &[], rounds },
        k,
        replace,
        stop,
    )
}

/// As `draw_many_excluding`, with replacement or not. Soon after `stop` is set, it returns an error.
pub fn draw_many_excluding_until(
    sampler: &mut Sampler<impl Rng>,
    exclusions: Exclusions<'_>,
    k: usize,
    with_replacement: bool,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    let Sampler { table, rng, buffer, .. } = sampler;
    let rounds = Rounds { table, exclusions, k, with_replacement };
    Workspace::hold(|| {
        exclusions.check(table, k, with_replacement, stop)?;
        let too_large = Error::OutOfMemory { values: exclusions.rounds() as u128 * k as u128 };
        let mut picks = zeroed(exclusions.rounds().checked_mul(k).ok_or(too_large)?)?;
        if picks.is_empty() {
            return Ok(picks);
        }
        // One list would be marked again in every round, which can cost more than a table without it.
        if let Exclusions::Shared { excluded, rounds: count } = exclusions
            && count.saturating_mul(excluded.len()) / BUILD_COST > table.len()
        {
            let mut weights = copy(table.weights())?;
            excluded.iter().for_each(|&item| weights[item] = 0.0);
            let others = WeightTable::from_vec(weights)?;
            let exclusions = Exclusions::Shared { excluded: &[], rounds: count };
            return Rounds { table: &others, exclusions, ..rounds }.fill(0, rng, stop, picks);
        }
        picks = rounds.fill(buffer.as_ref().map_or(0, Buffer::picks), rng, stop, picks)?;
        if let Some(buffer) = buffer {
            buffer.count(picks.len());
        }
        Ok(picks)
    })
}

/// Draws that have been checked.
#[derive(Clone, Copy)]
struct Rounds<'a> {
    table: &'a WeightTable,
    exclusions: Exclusions<'a>,
    k: usize,
    with_replacement: bool,
}

impl Rounds<'_> {
    fn request<'a>(&'a self, excluded: &'a [usize]) -> Request<'a> {
        Request { table: self.table, excluded, with_replacement: self.with_replacement }
    }

    /// Fills `picks` in tasks of whole rounds, after the sampler's `earlier` picks. Memory can run out
    /// only before the generator is touched.
    fn fill(
        &self,
        earlier: u64,
        rng: &mut impl Rng,
        stop: &AtomicBool,
        mut picks: Vec<usize>,
    ) -> Result<Vec<usize>> {
        // Each task starts as if all the picks of this call had been made, which pay for the caches.
        let empty = Buffer::after(earlier.saturating_add(picks.len() as u64));
        self.request(self.exclusions.longest()).reserve(self.k, Some(&empty))?;
        let key = Key::from_rng(rng);
        let rounds = TASK_WORK.div_ceil(self.k + self.exclusions.mean_len());
        let work = |(number, picks): (usize, &mut [usize]), rng: &mut DefaultRng| {
            self.draw(number * rounds, rng, &mut empty.clone(), picks)
        };
        match for_each_task(picks.chunks_mut(rounds * self.k).enumerate(), key, stop, work) {
            // Another thread found no memory for its workspace. This one has its own.
            Err(Error::OutOfMemory { .. }) => {
                for (number, picks) in picks.chunks_mut(rounds * self.k).enumerate() {
                    check_stop(stop)?;
                    work((number, picks), &mut key.child(number as u64).rng())?;
                }
            }
            outcome => outcome?,
        }
        Ok(picks)
    }

    /// Fills `picks` with the rounds from `first` on.
    fn draw(
        &self,
        first: usize,
        rng: &mut DefaultRng,
        buffer: &mut Buffer,
        picks: &mut [usize],
    ) -> Result<()> {
        if let Exclusions::Shared { excluded: [], .. } = self.exclusions {
            let mut draws =
                picks.chunks_mut(if self.with_replacement { picks.len() } else { self.k });
            return draws
                .try_for_each(|picks| self.request(&[]).draw_into(rng, Some(buffer), picks));
        }
        picks.chunks_mut(self.k).zip(first..).try_for_each(|(picks, round)| {
            self.request(self.exclusions.of_round(round)).draw_into(rng, Some(buffer), picks)
        })
    }
}
