//! Work that is cut into tasks, and shared among threads.
//!
//! Each task has a random stream of its own. So long as the cuts depend on the input alone, the
//! threads cannot affect the result.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use crate::error::{Result, check_stop};
use crate::random::{DefaultRng, Key};

/// A task has about this many picks or counts, which hides the cost of seeding its stream. Work
/// that has fewer in all is one task, and does not touch rayon.
pub const TASK_WORK: usize = 8192;

/// Calls `work` on each task, with its stream. Once `stop` is set, it begins no more tasks and returns an error.
pub(crate) fn for_each_task<B>(
    tasks: impl ExactSizeIterator<Item = B> + Send,
    key: Key,
    stop: &AtomicBool,
    work: impl Fn(B, &mut DefaultRng) -> Result<()> + Sync,
) -> Result<()> {
    let helpers = tasks.len().saturating_sub(1);
    let tasks = Mutex::new(tasks.zip(0..));
    let next_task = || tasks.lock().ok()?.next();
    share_work(helpers, || {
        std::iter::from_fn(next_task).try_for_each(|(task, number)| {
            check_stop(stop)?;
            work(task, &mut key.child(number).rng())
        })
    })
}

/// Runs `work` here, and on up to `helpers` threads of the pool. If this thread slept instead, the
/// system would often wake two of the pool's on its one core.
#[cfg(feature = "parallel")]
fn share_work(helpers: usize, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
    if helpers == 0 {
        return work();
    }
    let mut outcomes = vec![Ok(()); helpers.min(rayon::current_num_threads() - 1)];
    rayon::in_place_scope(|scope| {
        let work = &work;
        for outcome in &mut outcomes {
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
