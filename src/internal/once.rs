//! What the Python binding needs of single draws, beyond the public functions.

use rand::Rng;

use crate::error::{Error, Result, check_enough};
use crate::once::draw_rows_from_logs;

/// As [`draw_once`](crate::draw_once), from the natural logarithms of the weights.
pub fn draw_once_from_logs(
    logs: &[f64],
    k: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<Vec<usize>> {
    if logs.is_empty() {
        return check_enough(k, 0).map(|()| Vec::new());
    }
    draw_rows_from_logs(logs, logs.len(), k, rng).map_err(|error| match error {
        Error::InvalidCell { column, value, .. } => {
            Error::InvalidLogarithm { index: column, value }
        }
        Error::NotEnoughInRow { requested, available, .. } => {
            Error::NotEnoughItems { requested, available }
        }
        error => error,
    })
}
