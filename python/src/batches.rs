//! Many distributions at once: groups, and the rows of a matrix.

use std::sync::Mutex;

use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Error, Weight, internal};

use crate::calls;
use crate::saving::{self, Saved, Stored};
use crate::shared::Shared;
use crate::{Indices, indices, memory, to_python};

#[pyclass(frozen, module = "tombola._native")]
pub struct GroupedSampler(pub Shared<tombola::GroupedSampler>);

#[pymethods]
impl GroupedSampler {
    #[new]
    fn new(
        py: Python<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        offsets: PyReadonlyArray1<'_, usize>,
        seed: u64,
    ) -> PyResult<Self> {
        let (weights, offsets) = (calls::copy(py, &weights)?, memory::to_vec(&offsets)?);
        let work = weights.len() + offsets.len();
        let sampler = calls::run(py, work, move |_| {
            tombola::GroupedSampler::seeded(&weights, &offsets, seed)
        })?;
        Ok(Self(Shared::new(sampler)))
    }

    fn draw<'py>(&self, py: Python<'py>, group: usize, k: usize) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.0.call(py, k, move |sampler, _| sampler.draw(group, k))?))
    }

    fn draw_with_replacement<'py>(
        &self,
        py: Python<'py>,
        group: usize,
        k: usize,
    ) -> PyResult<Indices<'py>> {
        let picks = self.0.call(py, k, move |sampler, _| {
            // A group with no positive item gives no picks, and leaves the generator alone.
            let (picks, _) = sampler.draw_each_with_replacement(&[(group, k)])?;
            internal::check_enough(k, picks.len()).map(|()| picks)
        })?;
        Ok(indices(py, picks))
    }

    fn draw_one(&self, py: Python<'_>, group: usize) -> PyResult<usize> {
        self.0.with(py, |sampler| sampler.draw_one(group))?.map_err(to_python)
    }

    /// `sizes` has one `k` for all, or one for each.
    fn draw_each<'py>(
        &self,
        py: Python<'py>,
        groups: PyReadonlyArray1<'py, usize>,
        sizes: PyReadonlyArray1<'py, usize>,
        replace: bool,
    ) -> PyResult<(Indices<'py>, Indices<'py>)> {
        let sizes = sizes.as_slice()?.iter().copied().cycle();
        let entries = groups.as_slice()?.iter().copied().zip(sizes);
        let entries = memory::collect(entries).map_err(to_python)?;
        let work = entries.iter().fold(entries.len(), |work, entry| work.saturating_add(entry.1));
        let (picks, offsets) = self.0.call_or_undo(py, work, move |sampler, _| match replace {
            true => sampler.draw_each_with_replacement(&entries),
            false => sampler.draw_each(&entries),
        })?;
        Ok((indices(py, picks), indices(py, offsets)))
    }

    fn fork(&self, py: Python<'_>, stream: u64) -> PyResult<Self> {
        Ok(Self(Shared::new(self.0.with(py, |sampler| sampler.fork(stream))?)))
    }

    fn address(&self) -> usize {
        self.0.address()
    }

    fn save(&self, py: Python<'_>) -> PyResult<Saved> {
        saving::save(py, self.0.with(py, |sampler| sampler.clone())?)
    }

    #[staticmethod]
    fn restore(py: Python<'_>, stored: Stored) -> PyResult<Self> {
        Ok(Self(Shared::new(saving::restore(py, stored)?)))
    }
}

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
