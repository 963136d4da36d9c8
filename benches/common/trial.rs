//! One timed call of any method, and how to repeat it when the method may fail.

use std::cell::Cell;
use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

/// Makes one call, and says whether it succeeded. If given `true`, it also checks the output.
pub type Trial<'a> = Box<dyn FnMut(bool) -> bool + 'a>;

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    /// Does the untimed work, for these weights and `k`. `None` if the method cannot take them.
    pub prepare: for<'a> fn(&'a [f64], usize) -> Option<Trial<'a>>,
}

pub const fn method(
    name: &'static str,
    prepare: for<'a> fn(&'a [f64], usize) -> Option<Trial<'a>>,
) -> Method {
    Method { name, prepare }
}

/// A trial of a call that returns its output, or `None` on failure.
pub fn trial<'a, T>(
    mut call: impl FnMut() -> Option<T> + 'a,
    is_right: impl Fn(T) -> bool + 'a,
) -> Option<Trial<'a>> {
    Some(Box::new(move |check| black_box(call()).is_some_and(|output| !check || is_right(output))))
}

pub fn are_positive(weights: &[f64], picks: &[usize]) -> bool {
    picks.iter().all(|&pick| weights.get(pick).is_some_and(|&weight| weight > 0.0))
}

/// Whether the picks are `k` distinct items of positive weight.
pub fn is_draw(weights: &[f64], k: usize, picks: &[usize]) -> bool {
    let mut sorted = picks.to_vec();
    sorted.sort_unstable();
    picks.len() == k && sorted.is_sorted_by(|a, b| a < b) && are_positive(weights, picks)
}

/// Runs `work`, and takes a panic quietly for a failure: float trees panic once they have drifted.
pub fn survive<T>(work: impl FnOnce() -> Option<T>) -> Option<T> {
    thread_local!(static QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                usual(info)
            }
        }));
    });
    QUIET.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    QUIET.set(false);
    outcome.ok().flatten()
}

/// Repeats a method's call. After a failure the method is prepared anew, at no charge.
pub struct Runner<'a> {
    method: Method,
    weights: &'a [f64],
    k: usize,
    trial: Option<Trial<'a>>,
    pub failures: usize,
}

impl<'a> Runner<'a> {
    pub fn new(method: Method, weights: &'a [f64], k: usize) -> Self {
        Self { method, weights, k, trial: None, failures: 0 }
    }

    /// The time of `calls` calls, judged by those before any failure. `None` if the first fails.
    pub fn time(&mut self, calls: u64) -> Option<Duration> {
        self.run(calls, false)
    }

    /// Makes a call, and says whether its output is right.
    pub fn check(&mut self) -> bool {
        self.run(1, true).is_some()
    }

    fn run(&mut self, calls: u64, check: bool) -> Option<Duration> {
        if self.trial.is_none() {
            self.trial = survive(|| (self.method.prepare)(self.weights, self.k));
        }
        let (mut done, start) = (0, Instant::now());
        survive(|| {
            let trial = self.trial.as_mut()?;
            while done < calls && trial(check) {
                done += 1;
            }
            Some(())
        });
        let elapsed = start.elapsed();
        if done < calls {
            (self.trial, self.failures) = (None, self.failures + 1);
        }
        (done > 0).then(|| elapsed.mul_f64(calls as f64 / done as f64))
    }
}
