//! `draw --stream`: one pass through a reservoir.

use std::rc::Rc;

use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};

use super::{require_positive, warn};
use crate::args::Draw;
use crate::failure::Result;
use crate::output::Printer;
use crate::read::{Reading, Table};

#[derive(Clone, Default)]
struct Candidate {
    index: usize,
    text: String,
}

/// The file must have `needed` positive rows.
pub fn draw(args: &Draw, table: Table, seed: u64, needed: usize) -> Result<()> {
    let (reading, picks) = if args.replace {
        let mut reservoir = ReplacementReservoir::seeded(args.k, seed);
        (offer_rows(table, |row, weight| reservoir.push(row, weight))?, reservoir.into_vec())
    } else if args.proportional {
        let mut reservoir = ProportionalReservoir::seeded(args.k, seed);
        (offer_rows(table, |row, weight| reservoir.push(row, weight))?, reservoir.into_vec())
    } else {
        let mut reservoir = Reservoir::seeded(args.k, seed);
        (offer_rows(table, |row, weight| reservoir.push(row, weight))?, reservoir.into_vec())
    };
    require_positive(needed, args.k, &reading)?;
    warn(&args.selection.input, &reading);
    let mut printer = Printer::start(&args.selection, &reading)?;
    printer.round(1, picks.iter().map(|pick| (pick.index, pick.text.as_str())))?;
    Ok(printer.flush()?)
}

fn offer_rows(
    table: Table,
    mut push: impl FnMut(Rc<Candidate>, f64) -> tombola::Result<()>,
) -> Result<Reading> {
    let mut candidate = Rc::new(Candidate::default());
    let mut index = 0;
    table.for_each_row(|text, weight| {
        // Nearly every row is turned away, and the next then reuses its allocation.
        match Rc::get_mut(&mut candidate) {
            Some(unused) if unused.text.capacity() <= 2 * text.len() + 64 => {
                unused.index = index;
                text.clone_into(&mut unused.text);
            }
            _ => candidate = Rc::new(Candidate { index, text: text.to_owned() }),
        }
        index += 1;
        Ok(push(Rc::clone(&candidate), weight.if_point)?)
    })
}
