//! `lottery`: a draw that anyone can repeat from the file, the seed and the receipt.

use std::cell::RefCell;
use std::rc::Rc;

use sha2::{Digest, Sha256};
use tombola::internal::lottery_with_total;

use super::require_positive;
use crate::args::Lottery;
use crate::failure::{Failure, Result};
use crate::output::picks::Printer;
use crate::output::receipt::Receipt;
use crate::read::{self, Keep, LOGS_ADVICE, Loaded, ReadOptions, Request, Table};

pub fn lottery(args: &Lottery) -> Result<()> {
    let options = ReadOptions { strict: true, ..args.input.options.clone() };
    let request = Request { keep: args.shown.keep(Keep::Row), ..Request::new(&options) };
    // The bytes are hashed as they are read, so the hash is of the very list that is drawn from.
    let hasher = Rc::new(RefCell::new(Sha256::new()));
    let shared = Rc::clone(&hasher);
    let table = read::open_watched(&args.input.file, &request, move |bytes| {
        shared.borrow_mut().update(bytes);
    });
    let Loaded { weights, texts, reading, .. } = table.and_then(Table::load).map_err(reworded)?;

    let k = args.k.unwrap_or(reading.positive.max(1));
    require_positive(k, k, &reading)?;
    let (winners, tickets) = lottery_with_total(&weights, k, &args.seed)?;
    let sha256 = hasher.take().finalize().into();
    // First, since whoever reads the winners may leave early.
    Receipt { seed: &args.seed, sha256, reading: &reading, options: &options, tickets }.write()?;
    let mut printer = Printer::once(&args.shown, &reading)?;
    printer.round(1, winners.iter().map(|&row| (row, texts.get(row))))?;
    Ok(printer.flush()?)
}

/// The reader speaks of one option that the user need not have given, and one that they cannot.
fn reworded(failure: Failure) -> Failure {
    let Failure::Input(cause) = failure else { return failure };
    let cause = cause.replace(LOGS_ADVICE, "a lottery takes no logarithms");
    Failure::Input(cause.replace("(--strict)", "(a lottery is always read as with --strict)"))
}
