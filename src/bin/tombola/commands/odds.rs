//! `odds`: each row's chance in a draw, computed rather than simulated.

use tombola::ProportionalSampler;
use tombola::internal::table_from_vec;

use super::{MOST_HELD_RESULTS, require_positive, warn};
use crate::args::Odds;
use crate::failure::{Failure, Result, count};
use crate::memory;
use crate::output::chances::ChancePrinter;
use crate::progress::Progress;
use crate::read::{self, Keep, Loaded, Request};
use crate::sampling::{logs, positions};

/// The rows written between two updates of the progress bar.
const ROWS_PER_UPDATE: usize = 1 << 10;

pub fn odds(args: &Odds) -> Result<()> {
    let (k, input) = (args.k, &args.input);
    let request = Request { keep: args.shown.keep(Keep::EvenRow), ..Request::new(&input.options) };
    let Loaded { weights, texts, reading, .. } = read::open(&input.file, &request)?.load()?;
    require_positive(k, k, &reading)?;
    let (rows, columns) = (reading.rows, if args.positions { k } else { 1 });
    if args.positions && rows.saturating_mul(k) > MOST_HELD_RESULTS {
        return Err(Failure::Input(format!(
            "{k} positions for each of {} are too many: with --positions the limit is \
             {MOST_HELD_RESULTS} in all",
            count(rows, "row")
        )));
    }
    let chances = chances(weights, args)?;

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

fn chances(mut weights: Vec<f64>, args: &Odds) -> Result<Vec<f64>> {
    let k = args.k;
    if args.input.options.logs {
        if args.positions {
            return positions::from_logs(&weights, k);
        }
        logs::scale_to_kth(&mut weights, k)?;
    }
    if args.proportional {
        let sampler = ProportionalSampler::seeded(&weights, k, 0)?;
        return memory::collect(sampler.inclusion_probabilities().iter().copied());
    }
    let table = table_from_vec(weights)?;
    Ok(match args.positions {
        true => table.position_probabilities(k)?,
        false => table.inclusion_probabilities(k)?,
    })
}
