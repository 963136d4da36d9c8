//! How a call runs, by its amount of work in picks: a short one keeps the GIL, a longer one
//! releases it, and a long one runs on a thread of its own so that the caller can answer Ctrl-C.
//!
//! Nothing here needs the GIL itself. With or without one, Python neither forks nor collects garbage
//! while a thread is attached to it and stays in Rust, so only a detached thread can strand a lock.

use std::hint::black_box;
use std::io::ErrorKind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use tombola::internal;

use crate::{callbacks, memory, to_python};

/// Below this, some tens of microseconds, taking the GIL back could cost more than the call.
pub const DETACHED_FROM: usize = 1 << 12;

/// Some tens of milliseconds.
pub const LONG_FROM: usize = 1 << 21;

pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

/// The weights in memory of our own, which another thread cannot change or free.
pub fn copy(py: Python<'_>, weights: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<f64>> {
    let weights = weights.as_slice()?;
    by_size(py, weights.len(), || internal::copy_weights(weights)).map_err(to_python)
}

pub fn by_size<T: Send>(py: Python<'_>, work: usize, job: impl FnOnce() -> T + Send) -> T {
    if work < DETACHED_FROM { job() } else { py.detach(job) }
}

/// Runs `job`. If a signal's handler raises, the job's flag is set and its result is dropped.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: usize,
    job: impl FnOnce(&AtomicBool) -> tombola::Result<T> + Send + 'static,
) -> PyResult<T> {
    if work < LONG_FROM {
        return by_size(py, work, || job(&AtomicBool::new(false))).map_err(to_python);
    }
    let (stop, (sender, mut receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let (flag, process) = (Arc::clone(&stop), std::process::id());
    if let Some(job) = try_spawn(move || drop(sender.send(job(&flag)))) {
        py.detach(job);
    }
    loop {
        let waiting = &mut receiver;
        let outcome = py.detach(move || waiting.recv_timeout(SIGNAL_INTERVAL));
        callbacks::check_signals(py).inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
        match outcome {
            Ok(result) => return result.map_err(to_python),
            Err(RecvTimeoutError::Timeout) if process == std::process::id() => {}
            // The job's thread stayed in the parent.
            Err(RecvTimeoutError::Timeout) => {
                return Err(PyRuntimeError::new_err("a signal handler forked during this call"));
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the sampling thread failed"));
            }
        }
    }
}

/// A thread that gets its stack and little more aborts the process, at an allocation that has no
/// way to fail. So none is started without this much to spare. The memory is never touched.
fn has_room_for_a_thread() -> bool {
    const ROOM: usize = 40 << 20;
    // Or the compiler would drop the allocation.
    black_box(memory::with_room::<u8>(ROOM)).is_ok()
}

/// Runs `job` on a new thread, or gives it back if none can start.
fn try_spawn<F: FnOnce() + Send + 'static>(job: F) -> Option<F> {
    if !has_room_for_a_thread() {
        return Some(job);
    }
    let ours = Arc::new(Mutex::new(Some(job)));
    let theirs = Arc::clone(&ours);
    let spawned = std::thread::Builder::new().spawn(move || {
        let job = lock(&theirs).take();
        job.map(|job| job())
    });
    spawned.err().and_then(|_| lock(&ours).take())
}

/// Waits without detaching, so it is only for locks whose holders never detach or run Python code.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// The threads that share a job.
pub enum Workers {
    /// The job is a single task. Waking another thread could take longer than it does.
    Needless,
    Pool(&'static ThreadPool),
    /// The system would not start them, most often for lack of room for their stacks.
    Refused,
}

impl Workers {
    /// For a job of this many picks or counts. Each process has a pool of its own: rayon's global
    /// one would hang in a child made by `fork`, which inherits none of its threads. Staying
    /// attached keeps Python from forking while the lock is taken.
    pub fn for_size(_py: Python<'_>, size: usize) -> Self {
        static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
        if size < internal::TASK_WORK {
            return Self::Needless;
        }
        let (mut known, process) = (lock(&POOL), std::process::id());
        if known.is_none_or(|(owner, _)| owner != process) {
            let spawn = |worker: ThreadBuilder| match try_spawn(|| worker.run()) {
                None => Ok(()),
                Some(_) => Err(ErrorKind::OutOfMemory.into()),
            };
            let pool = ThreadPoolBuilder::new().spawn_handler(spawn).build().ok();
            *known = pool.map(|pool| (process, &*Box::leak(Box::new(pool))));
        }
        known.map_or(Self::Refused, |(_, pool)| Self::Pool(pool))
    }

    pub fn run<T: Send>(self, job: impl FnOnce() -> T + Send) -> T {
        match self {
            Self::Needless => job(),
            Self::Pool(pool) => pool.install(job),
            Self::Refused => {
                // This thread becomes a pool of one, unless it is one already, so that the job does
                // not turn to the global pool.
                drop(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
                job()
            }
        }
    }
}
