//! Measures everything, and writes the report: `cargo bench --bench report`.

mod accuracy;
#[path = "../common/mod.rs"]
mod common;
mod costs;
mod given;
mod groups;
#[path = "../../tests/common/heap.rs"]
mod heap;
mod odds;
#[path = "../../tests/common/oracle.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod oracle;
mod page;
mod plot;
mod preface;
mod speed;
mod timing;
#[path = "../../tests/common/words.rs"]
mod words;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::common::contests::{self, Contest};
use crate::page::Page;
use crate::timing::{Effort, Outcome};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures tombola and its peers, and writes CSV, plots and a README.md.
#[derive(Parser)]
#[command(name = "report", bin_name = "cargo bench --bench report --")]
struct Options {
    /// Few, short samples, and no table above a million items: a check, not a measurement.
    #[arg(long)]
    quick: bool,
    /// The folder to write.
    #[arg(long, value_name = "FOLDER", default_value = "reports")]
    out: PathBuf,
    /// Also time the weights in this file, which has one number on each line.
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Time only the contests whose names start with this, such as grid/zipf/1000/, and print them.
    #[arg(long, value_name = "NAME", conflicts_with_all = ["out", "weights"])]
    only: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

const FULL: Effort = Effort { turns: 21, sample: Duration::from_millis(15) };
const QUICK: Effort = Effort { turns: 3, sample: Duration::from_micros(500) };
const BRIEF: Effort = Effort { turns: 9, sample: Duration::from_millis(2) };
const QUICK_UP_TO: usize = 1_000_000;

fn time_all(
    contests: Vec<Contest>,
    effort: Effort,
    progress: &ProgressBar,
) -> Result<Vec<Outcome>> {
    let time = |contest: Contest| {
        step(progress, contest.name());
        let outcome = timing::run(contest, effort);
        // The first method is always one of ours, which have no excuse.
        if outcome.timings[0].failures > 0 {
            let (method, contest) = (outcome.timings[0].method, outcome.contest.name());
            return Err(format!("{method} failed, or gave a wrong output, in {contest}").into());
        }
        Ok(outcome)
    };
    contests.into_iter().map(time).collect()
}

fn step(progress: &ProgressBar, name: String) {
    progress.inc(1);
    if progress.is_hidden() {
        eprintln!("{}/{} {name}", progress.position(), progress.length().unwrap_or(0));
    }
    progress.set_message(name);
}

fn report(options: &Options) -> Result {
    let given = options.weights.as_deref().map(given::read).transpose()?;
    let mut page = Page::create(&options.out)?;
    let mut contests = contests::all(given);
    contests.retain(|c| !options.quick || c.n <= QUICK_UP_TO || c.series == "given");
    let (effort, rounds) = if options.quick { (QUICK, 10_000) } else { (FULL, 1_000_000) };

    let style = ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {wide_msg}")?;
    let progress = ProgressBar::new(contests.len() as u64 + 2).with_style(style);
    let outcomes = time_all(contests, effort, &progress)?;

    preface::write(&mut page, &outcomes, effort, options.quick)?;
    if let Some(path) = &options.weights {
        speed::given(&mut page, &outcomes, path);
    }
    speed::poster(&mut page, &outcomes)?;
    speed::hard_places(&mut page, &outcomes)?;
    speed::grid(&mut page, &outcomes)?;
    speed::small_grid(&mut page, &outcomes);
    speed::building(&mut page, &outcomes);
    step(&progress, "memory and random numbers".into());
    costs::memory(&mut page)?;
    groups::write(&mut page, &outcomes);
    odds::write(&mut page, &outcomes, rounds)?;
    costs::random_words(&mut page)?;
    costs::insertions(&mut page, rounds / 1000)?;
    step(&progress, "accuracy".into());
    accuracy::write(&mut page, rounds)?;
    speed::other_kinds(&mut page, &outcomes);
    page.finish()?;
    progress.finish_and_clear();
    eprintln!("wrote {}", options.out.join("README.md").display());
    Ok(())
}

/// Prints ns per call for some contests, to follow a change.
fn print_some(options: &Options) -> Result {
    let mut contests = contests::all(None);
    contests.retain(|c| options.only.iter().any(|name| c.name().starts_with(name)));
    if contests.is_empty() {
        return Err(format!("no contest's name starts with {}", options.only.join(" or ")).into());
    }
    let effort = if options.quick { BRIEF } else { FULL };
    for outcome in time_all(contests, effort, &ProgressBar::hidden())? {
        for timing in &outcome.timings {
            let time = page::figure(timing.median());
            println!("{}\t{}\t{time}", outcome.contest.name(), timing.method);
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let options = Options::parse();
    match if options.only.is_empty() { report(&options) } else { print_some(&options) } {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
