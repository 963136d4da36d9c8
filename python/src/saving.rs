//! Saved forms, as dictionaries of bytes. The Python half adds the format and a checksum.

use std::collections::BTreeMap;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use tombola::internal::{Damage, Fields, Save};

use crate::calls;

pub type Saved = BTreeMap<String, Vec<u8>>;
pub type Stored = BTreeMap<String, PyBackedBytes>;

/// It takes a clone, so that no other thread waits for it.
pub fn save(py: Python<'_>, sampler: impl Save + Send) -> Saved {
    py.detach(move || sampler.fields().0)
}

pub fn restore<S: Save + Send + 'static>(py: Python<'_>, stored: Stored) -> PyResult<S> {
    let fields = fields(stored);
    let work = fields.0.values().map(|bytes| bytes.len() / size_of::<f64>()).sum();
    calls::run(py, work, move |_| Ok(S::restore(&fields, Vec::new())))?.map_err(refusal)
}

pub fn fields(stored: Stored) -> Fields {
    Fields(stored.into_iter().map(|(name, bytes)| (name, bytes.to_vec())).collect())
}

pub fn refusal(damage: Damage) -> PyErr {
    PyValueError::new_err(format!("the pickle {damage}"))
}
