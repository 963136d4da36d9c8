//! The last stage: from data rows to weights.
//!
//! `table` checks each row, `weigher` reads its weight and `totals` looks out for a sum among the
//! rows. `shortcut` does all that faster for rows with nothing unusual in them.

mod advice;
pub mod load;
mod shortcut;
pub mod table;
mod totals;
mod weigher;
