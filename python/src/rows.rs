//! One draw from each row of a matrix.

use std::sync::Mutex;

use numpy::{Element, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Error, Weight, internal};

use crate::{Indices, calls, indices, to_python};

#[derive(FromPyObject)]
enum Strip<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

/// One call of `draw_rows`, which is given its matrix a strip of rows at a time. No other sees it.
#[pyclass(frozen, module = "tombola._native")]
pub struct Rows {
    rng: Mutex<DefaultRng>,
    k: usize,
    replace: bool,
    logs: bool,
}

impl Rows {
    fn draw_strip<W: Weight + Element + Sync>(
        &self,
        strip: &PyReadonlyArray2<'_, W>,
    ) -> PyResult<tombola::Result<Vec<usize>>> {
        let (values, columns) = (strip.as_slice()?, strip.shape()[1]);
        let Self { k, replace, logs, .. } = *self;
        let work = (values.len() / 4).saturating_add(strip.shape()[0].saturating_mul(k));
        Ok(calls::by_size(strip.py(), work, || {
            let rng = &mut *calls::lock(&self.rng);
            match (replace, logs) {
                (true, _) => internal::draw_rows_with_replacement(values, columns, k, logs, rng),
                (false, true) => tombola::draw_rows_from_logs(values, columns, k, rng),
                (false, false) => tombola::draw_rows(values, columns, k, rng),
            }
        }))
    }
}

#[pymethods]
impl Rows {
    #[new]
    fn new(k: usize, replace: bool, logs: bool, seed: u64) -> Self {
        Self { rng: Mutex::new(DefaultRng::seed_from_u64(seed)), k, replace, logs }
    }

    fn draw<'py>(
        &self,
        py: Python<'py>,
        strip: Strip<'py>,
        first_row: usize,
    ) -> PyResult<Indices<'py>> {
        let mut picks = match strip {
            Strip::Single(strip) => self.draw_strip(&strip),
            Strip::Double(strip) => self.draw_strip(&strip),
        }?;
        if let Err(Error::InvalidCell { row, .. } | Error::NotEnoughInRow { row, .. }) = &mut picks
        {
            *row += first_row;
        }
        Ok(indices(py, picks.map_err(to_python)?))
    }
}
