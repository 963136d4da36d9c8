//! Short turns of which the best counts, for comparisons that have hundreds of cells.

use std::time::{Duration, Instant};

use crate::common::trial::Runner;

pub const TURN: Duration = Duration::from_millis(1);

/// The longest warm-up of a rival. Keys + sort would need hours for 2n single picks.
pub const RIVAL_WARM_UP: Duration = Duration::from_millis(20);

/// A rival sits out after so many turns, if one call lasts `LONG_CALL` and is `FAR_BEHIND` times as
/// slow as another rival's. It cannot be the fastest, and would take most of the run.
const LEAST_TURNS: usize = 2;
const LONG_CALL: Duration = Duration::from_millis(5);
const FAR_BEHIND: f64 = 4.0;

struct Racer<'a> {
    runner: Runner<'a>,
    /// Nanoseconds per call: in the latest run, and in the best turn.
    latest: f64,
    best: f64,
}

impl<'a> Racer<'a> {
    /// Checks a call, then makes `calls` more unless that takes over `limit`, and at least a turn's.
    fn warmed(mut runner: Runner<'a>, calls: u64, limit: Duration) -> Option<Self> {
        runner.check().then_some(())?;
        let mut racer = Self { runner, latest: f64::INFINITY, best: f64::INFINITY };
        let (start, mut done) = (Instant::now(), 0);
        while start.elapsed() < TURN || done < calls && start.elapsed() < limit {
            done += racer.run()?;
        }
        Some(racer)
    }

    /// Calls for about a turn, and says how often. `None` if a call fails.
    fn run(&mut self) -> Option<u64> {
        let calls = (TURN.as_nanos() as f64 / self.latest.max(1.0)).round().max(1.0) as u64;
        let time = self.runner.time(calls).filter(|_| self.runner.failures == 0)?;
        self.latest = time.as_nanos() as f64 / calls as f64;
        Some(calls)
    }

    fn turn(&mut self) -> Option<()> {
        // A run that follows an interrupted one is too short, and could be lucky.
        while self.run()? as f64 * self.latest < TURN.as_nanos() as f64 / 2.0 {}
        self.best = self.best.min(self.latest);
        Some(())
    }
}

/// Each runner's nanoseconds per call in its best turn, or `None` if it ever fails. The first
/// `ours` are warmed by at least `warm_calls`, and the others are their rivals.
pub fn best_times(
    runners: Vec<Runner>,
    ours: usize,
    warm_calls: u64,
    turns: usize,
) -> Vec<Option<f64>> {
    let limits = std::iter::repeat_n(Duration::MAX, ours).chain(std::iter::repeat(RIVAL_WARM_UP));
    let warm = |(runner, limit)| Racer::warmed(runner, warm_calls, limit);
    let mut racers: Vec<_> = runners.into_iter().zip(limits).map(warm).collect();
    for turn in 0..turns {
        let lead = racers[ours..].iter().flatten().fold(f64::INFINITY, |lead, r| lead.min(r.best));
        let too_slow = (FAR_BEHIND * lead).max(LONG_CALL.as_nanos() as f64);
        for (place, racer) in racers.iter_mut().enumerate() {
            racer.take_if(|racer| {
                let sits_out = place >= ours && turn >= LEAST_TURNS && racer.best > too_slow;
                !sits_out && racer.turn().is_none()
            });
        }
    }
    // A warm sampler draws by other paths than a new one.
    for racer in &mut racers[..ours] {
        racer.take_if(|racer| !racer.runner.check());
    }
    racers.into_iter().map(|racer| Some(racer?.best)).collect()
}
