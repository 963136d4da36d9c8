//! A sampler that threads take turns with, from Python or from compiled code.
//!
//! Only a long call needs the GIL while it has its turn. Every other holder finishes without it, so
//! it is safe to wait for those with the GIL in hand.

use std::cell::LazyCell;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use pyo3::prelude::*;

use crate::callbacks;
use crate::calls::{self, DETACHED_FROM, LONG_FROM, SIGNAL_INTERVAL};
use crate::refusal::{Refusal, to_python};
use crate::turns::{Blocked, Turn, Turns};

/// Its clones are the same sampler. It is on the heap, so it may need more alignment than Python gives
/// an object.
pub struct Shared<S>(Arc<Inner<S>>);

struct Inner<S> {
    turns: Turns<S>,
    /// The thread that is in a long call, or 0. Signal handlers and the garbage collector run there,
    /// during its turn.
    long_caller: AtomicUsize,
}

impl<S> Shared<S> {
    /// What compiled code knows this sampler by, for as long as it stays where it is.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).expose_provenance()
    }
}

impl<S> Clone for Shared<S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

impl<S: Clone + Send + 'static> Shared<S> {
    pub fn new(sampler: S) -> Self {
        Self(Arc::new(Inner { turns: Turns::new(sampler), long_caller: AtomicUsize::new(0) }))
    }

    #[inline(always)]
    pub fn try_turn(&self) -> Option<Turn<'_, S>> {
        self.0.turns.try_take()
    }

    /// Waits as a thread that has the GIL may. It gives up on meeting a long call.
    pub fn wait_briefly(&self) -> Option<Turn<'_, S>> {
        self.0.turns.wait(|| self.0.long_caller.load(Ordering::Relaxed) != 0).ok()
    }

    /// The caller must not have the GIL.
    pub fn wait(&self) -> Result<Turn<'_, S>, Refusal> {
        loop {
            if let Some(turn) = self.wait_a_while()? {
                return Ok(turn);
            }
        }
    }

    /// As [`wait`](Self::wait), but it gives `None` once it is time to look for signals.
    fn wait_a_while(&self) -> Result<Option<Turn<'_, S>>, Refusal> {
        let is_ours = || self.0.long_caller.load(Ordering::Relaxed) == this_thread();
        // Most turns are free, and need no look at the clock.
        let start = LazyCell::new(Instant::now);
        match self.0.turns.wait(|| is_ours() || start.elapsed() >= SIGNAL_INTERVAL) {
            Ok(turn) => Ok(Some(turn)),
            Err(Blocked::ByFork) => Err(Refusal::Runtime(
                "another thread was using this sampler when the process forked: \
                 give that thread, or the child, a sampler of its own with `fork`",
            )),
            Err(Blocked::AsAsked) if is_ours() => Err(Refusal::Runtime(
                "a signal handler or a finaliser used a sampler during one of its calls",
            )),
            Err(Blocked::AsAsked) => Ok(None),
        }
    }

    /// Runs a job that is over in a moment.
    pub fn with<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut S) -> T + Send,
    ) -> PyResult<T> {
        match self.try_turn() {
            Some(mut turn) => Ok(job(turn.value())),
            None => self.detached(py, |mut turn| job(turn.value())),
        }
    }

    /// Waits for a turn and gives it to `job`, all without the GIL. The wait answers Ctrl-C.
    fn detached<'a, T: Send>(
        &'a self,
        py: Python<'_>,
        mut job: impl FnOnce(Turn<'a, S>) -> T + Send,
    ) -> PyResult<T> {
        loop {
            let attempt = || match self.wait_a_while()? {
                Some(turn) => Ok::<_, Refusal>(Break(job(turn))),
                None => Ok(Continue(job)),
            };
            job = match py.detach(attempt)? {
                Break(result) => return Ok(result),
                Continue(job) => job,
            };
            callbacks::check_signals(py)?;
        }
    }

    /// Runs a job that is not long on this thread, so it may borrow.
    pub fn call_here<T: Send>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&mut S) -> tombola::Result<T> + Send,
    ) -> PyResult<T> {
        let result = match work < DETACHED_FROM {
            true => self.with(py, job),
            false => self.detached(py, |mut turn| job(turn.value())),
        };
        result?.map_err(to_python)
    }

    /// As [`call`](Self::call), for a draw that allocates after it has begun to use the generator.
    /// If it fails, the sampler is put back as it was.
    pub fn call_or_undo<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&mut S, &AtomicBool) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.call(py, work, |sampler, stop| {
            let before = sampler.clone();
            job(sampler, stop).inspect_err(|_| *sampler = before)
        })
    }

    /// As [`calls::run`]. A long call works on a clone, so an interrupted one changes nothing.
    pub fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&mut S, &AtomicBool) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if work < LONG_FROM {
            return self.call_here(py, work, |sampler| job(sampler, &AtomicBool::new(false)));
        }
        let mut turn = self.detached(py, |turn| {
            self.0.long_caller.store(this_thread(), Ordering::Relaxed);
            turn
        })?;
        let mut clone = turn.value().clone();
        let outcome = calls::run(py, work, move |stop| Ok((job(&mut clone, stop)?, clone)));
        self.0.long_caller.store(0, Ordering::Relaxed);
        let result;
        (result, *turn.value()) = outcome?;
        Ok(result)
    }
}
