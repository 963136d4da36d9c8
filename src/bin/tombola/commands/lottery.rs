//! `lottery`: a draw that anyone can repeat from the file, the seed and the receipt.

use std::cell::RefCell;
use std::rc::Rc;

use sha2::{Digest, Sha256};
use tombola::internal::lottery_with_total;

use super::{require_positive, warn};
use crate::args::Lottery;
use crate::failure::{Failure, Result};
use crate::output::full_number;
use crate::output::picks::Printer;
use crate::output::receipt::Receipt;
use crate::read::{self, Keep, LOGS_ADVICE, Loaded, ReadOptions, Request, Table};

pub fn lottery(args: &Lottery) -> Result<()> {
    let options = ReadOptions { strict: true, for_lottery: true, ..args.input.options.clone() };
    let request = Request { keep: args.shown.keep(Keep::Row), ..Request::new(&options) };
    // The bytes are hashed as they are read, so the hash is of the very list that is drawn from.
    let hasher = Rc::new(RefCell::new(Sha256::new()));
    let shared = Rc::clone(&hasher);
    let table = read::open_watched(&args.input.file, &request, move |bytes| {
        shared.borrow_mut().update(bytes);
    });
    let Loaded { weights, texts, mut reading, .. } =
        table.and_then(Table::load).map_err(reworded)?;

    let k = args.k.unwrap_or(reading.positive.max(1));
    require_positive(k, k, &reading)?;
    let (winners, tickets, total) = lottery_with_total(&weights, k, &args.seed)?;
    let sha256 = hasher.take().finalize().into();
    let total = rounded(total);
    // First, since whoever reads the winners may leave early.
    Receipt {
        seed: &args.seed,
        sha256,
        reading: &reading,
        options: &options,
        values: hash_of(&weights),
        tickets,
        total,
    }
    .write()?;
    if !args.shown.index {
        let text = |winner: usize| texts.get(winners[winner]);
        let namesakes = read::namesakes(k, text, args.shown.label.is_some(), &reading);
        reading.warnings.extend(namesakes);
    }
    warn(&args.input, &reading);
    let mut printer = Printer::once(&args.shown, &reading)?;
    printer.round(1, winners.iter().map(|&row| (row, texts.get(row))))?;
    Ok(printer.flush()?)
}

/// Of the weights as big-endian floats, end to end. A reading that differs in one bit can change the
/// winners, and shows here.
fn hash_of(weights: &[f64]) -> [u8; 32] {
    let mut hasher = Sha256::new();
    weights.iter().for_each(|weight| hasher.update(weight.to_be_bytes()));
    hasher.finalize().into()
}

/// To the 15 digits that decimals keep as floats, so that 0.1 and 0.2 give 0.3.
fn rounded(total: f64) -> String {
    if total.is_infinite() {
        return "too large for a 64-bit float".into();
    }
    let near = format!("{total:.14e}").parse().ok().filter(|near: &f64| near.is_finite());
    full_number(near.unwrap_or(total))
}

/// The reader speaks of one option that the user need not have given, and one that they cannot.
fn reworded(failure: Failure) -> Failure {
    let Failure::Input(cause) = failure else { return failure };
    let cause = cause.replace(LOGS_ADVICE, "a lottery takes no logarithms");
    Failure::Input(cause.replace("(--strict)", "(a lottery is always read as with --strict)"))
}
