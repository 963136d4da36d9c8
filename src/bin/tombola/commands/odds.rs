//! `odds`: each row's chance in a draw, computed rather than simulated.

use tombola::ProportionalSampler;
use tombola::internal::table_from_vec;

use super::far_logs::{positions_from_logs, scale_to_kth};
use super::{MOST_HELD_RESULTS, require_positive, warn};
use crate::args::Odds;
use crate::failure::{Failure, Result, count};
use crate::output::chances::ChancePrinter;
use crate::progress::Progress;
use crate::read::{self, Keep, Loaded, Request};

/// The rows written between two updates of the progress bar.
const ROWS_PER_UPDATE: usize = 1 << 10;

pub fn odds(args: &Odds) -> Result<()> {
    let (k, input) = (args.k, &args.input);
    let keep = args.shown.keep(Keep::EvenRow);
    let request = Request { keep, by: &args.by, ..Request::new(&input.options) };
    let Loaded { weights, texts, groups, reading } = read::open(&input.file, &request)?.load()?;
    // A group gives what it has.
    require_positive(if args.by.is_empty() { k } else { 0 }, k, &reading)?;
    let (rows, columns) = (reading.rows, if args.positions { k } else { 1 });
    if args.positions && rows.saturating_mul(k) > MOST_HELD_RESULTS {
        return Err(Failure::Input(format!(
            "{k} positions for each of {} are too many: with --positions the limit is \
             {MOST_HELD_RESULTS} in all",
            count(rows, "row")
        )));
    }
    let chances = match args.by.is_empty() {
        true => chances(weights, k, args)?,
        false => chances_by_group(&weights, &groups, columns, args)?,
    };

    warn(input, &reading);
    let mut printer = ChancePrinter::new(&args.shown, &reading);
    match args.positions {
        true => printer.header((1..=k).map(|pick| format!("pick_{pick}")))?,
        false => printer.header(["chance".to_owned()])?,
    }
    let mut progress = Progress::writing(rows.div_ceil(ROWS_PER_UPDATE) as u64);
    for row in 0..rows {
        printer.row(row, texts.get(row), &chances[row * columns..][..columns])?;
        if row % ROWS_PER_UPDATE == 0 {
            progress.advance(1);
        }
    }
    Ok(printer.flush()?)
}

/// Each row has `columns` chances. A group with too few rows leaves the later positions at zero.
fn chances_by_group(
    weights: &[f64],
    groups: &[u32],
    columns: usize,
    args: &Odds,
) -> Result<Vec<f64>> {
    let mut all = vec![0.0; weights.len() * columns];
    let is_drawn = |&row: &usize| args.k > 0 && weights[row] > args.input.options.zero();
    let mut rows = Vec::from_iter((0..weights.len()).filter(is_drawn));
    rows.sort_unstable_by_key(|&row| (groups[row], row));
    let mut progress = Progress::writing(rows.len() as u64);
    for group in rows.chunk_by(|&a, &b| groups[a] == groups[b]) {
        let weights = group.iter().map(|&row| weights[row]).collect();
        let found = chances(weights, args.k.min(group.len()), args)?;
        for (&row, found) in group.iter().zip(found.chunks(found.len() / group.len())) {
            all[row * columns..][..found.len()].copy_from_slice(found);
        }
        progress.advance(group.len() as u64);
    }
    Ok(all)
}

fn chances(mut weights: Vec<f64>, k: usize, args: &Odds) -> Result<Vec<f64>> {
    if args.input.options.logs {
        if args.positions {
            return Ok(positions_from_logs(&weights, k)?);
        }
        scale_to_kth(&mut weights, k);
    }
    if args.proportional {
        let sampler = ProportionalSampler::seeded(&weights, k, 0)?;
        return Ok(sampler.inclusion_probabilities().to_vec());
    }
    let table = table_from_vec(weights)?;
    Ok(match args.positions {
        true => table.position_probabilities(k)?,
        false => table.inclusion_probabilities(k)?,
    })
}
