//! Times the methods of a contest in turns, so that a slow spell of the machine meets them all.

use std::time::Duration;

use crate::common::contests::Contest;
use crate::common::trial::{Method, Runner};

#[derive(Clone, Copy)]
pub struct Effort {
    pub turns: usize,
    pub sample: Duration,
}

/// Above this many items, the methods' tables would not fit in memory together.
pub const TOGETHER_UP_TO: usize = 10_000_000;

/// A method is dropped once it has failed this many turns, and no fewer than it has passed.
const LOST_TURNS: usize = 3;

pub struct Timing {
    pub method: &'static str,
    /// Nanoseconds per call, in increasing order. Empty if the method cannot do the job.
    pub samples: Vec<f64>,
    pub failures: usize,
}

impl Timing {
    pub fn median(&self) -> Option<f64> {
        self.samples.get(self.samples.len() / 2).copied()
    }

    /// The interquartile range, as a share of the median.
    pub fn spread(&self) -> Option<f64> {
        let quartile = |which: usize| self.samples[self.samples.len() * which / 4];
        self.median().map(|median| (quartile(3) - quartile(1)) / median)
    }
}

pub struct Outcome {
    pub contest: Contest,
    pub timings: Vec<Timing>,
}

impl Outcome {
    pub fn per_call(&self, method: Method) -> Option<f64> {
        self.timings.iter().find(|timing| timing.method == method.name)?.median()
    }

    pub fn per_pick(&self, method: Method) -> Option<f64> {
        Some(self.per_call(method)? / self.contest.k as f64)
    }

    /// The fastest of `rivals`, and its time over that of the contest's first method.
    pub fn ratio(&self, rivals: &[Method]) -> Option<(Method, f64)> {
        let times = rivals.iter().filter_map(|&rival| Some((rival, self.per_call(rival)?)));
        let (fastest, time) = times.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((fastest, time / self.timings[0].median()?))
    }
}

pub fn series<'a>(outcomes: &'a [Outcome], name: &str) -> Vec<&'a Outcome> {
    outcomes.iter().filter(|outcome| outcome.contest.series == name).collect()
}

struct Entrant<'a> {
    runner: Runner<'a>,
    calls: u64,
    samples: Vec<f64>,
    lost: usize,
}

impl Entrant<'_> {
    fn is_out(&self) -> bool {
        self.lost >= LOST_TURNS.max(self.samples.len())
    }

    /// A checked call, a warm-up that refills the caches and sizes the sample, then the sample.
    fn turn(&mut self, sample: Duration) -> Option<f64> {
        self.runner.check().then_some(())?;
        loop {
            let warm_up = self.calls.div_ceil(2);
            let Some(time) = self.runner.time(warm_up) else { break };
            if time >= sample && warm_up == 1 {
                return Some(time.as_nanos() as f64);
            }
            if time * 4 >= sample {
                break;
            }
            self.calls *= 2;
        }
        Some(self.runner.time(self.calls)?.as_nanos() as f64 / self.calls as f64)
    }
}

pub fn run(contest: Contest, effort: Effort) -> Outcome {
    let weights = contest.make_weights();
    let together = if contest.n <= TOGETHER_UP_TO { contest.methods.len() } else { 1 };
    let mut timings = Vec::new();
    for methods in contest.methods.chunks(together) {
        let enter = |&method| {
            let runner = Runner::new(method, &weights, contest.k);
            Entrant { runner, calls: 1, samples: Vec::new(), lost: 0 }
        };
        let mut entrants: Vec<_> = methods.iter().map(enter).collect();
        for _ in 0..effort.turns {
            for entrant in entrants.iter_mut().filter(|entrant| !entrant.is_out()) {
                match entrant.turn(effort.sample) {
                    Some(time) => entrant.samples.push(time),
                    None => entrant.lost += 1,
                }
            }
        }
        for (method, entrant) in methods.iter().zip(entrants) {
            let mut samples = if entrant.is_out() { Vec::new() } else { entrant.samples };
            samples.sort_by(f64::total_cmp);
            timings.push(Timing {
                method: method.name,
                samples,
                failures: entrant.runner.failures,
            });
        }
    }
    Outcome { contest, timings }
}
