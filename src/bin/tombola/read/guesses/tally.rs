//! What the first rows say about a table: its width, and which columns hold numbers.

use std::collections::BTreeMap;

use super::sample::{Kind, Row};

/// The kinds of cell in one column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub numbers: u32,
    pub damaged: u32,
    pub texts: u32,
}

impl Tally {
    pub fn of_columns(rows: &[Row], width: usize) -> Vec<Self> {
        let mut tallies = vec![Self::default(); width];
        let rows = rows.iter().filter(|row| !row.is_comment_in_words());
        for (tally, kind) in rows.flat_map(|row| row.kinds.iter().take(width).enumerate()) {
            match kind {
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
    pub fn of(rows: &[Row]) -> Self {
        // Titles and notes seldom have numbers, and comments have any width.
        let vote = |row: &Row| match row.remark() {
            Some(_) => 1,
            None => rows.len() * if row.has_number() { 4 } else { 1 },
        };
        let width = commonest(rows.iter().map(|row| (row.len(), vote(row))));
        let usual = || rows.iter().filter(|row| row.len() == width);
        let extent = commonest(usual().map(|row| (row.extent(), vote(row))));
        let body = rows.iter().position(|row| row.len() == width && row.has_number());
        let columns = Tally::of_columns(&rows[body.unwrap_or(rows.len())..], width);
        Self { width, extent, columns }
    }

    /// The kinds of a row's cells in the numeric columns.
    pub fn numeric_cells(&self, row: &Row) -> impl Iterator<Item = Kind> {
        let numeric = row.kinds.iter().zip(&self.columns).filter(|(_, tally)| tally.is_numeric());
        numeric.map(|(&kind, _)| kind)
    }
}

/// The value with the most votes, and the largest of those.
fn commonest(votes: impl Iterator<Item = (usize, usize)>) -> usize {
    let mut totals = BTreeMap::<usize, usize>::new();
    votes.for_each(|(value, vote)| *totals.entry(value).or_default() += vote);
    totals.into_iter().max_by_key(|&(_, total)| total).map_or(0, |(value, _)| value)
}
