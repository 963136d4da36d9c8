//! Saved forms, as dictionaries of bytes. The Python half adds the format and a checksum.

use std::collections::BTreeMap;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use tombola::internal::{Damage, Fields, Save};

use crate::{calls, memory, to_python};

pub type Saved = BTreeMap<String, Py<PyBytes>>;
pub type Stored = BTreeMap<String, PyBackedBytes>;

/// It takes a clone, so that no other thread waits for it.
pub fn save(py: Python<'_>, sampler: impl Save + Send) -> PyResult<Saved> {
    to_saved(py, py.detach(move || sampler.try_fields()).map_err(to_python)?)
}

pub fn to_saved(py: Python<'_>, fields: Fields) -> PyResult<Saved> {
    let convert = |(name, bytes): (_, Vec<u8>)| Ok((name, memory::to_bytes(py, &bytes)?.unbind()));
    fields.0.into_iter().map(convert).collect()
}

pub fn restore<S: Save + Send + 'static>(py: Python<'_>, stored: Stored) -> PyResult<S> {
    let fields = fields(stored)?;
    let work = fields.0.values().map(|bytes| bytes.len() / size_of::<f64>()).sum();
    calls::run(py, work, move |_| Ok(S::restore(&fields, Vec::new())))?.map_err(refusal)
}

pub fn fields(stored: Stored) -> PyResult<Fields> {
    let copy =
        |(name, bytes): (_, PyBackedBytes)| Ok((name, memory::collect(bytes.iter().copied())?));
    stored.into_iter().map(copy).collect::<Result<_, _>>().map(Fields).map_err(to_python)
}

pub fn refusal(damage: Damage) -> PyErr {
    PyValueError::new_err(format!("the pickle {damage}"))
}
