//! The native half of the Python package. The Python half checks and converts every argument, so
//! arrays arrive here contiguous and of the right type.

mod callbacks;
mod calls;
#[cfg(target_pointer_width = "64")]
mod compiled;
mod counts;
mod designs;
mod grouped;
mod lists;
mod memory;
mod once;
mod refusal;
mod resample;
mod reservoir;
mod rows;
mod sampler;
mod saving;
mod shared;
mod turns;
mod updates;

use numpy::PyArray1;
use pyo3::prelude::*;

use crate::refusal::to_python;

type Indices<'py> = Bound<'py, PyArray1<i64>>;

/// The conversion reuses the vector's memory.
fn indices(py: Python<'_>, picks: Vec<usize>) -> Indices<'_> {
    PyArray1::from_vec(py, picks.into_iter().map(|pick| pick as i64).collect())
}

#[pymodule]
mod _native {
    use numpy::PyReadonlyArray1;
    use pyo3::exceptions::PyMemoryError;
    use pyo3::prelude::*;
    use pyo3::pybacked::PyBackedStr;
    use tombola::internal;

    use crate::{Indices, calls, indices, to_python};
    #[pymodule_export]
    use crate::{
        counts::{downsample, downsample_rows},
        designs::{ProportionalSampler, SubsetSampler},
        grouped::GroupedSampler,
        lists::join_lists,
        once::draw_once,
        resample::resample,
        reservoir::Reservoir,
        rows::Rows,
        sampler::Sampler,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const FORMAT: u32 = internal::FORMAT;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        if !crate::turns::count_forks() {
            return Err(PyMemoryError::new_err("no room for a handler of forks"));
        }
        crate::callbacks::load_numpy(module.py());
        #[cfg(target_pointer_width = "64")]
        crate::compiled::export(module)?;
        Ok(())
    }

    #[pyfunction]
    fn lottery<'py>(
        weights: PyReadonlyArray1<'py, f64>,
        k: usize,
        seed: PyBackedStr,
    ) -> PyResult<Indices<'py>> {
        // An entrant and a hashed pick each cost up to about as much as this many picks from a table.
        const ITEM_WORK: usize = 16;
        const PICK_WORK: usize = 256;
        let py = weights.py();
        let weights = calls::copy(py, &weights)?;
        // Each pick hashes the whole seed.
        let pick_work = PICK_WORK + seed.len();
        let work = k.saturating_mul(pick_work).saturating_add(weights.len() * ITEM_WORK);
        let draw = move |stop: &_| internal::lottery_until(&weights, k, &seed, stop);
        Ok(indices(py, calls::run(py, work, draw)?))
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
