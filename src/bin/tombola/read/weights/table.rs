//! An open table, which hands over its rows one by one, each checked and weighed.

use std::collections::VecDeque;

use super::advice;
use super::shortcut::{Kept, PlainRows};
use super::totals::Seen;
use super::weigher::{Weigher, Weight};
use crate::failure::{Failure, Result, shown};
use crate::read::dialect::Decimal;
use crate::read::guesses::columns::{Columns, WeightColumn};
use crate::read::guesses::layout::Layout;
use crate::read::options::{Keep, Request};
use crate::read::records::decoration::is_decoration;
use crate::read::records::number::{Cell, is_number, parse_plain};
use crate::read::records::record::Record;
use crate::read::records::splitter::Splitter;
use crate::read::records::window::Window;

/// How a file was read, and what was in it.
pub struct Reading {
    pub layout: Layout,
    pub gzip: bool,
    pub encoding: &'static str,
    pub decimal: Decimal,
    pub weight_column: usize,
    pub first_line: u64,
    pub rows: usize,
    pub positive: usize,
    pub missing: usize,
    pub warnings: Vec<String>,
}

pub struct Table<'a> {
    request: Request<'a>,
    window: Window,
    layout: Layout,
    weigher: Weigher,
    kept: Kept,
    pub(in crate::read) shortcut: Option<PlainRows>,
    weight: WeightColumn,
}

impl<'a> Table<'a> {
    /// The window is at the first data row.
    pub fn new(window: Window, columns: Columns, request: &Request<'a>) -> Result<Self> {
        let options = request.options;
        let weight = columns.weight(options.weight.as_deref())?;
        let kept = match request.keep {
            Keep::Row => Kept::Row,
            Keep::Label(wanted) => Kept::Cell(columns.find(wanted)?),
            Keep::Nothing => Kept::Nothing,
        };
        let layout = columns.layout;
        let watches_rows = options.skip_footer > Some(0)
            || !weight.unknown.is_empty()
            || options.missing.iter().any(|text| parse_plain(text.trim()).is_some());
        let shortcut = PlainRows::new(&layout, kept).filter(|_| !watches_rows);
        let weigher = Weigher::new(weight.place, request);
        let mut table = Self { request: *request, window, layout, weigher, kept, shortcut, weight };
        if request.one_pass {
            table.look_ahead()?;
        }
        Ok(table)
    }

    /// Settles the decimal mark from the text at hand, if it can. Faults are left to the real pass.
    fn look_ahead(&mut self) -> Result<()> {
        let (mut cursor, mut row) = (self.window.peek()?, Record::default());
        let mut splitter = Splitter::new(self.layout.dialect);
        // The rows may be the footer's, which is no evidence.
        let footer = self.request.options.skip_footer.unwrap_or(0);
        let mut ahead = cursor;
        let mut next =
            |cursor: &mut _, row: &mut _| splitter.next_filled(cursor, row).unwrap_or(false);
        if (0..footer).all(|_| next(&mut ahead, &mut row)) {
            while !self.weigher.is_settled()
                && next(&mut ahead, &mut row)
                && next(&mut cursor, &mut row)
            {
                self.weigher.learn(&row);
            }
        }
        Ok(())
    }

    /// Calls `visit` with what the request keeps of each data row, and its weight.
    pub fn for_each_row(
        mut self,
        mut visit: impl FnMut(&str, Weight) -> Result<()>,
    ) -> Result<Reading> {
        let mut splitter = Splitter::new(self.layout.dialect);
        let footer_rows = self.request.options.skip_footer;
        let mut held_back = VecDeque::new();
        let (mut row, mut last_row) = (Record::default(), Record::default());
        let (mut seen, mut first_line) = (Seen::default(), 0);
        // The last data row, and the decoration below it.
        let mut rows_from_last = 0;
        while self.window.next_filled(&mut splitter, &mut row)? {
            if let Some(footer_rows @ 1..) = footer_rows {
                held_back.push_back(std::mem::take(&mut row));
                if held_back.len() <= footer_rows.into() {
                    continue;
                }
                row = held_back.pop_front().unwrap_or_default();
            }
            // Only now, since the footer's rows are counted as the user sees them.
            if is_decoration(row.raw(), self.layout.dialect.frame) {
                rows_from_last += 1;
                continue;
            }
            if seen.rows == 0 {
                first_line = row.line;
            }
            let weight =
                match self.check(&row).and_then(|()| self.weigher.weigh(&row, &self.layout)) {
                    Ok(weight) => weight,
                    Err(refusal) if seen.rows == 0 => return Err(refusal),
                    Err(refusal) => {
                        return Err(self.with_footer_advice(refusal, &row, held_back.len()));
                    }
                };
            rows_from_last = 1;
            visit(self.kept(&row), seen.add(weight))?;
            seen.inspect_last(&row, &self.layout, self.weigher.column);
            std::mem::swap(&mut row, &mut last_row);
            if let Some(shortcut) = &self.shortcut {
                self.window.advance(|cursor| {
                    shortcut.pass(cursor, &self.weigher, seen.harmless_weight(), |kept, weight| {
                        visit(kept, seen.add(weight))
                    })
                })?;
            }
        }

        let Seen { rows, positive, .. } = seen;
        let Self { window, mut layout, weigher, request, weight, .. } = self;
        let (decimal, weight_column, missing) =
            (weigher.decimal(), weigher.column, weigher.missing);
        if footer_rows.is_none() && seen.ends_in_total(&last_row, weight_column, decimal) {
            return Err(Failure::Input(format!(
                "{} looks like the total of the rows above; leave it out with --skip-footer \
                 {rows_from_last}, or keep it with --skip-footer 0",
                layout.place(&last_row, weight_column)
            )));
        }
        let mut warnings = Vec::from_iter(layout.doubt.take());
        warnings.extend(seen.warning().filter(|_| footer_rows != Some(0)));
        warnings.extend(weight.doubt);
        warnings.extend(weigher.finish(&layout)?);
        if let Some(warning) = warnings.first().filter(|_| request.options.strict) {
            return Err(Failure::Input(format!("{warning} (--strict)")));
        }
        let (gzip, encoding) = (window.decoder.is_gzip(), window.decoder.encoding().name());
        Ok(Reading {
            layout,
            gzip,
            encoding,
            decimal,
            weight_column,
            first_line,
            rows,
            positive,
            missing,
            warnings,
        })
    }

    #[cold]
    fn with_footer_advice(&mut self, refusal: Failure, row: &Record, footer: usize) -> Failure {
        let Failure::Input(cause) = &refusal else { return refusal };
        let advice =
            advice::for_notes(row, self.weigher.column, &self.layout, &mut self.window, footer);
        advice.map(|advice| Failure::Input(format!("{cause}; {advice}"))).unwrap_or(refusal)
    }

    #[inline(always)]
    fn check(&self, row: &Record) -> Result<()> {
        if !self.layout.fits(row) || row.len() <= self.weigher.column {
            return Err(self.layout.misfit(row));
        }
        if row.next_line > row.line + 1 && self.may_be_several_rows(row) {
            return Err(Failure::at_line(
                row.line,
                format!(
                    "quotes join lines that each look like a row, in {}; give --quoting full if \
                     they are one row, or --quoting none if quotes are ordinary characters",
                    shown(row.raw())
                ),
            ));
        }
        let has_number = |&&column: &&usize| {
            row.is_filled(column) && matches!(self.weigher.parse(row.cell(column)), Cell::Number(_))
        };
        match self.weight.unknown.iter().find(has_number) {
            None => Ok(()),
            Some(&column) => Err(Failure::Input(format!(
                "{} shows that {}",
                self.layout.place(row, column),
                self.layout.several_numeric([self.weigher.column, column])
            ))),
        }
    }

    /// Two stray quotes, such as ditto marks, would silently swallow the rows between them.
    fn may_be_several_rows(&self, row: &Record) -> bool {
        let is_row = |line: &str| {
            let mut cells = line.split(char::from(self.layout.dialect.delimiter.byte()));
            cells.clone().count() == self.layout.width
                && cells.nth(self.weigher.column).is_some_and(is_number)
        };
        let lines = row.raw().split(['\r', '\n']).filter(|line| !line.is_empty());
        let (all, rows) = (lines.clone().count(), lines.filter(|line| is_row(line)).count());
        // Not all of them: a swallowed row may have a missing weight, or a quoted delimiter.
        self.request.options.quoting.is_none() && rows > 1 && 4 * rows >= 3 * all
    }

    #[inline]
    fn kept<'r>(&self, row: &'r Record) -> &'r str {
        match self.kept {
            Kept::Row => row.raw(),
            Kept::Cell(column) if self.layout.is_padded => row.unpadded_cell(column),
            Kept::Cell(column) => row.cell(column),
            Kept::Nothing => "",
        }
    }
}
