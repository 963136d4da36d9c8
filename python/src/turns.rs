//! A lock that costs one atomic operation, where a mutex costs two, and that notices a fork.
//!
//! A draw takes less time than either operation. The saving comes from waking nobody: those that wait
//! look again after a nap.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::Duration;

const SPINS: u32 = 100;
const NAP: Duration = Duration::from_micros(50);

const FREE: u32 = 0;

/// One more in a forked child than in its parent.
static GENERATION: AtomicU32 = AtomicU32::new(FREE + 1);

/// To be called before any turn is taken. It says whether the system had room for the request.
pub fn count_forks() -> bool {
    #[cfg(unix)]
    {
        type Handler = Option<extern "C" fn()>;
        // SAFETY: this is POSIX's signature, and any handlers may be given.
        unsafe extern "C" {
            safe fn pthread_atfork(before: Handler, parent: Handler, child: Handler) -> i32;
        }
        extern "C" fn count() {
            GENERATION.fetch_add(1, Relaxed);
        }
        pthread_atfork(None, None, Some(count)) == 0
    }
    #[cfg(not(unix))]
    true
}

pub struct Turns<T> {
    /// `FREE`, or the generation of the process in which the turn was taken.
    holder: AtomicU32,
    /// A thread has waited long, so newcomers hold back. Else a tight loop could keep it out.
    is_wanted: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only through a `Turn`, and `holder` admits one of those at a time.
unsafe impl<T: Send> Sync for Turns<T> {}

/// Why `Turns::wait` gave up.
pub enum Blocked {
    /// The holder is a thread of the parent process, and will never let go.
    ByFork,
    AsAsked,
}

impl<T> Turns<T> {
    pub fn new(value: T) -> Self {
        Self { holder: AtomicU32::new(FREE), is_wanted: false.into(), value: value.into() }
    }

    #[inline(always)]
    pub fn try_take(&self) -> Option<Turn<'_, T>> {
        if self.is_wanted.load(Relaxed) { None } else { self.take_if_free() }
    }

    #[inline(always)]
    fn take_if_free(&self) -> Option<Turn<'_, T>> {
        self.holder.compare_exchange(FREE, GENERATION.load(Relaxed), Acquire, Relaxed).ok()?;
        Some(Turn(self))
    }

    /// Waits for a turn, and asks `gives_up` before each nap.
    pub fn wait(&self, gives_up: impl Fn() -> bool) -> Result<Turn<'_, T>, Blocked> {
        for _ in 0..SPINS {
            if self.holder.load(Relaxed) == FREE
                && let Some(turn) = self.try_take()
            {
                return Ok(turn);
            }
            std::hint::spin_loop();
        }
        loop {
            if ![FREE, GENERATION.load(Relaxed)].contains(&self.holder.load(Relaxed)) {
                return Err(Blocked::ByFork);
            } else if gives_up() {
                return Err(Blocked::AsAsked);
            }
            self.is_wanted.store(true, Relaxed);
            std::thread::sleep(NAP);
            if let Some(turn) = self.take_if_free() {
                self.is_wanted.store(false, Relaxed);
                return Ok(turn);
            }
        }
    }
}

pub struct Turn<'a, T>(&'a Turns<T>);

impl<T> Turn<'_, T> {
    #[inline(always)]
    pub fn value(&mut self) -> &mut T {
        // SAFETY: this is the only `Turn`, and it is borrowed for as long as the value is.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Turn<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.holder.store(FREE, Release);
    }
}
