//! What the C binding needs to report a lack of memory, where a public call would abort.

use crate::error::Result;
use crate::table::WeightTable;

/// `WeightTable::clone`, with an error in place of an abort. The copy gives the same draws.
pub fn try_clone_table(table: &WeightTable) -> Result<WeightTable> {
    table.try_clone()
}
