//! First lines in which a file says how it is to be read.

use crate::failure::Result;
use crate::read::dialect::{Delimiter, Dialect};
use crate::read::options::ReadOptions;
use crate::read::records::record::Record;
use crate::read::records::splitter::{Cursor, Splitter};

const MATRIX_MARKET: &str = "%%MatrixMarket";

/// The number of lines to pass over, and the options with what the file declares filled in.
pub fn read_preamble(cursor: Cursor, given: &ReadOptions) -> Result<(u64, ReadOptions)> {
    let (mut lines, mut options) = (0, given.clone());
    let opening = cursor.text.get(..MATRIX_MARKET.len()).unwrap_or("");
    if let Some(declared) = excel_delimiter(cursor.text) {
        lines = 1;
        options.delimiter.get_or_insert(declared);
    } else if opening.eq_ignore_ascii_case(MATRIX_MARKET) && given.skip.is_none() {
        lines = matrix_size_line(cursor)?;
        options.delimiter.get_or_insert(Delimiter::Spaces);
        options.no_header = !given.header;
    }
    Ok((given.skip.unwrap_or(lines), options))
}

/// The delimiter in a first line such as `sep=;`.
fn excel_delimiter(text: &str) -> Option<Delimiter> {
    let (line, _) = text.split_once(['\n', '\r'])?;
    let declared = line.trim_matches('"').strip_prefix("sep=")?;
    declared.get(..1).filter(|first| declared.trim_start_matches(first).is_empty())?.parse().ok()
}

/// The first line below the comments. It holds the matrix's size, and looks just like an entry.
fn matrix_size_line(mut cursor: Cursor) -> Result<u64> {
    let (mut splitter, mut line) = (Splitter::new(Dialect::LINES), Record::default());
    while splitter.next_filled(&mut cursor, &mut line)? && line.raw().trim_start().starts_with('%')
    {
    }
    Ok(cursor.line - 1)
}
