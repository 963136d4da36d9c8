//! `draw`, `shuffle` and `subset`, on a table held in memory.

use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::error::ErrorKind;
use tombola::internal::{table_from_logs, table_from_vec};
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, ProportionalSampler, Sampler, SubsetSampler};

use super::each_group::EachGroup;
use super::far_logs::{FarApart, scale_to_kth};
use super::{MOST_HELD_RESULTS, require_positive, seed_or_random, stream, warn};
use crate::args::{Draw, Selection};
use crate::failure::{Failure, Result, count};
use crate::output::picks::Printer;
use crate::progress::Progress;
use crate::read::{self, Keep, Loaded, Reading, Request, Texts};

/// Finished rounds wait in the output's buffer for about this long at most.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

/// The picks written between two updates of the progress bar.
const PICKS_PER_UPDATE: usize = 1 << 12;

pub fn draw(args: &Draw) -> Result<()> {
    let (k, selection) = (args.k, &args.selection);
    if args.replace && k > MOST_HELD_RESULTS {
        let message = format!(
            "-k {k} is too many: with --replace the limit is {MOST_HELD_RESULTS}; \
             use --rounds for more\n"
        );
        clap::Error::raw(ErrorKind::ValueValidation, message).exit();
    }
    let seed = seed_or_random(selection.seed);
    let request = Request { by: &args.by, one_pass: args.stream, ..request(selection) };
    let table = read::open(&selection.input.file, &request)?;
    let needed = match (table.has_groups(), args.replace) {
        // A group gives what it has.
        (true, _) => 0,
        (false, true) => k.min(1),
        (false, false) => k,
    };
    if args.stream {
        return stream::draw(args, table, seed, needed);
    }

    let Loaded { mut weights, texts, groups, reading } = table.load()?;
    require_positive(needed, k, &reading)?;
    let are_logs = selection.input.options.logs;
    let rounds = Rounds { selection, texts, always_empty: k.min(reading.positive) == 0, reading };
    if !args.by.is_empty() {
        return draw_by_group(args, EachGroup::new(weights, groups, are_logs), seed, rounds);
    } else if args.proportional {
        if are_logs {
            scale_to_kth(&mut weights, k);
        }
        let mut sampler = ProportionalSampler::seeded(&weights, k, seed)?;
        return rounds.print(|| Ok(sampler.draw()));
    } else if are_logs
        && !args.replace
        && let Some(far_apart) = FarApart::of(&weights, k)
    {
        return rounds.print_far_apart(&far_apart, seed);
    }
    let mut sampler = sampler(weights, are_logs, seed)?;
    rounds.print(|| if args.replace { sampler.draw_with_replacement(k) } else { sampler.draw(k) })
}

fn draw_by_group(args: &Draw, grouped: EachGroup, seed: u64, rounds: Rounds) -> Result<()> {
    let k = args.k;
    if args.replace && grouped.count().saturating_mul(k) > MOST_HELD_RESULTS {
        return Err(Failure::Input(format!(
            "{k} picks from each of {} are too many: with --replace the limit is \
             {MOST_HELD_RESULTS} in all; use --rounds or --stream for more",
            count(grouped.count(), "group")
        )));
    }
    match args.proportional {
        true => rounds.print(grouped.proportional(k, seed)?),
        false => rounds.print(grouped.successive(k, args.replace, seed)?),
    }
}

pub fn shuffle(selection: &Selection) -> Result<()> {
    let Loaded { weights, texts, reading, .. } =
        read::open(&selection.input.file, &request(selection))?.load()?;
    let (are_logs, seed) = (selection.input.options.logs, seed_or_random(selection.seed));
    let rounds = Rounds { selection, texts, always_empty: reading.positive == 0, reading };
    if are_logs && let Some(far_apart) = FarApart::of(&weights, weights.len()) {
        return rounds.print_far_apart(&far_apart, seed);
    }
    let mut sampler = sampler(weights, are_logs, seed)?;
    rounds.print(|| Ok(sampler.shuffled().collect()))
}

pub fn subset(selection: &Selection) -> Result<()> {
    let request = Request { probabilities: true, ..request(selection) };
    let Loaded { mut weights, texts, reading, .. } =
        read::open(&selection.input.file, &request)?.load()?;
    if selection.input.options.logs {
        weights.iter_mut().for_each(|log| *log = libm::exp(*log));
    }
    let mut sampler = SubsetSampler::seeded(&weights, seed_or_random(selection.seed))?;
    let always_empty = weights.iter().all(|&probability| probability == 0.0);
    Rounds { selection, texts, always_empty, reading }.print(|| {
        let mut picks = sampler.draw();
        // The library promises no order, and the file's own is the one that people expect.
        picks.sort_unstable();
        Ok(picks)
    })
}

fn request(selection: &Selection) -> Request<'_> {
    Request { keep: selection.shown.keep(Keep::Row), ..Request::new(&selection.input.options) }
}

/// `Sampler::seeded`, without its copy of the weights.
fn sampler(weights: Vec<f64>, are_logs: bool, seed: u64) -> Result<Sampler> {
    let table = if are_logs { table_from_logs(weights) } else { table_from_vec(weights) };
    Ok(Sampler::from_table(Arc::new(table?), seed))
}

struct Rounds<'a> {
    selection: &'a Selection,
    texts: Texts,
    reading: Reading,
    always_empty: bool,
}

impl Rounds<'_> {
    fn print_far_apart(self, far_apart: &FarApart, seed: u64) -> Result<()> {
        let mut rng = DefaultRng::seed_from_u64(seed);
        self.print(|| far_apart.draw(&mut rng))
    }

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
