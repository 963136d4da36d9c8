//! Finds where the table starts, and whether its first row is a header.
//!
//! In doubt a row is taken for data, where a bad cell gets an error. Taken for a title, it would
//! vanish silently.

use std::cmp::Reverse;

use super::sample::{Kind, Row};
use super::tally::{Shape, Tally};
use crate::read::dialect::{Delimiter, Dialect, Frame};
use crate::read::options::{ReadOptions, same_name};
use crate::read::records::number::{self, Cell, is_measure, is_number, year};

/// A row that follows a gap or has the weight's name may be this far down and still be the header.
const MOST_TITLE_ROWS: usize = 50;

pub struct Start {
    /// The place of the table's first row.
    pub row: usize,
    pub is_header: bool,
    /// A warning, if the guess could well be wrong.
    pub doubt: Option<String>,
}

impl Start {
    /// `rows` are the file's first non-empty records.
    pub fn find(rows: &[Row], dialect: Dialect, options: &ReadOptions) -> Self {
        let (by_spaces, is_drawn) =
            (dialect.delimiter == Delimiter::Spaces, dialect.frame != Frame::None);
        let finder = Finder { rows, shape: Shape::of(rows), by_spaces, is_drawn, options };
        let mut start = finder.guess();
        if options.skip.is_some() && start.row > 0 {
            start = Self::sure(0, finder.has_name(0));
        }
        if options.header || options.no_header {
            start = Self::sure(start.row, options.header);
        }
        start
    }

    fn sure(row: usize, is_header: bool) -> Self {
        Self { row, is_header, doubt: None }
    }
}

struct Finder<'a> {
    rows: &'a [Row],
    shape: Shape,
    by_spaces: bool,
    is_drawn: bool,
    options: &'a ReadOptions,
}

impl Finder<'_> {
    fn guess(&self) -> Start {
        let rows = self.rows;
        let Some(first) = (0..rows.len()).find(|&row| self.spans(row) && self.has_figure(row))
        else {
            let header = (0..rows.len()).find(|&row| self.spans(row) && !self.is_comment(row));
            let header = header.unwrap_or(0);
            let has_text = |row: &Row| row.kinds.contains(&Kind::Text);
            return Start::sure(header, rows.get(header).is_some_and(has_text));
        };
        let above = self.best_header_above(first);
        // A row with figures in it can only be the header if no better one stands right above.
        let is_open = above.is_none_or(|above| {
            self.opens_block(first) || self.filled(above) + 1 < self.filled(first)
        });
        let named = (0..rows.len().min(MOST_TITLE_ROWS)).find(|&row| {
            let may_be = row < first || if row == first { is_open } else { self.opens_block(row) };
            self.spans(row) && self.has_requested_name(row, may_be, row >= first)
        });
        if let Some(header) = named.or((is_open && self.is_run_of_years(first)).then_some(first)) {
            // As when a file was sorted with its header.
            let may_drop_data = !self.opens_block(header)
                && (first..header).any(|row| self.has_figure(row) && !self.has_name(row));
            let doubt = may_drop_data.then(|| title_above(&rows[header]));
            return Start { row: header, is_header: true, doubt };
        }
        if let Some(header) = above {
            let is_doubtful = self.has_odd_names(header) || self.is_prose(header);
            let doubt = is_doubtful.then(|| taken_for("the header", &rows[header]));
            return Start { row: header, is_header: true, doubt };
        }
        if let Some(header) =
            (first.saturating_sub(1)..=first).find(|&row| self.is_set_as_header(row))
        {
            return Start::sure(header, true);
        }
        let header = self.header_below(first).or_else(|| self.mixed_header(first));
        header.unwrap_or_else(|| self.without_header(first))
    }

    /// Whether a program has set the row out as a header, though it names no column of numbers.
    fn is_set_as_header(&self, place: usize) -> bool {
        let (row, below) = (&self.rows[place], &self.rows[place + 1..]);
        let Some(next) = below.first() else { return false };
        // Unless every row has a rule below it.
        let is_underlined = row.is_underlined && (below.len() == 1 || !next.is_underlined);
        // A data frame leaves the corner above its row numbers empty.
        let has_empty_corner = !row.is_filled(0)
            && row.kinds.iter().skip(1).all(|&kind| kind == Kind::Text)
            && (next.cell(0) == "0"
                || next.cells_of(Kind::Damaged).chain(next.cells_of(Kind::Text)).any(is_measure))
            && !row.cells().any(is_measure);
        self.spans(place) && ((self.is_drawn && is_underlined) || has_empty_corner)
    }

    /// A header that a gap sets apart from a title with figures in it, such as `Year,2024`.
    fn header_below(&self, first: usize) -> Option<Start> {
        let row = (first + 1..self.rows.len().min(MOST_TITLE_ROWS)).find(|&row| {
            self.opens_block(row) && self.spans(row) && self.has_name(row) && !self.has_figure(row)
        })?;
        Some(Start { row, is_header: true, doubt: Some(title_above(&self.rows[row])) })
    }

    /// The fullest row with a name over a column of numbers. Of equals it is the first, since a
    /// later one may be data with a bad cell.
    fn best_header_above(&self, first: usize) -> Option<usize> {
        let candidates = || {
            (0..first)
                .filter(|&row| self.spans(row) && self.has_name(row) && !self.is_matrix_note(row))
        };
        let rank = |&row: &usize| {
            let fits = self.rows[row].extent() <= self.shape.width;
            (fits, self.filled(row), self.opens_block(row), Reverse(row))
        };
        let plain = candidates().filter(|&row| !self.is_comment(row)).max_by_key(rank);
        // A comment is a heading like the others, if more of them follow among the data.
        let mut data =
            self.rows.iter().skip_while(|row| row.remark().is_some() || !row.has_number());
        let has_headings = data.any(Row::is_comment_in_words);
        let is_last_comment = |&row: &usize| !self.is_comment(row + 1) || row + 1 == first;
        plain.or_else(|| candidates().rfind(is_last_comment).filter(|_| !has_headings))
    }

    /// A header such as `name,2015,total`, which has both names and numbers over numbers.
    fn mixed_header(&self, first: usize) -> Option<Start> {
        let row = &self.rows[first];
        let below = Tally::of_columns(&self.rows[first + 1..], self.shape.width);
        let has_name = row.kinds.iter().zip(below).any(|(&kind, below)| {
            kind == Kind::Text && below.numbers > 0 && below.others() * 50 <= below.numbers
        });
        let numbers = || row.cells_of(Kind::Number);
        if !has_name || numbers().any(|cell| cell.trim().parse::<u32>().is_err()) {
            return None;
        }
        let doubt =
            numbers().any(|cell| year(cell).is_none()).then(|| taken_for("the header", row));
        Some(Start { row: first, is_header: true, doubt })
    }

    fn without_header(&self, first: usize) -> Start {
        let block = (0..=first).rfind(|&row| self.follows_gap(row)).unwrap_or(0);
        let is_title = |row: usize| {
            let record = &self.rows[row];
            let is_prose = record.len() == 1 || (self.by_spaces && record.len() > self.shape.width);
            match (self.spans(row), row < block) {
                // Unless the labels start with # too.
                (spans, _) if self.is_comment(row) => !(spans && self.is_comment(first)),
                (true, is_apart) => is_apart && self.filled(row) == 1 && self.shape.width > 1,
                (false, is_apart) => is_apart || (is_prose && !record.has_number()),
            }
        };
        let start = (0..first).find(|&row| !is_title(row)).unwrap_or(first);
        if start < first && !self.spans(start) && !self.rows[start].has_number() {
            // A header with too few names. The rows below will be refused as too long.
            return Start::sure(start, true);
        }
        let record = &self.rows[start];
        let may_be_comment = self.is_comment(start) && !self.is_comment(self.rows.len() - 1);
        let doubt = if (0..start).any(|row| !self.is_comment(row)) {
            Some(title_above(record))
        } else {
            (self.has_lone_year(start) || self.has_default_names(start) || may_be_comment)
                .then(|| taken_for("data", record))
        };
        Start { row: start, is_header: false, doubt }
    }

    /// Whether the row has enough cells to be one of the table's.
    fn spans(&self, row: usize) -> bool {
        let cells = self.rows[row].len();
        if self.by_spaces { cells == self.shape.width } else { cells >= self.shape.extent }
    }

    fn filled(&self, row: usize) -> usize {
        (0..self.shape.width).filter(|&column| self.rows[row].is_filled(column)).count()
    }

    fn has_figure(&self, row: usize) -> bool {
        let is_figure = |kind| matches!(kind, Kind::Number | Kind::Damaged);
        let is_remark =
            self.starts_with_lone_mark(row) && self.shape.width > 2 && self.is_comment(row);
        !is_remark && self.shape.numeric_cells(&self.rows[row]).any(is_figure)
    }

    fn has_name(&self, row: usize) -> bool {
        self.shape.numeric_cells(&self.rows[row]).any(|kind| kind == Kind::Text)
    }

    /// Whether its names over numbers could all be bad weights, such as `?` or `about 5`.
    fn has_odd_names(&self, row: usize) -> bool {
        let is_odd = |name: &str| {
            name.trim().chars().all(|character| "-\u{2013}\u{2014}?.*".contains(character))
                || name.split_whitespace().any(|word| is_number(word) && year(word).is_none())
        };
        let mut names = self.rows[row].cells().zip(&self.shape.columns);
        names.all(|(name, below)| !below.is_numeric() || is_odd(name))
    }

    /// A comment whose words may match the columns by chance. NumPy writes names as `# x,y`.
    fn is_prose(&self, row: usize) -> bool {
        let is_spaced =
            |text: &str| text.trim().contains(' ') || !self.rows[row].cell(0).contains(' ');
        self.is_comment(row) && self.rows[row].remark().is_some_and(is_spaced)
    }

    fn is_comment(&self, place: usize) -> bool {
        let row = &self.rows[place];
        match row.comment_mark() {
            None => false,
            // A lone # before a delimiter names a column of row numbers.
            Some("#") => {
                (row.cell(0).trim().len() > 1 || self.by_spaces || row.len() == 1)
                    && row.kinds[0] != Kind::Missing
            }
            // The others also start names and labels, such as `% of votes`, which fit the table.
            Some(_) if !self.spans(place) => true,
            Some(_) => {
                let is_above_names = place + 1 < self.rows.len() && self.has_name(place + 1);
                self.starts_with_lone_mark(place) && (self.is_matrix() || is_above_names)
            }
        }
    }

    fn is_matrix(&self) -> bool {
        self.shape.columns.iter().all(|tally| tally.is_numeric())
    }

    fn starts_with_lone_mark(&self, row: usize) -> bool {
        self.by_spaces && self.rows[row].comment_mark() == Some(self.rows[row].cell(0))
    }

    /// A comment above nothing but numbers, whose words may match their columns by chance.
    /// After a `#` they are names, by the custom of NumPy and gnuplot.
    fn is_matrix_note(&self, row: usize) -> bool {
        self.is_comment(row) && self.rows[row].comment_mark() != Some("#") && self.is_matrix()
    }

    fn follows_gap(&self, row: usize) -> bool {
        self.rows.get(row).is_some_and(|row| row.follows_gap)
    }

    /// Whether it follows a gap, in a file that is not simply double-spaced.
    fn opens_block(&self, row: usize) -> bool {
        self.follows_gap(row) && row + 1 < self.rows.len() && !self.follows_gap(row + 1)
    }

    /// A number could be data, so it counts only in a row that `stands_out`.
    fn has_requested_name(&self, row: usize, stands_out: bool, has_figures: bool) -> bool {
        // A small number is far more likely to be a position than a name.
        let is_name = |name: &&str| match name.trim().parse::<u32>() {
            Ok(number) => stands_out && has_figures && number > 999,
            Err(_) => stands_out || number::parse(name) == Cell::Text,
        };
        let weight = self.options.weight.as_deref().filter(is_name);
        self.rows[row].cells().zip(&self.shape.columns).any(|(cell, below)| {
            (below.is_numeric() || below.is_empty() || below.numbers > 0)
                && weight.is_some_and(|weight| same_name(cell, weight))
        })
    }

    /// The years in a row, over columns that do not hold years themselves.
    fn odd_years(&self, row: usize) -> impl Iterator<Item = i32> {
        self.rows[row].cells().enumerate().filter_map(move |(column, cell)| {
            let year = year(cell)?;
            let below = &self.rows[row + 1..];
            let years = below.iter().filter(|row| self::year(row.cell(column)).is_some()).count();
            (2 * years < below.len()).then_some(year)
        })
    }

    fn is_run_of_years(&self, row: usize) -> bool {
        let numbers = self.rows[row].cells_of(Kind::Number).count();
        let years: Vec<i32> = self.odd_years(row).collect();
        let steps =
            |sign: i32| years.windows(2).all(|two| (1..=10).contains(&(sign * (two[1] - two[0]))));
        years.len() >= 2 && years.len() == numbers && (steps(1) || steps(-1))
    }

    fn has_lone_year(&self, row: usize) -> bool {
        // Not round ones such as 2000, which are common weights.
        self.odd_years(row).any(|year| (1950..=2050).contains(&year) && year % 50 != 0)
    }

    /// `,0` or `0,1,2`, as data frames name their columns.
    fn has_default_names(&self, row: usize) -> bool {
        let record = &self.rows[row];
        let names = record.cells().skip(usize::from(!record.is_filled(0)));
        (record.len() > 2 || !record.is_filled(0))
            && names.enumerate().all(|(place, name)| name.parse() == Ok(place))
    }
}

fn taken_for(role: &str, row: &Row) -> String {
    format!("line {} is taken for {role}; give --header or --no-header to be sure", row.line)
}

fn title_above(row: &Row) -> String {
    let line = row.line;
    format!("the text above line {line} is taken for a title; give --skip {} to be sure", line - 1)
}
