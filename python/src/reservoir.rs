//! A reservoir of Python objects. It needs the GIL for them, so it needs no lock of its own.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use tombola::internal::{self, ReservoirState, RngState};

use crate::{damaged, to_python};

/// The fields of `ReservoirState`, in order.
type Saved = (usize, usize, Vec<(Py<PyAny>, f64, i32)>, f64, [u8; 32], Vec<[u8; 32]>, RngState);

#[pyclass(module = "tombola._native")]
pub struct Reservoir(tombola::stream::Reservoir<Py<PyAny>>);

#[pymethods]
impl Reservoir {
    #[new]
    fn new(k: usize, seed: u64) -> Self {
        Self(tombola::stream::Reservoir::seeded(k, seed))
    }

    fn push(&mut self, item: Py<PyAny>, weight: f64) -> PyResult<()> {
        self.0.push(item, weight).map_err(to_python)
    }

    fn check(&self, weights: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        internal::check_weights(internal::pushed(&self.0), weights.as_slice()?).map_err(to_python)
    }

    fn extend(
        &mut self,
        items: Vec<Py<PyAny>>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<()> {
        items
            .into_iter()
            .zip(weights.as_slice()?)
            .try_for_each(|(item, &weight)| self.push(item, weight))
    }

    fn fork(&self, stream: u64) -> Self {
        Self(self.0.fork(stream))
    }

    fn merge(slf: &Bound<'_, Self>, other: &Bound<'_, Self>) -> PyResult<()> {
        if slf.is(other) {
            return Err(to_python(tombola::Error::SharedRandomness));
        }
        slf.try_borrow_mut()?.0.merge(&mut other.try_borrow_mut()?.0).map_err(to_python)
    }

    fn items(&self, py: Python<'_>) -> Vec<Py<PyAny>> {
        internal::sample(&self.0).into_iter().map(|item| item.clone_ref(py)).collect()
    }

    fn __len__(&self) -> usize {
        internal::held(&self.0).len()
    }

    fn save(&self, py: Python<'_>) -> Saved {
        let ReservoirState { capacity, pushed, held, jump, key, sources, rng } =
            internal::save_reservoir(&self.0);
        let held = held
            .into_iter()
            .map(|(item, fraction, exponent)| (item.clone_ref(py), fraction, exponent));
        (capacity, pushed, held.collect(), jump, key, sources, rng)
    }

    #[staticmethod]
    fn restore(saved: Saved) -> PyResult<Self> {
        let (capacity, pushed, held, jump, key, sources, rng) = saved;
        let state = ReservoirState { capacity, pushed, held, jump, key, sources, rng };
        internal::restore_reservoir(state).map(Self).ok_or_else(|| damaged("reservoir"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        internal::held(&self.0).try_for_each(|item| visit.call(item))
    }

    fn __clear__(&mut self) {
        *self = Self::new(0, 0);
    }
}
