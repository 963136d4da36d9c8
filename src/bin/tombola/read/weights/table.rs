//! An open table, which hands over its rows one by one, each checked and weighed.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::advice::Adviser;
use super::groups::Groups;
use super::shortcut::{Kept, PlainRows};
use super::totals::Seen;
use super::weigher::{Weigher, Weight};
use crate::failure::{Failure, Result, shown};
use crate::read::dialect::{Decimal, Delimiter};
use crate::read::guesses::columns::Columns;
use crate::read::guesses::layout::Layout;
use crate::read::options::{Keep, Request};
use crate::read::records::number::{Cell, is_number, parse_plain};
use crate::read::records::record::Record;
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
    /// As in `Columns`.
    unknown: Vec<usize>,
    doubts: Vec<String>,
}

impl<'a> Table<'a> {
    /// The window is at the first data row.
    pub fn new(window: Window, mut columns: Columns, request: &Request<'a>) -> Result<Self> {
        let options = request.options;
        let keys: Vec<_> = request.by.iter().map(|key| columns.find(key)).collect::<Result<_>>()?;
        let weight = columns.weight(options, &keys)?;
        let kept = match request.keep {
            Keep::Row | Keep::EvenRow => Kept::Row,
            Keep::Label(wanted) => Kept::Cell(columns.find(wanted)?),
            Keep::Nothing => Kept::Nothing,
        };
        let Columns { layout, unknown, doubts, .. } = columns;
        let is_plain = |text: &str| {
            parse_plain(text.strip_prefix('-').filter(|_| options.logs).unwrap_or(text)).is_some()
        };
        let watches_rows = options.skip_footer > Some(0)
            || !unknown.is_empty()
            || options.missing.iter().any(|text| is_plain(text.trim()));
        let shortcut = PlainRows::new(&layout, weight, kept).filter(|_| !watches_rows);
        let weigher = Weigher::new(weight, request);
        let groups = Groups::by(keys);
        let request = *request;
        let mut table =
            Self { request, window, layout, weigher, kept, groups, shortcut, unknown, doubts };
        if request.one_pass {
            table.look_ahead()?;
        }
        Ok(table)
    }

    /// Settles the decimal mark from the text at hand, if it can. Faults are left to the real pass.
    fn look_ahead(&mut self) -> Result<()> {
        let (mut cursor, mut row) = (self.window.peek()?, Record::default());
        let mut splitter = self.layout.splitter();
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
        let mut splitter = self.layout.splitter();
        let options = self.request.options;
        let footer_rows = options.skip_footer;
        let (mut held_back, mut commented_out) = (VecDeque::new(), None);
        let (mut row, mut last_row) = (Record::default(), Record::default());
        let (mut seen, mut first_line) = (Seen::new(options), 0);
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
            if self.layout.is_no_row(&row) {
                rows_from_last += 1;
                continue;
            }
            let weight =
                match self.check(&row).and_then(|()| self.weigher.weigh(&row, &self.layout)) {
                    Ok(weight) => weight,
                    Err(_) if self.layout.is_comment(&row, options) => {
                        self.layout.has_comments |= row.remark().is_some();
                        rows_from_last += 1;
                        continue;
                    }
                    Err(refusal) => {
                        let (row, seen, ahead) = (&row, &seen, held_back);
                        let Self { layout, weigher, window: rest, .. } = &mut self;
                        layout.dialect = splitter.dialect;
                        let adviser = Adviser { row, layout, weigher, options, seen, ahead, rest };
                        return Err(adviser.explain(refusal));
                    }
                };
            if seen.rows == 0 {
                first_line = row.line;
            }
            // Not `# 5`, which a list of words may have.
            if row.raw().starts_with("# ") && !row.remark().is_some_and(is_number) {
                commented_out.get_or_insert(row.line);
            }
            rows_from_last = 1;
            let group = self.groups.as_mut().map(|groups| groups.number(|key| row.cell(key)));
            visit(&self.kept(&row), seen.add(weight), group.unwrap_or(Ok(0))?)?;
            seen.inspect_last(&row, &self.layout, &self.weigher);
            std::mem::swap(&mut row, &mut last_row);
            if let Some(shortcut) = &mut self.shortcut {
                shortcut.has_quoting = splitter.unquotes();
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
        let Self { window, mut layout, weigher, doubts, groups, .. } = self;
        layout.dialect = splitter.dialect;
        let (decimal, weight_column, missing) =
            (weigher.decimal(), weigher.column, weigher.missing);
        if footer_rows.is_none() && seen.ends_in_total(&last_row, weight_column, decimal) {
            return Err(Failure::Input(format!(
                "{} looks like the total of the rows above; leave it out with --skip-footer \
                 {rows_from_last}, or keep it with --skip-footer 0",
                layout.place(&last_row, weight_column)
            )));
        }
        let footer_with_last = usize::from(footer_rows.unwrap_or(0)) + rows_from_last;
        let unlabelled_total =
            seen.unlabelled_total(&last_row, &layout, &weigher, footer_with_last);
        let mut warnings = Vec::from_iter(layout.doubt.take());
        warnings.extend(seen.warning().filter(|_| footer_rows != Some(0)));
        warnings.extend(doubts);
        warnings.extend(commented_out.filter(|_| layout.has_comments).map(|line| {
            format!(
                "line {line} starts like a comment, but fits the table and counts as a row; \
                 remove it, or quote its first cell"
            )
        }));
        warnings.extend(splitter.lone_quote.filter(|_| options.quoting.is_none()).map(|cell| {
            format!(
                "the quote that opens {cell} is not closed, but others are taken to enclose \
                 cells; give --quoting none or --quoting line to be sure"
            )
        }));
        warnings.extend(weigher.finish(&layout)?);
        warnings.extend(groups.and_then(Groups::finish));
        if let Some(warning) = warnings.first().filter(|_| options.strict) {
            return Err(Failure::Input(format!("{warning} (--strict)")));
        }
        // Even under `--strict` this is no error, since the row may well be real.
        warnings.extend(unlabelled_total.filter(|_| footer_rows != Some(0)));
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
        match self.unknown.iter().find(has_number) {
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
