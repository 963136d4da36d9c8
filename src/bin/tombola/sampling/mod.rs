//! What `--by` and `--logs` need beyond the library's samplers. Nothing here reads or writes.

pub mod grouped;
pub mod log_sum;
pub mod logs;
pub mod positions;
pub mod reservoirs;
