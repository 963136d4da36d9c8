//! `draw --stream`: one pass through a reservoir, or one for each group.

use std::rc::Rc;

use tombola::DefaultRng;
use tombola::rand::SeedableRng;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};

use super::{require_positive, warn};
use crate::args::Draw;
use crate::failure::Result;
use crate::memory;
use crate::output::picks::Printer;
use crate::read::{Reading, Table};
use crate::sampling::reservoirs::{self, Distinct, Offer, Proportional, Repeating};

#[derive(Clone, Default)]
struct Candidate {
    index: usize,
    text: String,
}

/// The file must have `needed` positive rows.
pub fn draw(args: &Draw, table: Table, seed: u64, needed: usize) -> Result<()> {
    if table.has_groups() || args.selection.input.options.logs {
        return match args {
            Draw { replace: true, .. } => draw_by_group::<Repeating>(args, table, seed, needed),
            Draw { proportional: true, .. } => {
                draw_by_group::<Proportional>(args, table, seed, needed)
            }
            _ => draw_by_group::<Distinct>(args, table, seed, needed),
        };
    }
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
    let mut printer = start_output(args, &reading, needed)?;
    printer.round(1, picks.iter().map(|pick| (pick.index, pick.text.as_str())))?;
    Ok(printer.flush()?)
}

fn draw_by_group<R: reservoirs::Reservoir>(
    args: &Draw,
    table: Table,
    seed: u64,
    needed: usize,
) -> Result<()> {
    let (k, options) = (args.k, &args.selection.input.options);
    let (mut groups, mut rng, mut index) = (Vec::new(), DefaultRng::seed_from_u64(seed), 0);
    let reading = table.for_each_row(|text, weight, group| {
        if group as usize == groups.len() {
            memory::push(&mut groups, R::default())?;
        }
        if k > 0 && weight.if_point > options.zero() {
            let log = if options.logs { weight.if_point } else { libm::log(weight.if_point) };
            groups[group as usize].offer(Offer { index, text, log }, k, &mut rng)?;
        }
        index += 1;
        Ok(())
    })?;
    let mut printer = start_output(args, &reading, needed)?;
    for group in groups {
        let (rows, picks) = group.finish(k, &mut rng);
        printer.round(1, picks.map(|pick| (rows[pick].index, &*rows[pick].text)))?;
    }
    Ok(printer.flush()?)
}

fn start_output(args: &Draw, reading: &Reading, needed: usize) -> Result<Printer> {
    require_positive(needed, args.k, reading)?;
    warn(&args.selection.input, reading);
    Ok(Printer::start(&args.selection, reading)?)
}

fn offer_rows(
    table: Table,
    mut push: impl FnMut(Rc<Candidate>, f64) -> tombola::Result<()>,
) -> Result<Reading> {
    let mut candidate = Rc::new(Candidate::default());
    let mut index = 0;
    table.for_each_row(
        #[inline(always)]
        |text, weight, _| {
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
        },
    )
}
