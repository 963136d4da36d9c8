//! Reads lists of lists of indices, several times as fast as NumPy can.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};

use crate::{callbacks, memory, to_python};

type Items<'py> = Bound<'py, PyArray1<usize>>;

/// The rows end to end, and their offsets. It gives `None` unless each row is a plain list of plain
/// indices: the Python half then converts them, or names the fault.
#[pyfunction]
pub fn join_lists<'py>(rows: &Bound<'py, PyList>) -> PyResult<Option<(Items<'py>, Items<'py>)>> {
    let py = rows.py();
    let mut items = Vec::new();
    let mut offsets = vec![0];
    for row in rows {
        let Ok(row) = row.cast_exact::<PyList>() else { return Ok(None) };
        callbacks::check_signals(py)?;
        memory::make_room(&mut items, row.len()).map_err(to_python)?;
        for item in row {
            match item.cast_exact::<PyInt>().ok().and_then(|item| item.extract().ok()) {
                Some(item) => items.push(item),
                None => return Ok(None),
            }
        }
        memory::make_room(&mut offsets, 1).map_err(to_python)?;
        offsets.push(items.len());
    }
    Ok(Some((PyArray1::from_vec(py, items), PyArray1::from_vec(py, offsets))))
}
