//! What the first rows say about a table: its width, and which columns hold numbers.

use std::collections::BTreeMap;

use super::number::{self, Cell};
use super::split::Record;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Missing,
    Number,
    /// Close to a number, and so unlikely to name a column.
    Damaged,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        match number::parse(cell) {
            Cell::Missing => Self::Missing,
            Cell::Number(_) => Self::Number,
            Cell::Text if number::is_damaged(cell) => Self::Damaged,
            Cell::Text => Self::Text,
        }
    }
}

/// The kinds of cell in one column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub numbers: u32,
    pub damaged: u32,
    pub texts: u32,
}

impl Tally {
    pub fn of_columns(rows: &[Record], width: usize) -> Vec<Self> {
        let mut tallies = vec![Self::default(); width];
        for (tally, cell) in rows.iter().flat_map(|row| row.cells().take(width).enumerate()) {
            match Kind::of(cell) {
                Kind::Missing => {}
                Kind::Number => tallies[tally].numbers += 1,
                Kind::Damaged => tallies[tally].damaged += 1,
                Kind::Text => tallies[tally].texts += 1,
            }
        }
        tallies
    }

    /// Lenient, so that bad cells get an error rather than hand the choice to another column.
    pub fn is_numeric(self) -> bool {
        self.numbers > 0 && 2 * self.numbers >= self.others()
    }

    pub fn others(self) -> u32 {
        self.damaged + self.texts
    }

    pub fn is_empty(self) -> bool {
        self.numbers + self.others() == 0
    }
}

pub struct Shape {
    /// The usual number of cells in a row.
    pub width: usize,
    /// The same, without empty cells at the end.
    pub extent: usize,
    pub columns: Vec<Tally>,
}

impl Shape {
    pub fn of(rows: &[Record]) -> Self {
        // Rows with numbers count for more, since titles and notes seldom have any.
        let vote = |row: &Record| if has_number(row) { 4 } else { 1 };
        let width = commonest(rows.iter().map(|row| (row.len(), vote(row))));
        let usual = || rows.iter().filter(|row| row.len() == width);
        let extent = commonest(usual().map(|row| (row.extent(), vote(row))));
        let body = rows.iter().position(|row| row.len() == width && has_number(row));
        let columns = Tally::of_columns(&rows[body.unwrap_or(rows.len())..], width);
        Self { width, extent, columns }
    }

    /// The kinds of a row's cells in the numeric columns.
    pub fn numeric_cells(&self, row: &Record) -> impl Iterator<Item = Kind> {
        let numeric = row.cells().zip(&self.columns).filter(|(_, tally)| tally.is_numeric());
        numeric.map(|(cell, _)| Kind::of(cell))
    }
}

pub fn has_number(row: &Record) -> bool {
    row.cells().any(number::is_number)
}

/// The value with the most votes, and the largest of those.
pub fn commonest(votes: impl Iterator<Item = (usize, usize)>) -> usize {
    let mut totals = BTreeMap::<usize, usize>::new();
    votes.for_each(|(value, vote)| *totals.entry(value).or_default() += vote);
    totals.into_iter().max_by_key(|&(_, total)| total).map_or(0, |(value, _)| value)
}
