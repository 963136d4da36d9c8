//! Allocations that grow with the input, with an error in place of an abort.

use crate::failure::{Failure, Result};

/// `Vec::push`.
#[inline]
pub fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    if values.len() == values.capacity() {
        values.try_reserve(1).map_err(exhausted)?;
    }
    values.push(value);
    Ok(())
}

/// `vec![value; length]`.
pub fn filled<T: Clone>(value: T, length: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(exhausted)?;
    values.resize(length, value);
    Ok(values)
}

/// `Iterator::collect`.
pub fn collect<T>(source: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(source.size_hint().0).map_err(exhausted)?;
    source.into_iter().try_for_each(|value| push(&mut values, value))?;
    Ok(values)
}

#[cold]
pub fn exhausted(_: std::collections::TryReserveError) -> Failure {
    Failure::Input("there is not enough memory for so many rows or groups".into())
}
