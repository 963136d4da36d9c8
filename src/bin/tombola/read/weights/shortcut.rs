//! A shortcut through runs of plain rows, which are nearly all of a large file.
//!
//! It copies nothing and decides nothing. At any row that could be an error, a warning or evidence
//! for a guess, it hands back to the general reader.

use std::ops::Range;

use super::weigher::{Weigher, Weight};
use crate::failure::Result;
use crate::read::dialect::{Delimiter, Frame};
use crate::read::guesses::layout::Layout;
use crate::read::records::search::{find_any, simple_closing};
use crate::read::records::splitter::{Cursor, RECORD_LIMIT};

/// What is handed over of each row.
#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    Row,
    Cell(usize),
    Nothing,
}

pub struct PlainRows {
    separator: u8,
    /// Without it, a row with a quote is not plain.
    pub has_quoting: bool,
    width: usize,
    kept: Kept,
    /// A row of this weight may be the header again, as in `name,2015`.
    header_weight: f64,
}

struct Row<'t> {
    kept: &'t str,
    weight: Weight,
    /// Where the next row starts.
    end: usize,
}

impl PlainRows {
    /// `None` if the layout needs the general reader throughout.
    pub fn new(layout: &Layout, weight: usize, kept: Kept) -> Option<Self> {
        let is_plain = matches!(layout.dialect.delimiter, Delimiter::Byte(_) | Delimiter::None)
            && layout.dialect.frame == Frame::None
            && !(layout.is_padded && matches!(kept, Kept::Cell(_)));
        let name = layout.names().nth(weight).unwrap_or("");
        is_plain.then(|| Self {
            separator: layout.dialect.delimiter.byte(),
            has_quoting: false,
            width: layout.width,
            kept,
            header_weight: name.parse().unwrap_or(f64::NAN),
        })
    }

    /// Visits the plain rows at the cursor but the last, which may be a total, or lack the end of
    /// its line ending. It stops at a row that is heavier than `heaviest`. `visit` also gets the
    /// place at which the row starts in the cursor's text.
    #[inline(never)]
    pub fn pass(
        &self,
        cursor: &mut Cursor,
        weigher: &Weigher,
        heaviest: f64,
        mut visit: impl FnMut(&str, Weight, usize) -> Result<()>,
    ) -> Result<()> {
        let (text, mut passed) = (cursor.text, 0);
        let mut waiting: Option<Row> = None;
        while let Some(next) = self.row(text, waiting.as_ref().map_or(0, |row| row.end), weigher)
            && next.weight.if_point <= heaviest
            && next.weight.if_point != self.header_weight
        {
            if let Some(row) = waiting.replace(next) {
                visit(row.kept, row.weight, passed)?;
                passed = row.end;
                cursor.line += 1;
            }
        }
        cursor.text = &text[passed..];
        Ok(())
    }

    /// A cell of the row at `start`, which `pass` has found to be plain.
    pub fn cell<'t>(&self, text: &'t str, start: usize, column: usize) -> &'t str {
        let mut cells = std::iter::successors(self.cut(text.as_bytes(), start), |(_, end)| {
            self.cut(text.as_bytes(), end + 1)
        });
        cells.nth(column).and_then(|(cell, _)| text.get(cell)).unwrap_or("")
    }

    /// The contents of the cell at `start`, and the place after it.
    #[inline(always)]
    fn cut(&self, bytes: &[u8], start: usize) -> Option<(Range<usize>, usize)> {
        let mut end = find_any(bytes, start, [self.separator, b'\n', b'\r', b'"']);
        let mut cell = start..end;
        if self.has_quoting && end == start && bytes.get(end) == Some(&b'"') {
            cell = start + 1..simple_closing(bytes, start, self.separator)?;
            end = cell.end + 1;
        }
        Some((cell, end))
    }

    #[inline(always)]
    fn row<'t>(&self, text: &'t str, start: usize, weigher: &Weigher) -> Option<Row<'t>> {
        let bytes = text.as_bytes();
        let (mut column, mut next, mut weight, mut kept) = (0, start, 0..0, 0..0);
        let (line, end) = loop {
            let (cell, end) = self.cut(bytes, next)?;
            if self.kept == Kept::Cell(column) {
                kept = cell.clone();
            }
            if column == weigher.column {
                weight = cell;
            }
            (column, next) = (column + 1, end + 1);
            match (*bytes.get(end)?, column >= self.width) {
                (b'\n', true) => break (start..end, next),
                (b'\r', true) => {
                    break (start..end, next + usize::from(bytes.get(next) == Some(&b'\n')));
                }
                (byte, false) if byte == self.separator => {}
                _ => return None,
            }
        };
        if line.len() > RECORD_LIMIT
            || (bytes[start] == b'#' && bytes.get(start + 1) == Some(&b' '))
        {
            return None;
        }
        Some(Row {
            weight: weigher.weigh_plain(text.get(weight)?)?,
            end,
            kept: text.get(if self.kept == Kept::Row { line } else { kept })?,
        })
    }
}
