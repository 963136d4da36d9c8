//! The native half of the Python package. The Python half checks and converts every argument, so
//! arrays arrive here contiguous and of the right type.

mod batches;
mod calls;
mod designs;
mod reservoir;
mod sampler;
mod saving;

use numpy::PyArray1;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use tombola::Error;

type Indices<'py> = Bound<'py, PyArray1<i64>>;

fn to_python(error: Error) -> PyErr {
    match error {
        Error::IndexOutOfRange { .. } | Error::GroupOutOfRange { .. } => {
            PyIndexError::new_err(error.to_string())
        }
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The conversion reuses the vector's memory.
fn indices(py: Python<'_>, picks: Vec<usize>) -> Indices<'_> {
    PyArray1::from_vec(py, picks.into_iter().map(|pick| pick as i64).collect())
}

#[pymodule]
mod _native {
    use numpy::PyReadonlyArray1;
    use pyo3::prelude::*;
    use tombola::rand::SeedableRng;
    use tombola::{DefaultRng, internal};

    use crate::calls::{self, LONG_FROM};
    use crate::{Indices, indices, to_python};
    #[pymodule_export]
    use crate::{
        batches::{GroupedSampler, Rows},
        designs::{ProportionalSampler, SubsetSampler},
        reservoir::Reservoir,
        sampler::Sampler,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const FORMAT: u32 = internal::FORMAT;

    #[pyfunction]
    fn draw_once<'py>(
        py: Python<'py>,
        weights: PyReadonlyArray1<'py, f64>,
        k: usize,
        seed: u64,
    ) -> PyResult<Indices<'py>> {
        // A pick costs about as much as this many from a table.
        const PICK_WORK: usize = 64;
        let mut rng = DefaultRng::seed_from_u64(seed);
        let picks = if k < LONG_FROM / PICK_WORK {
            let weights = weights.as_slice()?;
            py.detach(|| tombola::draw_once(weights, k, &mut rng)).map_err(to_python)?
        } else {
            let weights = calls::copy(py, &weights)?;
            calls::run(py, LONG_FROM, move |_| tombola::draw_once(&weights, k, &mut rng))?
        };
        Ok(indices(py, picks))
    }

    #[pyfunction]
    fn check_enough(requested: usize, available: usize) -> PyResult<()> {
        internal::check_enough(requested, available).map_err(to_python)
    }

    #[pyfunction]
    fn check_weight(index: usize, weight: f64) -> PyResult<()> {
        internal::check_weights(index, &[weight]).map_err(to_python)
    }
}
