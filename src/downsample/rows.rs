//! A draw from each row of a matrix of counts, on all cores.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rand::Rng;

use super::{keep, total_count};
use crate::error::{Result, check_offsets, push};
use crate::parallel::{TASK_WORK, for_each_task};
use crate::random::Key;

/// Whole rows that one thread draws from one stream.
struct Task<'a> {
    rows: Range<usize>,
    counts: &'a mut [u64],
}

/// Downsamples each row, `counts[offsets[row]..offsets[row + 1]]`, to `k(row)` individuals, in place.
/// A row that has fewer is kept whole. The result is the same at any thread count.
///
/// It fails part of the way through if a row's [`total_count`] does, or soon after `stop` is set.
pub fn downsample_rows_until(
    counts: &mut [u64],
    offsets: &[usize],
    k: impl Fn(usize) -> u64 + Sync,
    rng: &mut impl Rng,
    stop: &AtomicBool,
) -> Result<()> {
    check_offsets(offsets, counts.len())?;
    let tasks = cut_into_tasks(counts, offsets)?;
    for_each_task(tasks.into_iter(), Key::from_rng(rng), stop, |task, rng| {
        let start = offsets[task.rows.start];
        for row in task.rows {
            let counts = &mut task.counts[offsets[row] - start..offsets[row + 1] - start];
            let total = total_count(counts)?;
            keep(counts, total, k(row).min(total), rng, stop)?;
        }
        Ok(())
    })
}

fn cut_into_tasks<'a>(mut counts: &'a mut [u64], offsets: &[usize]) -> Result<Vec<Task<'a>>> {
    let mut tasks = Vec::new();
    let mut first = 0;
    for end in 1..offsets.len() {
        let len = offsets[end] - offsets[first];
        if len >= TASK_WORK || end == offsets.len() - 1 {
            let (taken, rest) = counts.split_at_mut(len);
            push(&mut tasks, Task { rows: first..end, counts: taken })?;
            counts = rest;
            first = end;
        }
    }
    Ok(tasks)
}
