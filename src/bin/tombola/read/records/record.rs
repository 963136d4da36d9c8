//! One record of a file: its text as it came, and its cells.

use super::search::quotes;

const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

/// Where a cell starts and ends.
pub(super) type Span = (u32, u32);

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The record as it came, then the contents of the cells that had to be unescaped.
    pub(super) text: String,
    pub(super) raw_length: usize,
    /// Where each cell lies in `text`.
    pub(super) cells: Vec<Span>,
    pub line: u64,
    /// The line after its last.
    pub next_line: u64,
}

impl Record {
    /// The record as it came, without its line ending.
    #[inline]
    pub fn raw(&self) -> &str {
        &self.text[..self.raw_length]
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cell without its quotes. It is empty if the record is too short.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |&(start, end)| &self.text[start as usize..end as usize])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    #[inline]
    pub fn is_filled(&self, column: usize) -> bool {
        let cell = self.cell(column);
        cell.as_bytes().first().is_some_and(u8::is_ascii_graphic) || !cell.trim_start().is_empty()
    }

    /// The number of cells, without the empty ones at the end.
    pub fn extent(&self) -> usize {
        (0..self.len()).rfind(|&column| self.is_filled(column)).map_or(0, |last| last + 1)
    }

    pub fn comment_mark(&self) -> Option<&'static str> {
        // The guesses ask this of every row, and most start with a letter or a digit.
        let first = self.cell(0);
        if first.as_bytes().first()?.is_ascii_alphanumeric() {
            return None;
        }
        COMMENT_MARKS.into_iter().find(|mark| first.trim_start().starts_with(mark))
    }

    /// What follows a comment mark and a space. Few labels start so, but for `% of votes`.
    pub fn remark(&self) -> Option<&str> {
        let mark = self.comment_mark()?;
        let text = self.raw().trim_start().trim_start_matches(mark).strip_prefix(' ')?;
        (mark != "%" || !text.contains(char::is_numeric)).then_some(text)
    }

    /// Whether an unquoted cell has an odd quote, as when a quoted cell was cut in two.
    pub fn has_stray_quote(&self) -> bool {
        self.unquoted_cells().any(|(_, cell)| quotes(cell.as_bytes()) % 2 == 1)
    }

    /// Whether a cell starts with a quote, and has no other.
    pub fn has_lone_quote(&self) -> bool {
        self.unquoted_cells().any(|(_, cell)| cell.rfind('"') == Some(0))
    }

    /// Whether a space follows every delimiter.
    pub fn is_padded(&self) -> bool {
        self.unquoted_cells()
            .all(|(column, cell)| column == 0 || cell.is_empty() || cell.starts_with(' '))
    }

    /// The cell, less the space after its delimiter.
    pub fn unpadded_cell(&self, column: usize) -> &str {
        let cell = self.cell(column);
        cell.strip_prefix(' ').filter(|_| column > 0 && !self.is_quoted(column)).unwrap_or(cell)
    }

    /// Gives a header an empty name for the first column. Its text stays as it came.
    pub fn insert_corner(&mut self) {
        self.cells.insert(0, (0, 0));
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|&(start, end)| {
            end as usize > self.raw_length || self.text[..start as usize].ends_with('"')
        })
    }

    pub fn has_quoted_cell(&self) -> bool {
        (0..self.len()).any(|column| self.is_quoted(column))
    }

    fn unquoted_cells(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells().enumerate().filter(|&(column, _)| !self.is_quoted(column))
    }
}
