//! What the Python binding needs of single draws, beyond the public functions.

use rand::Rng;

use crate::error::{Error, Result, check_enough};
use crate::once::{draw_rows_from_logs, draw_rows_with_replacement};

/// As [`draw_once`](crate::draw_once), with replacement or not, from the natural logarithms of the
/// weights. It draws from a matrix of one row, and gives the errors of a list.
pub fn draw_once_from_logs(
    logs: &[f64],
    k: usize,
    replace: bool,
    mut rng: &mut (impl Rng + ?Sized),
) -> Result<Vec<usize>> {
    if logs.is_empty() {
        return check_enough(k, 0).map(|()| Vec::new());
    }
    let picks = match replace {
        true => draw_rows_with_replacement(logs, logs.len(), k, true, &mut rng),
        false => draw_rows_from_logs(logs, logs.len(), k, rng),
    };
    picks.map_err(|error| match error {
        Error::InvalidCell { column: index, value, .. } => Error::InvalidLogarithm { index, value },
        Error::NotEnoughInRow { available, .. } => {
            Error::NotEnoughItems { requested: k, available }
        }
        error => error,
    })
}
