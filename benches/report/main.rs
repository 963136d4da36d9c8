//! Measures everything, and writes the report: `cargo bench --bench report`.

mod accuracy;
#[path = "../common/mod.rs"]
mod common;
mod costs;
mod given;
mod habits;
mod hard;
#[path = "../../tests/common/heap.rs"]
mod heap;
mod odds;
mod options;
#[path = "../../tests/common/oracle.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod oracle;
mod page;
mod plot;
mod preface;
mod progress;
mod race;
mod speed;
mod summary;
mod sweep;
mod timing;
#[path = "../../tests/common/words.rs"]
mod words;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::common::contests::Contest;
use crate::hard::Slowdown;
use crate::options::Options;
use crate::page::Page;
use crate::progress::Progress;
use crate::summary::Comparison;
use crate::sweep::Sweep;
use crate::timing::Outcome;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Times {
    outcomes: Vec<Outcome>,
    sweeps: Vec<Sweep>,
    habits: Vec<Comparison>,
    slowdowns: Vec<Slowdown>,
}

impl Times {
    fn measure(options: &Options, contests: Vec<Contest>) -> Result<Self> {
        let (seeds, cells, turns) = (options.sweep_seeds(), options.cells(), options.short_turns());
        let mut races = if options.wants("hard") { hard::races() } else { Vec::new() };
        if options.wants("histories") {
            races.extend(hard::histories());
        }
        let (habits, habit_cells) = (options.habits(), options.habit_cells());
        let in_habits: usize = habits.iter().map(|(habit, _)| habit.cells(habit_cells)).sum();
        let random_cells = seeds.len() * cells + in_habits;
        let progress = Progress::new(random_cells + races.len() + contests.len())?;

        let sweep = |&seed| Sweep::run(seed, cells, turns, &progress);
        let sweeps = seeds.iter().map(sweep).collect::<Result<_>>()?;
        let habits =
            habits.iter().map(|&(habit, seed)| habit.run(seed, habit_cells, turns, &progress));
        let habits = habits.collect::<Result<_>>()?;
        let mut slowdowns = Vec::new();
        for race in races {
            slowdowns.extend(race.run(turns, &progress)?);
        }
        let mut outcomes = Vec::new();
        for contest in contests {
            progress.step(contest.name());
            let outcome = timing::run(contest, options.effort());
            // The first method is always one of ours, which have no excuse.
            if outcome.timings[0].failures > 0 {
                let (method, contest) = (outcome.timings[0].method, outcome.contest.name());
                return Err(format!("{method} failed, or gave a wrong output, in {contest}").into());
            }
            outcomes.push(outcome);
        }
        progress.finish();
        Ok(Self { outcomes, sweeps, habits, slowdowns })
    }

    fn comparisons(&self) -> Vec<Comparison> {
        let sweeps = self.sweeps.iter().map(Sweep::comparison);
        sweeps
            .chain(self.habits.iter().cloned())
            .chain(summary::comparisons(&self.outcomes))
            .collect()
    }
}

fn write_all(mut page: Page, options: &Options, times: &Times) -> Result {
    let (outcomes, comparisons) = (&times.outcomes, times.comparisons());
    let rounds = if options.quick { 10_000 } else { 1_000_000 };
    preface::title(&mut page, options.quick)?;
    if let Some(path) = &options.weights {
        speed::given(&mut page, outcomes, path);
    }
    summary::write(&mut page, &comparisons)?;
    summary::losses(&mut page, &comparisons, 8);
    speed::curves(&mut page, outcomes)?;
    speed::poster(&mut page, outcomes);
    sweep::write(&mut page, &times.sweeps, options.short_turns())?;
    habits::write(&mut page);
    speed::grid(&mut page, outcomes)?;
    hard::write(&mut page, &times.slowdowns)?;
    speed::building(&mut page, outcomes);
    speed::other_kinds(&mut page, outcomes);
    odds::write(&mut page, outcomes, rounds)?;
    accuracy::write(&mut page, rounds)?;
    page.say("## Memory and random numbers");
    costs::memory(&mut page);
    costs::random_words(&mut page);
    costs::insertions(&mut page, rounds / 1000)?;
    preface::method(&mut page, outcomes, options.effort());
    page.finish()
}

/// Prints each contest's ns per call, and the parts' summaries, to follow a change.
fn print_parts(mut page: Page, options: &Options, times: &Times) -> Result {
    for Outcome { contest, timings } in &times.outcomes {
        let line = |t: &timing::Timing| {
            format!("{}\t{}\t{}", contest.name(), t.method, page::figure(t.median()))
        };
        page.say(Vec::from_iter(timings.iter().map(line)).join("\n"));
    }
    if options.wants("sweep") {
        sweep::write(&mut page, &times.sweeps, options.short_turns())?;
    }
    if !times.slowdowns.is_empty() {
        hard::write(&mut page, &times.slowdowns)?;
    }
    if options.wants("memory") {
        costs::memory(&mut page);
    }
    let comparisons = times.comparisons();
    if !comparisons.is_empty() {
        summary::write(&mut page, &comparisons)?;
        summary::losses(&mut page, &comparisons, 30);
    }
    page.print()
}

fn report(options: &Options) -> Result {
    let (contests, is_whole) = (options.contests()?, options.only.is_empty());
    let usual = if is_whole { "reports" } else { concat!(env!("CARGO_TARGET_TMPDIR"), "/report") };
    let folder = options.out.as_deref().unwrap_or(Path::new(usual));
    let page = Page::create(folder)?;
    let times = Times::measure(options, contests)?;
    if !times.outcomes.is_empty() {
        preface::timings(&page, &times.outcomes)?;
    }
    if is_whole { write_all(page, options, &times) } else { print_parts(page, options, &times) }?;
    eprintln!("wrote {}", folder.display());
    Ok(())
}

fn main() -> ExitCode {
    match report(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
