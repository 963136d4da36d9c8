//! Buffers that grow with the input. Each is made here, with an error where Rust would abort or
//! PyO3 would panic.

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};
use tombola::{Error, Result};

use crate::to_python;

/// `Vec::reserve`.
pub fn make_room<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    let wanted = values.len() as u128 + more as u128;
    values.try_reserve(more).map_err(|_| Error::OutOfMemory { values: wanted })
}

/// `Vec::with_capacity`.
pub fn with_room<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    make_room(&mut values, len).map(|()| values)
}

/// `Vec::extend`, from an iterator whose `size_hint` gives its length.
pub fn extend<T>(values: &mut Vec<T>, source: impl IntoIterator<Item = T>) -> Result<()> {
    let source = source.into_iter();
    make_room(values, source.size_hint().0).map(|()| values.extend(source))
}

/// `Iterator::collect`, from such an iterator.
pub fn collect<T>(source: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    extend(&mut values, source).map(|()| values)
}

/// `Iterator::unzip`.
pub fn unzip<A, B>(pairs: impl ExactSizeIterator<Item = (A, B)>) -> Result<(Vec<A>, Vec<B>)> {
    let mut halves = (with_room(pairs.len())?, with_room(pairs.len())?);
    halves.extend(pairs);
    Ok(halves)
}

/// An array's values in memory of our own, which another thread cannot change or free.
pub fn to_vec<T: Element + Copy>(values: &PyReadonlyArray1<'_, T>) -> PyResult<Vec<T>> {
    collect(values.as_slice()?.iter().copied()).map_err(to_python)
}

/// What `wrap` makes of each object of an iterable.
pub fn from_objects<T>(
    objects: &Bound<'_, PyAny>,
    wrap: impl Fn(Py<PyAny>) -> T,
) -> PyResult<Vec<T>> {
    let mut values = with_room(objects.len()?).map_err(to_python)?;
    for object in objects.try_iter()? {
        extend(&mut values, [wrap(object?.unbind())]).map_err(to_python)?;
    }
    Ok(values)
}

/// `PyList::new`.
pub fn to_list(py: Python<'_>, objects: Vec<Py<PyAny>>) -> PyResult<Bound<'_, PyList>> {
    let list = PyList::empty(py);
    objects.into_iter().try_for_each(|object| list.append(object))?;
    Ok(list)
}

/// `PyBytes::new`.
pub fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}
