//! `draw`, `shuffle` and `subset`, on a table held in memory.

use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::error::ErrorKind;
use tombola::internal::table_from_vec;
use tombola::{ProportionalSampler, Sampler, SubsetSampler};

use super::{require_positive, seed_or_random, stream, warn};
use crate::args::{Draw, Selection};
use crate::failure::Result;
use crate::output::Printer;
use crate::progress::Progress;
use crate::read::{self, Keep, Loaded, Reading, Request, Texts};

/// A round is held in memory, and a system may grant more of that than it can deliver.
const MOST_REPEATED_PICKS: usize = 100_000_000;

/// Finished rounds wait in the output's buffer for about this long at most.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

/// The picks written between two updates of the progress bar.
const PICKS_PER_UPDATE: usize = 1 << 12;

pub fn draw(args: &Draw) -> Result<()> {
    let (k, selection) = (args.k, &args.selection);
    if args.replace && k > MOST_REPEATED_PICKS {
        let message = format!(
            "-k {k} is too many: with --replace the limit is {MOST_REPEATED_PICKS}; \
             use --rounds for more\n"
        );
        clap::Error::raw(ErrorKind::ValueValidation, message).exit();
    }
    let seed = seed_or_random(selection.seed);
    let request = Request { one_pass: args.stream, ..request(selection) };
    let table = read::open(&selection.input.file, &request)?;
    let needed = if args.replace { k.min(1) } else { k };
    if args.stream {
        return stream::draw(args, table, seed, needed);
    }

    let Loaded { weights, texts, reading } = table.load()?;
    require_positive(needed, k, &reading)?;
    let rounds = Rounds { selection, texts, reading, always_empty: k == 0 };
    if args.proportional {
        let mut sampler = ProportionalSampler::seeded(&weights, k, seed)?;
        return rounds.print(|| Ok(sampler.draw()));
    }
    let mut sampler = sampler(weights, seed)?;
    rounds.print(|| if args.replace { sampler.draw_with_replacement(k) } else { sampler.draw(k) })
}

pub fn shuffle(selection: &Selection) -> Result<()> {
    let Loaded { weights, texts, reading } =
        read::open(&selection.input.file, &request(selection))?.load()?;
    let mut sampler = sampler(weights, seed_or_random(selection.seed))?;
    Rounds { selection, texts, always_empty: reading.positive == 0, reading }
        .print(|| Ok(sampler.shuffled().collect()))
}

pub fn subset(selection: &Selection) -> Result<()> {
    let request = Request { probabilities: true, ..request(selection) };
    let Loaded { weights, texts, reading } = read::open(&selection.input.file, &request)?.load()?;
    let mut sampler = SubsetSampler::seeded(&weights, seed_or_random(selection.seed))?;
    Rounds { selection, texts, always_empty: reading.positive == 0, reading }.print(|| {
        let mut picks = sampler.draw();
        // The library promises no order, and the file's own is the one that people expect.
        picks.sort_unstable();
        Ok(picks)
    })
}

fn request(selection: &Selection) -> Request<'_> {
    let keep = match &selection.label {
        Some(column) => Keep::Label(column),
        None if selection.index => Keep::Nothing,
        None => Keep::Row,
    };
    Request { keep, ..Request::new(&selection.input.options) }
}

/// `Sampler::seeded`, without its copy of the weights.
fn sampler(weights: Vec<f64>, seed: u64) -> Result<Sampler> {
    Ok(Sampler::from_table(Arc::new(table_from_vec(weights)?), seed))
}

struct Rounds<'a> {
    selection: &'a Selection,
    texts: Texts,
    reading: Reading,
    always_empty: bool,
}

impl Rounds<'_> {
    fn print(self, mut draw: impl FnMut() -> tombola::Result<Vec<usize>>) -> Result<()> {
        // Before the header, so that a refusal leaves the output empty.
        let mut first = Some(draw()?);
        warn(&self.selection.input, &self.reading);
        let mut printer = Printer::start(self.selection, &self.reading)?;
        let rounds = match self.always_empty && !printer.shows_empty_rounds() {
            true => 0,
            false => self.selection.rounds.unwrap_or(1),
        };
        let picks_per_round = first.as_ref().map_or(0, Vec::len);
        let steps_per_round = (picks_per_round / PICKS_PER_UPDATE + 1) as u64;
        let mut progress = Progress::writing(rounds.saturating_mul(steps_per_round));
        let mut flushed = Instant::now();
        for round in 1..=rounds {
            let picks = first.take().map_or_else(&mut draw, Ok)?;
            let texts = picks.iter().enumerate().map(|(place, &index)| {
                if (place + 1) % PICKS_PER_UPDATE == 0 {
                    progress.advance(1);
                }
                (index, self.texts.get(index))
            });
            printer.round(round, texts)?;
            progress.advance(1);
            if flushed.elapsed() > FLUSH_INTERVAL {
                printer.flush()?;
                flushed = Instant::now();
            }
        }
        Ok(printer.flush()?)
    }
}
