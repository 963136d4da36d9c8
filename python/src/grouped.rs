//! Many distributions in one array.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tombola::{Error, internal};

use crate::calls::{self, DETACHED_FROM};
use crate::saving::{self, Saved, Stored};
use crate::shared::Shared;
use crate::updates::{self, Update};
use crate::{Indices, indices, memory, to_python};

pub fn weight(sampler: &tombola::GroupedSampler, index: usize) -> tombola::Result<f64> {
    let len = internal::grouped_len(sampler);
    sampler.weight(index).ok_or(Error::IndexOutOfRange { index, len })
}

pub fn draw_excluding(
    sampler: &mut tombola::GroupedSampler,
    group: usize,
    k: usize,
    excluded: &[usize],
    replace: bool,
) -> tombola::Result<Vec<usize>> {
    match replace {
        true => internal::grouped_draw_with_replacement_excluding(sampler, group, k, excluded),
        false => sampler.draw_excluding(group, k, excluded),
    }
}

#[pyclass(frozen, module = "tombola._native")]
pub struct GroupedSampler(pub Shared<tombola::GroupedSampler>);

impl GroupedSampler {
    fn update(
        &self,
        py: Python<'_>,
        updates: impl AsRef<[Update]> + Send + 'static,
    ) -> PyResult<()> {
        let all = updates.as_ref();
        // So many release the GIL in any case, and the first tells whether the weights are shared.
        let asked = if all.len() < DETACHED_FROM { all } else { &all[..1] };
        let (work, len) = self.0.with(py, |sampler| {
            let each =
                asked.iter().map(|&(index, _)| internal::grouped_update_work(sampler, index));
            (all.len() + each.max().unwrap_or(0), internal::grouped_len(sampler))
        })?;
        // A long call works on a clone, and so would copy the weights of every group.
        match work < len {
            true => {
                self.0.call_here(py, work, move |sampler| sampler.set_weights(updates.as_ref()))
            }
            false => self.0.call(py, work, move |sampler, _| sampler.set_weights(updates.as_ref())),
        }
    }
}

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
        let picks =
            self.0.call(py, k, move |sampler, _| sampler.draw_with_replacement(group, k))?;
        Ok(indices(py, picks))
    }

    fn draw_excluding<'py>(
        &self,
        py: Python<'py>,
        group: usize,
        k: usize,
        excluded: PyReadonlyArray1<'py, usize>,
        replace: bool,
    ) -> PyResult<Indices<'py>> {
        let excluded = memory::to_vec(&excluded)?;
        let picks = self.0.call(py, k.saturating_add(excluded.len()), move |sampler, _| {
            draw_excluding(sampler, group, k, &excluded, replace)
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

    fn set_weight(&self, py: Python<'_>, index: usize, weight: f64) -> PyResult<()> {
        self.update(py, [(index, weight)])
    }

    fn set_weights(
        &self,
        py: Python<'_>,
        items: PyReadonlyArray1<'_, usize>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<()> {
        self.update(py, updates::paired(&items, &weights)?)
    }

    /// Makes the updates if they need no conversion, and says whether it did.
    fn try_set_weights(
        &self,
        items: &Bound<'_, PyAny>,
        weights: &Bound<'_, PyAny>,
    ) -> PyResult<bool> {
        let Some(updates) = updates::if_plain(items, weights)? else { return Ok(false) };
        self.update(items.py(), updates).map(|()| true)
    }

    fn size(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |sampler| internal::grouped_len(sampler))
    }

    fn total(&self, py: Python<'_>, group: usize) -> PyResult<f64> {
        self.0.with(py, |sampler| sampler.total(group))?.map_err(to_python)
    }

    fn positive_count(&self, py: Python<'_>, group: usize) -> PyResult<usize> {
        self.0.with(py, |sampler| sampler.positive_count(group))?.map_err(to_python)
    }

    fn weight(&self, py: Python<'_>, index: usize) -> PyResult<f64> {
        self.0.with(py, |sampler| weight(sampler, index))?.map_err(to_python)
    }

    /// The weights of these items, or of all.
    fn weights<'py>(
        &self,
        py: Python<'py>,
        items: Option<PyReadonlyArray1<'py, usize>>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let items = items.as_ref().map(memory::to_vec).transpose()?;
        let work = if let Some(items) = &items { items.len() } else { self.size(py)? };
        let weights = self.0.call(py, work, move |sampler, _| {
            let Some(items) = items else { return internal::grouped_weights(sampler) };
            let mut weights = memory::with_room(items.len())?;
            for index in items {
                weights.push(weight(sampler, index)?);
            }
            Ok(weights)
        })?;
        Ok(PyArray1::from_vec(py, weights))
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
