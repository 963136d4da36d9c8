//! The first rows of a file, on which every guess rests.

use std::ops::Deref;

use crate::failure::Failure;
use crate::read::dialect::Dialect;
use crate::read::options::ReadOptions;
use crate::read::records::decoration::{is_decoration, is_rule};
use crate::read::records::number::{self, Cell};
use crate::read::records::record::Record;
use crate::read::records::splitter::{Cursor, Splitter};

/// The rows and the cells that a guess looks at, at most.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 200_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Missing,
    Number,
    /// Close to a number, and so unlikely to name a column.
    Damaged,
    Text,
}

impl Kind {
    pub fn of(cell: &str, options: &ReadOptions) -> Self {
        match number::parse_unless(cell, &options.missing) {
            Cell::Missing => Self::Missing,
            Cell::Number(_) => Self::Number,
            Cell::Text if number::is_damaged(cell) => Self::Damaged,
            Cell::Text => Self::Text,
        }
    }
}

/// A record, with the kind of each cell.
pub struct Row {
    pub record: Record,
    pub kinds: Vec<Kind>,
    /// An empty line comes between it and the row above.
    pub follows_gap: bool,
    /// A rule comes next.
    pub is_underlined: bool,
}

impl Row {
    pub fn has_number(&self) -> bool {
        self.kinds.contains(&Kind::Number)
    }

    pub fn is_comment_in_words(&self) -> bool {
        self.kinds.iter().all(|&kind| kind == Kind::Text) && self.remark().is_some()
    }

    pub fn cells_of(&self, kind: Kind) -> impl Iterator<Item = &str> {
        self.cells().zip(&self.kinds).filter(move |cell| *cell.1 == kind).map(|cell| cell.0)
    }
}

impl Deref for Row {
    type Target = Record;

    fn deref(&self) -> &Record {
        &self.record
    }
}

/// The first rows up to any fault, without decoration or the footer.
pub fn sample(
    mut cursor: Cursor,
    dialect: Dialect,
    options: &ReadOptions,
) -> (Vec<Row>, Option<Failure>) {
    let mut splitter = Splitter::new(dialect);
    let (mut records, mut cells, mut fault) = (Vec::new(), 0, None);
    while records.len() < SAMPLE_ROWS && (cells < SAMPLE_CELLS || records.len() < 3) {
        let mut record = Record::default();
        match splitter.next_filled(&mut cursor, &mut record) {
            Ok(true) => {
                cells += record.len();
                records.push(record);
            }
            ending => {
                fault = ending.err();
                if fault.is_none() && cursor.is_whole {
                    let footer = options.skip_footer.unwrap_or(0).into();
                    records.truncate(records.len().saturating_sub(footer));
                }
                break;
            }
        }
    }
    (classify(records, dialect, options), fault)
}

fn classify(records: Vec<Record>, dialect: Dialect, options: &ReadOptions) -> Vec<Row> {
    let (mut rows, mut next_line, mut has_gap) = (Vec::<Row>::new(), 0, false);
    for record in records {
        has_gap |= record.line > next_line;
        next_line = record.next_line;
        if !is_decoration(record.raw(), dialect.frame) {
            let kinds = record.cells().map(|cell| Kind::of(cell, options)).collect();
            let follows_gap = std::mem::take(&mut has_gap) && !rows.is_empty();
            rows.push(Row { record, kinds, follows_gap, is_underlined: false });
        } else if let Some(above) = rows.last_mut() {
            above.is_underlined |= is_rule(record.raw());
        }
    }
    rows
}
