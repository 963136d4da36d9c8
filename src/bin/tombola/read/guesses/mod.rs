//! The third stage: what the first records say about the table, where no option has said it.
//!
//! `delimiter` compares a `trial` of each candidate. A trial takes a `sample`, makes a `tally` of
//! its cells and finds its `header`, which gives a `layout`. In the best layout, `columns` finds
//! the ones that the command wants. It doubts a guess by the columns' `names`, and where the
//! numbers look like `identifiers`.

pub mod columns;
mod delimiter;
mod header;
mod identifiers;
pub mod layout;
pub mod names;
mod preamble;
mod sample;
mod tally;
mod trial;

use self::columns::Columns;
use crate::failure::Result;
use crate::read::options::Request;
use crate::read::records::window::Window;

/// Leaves the window at the first data row.
pub fn find_table(window: &mut Window, request: &Request) -> Result<Columns> {
    let (lines_above, options) = preamble::read_preamble(window.peek()?, request.options)?;
    window.skip_to(lines_above.saturating_add(1))?;
    let columns = delimiter::sniff(window.peek()?, &Request { options: &options, ..*request })?;
    window.skip_to(columns.layout.body_line)?;
    Ok(columns)
}
