//! Reads a table as people save it.
//!
//! A file passes through four stages, each of which imports only from those before it:
//!
//! 1. `bytes` turns the file into UTF-8 text.
//! 2. `records` cuts text into records and cells, in a dialect that it is told.
//! 3. `guesses` finds that dialect, the header and the columns, from the first records.
//! 4. `weights` checks each data row, and hands it over with its weight.
//!
//! All of them may use `dialect` and `options`. The file is read once: the guesses only peek at
//! text that is waiting for the last stage.

mod bytes;
mod dialect;
mod guesses;
mod options;
mod records;
#[cfg(test)]
mod tests;
mod weights;

use std::path::Path;

use self::bytes::decoder::Decoder;
pub use self::bytes::source::Source;
pub use self::dialect::{Decimal, Frame};
pub use self::options::{Keep, ReadOptions, Request};
use self::records::window::Window;
pub use self::weights::advice::LOGS_ADVICE;
pub use self::weights::load::{Loaded, Texts};
pub use self::weights::namesakes::namesakes;
pub use self::weights::table::{Reading, Table};
use crate::failure::Result;

/// Opens a file, or standard input for `-`, and stops at its first data row.
pub fn open<'a>(path: &Path, request: &Request<'a>) -> Result<Table<'a>> {
    open_watched(path, request, |_| {})
}

/// The same, and `watch` is shown each piece of the file as it is stored.
pub fn open_watched<'a>(
    path: &Path,
    request: &Request<'a>,
    watch: impl FnMut(&[u8]) + 'static,
) -> Result<Table<'a>> {
    from_source(Source::open(path, watch)?, request)
}

pub fn from_source<'a>(source: Source, request: &Request<'a>) -> Result<Table<'a>> {
    let text = Decoder::new(source, request.options.encoding)?;
    let mut window = Window::new(text);
    let columns = guesses::find_table(&mut window, request)?;
    Table::new(window, columns, request)
}
