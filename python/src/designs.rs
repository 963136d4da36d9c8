//! The samplers whose one call is `draw()`.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tombola::internal;

use crate::calls;
use crate::saving::{self, Saved, Stored};
use crate::shared::Shared;
use crate::{Indices, indices, memory, to_python};

/// A pick of either design costs about as much as this many from a `Sampler`.
const PICK_WORK: usize = 8;

#[pyclass(frozen, module = "tombola._native")]
pub struct SubsetSampler {
    shared: Shared<tombola::SubsetSampler>,
    work: usize,
}

impl From<tombola::SubsetSampler> for SubsetSampler {
    fn from(sampler: tombola::SubsetSampler) -> Self {
        Self {
            work: internal::mean_size(&sampler) as usize * PICK_WORK,
            shared: Shared::new(sampler),
        }
    }
}

#[pymethods]
impl SubsetSampler {
    #[new]
    fn new(py: Python<'_>, probabilities: PyReadonlyArray1<'_, f64>, seed: u64) -> PyResult<Self> {
        let probabilities = calls::copy(py, &probabilities)?;
        calls::run(py, probabilities.len(), move |_| {
            Ok(tombola::SubsetSampler::seeded(&probabilities, seed)?.into())
        })
    }

    fn draw<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        Ok(indices(
            py,
            self.shared.call(py, self.work, |sampler, _| internal::draw_subset(sampler))?,
        ))
    }

    fn fork(&self, py: Python<'_>, stream: u64) -> PyResult<Self> {
        Ok(self.shared.with(py, |sampler| sampler.fork(stream))?.into())
    }

    fn save(&self, py: Python<'_>) -> PyResult<Saved> {
        saving::save(py, self.shared.with(py, |sampler| sampler.clone())?)
    }

    #[staticmethod]
    fn restore(py: Python<'_>, stored: Stored) -> PyResult<Self> {
        saving::restore::<tombola::SubsetSampler>(py, stored).map(Self::from)
    }
}

#[pyclass(frozen, module = "tombola._native")]
pub struct ProportionalSampler {
    shared: Shared<tombola::ProportionalSampler>,
    work: usize,
}

impl From<tombola::ProportionalSampler> for ProportionalSampler {
    fn from(sampler: tombola::ProportionalSampler) -> Self {
        Self { work: internal::sample_size(&sampler) * PICK_WORK, shared: Shared::new(sampler) }
    }
}

#[pymethods]
impl ProportionalSampler {
    #[new]
    fn new(
        py: Python<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        k: usize,
        seed: u64,
    ) -> PyResult<Self> {
        let weights = calls::copy(py, &weights)?;
        calls::run(py, weights.len() * PICK_WORK, move |_| {
            Ok(tombola::ProportionalSampler::seeded(&weights, k, seed)?.into())
        })
    }

    fn draw<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        let picks =
            self.shared.call(py, self.work, |sampler, _| internal::draw_proportional(sampler))?;
        Ok(indices(py, picks))
    }

    fn inclusion_probabilities<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        // Making an array can run Python code, which must not find the turn taken.
        let sampler = self.shared.with(py, |sampler| sampler.clone())?;
        let chances = memory::collect(sampler.inclusion_probabilities().iter().copied());
        Ok(PyArray1::from_vec(py, chances.map_err(to_python)?))
    }

    fn fork(&self, py: Python<'_>, stream: u64) -> PyResult<Self> {
        Ok(self.shared.with(py, |sampler| sampler.fork(stream))?.into())
    }

    fn save(&self, py: Python<'_>) -> PyResult<Saved> {
        saving::save(py, self.shared.with(py, |sampler| sampler.clone())?)
    }

    #[staticmethod]
    fn restore(py: Python<'_>, stored: Stored) -> PyResult<Self> {
        saving::restore::<tombola::ProportionalSampler>(py, stored).map(Self::from)
    }
}
