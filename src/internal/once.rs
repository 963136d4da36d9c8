//! What the Python binding needs of single draws, beyond the public functions.

use rand::Rng;

use crate::error::{Error, Result, check_enough};
use crate::once::{draw_rows_from_logs, draw_rows_with_replacement};

/// As [`draw_once`](crate::draw_once), from the natural logarithms of the weights.
pub fn draw_once_from_logs(
    logs: &[f64],
    k: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<Vec<usize>> {
    as_one_row(logs, k, || draw_rows_from_logs(logs, logs.len(), k, rng))
}

/// `k` independent picks, from weights or their logarithms that are used once.
pub fn draw_once_with_replacement(
    values: &[f64],
    k: usize,
    logs: bool,
    mut rng: &mut (impl Rng + ?Sized),
) -> Result<Vec<usize>> {
    as_one_row(values, k, || draw_rows_with_replacement(values, values.len(), k, logs, &mut rng))
}

/// Makes a draw from a matrix of one row, and gives the errors of a list.
fn as_one_row(
    values: &[f64],
    k: usize,
    draw: impl FnOnce() -> Result<Vec<usize>>,
) -> Result<Vec<usize>> {
    if values.is_empty() {
        return check_enough(k, 0).map(|()| Vec::new());
    }
    draw().map_err(|error| match error {
        Error::InvalidCell { column: index, value, is_logarithm, .. } => match is_logarithm {
            true => Error::InvalidLogarithm { index, value },
            false => Error::InvalidWeight { index, value },
        },
        Error::NotEnoughInRow { available, .. } => {
            Error::NotEnoughItems { requested: k, available }
        }
        error => error,
    })
}
