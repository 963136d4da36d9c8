//! `draw --stream`: one pass through a reservoir, or one for each group.

use std::rc::Rc;

use tombola::program::{
    Chao, Group, GroupReservoirs, Leaders, Linear, Logarithmic, Repeats, Scale,
};
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};

use super::{require_positive, warn};
use crate::args::Draw;
use crate::failure::Result;
use crate::output::picks::Printer;
use crate::read::{Reading, Table};

#[derive(Clone, Default)]
struct Candidate {
    index: usize,
    text: String,
}

/// A row that a group holds: its index and its text.
type Held = (usize, Box<str>);

/// The file must have `needed` positive rows.
pub fn draw(args: &Draw, table: Table, seed: u64, needed: usize) -> Result<()> {
    if args.selection.input.options.logs {
        return draw_on_scale::<Logarithmic>(args, table, seed, needed);
    } else if table.has_groups() {
        return draw_on_scale::<Linear>(args, table, seed, needed);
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

fn draw_on_scale<S: Scale>(args: &Draw, table: Table, seed: u64, needed: usize) -> Result<()> {
    if args.replace {
        draw_by_group::<Repeats<Held, S>>(args, table, seed, needed)
    } else if args.proportional {
        draw_by_group::<Chao<Held, S>>(args, table, seed, needed)
    } else {
        draw_by_group::<Leaders<Held, S>>(args, table, seed, needed)
    }
}

/// Without `--by`, all the rows are one group.
fn draw_by_group<G: Group<Item = Held>>(
    args: &Draw,
    table: Table,
    seed: u64,
    needed: usize,
) -> Result<()> {
    let (mut groups, mut index) = (GroupReservoirs::<G>::seeded(args.k, seed), 0);
    let reading = table.for_each_row(|text, weight, group| {
        groups.push(group as usize, weight.if_point, || Ok((index, text.into())))?;
        index += 1;
        Ok(())
    })?;
    let mut printer = start_output(args, &reading, needed)?;
    groups.finish(|mut rows, picks| -> Result<()> {
        if args.proportional {
            // Each row is picked once, so this puts the picks in the file's order.
            rows.sort_unstable_by_key(|row| row.0);
        }
        Ok(printer.round(1, picks.map(|pick| (rows[pick].0, &*rows[pick].1)))?)
    })?;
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
