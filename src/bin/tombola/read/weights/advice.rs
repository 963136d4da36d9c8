//! What to tell the user about a row that gives no weight. An option is named only if it could help.

use std::collections::VecDeque;

use super::weigher::Weigher;
use crate::read::guesses::layout::Layout;
use crate::read::options::MOST_FOOTER_ROWS;
use crate::read::records::decoration::is_decoration;
use crate::read::records::number::{self, Cell, is_measure, is_number};
use crate::read::records::record::Record;
use crate::read::records::splitter::Splitter;
use crate::read::records::window::Window;

/// The longest cell that is spelled out as an argument.
const LONGEST_ARGUMENT: usize = 30;

/// The rows that are read on for the sake of advice. A pipe may have no end.
const MOST_ROWS_AHEAD: usize = 1_000_000;

/// For a weight that is not a number. `is_at_top` says that no number has come before it.
pub fn for_text(row: &Record, column: usize, layout: &Layout, is_at_top: bool) -> String {
    let (cell, tally) = (row.cell(column), layout.columns[column]);
    let (has_digit, has_letter) =
        (cell.contains(char::is_numeric), cell.contains(char::is_alphabetic));
    let mut advice = if is_measure(cell) && has_letter {
        "write it without letters or units".into()
    } else if tally.numbers + tally.damaged > 0 {
        for_placeholder(cell)
    } else if layout.numeric_columns().next().is_some() {
        return "choose another column with --weight".into();
    } else if has_digit {
        return "if it is several cells, see --delimiter".into();
    } else {
        for_placeholder(cell)
    };
    if is_at_top && has_letter && tally.numbers > 0 {
        if layout.header.is_none() && row.line == layout.body_line {
            advice += "; if the row is the header, give --header";
        } else if !has_digit && !row.cells().any(is_number) {
            advice += "; if the data starts below it, see --skip";
        }
    }
    advice
}

pub fn for_placeholder(cell: &str) -> String {
    let cell = cell.trim();
    let is_awkward = |character: char| character == '\'' || character.is_control();
    match cell.len() > LONGEST_ARGUMENT || cell.contains(is_awkward) {
        true => "if it stands for no value, name it with --missing".into(),
        false => format!("if it stands for no value, give --missing '{cell}'"),
    }
}

/// Whether the rows still to come have no positive weight and no fault but their sign. Those in
/// `ahead` come first, and as many at the end are the footer.
#[cold]
pub fn stays_negative(
    weigher: &Weigher,
    layout: &Layout,
    rest: &mut Window,
    mut ahead: VecDeque<Record>,
) -> bool {
    let mut splitter = Splitter::new(layout.dialect);
    let mut row = Record::default();
    for _ in 0..MOST_ROWS_AHEAD {
        match rest.next_filled(&mut splitter, &mut row) {
            Ok(true) => ahead.push_back(row),
            ending => return ending.is_ok(),
        }
        row = ahead.pop_front().unwrap_or_default();
        let could_be_log = match weigher.parse(row.cell(weigher.column)) {
            Cell::Number(number) => number.if_point.or(number.if_comma) <= Some(0.0),
            other => other == Cell::Missing,
        };
        if !(could_be_log && layout.fits(&row) || is_decoration(row.raw(), layout.dialect.frame)) {
            return false;
        }
    }
    true
}

/// For a refused row, if it and all below it may be notes. `footer` is the number of rows that
/// have been read ahead, since the last so many are left out already.
#[cold]
pub fn for_notes(
    row: &Record,
    column: usize,
    layout: &Layout,
    rest: &mut Window,
    footer: usize,
) -> Option<String> {
    let has_weight =
        |row: &Record| is_number(row.cell(column)) || number::is_damaged(row.cell(column));
    let (mut splitter, mut next) = (Splitter::new(layout.dialect), Record::default());
    let mut rows = footer + 1;
    let is_missing = layout.fits(row) && number::parse(row.cell(column)) == Cell::Missing;
    if has_weight(row) || is_missing {
        return None;
    }
    while rest.next_filled(&mut splitter, &mut next).ok()? {
        rows += 1;
        if has_weight(&next) || rows > MOST_FOOTER_ROWS.into() {
            return None;
        }
    }
    Some(format!("if notes below the data start here, give --skip-footer {rows}"))
}
