//! A table's columns: their names, which one is meant, and whether a row fits them.

use super::dialect::{Delimiter, Dialect};
use super::options::Request;
use super::shape::{Kind, Shape, Tally};
use super::split::Record;
use super::start::Start;
use crate::failure::{Failure, Result, count, shown};

/// The most columns that a message lists.
const MOST_LISTED: usize = 200;

pub struct Layout {
    pub dialect: Dialect,
    pub header: Option<Record>,
    /// The data starts here or, after empty rows, later.
    pub body_line: u64,
    pub width: usize,
    /// The number of cells in most rows. It passes `width` if they end in a separator.
    usual_cells: usize,
    pub columns: Vec<Tally>,
    /// Every delimiter is followed by a space, which is then no part of a label.
    pub is_padded: bool,
    pub doubt: Option<String>,
}

impl Layout {
    /// Also gives those of `rows` that are data.
    pub fn of<'a>(rows: &'a [Record], dialect: Dialect, request: &Request) -> (Self, &'a [Record]) {
        let Start { row, is_header, doubt } = Start::find(rows, dialect.delimiter, request);
        let header = rows.get(row).filter(|_| is_header).cloned();
        let body = &rows[row + usize::from(header.is_some())..];
        let usual_cells = Shape::of(body).width;
        let width = header.as_ref().map_or(usual_cells, Record::len);
        let is_padded = matches!(dialect.delimiter, Delimiter::Byte(_))
            && rows[row..].iter().all(Record::is_padded);
        let layout = Self {
            dialect,
            body_line: header
                .as_ref()
                .map_or(body.first().map_or(1, |row| row.line), |header| header.next_line),
            header,
            width,
            usual_cells,
            columns: Tally::of_columns(body, width),
            is_padded,
            doubt,
        };
        (layout, body)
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

    /// A name, else a position from 1. An exact name wins over one in another case.
    pub fn find(&self, wanted: &str) -> Result<usize> {
        let matching = |same: fn(&str, &str) -> bool| -> Vec<usize> {
            self.names().enumerate().filter(|(_, name)| same(name, wanted)).map(|n| n.0).collect()
        };
        let mut named = matching(|name, wanted| name == wanted.trim());
        if named.is_empty() {
            named = matching(same_name);
        }
        let position = wanted.trim().parse().ok().filter(|place| (1..=self.width).contains(place));
        let (wanted, all) = (shown(wanted), self.list(0..self.width));
        Err(Failure::Input(match (&named[..], position) {
            (&[column], _) => return Ok(column),
            ([], Some(position)) => return Ok(position - 1),
            ([], None) if self.header.is_some() => {
                format!("there is no column {wanted}; the columns are {all}")
            }
            ([], None) => format!(
                "there is no column {wanted}; no header was found, so the columns are {all} \
                 (see --header, --skip and --delimiter)"
            ),
            _ => format!("columns {} are all named {wanted}; give a position", self.list(named)),
        }))
    }

    pub fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.width).filter(|&column| self.columns[column].is_numeric())
    }

    /// The column of weights, when the user has named none.
    pub fn only_numeric_column(&self) -> Result<usize> {
        let numeric: Vec<usize> = self.numeric_columns().collect();
        // Failing that, the only one that could be meant, so that its bad cell is pointed out.
        let only = |test: fn(&Tally) -> bool| {
            let mut passing = (0..self.width).filter(|&column| test(&self.columns[column]));
            passing.next().filter(|_| passing.next().is_none())
        };
        match numeric[..] {
            [column] => Ok(column),
            [] => only(|tally| tally.numbers + tally.damaged > 0)
                .or(only(|tally| tally.is_empty()))
                .or(only(|_| true))
                .ok_or_else(|| {
                    Failure::Input(format!(
                        "no column is numeric; the columns are {} (see --weight and --delimiter)",
                        self.list(0..self.width)
                    ))
                }),
            _ => Err(Failure::Input(self.several_numeric(numeric))),
        }
    }

    /// A warning if the names suggest that the only numeric column is not the one that was meant.
    pub fn doubt_about_guess(&self, guessed: usize) -> Option<String> {
        let is_any = |name, known: [&str; 2]| known.iter().any(|known| same_name(name, known));
        let is_telling = |(column, name)| match column == guessed {
            true => is_any(name, ["id", "index"]),
            false => is_any(name, ["weight", "weights"]),
        };
        self.names().enumerate().any(is_telling).then(|| {
            format!(
                "column {} is taken for the weights, as the only numeric one; give --weight to be sure",
                self.describe(guessed)
            )
        })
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
                tally.others() >= tally.numbers.saturating_sub(1) && Kind::of(cell) == Kind::Number
            })
        };
        row.extent() <= self.width && (row.len() == self.usual_cells || !has_spilled())
    }

    pub fn misfit(&self, row: &Record) -> Failure {
        let advice = match row.len() > self.width {
            true => "quote any cell that holds the delimiter, or see --delimiter and --skip",
            false => "see --delimiter, or --skip-footer if it is a note below the data",
        };
        let (cells, width) = (count(row.len(), "cell"), count(self.width, "column"));
        let (raw, delimiter) = (shown(row.raw()), self.dialect.delimiter);
        Failure::at_line(
            row.line,
            format!(
                "{raw} has {cells}, but the table has {width} (delimiter: {delimiter}); {advice}"
            ),
        )
    }

    /// Where a cell is and what it holds, to start a message.
    pub fn place(&self, row: &Record, column: usize) -> String {
        format!("line {}, column {}: {}", row.line, self.describe(column), shown(row.cell(column)))
    }
}

pub fn same_name(name: &str, wanted: &str) -> bool {
    name.trim().to_lowercase() == wanted.trim().to_lowercase()
}
