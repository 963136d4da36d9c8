//! The first rows as one delimiter reads them, and how well they make a table.

use super::layout::{Layout, RowNames};
use super::sample::{Kind, Row, sample};
use crate::failure::{Failure, shown};
use crate::read::dialect::{Delimiter, Dialect, Frame, Quoting};
use crate::read::options::ReadOptions;
use crate::read::records::decoration::is_rule;
use crate::read::records::splitter::Cursor;

/// A drawn table's first rule is within this many lines.
const MOST_LINES_TO_RULE: usize = 50;

pub struct Trial {
    pub layout: Layout,
    pub body: Vec<Row>,
    /// The rows that have the table's width.
    pub even_rows: usize,
    /// The rows that fit the table and have no stray quote.
    tidy_rows: usize,
    /// It has no header, and passes over lines to find a table.
    skips_blindly: bool,
    /// A row has a stray quote and no number, as when a quoted line break is taken for its end.
    has_cut_cell: bool,
    pub fault: Option<Failure>,
}

impl Trial {
    /// Reads with this delimiter, and the quoting that suits it best.
    pub fn of(cursor: Cursor, delimiter: Delimiter, options: &ReadOptions) -> Self {
        let quoting = options.quoting;
        let may_be_drawn =
            delimiter == Delimiter::BAR && matches!(quoting, None | Some(Quoting::None));
        let frame = if may_be_drawn { frame_of(cursor.text) } else { Frame::None };
        let with =
            |quoting| Self::in_dialect(cursor, Dialect { delimiter, quoting, frame }, options);
        // A lone quote shows that there is no quoting, unless the table or its names need it.
        let unquoted = || {
            let has_bare_names = |it: &Self| !it.layout.names().any(|name| name.starts_with('"'));
            Some(with(Quoting::None)).filter(Self::is_clean).filter(has_bare_names)
        };
        match (quoting, delimiter) {
            _ if frame != Frame::None || delimiter == Delimiter::List => with(Quoting::None),
            (Some(quoting), _) => with(quoting),
            (None, Delimiter::Counts) => with(Quoting::None),
            // In a list of words, a quote on one line has nothing to do with one on the next.
            (None, Delimiter::Spaces) => {
                let line = with(Quoting::Line);
                let full = (line.has_cut_cell || !line.is_clean()).then(|| with(Quoting::Full));
                let has_lone_quote = line.body.iter().any(|row| row.has_lone_quote());
                let full = full.filter(Self::is_clean);
                full.or_else(|| has_lone_quote.then(unquoted)?).unwrap_or(line)
            }
            (None, Delimiter::TAB) => {
                let full = with(Quoting::Full);
                let other = || unquoted().or(Some(with(Quoting::Line)).filter(Self::is_clean));
                full.fault.is_some().then(other).flatten().unwrap_or(full)
            }
            (None, _) => with(Quoting::Full),
        }
    }

    fn in_dialect(cursor: Cursor, dialect: Dialect, options: &ReadOptions) -> Self {
        let (mut body, fault) = sample(cursor, dialect, options);
        let has_cut_cell = body.iter().any(|row| !row.has_number() && row.has_stray_quote());
        let (layout, titles) = Layout::of(&mut body, dialect, options);
        Self {
            even_rows: body.iter().filter(|row| row.len() == layout.width).count(),
            tidy_rows: body.iter().filter(|row| layout.fits(row) && !row.has_stray_quote()).count(),
            skips_blindly: layout.header.is_none()
                && titles.iter().any(|title| title.comment_mark().is_none()),
            has_cut_cell,
            layout,
            body,
            fault,
        }
    }

    pub fn numeric_columns(&self) -> usize {
        self.layout.numeric_columns().count()
    }

    pub fn is_even(&self) -> bool {
        self.fault.is_none() && self.even_rows == self.body.len() && !self.skips_blindly
    }

    /// Even, and with nothing but numbers in its numeric columns.
    pub fn is_clean(&self) -> bool {
        let mut numeric = self.layout.numeric_columns();
        self.is_even()
            && self.numeric_columns() > 0
            && numeric.all(|column| self.layout.columns[column].others() == 0)
    }

    pub fn has_comma_in_number(&self) -> bool {
        let mut numbers = self.body.iter().flat_map(|row| row.cells_of(Kind::Number));
        numbers.any(|cell| cell.trim_matches(',').contains(','))
    }

    pub fn ambiguous(&self, readings: &str) -> String {
        let first_row = shown(self.body.first().map_or("", |row| row.raw()));
        format!("line {}: {first_row} and the lines below {readings}", self.layout.body_line)
    }

    pub fn beats(&self, other: &Self) -> bool {
        // Commas may be the numbers' own, so they do not get to call well-formed rows a title.
        let drops_data = self.layout.dialect.delimiter == Delimiter::COMMA
            && other.is_clean()
            && other.layout.body_line < self.layout.body_line;
        !drops_data && (self.merit() >= other.merit() || self.mends(other))
    }

    /// Whether it evens out rows that were ragged only because their labels hold spaces.
    fn mends(&self, other: &Self) -> bool {
        other.layout.dialect.delimiter == Delimiter::Spaces
            && other.even_rows < other.body.len()
            && self.even_rows == self.body.len()
            && self.numeric_columns() > 0
    }

    /// A few bad rows must not count, or they would send the guess astray rather than get an error.
    fn merit(&self) -> impl Ord + use<> {
        let is_tidy =
            2 * self.tidy_rows >= self.body.len() && self.layout.row_names != Some(RowNames::Bare);
        let has_damaged = self.layout.columns.iter().any(|tally| tally.damaged > 0);
        let is_numeric = self.numeric_columns() > 0;
        (is_numeric, is_tidy, !self.skips_blindly, !is_numeric && has_damaged)
    }
}

/// A table is drawn if a rule with joints lies right above or below its first line with a bar.
fn frame_of(text: &str) -> Frame {
    let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let mut lines = lines.take(MOST_LINES_TO_RULE);
    let is_jointed = |line: &&str| is_rule(line) && line.contains(['|', '+']);
    let first = lines.find(|line| line.contains('|') || is_jointed(line));
    match [first, lines.next()].into_iter().flatten().find(is_jointed) {
        Some(rule) if rule.starts_with(['|', '+']) => Frame::Closed,
        Some(_) => Frame::Open,
        None => Frame::None,
    }
}
