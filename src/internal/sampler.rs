//! What the Python binding needs of tables and samplers, beyond their public methods.

use crate::error::Result;
use crate::sampler::Sampler;
use crate::table::WeightTable;

/// `WeightTable::new` without the copy.
pub fn table_from_vec(weights: Vec<f64>) -> Result<WeightTable> {
    WeightTable::from_vec(weights)
}

/// `WeightTable::from_logs` without the copy.
pub fn table_from_logs(logs: Vec<f64>) -> Result<WeightTable> {
    WeightTable::from_vec_of_logs(logs)
}

/// Whether the next update has to copy or index the table.
pub fn next_update_is_linear<R>(sampler: &Sampler<R>) -> bool {
    sampler.table.is_shared() || !sampler.table.takes_updates()
}

/// `k` independent picks, as if the `excluded` items weighed zero, in expected O(k + the list).
pub fn draw_with_replacement_excluding(
    sampler: &mut Sampler,
    k: usize,
    excluded: &[usize],
) -> Result<Vec<usize>> {
    sampler.draw_repeating(k, excluded)
}

/// The bytes that a sampler holds beyond its own, with all of a table that it may share.
pub fn heap_bytes<R>(sampler: &Sampler<R>) -> usize {
    size_of::<WeightTable>() + sampler.table.heap_bytes()
}
