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
    if helpers == 0 || !has_pool() {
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

/// Whether rayon has a pool for this thread. It tries only once to start its global one, and if the
/// threads cannot start, it panics at every use from then on.
#[cfg(feature = "parallel")]
fn has_pool() -> bool {
    use std::error::Error;

    static HAS_GLOBAL: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    let start_global = || match rayon::ThreadPoolBuilder::new().build_global() {
        Ok(()) => true,
        // The system's refusal.
        Err(error) if error.source().is_some() => false,
        // Other code has tried already, and only a use tells how that went.
        Err(_) => std::panic::catch_unwind(rayon::current_num_threads).is_ok(),
    };
    // Where there are no threads at all, rayon does without, unless `build_global` comes first.
    cfg!(target_family = "wasm")
        || rayon::current_thread_index().is_some()
        || *HAS_GLOBAL.get_or_init(start_global)
}

#[cfg(not(feature = "parallel"))]
fn share_work(_helpers: usize, work: impl Fn() -> Result<()>) -> Result<()> {
    work()
}
