//! The samplers whose one call is `draw()`.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tombola::DefaultRng;
use tombola::internal::{self, RngState};
use tombola::rand::SeedableRng;

use crate::calls::{self, Shared};
use crate::{Indices, indices, restore_rng};

/// A pick of either design costs about as much as this many from a `Sampler`.
const PICK_WORK: usize = 8;

/// A seed, or a saved generator.
#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "it is only an argument")]
enum Source {
    Seed(u64),
    Saved(RngState),
}

impl Source {
    fn rng(self) -> PyResult<DefaultRng> {
        match self {
            Self::Seed(seed) => Ok(DefaultRng::seed_from_u64(seed)),
            Self::Saved(state) => restore_rng(state),
        }
    }
}

#[pyclass(frozen, module = "tombola._native")]
pub struct SubsetSampler {
    shared: Shared<tombola::SubsetSampler>,
    mean_size: usize,
}

#[pymethods]
impl SubsetSampler {
    #[new]
    fn new(
        py: Python<'_>,
        probabilities: PyReadonlyArray1<'_, f64>,
        source: Source,
    ) -> PyResult<Self> {
        let (probabilities, rng) = (calls::copy(py, &probabilities)?, source.rng()?);
        calls::run(py, probabilities.len(), move |_| {
            let shared = Shared::new(tombola::SubsetSampler::with_rng(&probabilities, rng)?);
            Ok(Self { shared, mean_size: probabilities.iter().sum::<f64>() as usize })
        })
    }

    fn draw<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        Ok(indices(
            py,
            self.shared.call(py, self.mean_size * PICK_WORK, |sampler, _| Ok(sampler.draw()))?,
        ))
    }

    fn save<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<f64>>, RngState)> {
        let sampler = self.shared.lock(py)?.clone();
        let (probabilities, rng) = internal::save_subset(&sampler);
        Ok((PyArray1::from_slice(py, probabilities), rng))
    }
}

#[pyclass(frozen, module = "tombola._native")]
pub struct ProportionalSampler {
    shared: Shared<tombola::ProportionalSampler>,
    /// Kept for pickles: the probabilities do not give them back.
    weights: Vec<f64>,
    k: usize,
}

#[pymethods]
impl ProportionalSampler {
    #[new]
    fn new(
        py: Python<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        k: usize,
        source: Source,
    ) -> PyResult<Self> {
        let (weights, rng) = (calls::copy(py, &weights)?, source.rng()?);
        calls::run(py, weights.len() * PICK_WORK, move |_| {
            let shared = Shared::new(tombola::ProportionalSampler::with_rng(&weights, k, rng)?);
            Ok(Self { shared, weights, k })
        })
    }

    fn draw<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.shared.call(py, self.k * PICK_WORK, |sampler, _| Ok(sampler.draw()))?))
    }

    fn inclusion_probabilities<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let sampler = self.shared.lock(py)?.clone();
        Ok(PyArray1::from_slice(py, sampler.inclusion_probabilities()))
    }

    fn save<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<f64>>, usize, RngState)> {
        let rng = internal::save_proportional(&*self.shared.lock(py)?);
        Ok((PyArray1::from_slice(py, &self.weights), self.k, rng))
    }
}
