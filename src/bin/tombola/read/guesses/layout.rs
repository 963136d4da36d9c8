//! A table's columns: their names, and whether a row fits them.

use std::collections::HashSet;

use super::header::Start;
use super::names::Meaning;
use super::sample::{Kind, Row};
use super::tally::{Shape, Tally};
use crate::failure::{Failure, count, shown};
use crate::read::dialect::{Delimiter, Dialect, Quoting};
use crate::read::options::{ReadOptions, same_name};
use crate::read::records::decoration::is_decoration;
use crate::read::records::number::{is_number, is_word};
use crate::read::records::record::Record;
use crate::read::records::splitter::Splitter;

/// The most columns that a message lists.
const MOST_LISTED: usize = 200;

/// A first column that the header has no cell for, as R writes tables. It is never the weights.
#[derive(Clone, Copy, PartialEq)]
pub enum RowNames {
    /// The quotes leave no doubt.
    Quoted,
    /// A delimiter within every label or number would look the same.
    Bare,
}

pub struct Layout {
    pub dialect: Dialect,
    pub header: Option<Record>,
    pub row_names: Option<RowNames>,
    /// The data starts here or, after empty rows, later.
    pub body_line: u64,
    pub width: usize,
    /// The number of cells in most rows. It passes `width` if they end in a separator.
    usual_cells: usize,
    /// Most rows have too few or too many cells.
    is_ragged: bool,
    /// The line of the first row that fits, and has no text in a numeric column.
    sound_line: Option<u64>,
    pub has_comments: bool,
    /// No option and no cell has shown whether quotes enclose cells.
    is_quoting_open: bool,
    pub columns: Vec<Tally>,
    /// Every delimiter is followed by a space, which is then no part of a label.
    pub is_padded: bool,
    pub doubt: Option<String>,
}

impl Layout {
    /// Leaves only the data in `rows`, and gives the titles too.
    pub fn of(rows: &mut Vec<Row>, dialect: Dialect, options: &ReadOptions) -> (Self, Vec<Row>) {
        let Start { row, is_header, mut doubt } = Start::find(rows, dialect, options);
        let mut titles: Vec<Row> = rows.drain(..row).collect();
        let is_padded = matches!(dialect.delimiter, Delimiter::Byte(_))
            && rows.iter().all(|row| row.is_padded());
        let mut header = (is_header && !rows.is_empty()).then(|| rows.remove(0).record);
        // Above a single column of numbers, R's one name has passed for a title.
        let is_lone_name =
            |title: &mut Row| RowNames::below(title, rows, dialect) == Some(RowNames::Quoted);
        if header.is_none()
            && !options.no_header
            && let Some(name) = titles.pop_if(is_lone_name)
        {
            (header, doubt) = (Some(name.record), None);
        }
        let row_names = header.as_ref().and_then(|header| RowNames::below(header, rows, dialect));
        if let (Some(header), Some(row_names)) = (&mut header, row_names) {
            if row_names == RowNames::Bare && !options.header {
                doubt = Some(format!(
                    "line {} has one name too few, so the first column is taken for row names; \
                     give --header to be sure",
                    header.line
                ));
            }
            header.insert_corner();
        }
        let usual_cells = Shape::of(rows).width;
        let width = header.as_ref().map_or(usual_cells, Record::len);
        let first_line = rows.first().map_or(1, |row| row.line);
        let mut layout = Self {
            dialect,
            body_line: header.as_ref().map_or(first_line, |header| header.next_line),
            row_names,
            width,
            usual_cells,
            is_ragged: false,
            sound_line: None,
            has_comments: titles.iter().any(|title| title.remark().is_some()),
            // Many programs write tabs and spaces with no quoting at all.
            is_quoting_open: options.quoting.is_none()
                && matches!(dialect.delimiter, Delimiter::TAB | Delimiter::Spaces)
                && !header.as_ref().is_some_and(Record::has_quoted_cell)
                && !rows.iter().any(|row| row.has_quoted_cell()),
            header,
            columns: Tally::of_columns(rows, width),
            is_padded,
            doubt,
        };
        rows.retain(|row| !layout.is_no_row(row) && !layout.is_comment(row, options));
        layout.columns = Tally::of_columns(rows, width);
        layout.is_ragged = 2 * rows.iter().filter(|row| row.len() == width).count() < rows.len();
        let is_sound = |row: &&Row| {
            layout.fits(row) && layout.numeric_columns().all(|at| row.kinds[at] != Kind::Text)
        };
        layout.sound_line = rows.iter().find(is_sound).map(|row| row.line);
        (layout, titles)
    }

    /// Whether a line among the data is decoration, or the header again as in joined files.
    #[inline(always)]
    pub fn is_no_row(&self, line: &Record) -> bool {
        let text = line.raw().strip_prefix('\u{feff}').unwrap_or(line.raw());
        let is_header = |header: &Record| header.raw() == text && header.cells().any(is_word);
        is_decoration(text, self.dialect.frame) || self.header.as_ref().is_some_and(is_header)
    }

    /// Whether a line among the data starts as a comment does, and could be no row.
    pub fn is_comment(&self, row: &Record, options: &ReadOptions) -> bool {
        if row.remark().is_none() {
            return row.comment_mark().is_some() && !self.fits(row) && !row.cells().any(is_number);
        }
        let is_value = |(cell, tally): (&str, &Tally)| {
            tally.numbers > 0 && Kind::of(cell, options) != Kind::Text
        };
        // A row whose cells have slipped is to get its error.
        let has_slipped = row.len() > self.width && self.dialect.delimiter != Delimiter::Spaces;
        !((self.fits(row) || has_slipped) && row.cells().zip(&self.columns).any(is_value))
    }

    pub fn splitter(&self) -> Splitter {
        let mut splitter = Splitter::new(self.dialect);
        splitter.is_quoting_open = self.is_quoting_open;
        splitter
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.header.iter().flat_map(Record::cells).map(str::trim)
    }

    pub fn meaning(&self, column: usize) -> Meaning {
        Meaning::of(self.header.as_ref().map_or("", |header| header.cell(column)))
    }

    /// A column as messages name it: `2 ("weight")`.
    pub fn describe(&self, column: usize) -> String {
        match self.header.as_ref().filter(|header| header.is_filled(column)) {
            Some(header) => format!("{} ({})", column + 1, shown(header.cell(column).trim())),
            None => (column + 1).to_string(),
        }
    }

    /// An argument that surely means this column: `+2`, or `+02` if another is named `+2`.
    pub fn position(&self, column: usize) -> String {
        let mut position = format!("+{}", column + 1);
        while self.names().any(|name| same_name(name, &position)) {
            position.insert(1, '0');
        }
        position
    }

    pub fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let mut columns = columns.into_iter();
        let listed: Vec<_> = columns.by_ref().take(MOST_LISTED).map(|c| self.describe(c)).collect();
        match columns.count() {
            0 => listed.join(", "),
            more => format!("{} and {more} more", listed.join(", ")),
        }
    }

    pub fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        (self.row_names.is_some().into()..self.width)
            .filter(|&column| self.columns[column].is_numeric())
    }

    pub fn several_numeric(&self, columns: impl IntoIterator<Item = usize>) -> String {
        format!("several columns are numeric: {}; choose one with --weight", self.list(columns))
    }

    /// Whether the row's cells surely stand in their columns. It may lack or add cells at its end,
    /// where that cannot be the sign of a shift.
    #[inline]
    pub fn fits(&self, row: &Record) -> bool {
        row.len() == self.width || self.fits_unevenly(row)
    }

    fn fits_unevenly(&self, row: &Record) -> bool {
        if row.len() < self.width {
            return self.dialect.delimiter != Delimiter::Spaces
                && !self.columns[row.len()..].iter().any(|tally| tally.is_numeric());
        }
        // An unquoted 1,5 pushes a 5 into the next column, and an empty last cell off the end.
        let has_spilled = || {
            let mut cells = row.cells().zip(&self.columns);
            cells.any(|(cell, tally)| {
                tally.others() >= tally.numbers.saturating_sub(1) && is_number(cell)
            })
        };
        row.extent() <= self.width && (row.len() == self.usual_cells || !has_spilled())
    }

    pub fn misfit(&self, row: &Record) -> Failure {
        let ends_in_number = is_number(row.cell(row.len().saturating_sub(1)));
        let skip = self.skip_advice(row).map(|advice| format!("; {advice}"));
        let advice = match (self.dialect, &skip) {
            (Dialect { delimiter: Delimiter::Spaces, .. }, _) if ends_in_number => {
                "; quote any cell that holds a space, or give --delimiter list if all before the \
                 last number is one label"
            }
            _ if self.is_ragged => "; see --delimiter and --skip",
            (_, Some(skip)) => skip,
            (Dialect { quoting: Quoting::Full | Quoting::Line, .. }, _)
                if row.len() > self.width =>
            {
                "; quote any cell that holds the delimiter"
            }
            _ => "",
        };
        let (cells, width) = (count(row.len(), "cell"), count(self.width, "column"));
        let (raw, delimiter) = (shown(row.raw()), self.dialect.delimiter);
        let cause = format!("{raw} has {cells}, but the table has {width}");
        Failure::at_line(row.line, format!("{cause} (delimiter: {delimiter}){advice}"))
    }

    /// For a row that belongs to the lines above the table, if the first sound row is below it.
    pub fn skip_advice(&self, row: &Record) -> Option<String> {
        let line = self.sound_line.filter(|&line| line > row.line)?;
        // Words that come again below that row stand for missing values.
        let has_word = |column: usize| {
            is_word(row.cell(column))
                && u64::from(self.columns[column].texts) <= line - self.body_line
        };
        let is_title = self.header.is_none() && !self.fits(row);
        let names = if self.header.is_some() { ", and columns by position" } else { "" };
        (is_title || self.numeric_columns().any(has_word) || row.len() == 1 && self.width > 1)
            .then(|| format!("if the data starts on line {line}, give --skip {}{names}", line - 1))
    }

    /// Where a cell is and what it holds, to start a message.
    pub fn place(&self, row: &Record, column: usize) -> String {
        format!("line {}, column {}: {}", row.line, self.describe(column), shown(row.cell(column)))
    }
}

impl RowNames {
    fn below(header: &Record, body: &[Row], dialect: Dialect) -> Option<Self> {
        let width = header.len() + 1;
        let has_names = body.iter().all(|row| row.len() == width)
            && body.iter().any(|row| row.extent() == width)
            && body.iter().any(|row| row.kinds[1..].contains(&Kind::Number))
            && body.iter().map(|row| row.cell(0)).collect::<HashSet<_>>().len() == body.len();
        if has_names && header.is_quoted(0) && body.iter().all(|row| row.is_quoted(0)) {
            return Some(Self::Quoted);
        }
        // Between commas, decimal commas are the likelier cause.
        (has_names && dialect.delimiter != Delimiter::COMMA).then_some(Self::Bare)
    }
}
