//! A table's columns: their names, and whether a row fits them.

use std::collections::HashSet;

use super::header::Start;
use super::sample::{Kind, Row};
use super::tally::{Shape, Tally};
use crate::failure::{Failure, count, shown};
use crate::read::dialect::{Delimiter, Dialect, Quoting};
use crate::read::options::ReadOptions;
use crate::read::records::number::is_number;
use crate::read::records::record::Record;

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
        let layout = Self {
            dialect,
            body_line: header.as_ref().map_or(first_line, |header| header.next_line),
            header,
            row_names,
            width,
            usual_cells,
            is_ragged: 2 * rows.iter().filter(|row| row.len() == width).count() < rows.len(),
            columns: Tally::of_columns(rows, width),
            is_padded,
            doubt,
        };
        (layout, titles)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.header.iter().flat_map(Record::cells).map(str::trim)
    }

    /// A column as messages name it: `2 ("weight")`.
    pub fn describe(&self, column: usize) -> String {
        match self.header.as_ref().filter(|header| header.is_filled(column)) {
            Some(header) => format!("{} ({})", column + 1, shown(header.cell(column).trim())),
            None => (column + 1).to_string(),
        }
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
        let advice = match self.dialect {
            Dialect { delimiter: Delimiter::Spaces, .. } if ends_in_number => {
                "; quote any cell that holds a space, or give --delimiter list if all before the \
                 last number is one label"
            }
            _ if self.is_ragged => "; see --delimiter and --skip",
            _ if self.header.is_none() && row.line == self.body_line => {
                "; if it is a title, see --skip"
            }
            Dialect { quoting: Quoting::Full | Quoting::Line, .. } if row.len() > self.width => {
                "; quote any cell that holds the delimiter"
            }
            _ => "",
        };
        let (cells, width) = (count(row.len(), "cell"), count(self.width, "column"));
        let (raw, delimiter) = (shown(row.raw()), self.dialect.delimiter);
        Failure::at_line(
            row.line,
            format!(
                "{raw} has {cells}, but the table has {width} (delimiter: {delimiter}){advice}"
            ),
        )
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
