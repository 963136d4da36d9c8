//! What to tell the user about a row that gives no weight. An option is named only if it could help.

use std::collections::VecDeque;

use super::totals::Seen;
use super::weigher::Weigher;
use crate::failure::Failure;
use crate::read::dialect::Decimal;
use crate::read::guesses::layout::Layout;
use crate::read::options::{MOST_FOOTER_ROWS, ReadOptions, same_name};
use crate::read::records::number::{self, Cell, is_measure, is_number, is_word};
use crate::read::records::record::Record;
use crate::read::records::window::Window;

/// A longer cell is prose, and no mark for a missing value.
const LONGEST_ARGUMENT: usize = 30;

/// The rows that are read on for the sake of advice. A pipe may have no end.
const MOST_ROWS_AHEAD: usize = 1_000_000;

pub const LOGS_ADVICE: &str = "if the column holds logarithms, give --logs";

/// A refused row, and all that is known around it.
pub struct Adviser<'a> {
    pub row: &'a Record,
    pub layout: &'a Layout,
    pub weigher: &'a Weigher,
    pub options: &'a ReadOptions,
    pub seen: &'a Seen,
    /// The rows that were read ahead for the footer's sake. `rest` follows them.
    pub ahead: VecDeque<Record>,
    pub rest: &'a mut Window,
}

impl Adviser<'_> {
    #[cold]
    pub fn explain(mut self, refusal: Failure) -> Failure {
        let Failure::Input(cause) = refusal else { return refusal };
        let for_cell = self.layout.fits(self.row).then(|| self.for_cell()).flatten();
        let parts = [Some(cause), for_cell, self.for_notes()];
        Failure::Input(Vec::from_iter(parts.into_iter().flatten()).join("; "))
    }

    fn for_cell(&mut self) -> Option<String> {
        let cell = self.row.cells().nth(self.weigher.column)?;
        let number = match self.weigher.parse(cell) {
            Cell::Text => return self.for_text(cell),
            Cell::Missing => {
                let could_help = self.options.for_lottery || self.weigher.is_unlisted_nan(cell);
                return could_help.then(|| self.missing(cell))?;
            }
            Cell::Number(number) if self.weigher.decimal() == Decimal::Point => number.if_point?,
            Cell::Number(number) => number.if_comma?,
        };
        match number < self.options.zero() {
            true if self.seen.positive == 0 && self.stays_negative() => Some(LOGS_ADVICE.into()),
            true if is_marker(number) => self.missing(cell),
            _ => None,
        }
    }

    fn for_text(&self, cell: &str) -> Option<String> {
        let (row, layout) = (self.row, self.layout);
        let tally = layout.columns[self.weigher.column];
        let has_unit = is_measure(cell) && cell.contains(char::is_alphabetic);
        // Such as `3O` or `2015-16`, and unlike `<1` or `#DIV/0!`.
        let is_figure =
            cell.contains(char::is_numeric) && cell.trim_start().starts_with(char::is_alphanumeric);
        let is_first = layout.header.is_none() && row.line == layout.body_line;
        let is_other_word = |at| is_word(row.cell(at)) && row.cell(at).trim() != cell.trim();
        let advice = if is_first && tally.numbers > 0 && (is_figure || is_word(cell)) {
            return layout
                .skip_advice(row)
                .or(Some("if the row is the header, give --header".into()));
        } else if has_unit {
            "write it without letters or units"
        } else if tally.numbers + tally.damaged == 0 && layout.numeric_columns().next().is_some() {
            "choose another column with --weight"
        } else if tally.numbers + tally.damaged == 0 && cell.contains(char::is_numeric) {
            "if it is several cells, see --delimiter"
        } else {
            // In a column with no numbers, the next cell would be refused in its turn.
            let may_be_data = tally.numbers > 0
                && !is_figure
                && row.remark().is_none()
                && !layout.names().any(|name| same_name(name, cell))
                && !layout.numeric_columns().any(is_other_word);
            return layout.skip_advice(row).or_else(|| self.missing(cell).filter(|_| may_be_data));
        };
        Some(advice.into())
    }

    /// Whether the rows still to come have no positive weight and no fault but their sign.
    fn stays_negative(&mut self) -> bool {
        let (layout, weigher) = (self.layout, self.weigher);
        let (mut splitter, mut row) = (layout.splitter(), Record::default());
        for _ in 0..MOST_ROWS_AHEAD {
            match self.rest.next_filled(&mut splitter, &mut row) {
                Ok(true) => self.ahead.push_back(row),
                ending => return ending.is_ok(),
            }
            row = self.ahead.pop_front().unwrap_or_default();
            let could_be_log = match weigher.parse(row.cell(weigher.column)) {
                Cell::Number(number) => number.if_point.or(number.if_comma) <= Some(0.0),
                other => other == Cell::Missing,
            };
            if !(could_be_log && layout.fits(&row)
                || layout.is_no_row(&row)
                || layout.is_comment(&row, self.options))
            {
                return false;
            }
        }
        true
    }

    /// If the row and all below it may be notes.
    fn for_notes(&mut self) -> Option<String> {
        let column = self.weigher.column;
        let has_weight =
            |row: &Record| is_number(row.cell(column)) || number::is_damaged(row.cell(column));
        let is_missing = self.layout.fits(self.row)
            && self.weigher.parse(self.row.cell(column)) == Cell::Missing;
        if self.seen.rows == 0 || has_weight(self.row) || is_missing {
            return None;
        }
        let (mut splitter, mut next) = (self.layout.splitter(), Record::default());
        let mut rows = self.ahead.len() + 1;
        while self.rest.next_filled(&mut splitter, &mut next).ok()? {
            rows += 1;
            if has_weight(&next) || rows > MOST_FOOTER_ROWS.into() {
                return None;
            }
        }
        Some(format!("if notes below the data start here, give --skip-footer {rows}"))
    }

    /// Not under `--strict`, which would refuse the missing weight in turn. A lottery does not.
    fn missing(&self, cell: &str) -> Option<String> {
        let cell = cell.trim();
        let is_awkward = |character: char| character == '\'' || character.is_control();
        let is_allowed = !self.options.strict || self.options.for_lottery;
        (is_allowed && cell.len() <= LONGEST_ARGUMENT && !cell.contains(is_awkward))
            .then(|| format!("if it stands for no value, give --missing '{cell}'"))
    }
}

/// Whether a negative number is one that is written for no value: −1, or nines such as −99.9.
fn is_marker(number: f64) -> bool {
    number == -1.0 || (number <= -9.0 && number.to_string().chars().all(|c| "-9.".contains(c)))
}
