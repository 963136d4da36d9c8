//! The command line: what to measure, and how well.

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;

use crate::common::contests::{self, Contest};
use crate::common::sweep;
use crate::habits::{self, HABITS, Habit};
use crate::timing::Effort;
use crate::{Result, given};

/// Measures tombola and its peers, and writes CSV, plots and a README.md.
#[derive(Parser)]
#[command(name = "report", bin_name = "cargo bench --bench report --")]
pub struct Options {
    /// Few, short samples, few cells of the sweep, and no table above a million items: a check, not
    /// a measurement.
    #[arg(long)]
    pub quick: bool,
    /// The folder to write [default: reports, or one under target/ with --only]
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,
    /// The seeds of the sweep and the habits, such as 1,2 [default: 201,202,203, of which the habits
    /// take the first, or 0 with --quick]
    #[arg(long, value_delimiter = ',')]
    seed: Vec<u64>,
    /// Also time the weights in this file, which has one number on each line.
    #[arg(long, value_name = "FILE")]
    pub weights: Option<PathBuf>,
    /// Measure only these parts, print their summaries, and write no README.md. A part is sweep,
    /// habits, habits/large, one habit such as habits/kinetic, hard, histories, memory, updates, or the start of a contest's
    /// name: grid, build, replacement, groups, grid/zipf/1000/ and so on.
    #[arg(long, value_name = "PARTS", value_delimiter = ',', conflicts_with = "weights")]
    pub only: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

const FULL: Effort = Effort { turns: 21, sample: Duration::from_millis(15) };
const QUICK: Effort = Effort { turns: 3, sample: Duration::from_micros(500) };
const BRIEF: Effort = Effort { turns: 9, sample: Duration::from_millis(2) };
const QUICK_UP_TO: usize = 1_000_000;
const QUICK_CELLS: usize = 20;
const QUICK_HABIT_CELLS: usize = 3;
const SHORT_TURNS: usize = 12;

/// The parts that are not contests.
const OTHER_PARTS: [&str; 5] = ["sweep", "habits", "hard", "histories", "memory"];

fn is_in(part: &str, contest: &Contest) -> bool {
    match part {
        "updates" => ["update", "update pick", "replay"].contains(&contest.series),
        start => contest.name().starts_with(start),
    }
}

impl Options {
    pub fn wants(&self, part: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|name| name == part)
    }

    pub fn sweep_seeds(&self) -> &[u64] {
        if self.wants("sweep") { self.seeds() } else { &[] }
    }

    /// Each habit that is wanted, with each of its seeds.
    pub fn habits(&self) -> Vec<(&'static Habit, u64)> {
        let seeds = if self.seed.is_empty() { &self.seeds()[..1] } else { self.seeds() };
        let is_named = |habit: &Habit| self.only.iter().any(|part| habit.is_in(part));
        let wanted = HABITS.iter().filter(|habit| self.only.is_empty() || is_named(habit));
        wanted.flat_map(|habit| seeds.iter().map(move |&seed| (habit, seed))).collect()
    }

    fn seeds(&self) -> &[u64] {
        match &self.seed[..] {
            [] if self.quick => &[0],
            [] => &[201, 202, 203],
            seeds => seeds,
        }
    }

    /// How many of each seed's cells are timed.
    pub fn cells(&self) -> usize {
        if self.quick { QUICK_CELLS } else { sweep::CELLS }
    }

    pub fn habit_cells(&self) -> usize {
        if self.quick { QUICK_HABIT_CELLS } else { habits::CELLS }
    }

    /// How many turns each method takes in a cell of the sweep, or of the hard weights.
    pub fn short_turns(&self) -> usize {
        self.effort().turns.min(SHORT_TURNS)
    }

    pub fn effort(&self) -> Effort {
        match (self.quick, self.only.is_empty()) {
            (false, _) => FULL,
            (true, true) => QUICK,
            (true, false) => BRIEF,
        }
    }

    pub fn contests(&self) -> Result<Vec<Contest>> {
        let mut contests = contests::all(self.weights.as_deref().map(given::read).transpose()?);
        if self.only.is_empty() {
            contests.retain(|c| !self.quick || c.n <= QUICK_UP_TO || c.series == "given");
            return Ok(contests);
        }
        for part in self.only.iter().filter(|part| !OTHER_PARTS.contains(&part.as_str())) {
            if HABITS.iter().any(|habit| habit.is_in(part)) {
                continue;
            } else if part.starts_with("habits") {
                let parts = HABITS.each_ref().map(|habit| habit.part).join(", ");
                return Err(format!("{part:?} is no habit: they are {parts}").into());
            } else if part.is_empty() || !contests.iter().any(|contest| is_in(part, contest)) {
                return Err(format!("{part:?} is no part, and starts no contest's name").into());
            }
        }
        contests.retain(|contest| self.only.iter().any(|part| is_in(part, contest)));
        Ok(contests)
    }
}
