//! An open table, which hands over its rows one by one, each checked and weighed.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::advice;
use super::groups::Groups;
use super::shortcut::{Kept, PlainRows};
use super::totals::Seen;
use super::weigher::{Weigher, Weight};
use crate::failure::{Failure, Result, shown};
use crate::read::dialect::{Decimal, Delimiter};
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
    groups: Option<Groups>,
    pub(in crate::read) shortcut: Option<PlainRows>,
    weight: WeightColumn,
}

impl<'a> Table<'a> {
    /// The window is at the first data row.
    pub fn new(window: Window, columns: Columns, request: &Request<'a>) -> Result<Self> {
        let options = request.options;
        let keys: Vec<_> = request.by.iter().map(|key| columns.find(key)).collect::<Result<_>>()?;
        let weight = columns.weight(options.weight.as_deref(), &keys)?;
        let kept = match request.keep {
            Keep::Row | Keep::EvenRow => Kept::Row,
            Keep::Label(wanted) => Kept::Cell(columns.find(wanted)?),
            Keep::Nothing => Kept::Nothing,
        };
        let layout = columns.layout;
        let is_plain = |text: &str| {
            parse_plain(text.strip_prefix('-').filter(|_| options.logs).unwrap_or(text)).is_some()
        };
        let watches_rows = options.skip_footer > Some(0)
            || !weight.unknown.is_empty()
            || options.missing.iter().any(|text| is_plain(text.trim()));
        let shortcut = PlainRows::new(&layout, kept).filter(|_| !watches_rows);
        let weigher = Weigher::new(weight.place, request);
        let groups = Groups::by(keys);
        let mut table =
            Self { request: *request, window, layout, weigher, kept, groups, shortcut, weight };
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

    pub fn has_groups(&self) -> bool {
        self.groups.is_some()
    }

    /// Calls `visit` with what the request keeps of each data row, its weight and its group.
    /// Groups are numbered from 0 as they appear, and without `--by` there is one.
    pub fn for_each_row(
        mut self,
        mut visit: impl FnMut(&str, Weight, u32) -> Result<()>,
    ) -> Result<Reading> {
        let mut splitter = Splitter::new(self.layout.dialect);
        let footer_rows = self.request.options.skip_footer;
        let mut held_back = VecDeque::new();
        let (mut row, mut last_row) = (Record::default(), Record::default());
        let (mut seen, mut first_line) = (Seen::new(self.request.options), 0);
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
                    Err(Failure::Input(cause)) if self.weigher.met_negative => {
                        return Err(self.with_sign_advice(&cause, &row, &seen, held_back));
                    }
                    Err(refusal) if seen.rows == 0 => return Err(refusal),
                    Err(refusal) => {
                        return Err(self.with_footer_advice(refusal, &row, held_back.len()));
                    }
                };
            rows_from_last = 1;
            let group = self.groups.as_mut().map(|groups| groups.number(|key| row.cell(key)));
            visit(&self.kept(&row), seen.add(weight), group.unwrap_or(Ok(0))?)?;
            seen.inspect_last(&row, &self.layout, self.weigher.column);
            std::mem::swap(&mut row, &mut last_row);
            if let Some(shortcut) = &self.shortcut {
                self.window.advance(|cursor| {
                    let (text, heaviest) = (cursor.text, seen.harmless_weight());
                    // Two loops, so that rows without groups pay nothing for them.
                    match &mut self.groups {
                        None => {
                            shortcut.pass(cursor, &self.weigher, heaviest, |kept, weight, _| {
                                visit(kept, seen.add(weight), 0)
                            })
                        }
                        Some(groups) => {
                            shortcut.pass(cursor, &self.weigher, heaviest, |kept, weight, start| {
                                let group = groups.number(|key| shortcut.cell(text, start, key))?;
                                visit(kept, seen.add(weight), group)
                            })
                        }
                    }
                })?;
            }
        }

        seen.inspect_end(&last_row, &self.layout, self.weigher.column);
        let Seen { rows, positive, .. } = seen;
        let Self { window, mut layout, weigher, request, weight, groups, .. } = self;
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
        warnings.extend(groups.map_or(Ok(None), Groups::finish)?);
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
    fn with_sign_advice(
        &mut self,
        cause: &str,
        row: &Record,
        seen: &Seen,
        ahead: VecDeque<Record>,
    ) -> Failure {
        let are_logs = seen.positive == 0
            && advice::stays_negative(&self.weigher, &self.layout, &mut self.window, ahead);
        let advice = match are_logs {
            true => "if the column holds logarithms, give --logs".into(),
            false => advice::for_placeholder(row.cell(self.weigher.column)),
        };
        Failure::Input(format!("{cause}; {advice}"))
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
    fn kept<'r>(&self, row: &'r Record) -> Cow<'r, str> {
        Cow::Borrowed(match self.kept {
            Kept::Row if matches!(self.request.keep, Keep::EvenRow) => return self.evened(row),
            Kept::Row => row.raw(),
            Kept::Cell(column) if self.layout.is_padded => row.unpadded_cell(column),
            Kept::Cell(column) => row.cell(column),
            Kept::Nothing => "",
        })
    }

    /// The row with the cells that it lacks at its end, or without its spare ones, which are empty.
    fn evened<'r>(&self, row: &'r Record) -> Cow<'r, str> {
        let (raw, width) = (row.raw(), self.layout.width);
        let Delimiter::Byte(byte) = self.layout.dialect.delimiter else { return raw.into() };
        let delimiter = char::from(byte);
        match row.len().checked_sub(width) {
            Some(0) => raw.into(),
            Some(spare) => {
                // A closed row's last bar ends no cell, and the printer puts it back.
                let inner =
                    raw.trim_end().strip_suffix('|').filter(|_| self.layout.dialect.is_closed());
                inner.unwrap_or(raw).rsplitn(spare + 1, delimiter).last().unwrap_or(raw).into()
            }
            None => raw.chars().chain(std::iter::repeat_n(delimiter, width - row.len())).collect(),
        }
    }
}
