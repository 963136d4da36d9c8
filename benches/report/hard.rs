//! The time of a call on hard weights, over its time on uniform ones.

use crate::common::hard::{self, EACH_GROUP, GROUPS, ROWS, ROWS_OF_LOGS, SPIKES};
use crate::common::histories::PAIRS;
use crate::common::kinds::BUILD;
use crate::common::trial::{Method, Runner};
use crate::page::{Page, figure, row, whole};
use crate::progress::Progress;
use crate::summary::geometric_mean;
use crate::{Result, race};

/// In each list, the first kind is what the others are set against.
const SKEWS: &[&str] =
    &["uniform", "favourite", "dominant", "zipf2", "lognormal", "wide", "logits", "one tiny"];
const OUTLIERS: &[&str] = &["uniform", "one tiny", "one huge", "one tiny and one huge"];

/// Groups change their layout above 16, 64 and 256 items.
const GROUP_SIZES: [usize; 5] = [16, 64, 256, 257, 2_000];

/// Calls that take turns, on `groups` distributions of `n` weights. The first has it easy.
pub struct Race {
    entrants: Vec<(Method, &'static str)>,
    groups: usize,
    n: usize,
    k: usize,
}

pub struct Slowdown {
    call: &'static str,
    weights: &'static str,
    n: usize,
    k: usize,
    /// Nanoseconds for one distribution.
    time: f64,
    easy_time: f64,
}

impl Slowdown {
    fn value(&self) -> f64 {
        self.time / self.easy_time
    }
}

pub fn races() -> Vec<Race> {
    let on = |method, kinds: &[&'static str]| kinds.iter().map(|&kind| (method, kind)).collect();
    let mut races = Vec::new();
    for method in [EACH_GROUP, ROWS, ROWS_OF_LOGS] {
        for n in GROUP_SIZES {
            for k in [1, 2, n.div_ceil(10).max(4), n / 2, n] {
                races.push(Race { entrants: on(method, SKEWS), groups: GROUPS, n, k });
            }
        }
    }
    for n in [8, 64, 512, 4_000] {
        races.push(Race { entrants: on(BUILD[0], OUTLIERS), groups: 1, n, k: 1 });
    }
    for pair in SPIKES {
        for (n, k) in [(100, 2), (1_000, 2), (1_000, 100), (100_000, 2), (100_000, 100)] {
            races.push(Race { entrants: pair.map(|m| (m, "uniform")).into(), groups: 1, n, k });
        }
    }
    races
}

pub fn histories() -> Vec<Race> {
    let cells = PAIRS.iter().flat_map(|(pair, cells)| cells.iter().map(move |cell| (pair, *cell)));
    let race = |(pair, (n, k)): (&[Method; 2], _)| Race {
        entrants: pair.map(|m| (m, "uniform")).into(),
        groups: 1,
        n,
        k,
    };
    cells.map(race).collect()
}

impl Race {
    pub fn run(&self, turns: usize, progress: &Progress) -> Result<Vec<Slowdown>> {
        let &Self { ref entrants, groups, n, k } = self;
        progress.step(format!("hard/{}/{n}/{k}", entrants[0].0.name));
        let make = |kind| (0..groups as u64).flat_map(move |seed| hard::weights(kind, n, seed));
        let weights: Vec<Vec<f64>> =
            entrants.iter().map(|entrant| make(entrant.1).collect()).collect();
        let runners =
            entrants.iter().zip(&weights).map(|(e, weights)| Runner::new(e.0, weights, k));
        let times = race::best_times(runners.collect(), 1, 1, turns);
        let time = |place: usize| {
            let (Method { name, .. }, kind) = entrants[place];
            let failure =
                || format!("{name} failed, or gave a wrong output, in hard/{kind}/{n}/{k}");
            times[place].map(|time| time / groups as f64).ok_or_else(failure)
        };
        let slowdown = |place: usize| {
            let (Method { name: call, .. }, weights) = entrants[place];
            Ok(Slowdown { call, weights, n, k, time: time(place)?, easy_time: time(0)? })
        };
        (1..entrants.len()).map(slowdown).collect()
    }
}

pub fn write(page: &mut Page, slowdowns: &[Slowdown]) -> Result {
    page.say("## Hard weights");
    page.say(format!(
        "Here tombola meets itself: a call's time over its time on uniform weights with no past \
         spike, for the same n and k, so lower is better. Groups and rows come {GROUPS} to a call, \
         with {} to {} items and k from 1 to n. They have the grid's skewed shapes, a favourite of \
         100 n, logits with a deviation of 100, or one weight of 1e-300. Builds have outliers of \
         1e-300 or 1e300. A spike is one weight set to 50 times the total, and back. The last rows say what they are set against. \
         Turns are as in \
         the sweep, and [hard.csv](hard.csv) has every cell.",
        GROUP_SIZES[0],
        whole(GROUP_SIZES[GROUP_SIZES.len() - 1]),
    ));
    let line = |cells: &[Slowdown]| {
        let worst = cells.iter().max_by(|a, b| a.value().total_cmp(&b.value()))?;
        let mean = geometric_mean(cells.iter().map(Slowdown::value));
        let place = format!("{}, n = {}, k = {}", worst.weights, whole(worst.n), whole(worst.k));
        Some(row![worst.call, cells.len(), figure(mean) + "×", figure(worst.value()) + "×", place])
    };
    let calls = slowdowns.chunk_by(|a, b| a.call == b.call);
    page.table(row!["call", "cells", "geometric mean", "worst", "where"], calls.filter_map(line));

    let line = |s: &Slowdown| {
        let [time, easy_time] = [s.time, s.easy_time].map(|time| format!("{time:.1}"));
        row![s.call, s.weights, s.n, s.k, time, easy_time, format!("{:.3}", s.value())]
    };
    let header = row!["call", "weights", "n", "k", "ns", "ns in the easy case", "slowdown"];
    page.csv("hard.csv", header, slowdowns.iter().map(line))
}
