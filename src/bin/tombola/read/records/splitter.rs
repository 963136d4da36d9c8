//! Cuts text into records and cells.
//!
//! csv-core unescapes quoted cells. Its own loop over a record is not used, since that knows
//! neither runs of spaces nor padding before a quote, and takes a broken quote silently.

use csv_core::ReadFieldResult;

use super::record::{Record, Span};
use super::search::{find, find_any, line_breaks, quotes, simple_closing};
use crate::failure::{Failure, Result, shown};
use crate::read::dialect::{Delimiter, Dialect, Frame, Quoting};

/// The most bytes of UTF-8 in one record.
pub const RECORD_LIMIT: usize = 1 << 20;

/// A record within the limit lies wholly in this many bytes, with its line ending.
pub const LOOKAHEAD: usize = RECORD_LIMIT + 2;

/// A place in text that may be only the start of a file.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub line: u64,
    pub is_whole: bool,
}

impl Cursor<'_> {
    fn has_record(&self) -> bool {
        if self.is_whole { !self.text.is_empty() } else { self.text.len() >= LOOKAHEAD }
    }
}

/// Marks a place in `Splitter::unquoted`, until the record's length is known.
const UNQUOTED: u32 = 1 << 31;

pub struct Splitter {
    pub dialect: Dialect,
    /// The first cell that starts with a quote will settle it: if unclosed, there is no quoting.
    pub is_quoting_open: bool,
    /// The first cell whose opening quote was not closed.
    pub lone_quote: Option<String>,
    /// It is slow to build, and most files never need it.
    quoted_reader: Option<csv_core::Reader>,
    scratch: Vec<u8>,
    unquoted: String,
}

impl Splitter {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            is_quoting_open: false,
            lone_quote: None,
            quoted_reader: None,
            scratch: Vec::new(),
            unquoted: String::new(),
        }
    }

    /// Whether quotes surely enclose cells.
    pub fn unquotes(&self) -> bool {
        self.dialect.quoting != Quoting::None && !self.is_quoting_open
    }

    /// The next record that has anything in it. False if the cursor holds no more for certain.
    #[inline]
    pub fn next_filled(&mut self, cursor: &mut Cursor, record: &mut Record) -> Result<bool> {
        while self.next(cursor, record)? {
            if (0..record.len()).any(|column| record.is_filled(column)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn next(&mut self, cursor: &mut Cursor, record: &mut Record) -> Result<bool> {
        if !cursor.has_record() {
            return Ok(false);
        }
        let bytes = &cursor.text.as_bytes()[..cursor.text.len().min(LOOKAHEAD)];
        record.cells.clear();
        self.unquoted.clear();
        let end = self.cut(bytes, &mut record.cells);
        let end = end.map_err(|cause| Failure::at_line(cursor.line, cause))?;
        if end > RECORD_LIMIT {
            return Err(Failure::at_line(cursor.line, too_long()));
        }
        record.text.clear();
        record.text.push_str(&cursor.text[..end]);
        record.raw_length = end;
        record.line = cursor.line;
        cursor.line += 1;
        if !self.unquoted.is_empty() {
            record.text.push_str(&self.unquoted);
            for cell in record.cells.iter_mut().filter(|cell| cell.0 >= UNQUOTED) {
                *cell = (cell.0 - UNQUOTED + end as u32, cell.1 + end as u32);
            }
            cursor.line += line_breaks(&bytes[..end]);
        }
        record.next_line = cursor.line;
        let ending = if bytes[end..].starts_with(b"\r\n") { 2 } else { (bytes.len() - end).min(1) };
        cursor.text = &cursor.text[end + ending..];
        Ok(true)
    }

    /// Finds the cells of the first record, and gives its length.
    fn cut(&mut self, bytes: &[u8], cells: &mut Vec<Span>) -> Result<usize, String> {
        let Dialect { delimiter, quoting, frame } = self.dialect;
        if frame != Frame::None || delimiter == Delimiter::List {
            let line = &bytes[..find_any(bytes, 0, *b"\n\r")];
            match frame {
                Frame::None => cut_at_last_space(line, cells),
                _ => cut_at_bars(line, frame, cells),
            }
            return Ok(line.len());
        }
        let by_spaces = matches!(delimiter, Delimiter::Spaces | Delimiter::Counts);
        let (separator, other) = (delimiter.byte(), if by_spaces { b'\t' } else { b'\n' });
        let is_line_end = |at: usize| matches!(bytes.get(at), None | Some(b'\n' | b'\r'));
        let line_end = |from: usize| find_any(bytes, from, *b"\n\r");
        let quotable = if quoting == Quoting::Line { &bytes[..line_end(0)] } else { bytes };
        let mut start = 0;
        loop {
            let opening = find(bytes, start, |byte| byte != b' ' && !(by_spaces && byte == b'\t'));
            if by_spaces {
                start = opening;
                if is_line_end(start) {
                    return Ok(start);
                }
            }
            let quoted = match bytes.get(opening) {
                Some(b'"') if self.dialect.quoting != Quoting::None => {
                    match simple_closing(bytes, opening, separator) {
                        Some(closing) => {
                            Some((closing + 1 - opening, (opening as u32 + 1, closing as u32)))
                        }
                        None => self.unquote(&quotable[opening..])?,
                    }
                }
                _ => None,
            };
            let end = match quoted {
                Some((length, cell)) => {
                    cells.push(cell);
                    self.is_quoting_open = false;
                    opening + length
                }
                None => {
                    let end = find_any(bytes, start, [separator, other, b'\n', b'\r']);
                    cells.push((start as u32, end as u32));
                    end
                }
            };
            if delimiter == Delimiter::Counts {
                let rest = end + usize::from(!is_line_end(end));
                cells.push((rest as u32, line_end(rest) as u32));
                return Ok(line_end(rest));
            }
            if is_line_end(end) {
                return Ok(end);
            }
            start = end + 1;
        }
    }

    /// Reads a cell that starts with a quote, and gives its length and its place in `unquoted`.
    /// `None` if the quotes are part of the text, as in `"Weird Al" Yankovic`.
    #[inline(never)]
    fn unquote(&mut self, bytes: &[u8]) -> Result<Option<(usize, Span)>, String> {
        let build =
            || csv_core::ReaderBuilder::new().delimiter(self.dialect.delimiter.byte()).build();
        let reader = self.quoted_reader.get_or_insert_with(build);
        reader.reset();
        self.scratch.resize(self.scratch.len().max(bytes.len() + 1), 0);
        let (result, read, written) = reader.read_field(bytes, &mut self.scratch);
        let length = read - usize::from(matches!(result, ReadFieldResult::Field { .. }));
        if length > RECORD_LIMIT && !self.is_quoting_open {
            return Err(too_long() + "; is a quote left open?");
        }
        let enclosed = bytes[..length].trim_ascii_end();
        let contents = &self.scratch[..written.saturating_sub(length - enclosed.len())];
        if enclosed.ends_with(b"\"") && quotes(enclosed) == 2 + 2 * quotes(contents) {
            let start = self.unquoted.len() as u32;
            self.unquoted.push_str(&String::from_utf8_lossy(contents));
            let cell = (start + UNQUOTED, self.unquoted.len() as u32);
            return Ok(Some((length, if contents.is_empty() { (0, 0) } else { cell })));
        }
        let first_line = &bytes[..find_any(&bytes[..length], 0, *b"\n\r")];
        if first_line.len() == length && quotes(enclosed) > 1 {
            return Ok(None);
        }
        let cell = || shown(&String::from_utf8_lossy(&first_line[1..]));
        if self.is_quoting_open {
            self.dialect.quoting = Quoting::None;
        } else if self.dialect.quoting == Quoting::Full {
            return Err(format!(
                "the quote that opens {} is not closed properly; if quotes are ordinary \
                 characters in this file, give --quoting none",
                cell()
            ));
        } else {
            self.lone_quote.get_or_insert_with(cell);
        }
        Ok(None)
    }
}

#[inline(never)]
fn cut_at_last_space(line: &[u8], cells: &mut Vec<Span>) {
    let line = line.trim_ascii_end();
    let word = line.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
    let label = trimmed(line, 0, word);
    cells.extend((label.0 < label.1).then_some(label));
    cells.push(trimmed(line, word, line.len()));
}

#[inline(never)]
fn cut_at_bars(line: &[u8], frame: Frame, cells: &mut Vec<Span>) {
    let is_closed = frame == Frame::Closed;
    // Markdown writes a bar within a cell as `\|`.
    let divides = |&bar: &usize| !(is_closed && line[..bar].ends_with(b"\\"));
    let mut start = 0;
    for end in memchr::memchr_iter(b'|', line).filter(divides).chain([line.len()]) {
        let cell = trimmed(line, start, end);
        let is_outside = is_closed && (start == 0 || end == line.len()) && cell.0 == cell.1;
        cells.extend((!is_outside).then_some(cell));
        start = end + 1;
    }
}

fn trimmed(line: &[u8], start: usize, end: usize) -> Span {
    let end = start + line[start..end].trim_ascii_end().len();
    ((end - line[start..end].trim_ascii_start().len()) as u32, end as u32)
}

fn too_long() -> String {
    format!("the record is longer than the limit of 1 MiB ({RECORD_LIMIT} bytes)")
}
