//! The last stage: from data rows to weights.
//!
//! `table` checks each row, `weigher` reads its weight and `totals` looks out for a sum among the
//! rows. `shortcut` does all that faster for rows with nothing unusual in them. `groups` numbers
//! the groups of `--by`, and `lookalikes` finds those that may be one. `namesakes` does the same
//! for a lottery's winners.

pub mod advice;
mod groups;
pub mod load;
mod lookalikes;
pub mod namesakes;
mod shortcut;
pub mod table;
mod totals;
mod weigher;
