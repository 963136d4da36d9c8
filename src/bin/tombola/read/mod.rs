//! Reads a table as people save it.
//!
//! Bytes come from `source`, become text in `decode`, wait in `buffer` and are cut into records by
//! `split`. From the first records, `sniff` guesses the dialect and `layout` finds the header and
//! the columns. `table` then checks each row, and `weigh` turns its cell into a weight.
//! `plain` does all that faster for rows with nothing unusual in them.

mod advice;
mod buffer;
mod columns;
mod decode;
mod decoration;
mod dialect;
mod gzip;
mod layout;
mod load;
mod number;
mod options;
mod plain;
mod preamble;
#[cfg(test)]
mod properties;
mod sample;
mod scan;
mod shape;
mod sniff;
mod source;
mod split;
mod start;
mod table;
mod totals;
mod weigh;

pub use self::load::{Loaded, Texts};
pub use self::options::{Keep, ReadOptions, Request};
pub use self::table::{Reading, Table};
