//! `resample`, for Python and for compiled code, which get the same picks from the same seed.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tombola::internal::Resampler;
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Resampling};

use crate::refusal::Refusal;
use crate::{Indices, callbacks, calls, indices};

/// An unknown method is quoted up to this many characters.
pub const LONGEST_NAME: usize = 40;

/// Makes every check, and takes all the memory.
pub fn prepare<'a>(
    values: &'a [f64],
    k: usize,
    method: &str,
    logs: bool,
) -> Result<Resampler<'a, f64>, Refusal> {
    let method = match method {
        "systematic" => Resampling::Systematic,
        "stratified" => Resampling::Stratified,
        "residual" => Resampling::Residual,
        "multinomial" => Resampling::Multinomial,
        _ => {
            let name: String =
                method.chars().take(LONGEST_NAME).flat_map(char::escape_default).collect();
            return Err(Refusal::Value(format!(
                "the method is '{name}': it must be 'systematic', 'stratified', 'residual' or \
                 'multinomial'"
            )));
        }
    };
    Ok(if logs {
        Resampler::from_logs(values, k, method)
    } else {
        Resampler::new(values, k, method)
    }?)
}

/// `seed` is called only once nothing can be refused, since it may advance the caller's generator.
/// No call has a thread of its own: the copy that it would need takes as long as the resampling.
#[pyfunction]
pub fn resample<'py>(
    values: PyReadonlyArray1<'py, f64>,
    k: usize,
    method: &str,
    logs: bool,
    seed: Bound<'py, PyAny>,
) -> PyResult<Indices<'py>> {
    let (py, values) = (values.py(), values.as_slice()?);
    // An item and its pick together cost less than one pick from a table.
    let work = values.len().saturating_add(k) / 4;
    let resampler = calls::by_size(py, work, || prepare(values, k, method, logs))?;
    let mut rng = DefaultRng::seed_from_u64(callbacks::call(&seed, &[])?.extract()?);
    Ok(indices(py, calls::by_size(py, work, || resampler.draw(&mut rng))))
}
