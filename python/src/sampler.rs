use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use tombola::internal;

use crate::calls::{self, Shared};
use crate::saving::{self, Saved, Stored};
use crate::{Indices, indices, to_python};

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// The work of an item in a race, and the fixed work of computing odds, in picks.
const RACE_WORK: usize = 16;
const ODDS_WORK: usize = 1 << 17;

#[pyclass(frozen, module = "tombola._native")]
pub struct Sampler(Shared<tombola::Sampler>);

impl Sampler {
    fn read<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&tombola::WeightTable) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.0.call(py, work, move |sampler, _| job(sampler.table()))
    }

    fn update_work(&self, py: Python<'_>, updates: usize) -> PyResult<usize> {
        let sampler = self.0.lock(py)?;
        Ok(updates
            + if internal::next_update_is_linear(&sampler) { sampler.table().len() } else { 0 })
    }
}

#[pymethods]
impl Sampler {
    #[new]
    fn new(py: Python<'_>, weights: PyReadonlyArray1<'_, f64>, seed: u64) -> PyResult<Self> {
        let weights = calls::copy(py, &weights)?;
        let table = calls::run(py, weights.len(), |_| internal::table_from_vec(weights))?;
        Ok(Self(Shared::new(tombola::Sampler::from_table(Arc::new(table), seed))))
    }

    #[staticmethod]
    fn from_logs(py: Python<'_>, logs: PyReadonlyArray1<'_, f64>, seed: u64) -> PyResult<Self> {
        let logs = calls::copy(py, &logs)?;
        let table = calls::run(py, logs.len(), |_| internal::table_from_logs(logs))?;
        Ok(Self(Shared::new(tombola::Sampler::from_table(Arc::new(table), seed))))
    }

    fn draw<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.0.call(py, k, move |sampler, _| sampler.draw(k))?))
    }

    fn draw_excluding<'py>(
        &self,
        py: Python<'py>,
        k: usize,
        excluded: PyReadonlyArray1<'py, usize>,
        replace: bool,
    ) -> PyResult<Indices<'py>> {
        let excluded = excluded.to_vec()?;
        let work = k.saturating_add(excluded.len());
        let picks = self.0.call(py, work, move |sampler, _| match replace {
            true => internal::draw_with_replacement_excluding(sampler, k, &excluded),
            false => sampler.draw_excluding(k, &excluded),
        })?;
        Ok(indices(py, picks))
    }

    fn draw_with_replacement<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.0.call(py, k, move |sampler, _| sampler.draw_with_replacement(k))?))
    }

    fn draw_one(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.lock(py)?.draw_one().map_err(to_python)
    }

    fn draw_many<'py>(
        &self,
        py: Python<'py>,
        rounds: usize,
        k: usize,
        replace: bool,
    ) -> PyResult<Indices<'py>> {
        let pool = calls::pool(py)?;
        let picks = self.0.call(py, rounds.saturating_mul(k), move |sampler, stop| {
            pool.install(|| internal::draw_many_until(sampler, rounds, k, replace, stop))
        })?;
        Ok(indices(py, picks))
    }

    fn draw_counts<'py>(&self, py: Python<'py>, k: u64) -> PyResult<(Indices<'py>, Indices<'py>)> {
        // A binomial and its share of the sort cost about as much as this many picks.
        const COUNT_WORK: usize = 16;
        let work = self.sizes(py)?.1.min(k as usize) * COUNT_WORK;
        let (items, times) = self.0.call(py, work, move |sampler, _| {
            Ok(sampler
                .draw_counts(k)?
                .into_iter()
                .map(|(item, times)| (item, times as usize))
                .unzip())
        })?;
        Ok((indices(py, items), indices(py, times)))
    }

    /// For each round, `k` picks and their log arrival times, from the stream `fork(round)`.
    fn arrivals<'py>(
        &self,
        py: Python<'py>,
        first_round: u64,
        rounds: u64,
        k: usize,
    ) -> PyResult<(Indices<'py>, Floats<'py>)> {
        let work = k.saturating_mul(rounds as usize);
        let (picks, times) = self.0.call(py, work, move |parent, _| {
            let (mut sampler, mut picks, mut times) = (parent.clone(), Vec::new(), Vec::new());
            for round in (first_round..).take(rounds as usize) {
                internal::take_stream(&mut sampler, parent, round);
                let drawn = internal::draw_with_log_times(&mut sampler, k)?;
                picks.extend(drawn.0);
                times.extend(drawn.1);
            }
            Ok((picks, times))
        })?;
        Ok((indices(py, picks), PyArray1::from_vec(py, times)))
    }

    fn draw_with_factors<'py>(
        &self,
        py: Python<'py>,
        k: usize,
    ) -> PyResult<(Indices<'py>, Floats<'py>)> {
        let (picks, factors) =
            self.0.call(py, k.saturating_mul(RACE_WORK), move |sampler, _| {
                Ok(sampler.draw_with_factors(k)?.into_iter().unzip())
            })?;
        Ok((indices(py, picks), PyArray1::from_vec(py, factors)))
    }

    fn inclusion_probabilities<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Floats<'py>> {
        let work = ODDS_WORK + self.sizes(py)?.0 * RACE_WORK;
        Ok(PyArray1::from_vec(
            py,
            self.read(py, work, move |table| table.inclusion_probabilities(k))?,
        ))
    }

    /// The chances, and the number of items that they are for.
    fn position_probabilities<'py>(
        &self,
        py: Python<'py>,
        k: usize,
    ) -> PyResult<(Floats<'py>, usize)> {
        let work = (ODDS_WORK + self.sizes(py)?.0 * RACE_WORK).saturating_mul(k);
        let (chances, len) =
            self.read(py, work, move |table| Ok((table.position_probabilities(k)?, table.len())))?;
        Ok((PyArray1::from_vec(py, chances), len))
    }

    fn log_probability(
        &self,
        py: Python<'_>,
        picks: PyReadonlyArray1<'_, usize>,
        in_order: bool,
    ) -> PyResult<f64> {
        let picks = picks.to_vec()?;
        let work = picks.len() * RACE_WORK + if in_order { 0 } else { ODDS_WORK };
        self.read(py, work, move |table| match in_order {
            true => table.log_probability(&picks),
            false => table.log_set_probability(&picks),
        })
    }

    fn next_piece(&self, py: Python<'_>, drawn: usize) -> PyResult<usize> {
        Ok(internal::next_piece(drawn, self.sizes(py)?.1))
    }

    fn fork(&self, py: Python<'_>, stream: u64) -> PyResult<Self> {
        Ok(Self(Shared::new(self.0.lock(py)?.fork(stream))))
    }

    fn set_weight(&self, py: Python<'_>, index: usize, weight: f64) -> PyResult<()> {
        self.0
            .call(py, self.update_work(py, 1)?, move |sampler, _| sampler.set_weight(index, weight))
    }

    fn set_weights(
        &self,
        py: Python<'_>,
        items: PyReadonlyArray1<'_, usize>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<()> {
        let updates: Vec<_> =
            items.as_slice()?.iter().copied().zip(weights.as_slice()?.iter().copied()).collect();
        self.0.call(py, self.update_work(py, updates.len())?, move |sampler, _| {
            sampler.set_weights(&updates)
        })
    }

    fn push(&self, py: Python<'_>, weight: f64) -> PyResult<usize> {
        self.0.call(py, self.update_work(py, 1)?, move |sampler, _| sampler.push(weight))
    }

    /// The items, and the positive ones.
    fn sizes(&self, py: Python<'_>) -> PyResult<(usize, usize)> {
        let sampler = self.0.lock(py)?;
        Ok((sampler.table().len(), sampler.table().positive_count()))
    }

    fn total(&self, py: Python<'_>) -> PyResult<f64> {
        Ok(self.0.lock(py)?.table().total())
    }

    fn weight_and_probability(&self, py: Python<'_>, index: usize) -> PyResult<(f64, f64)> {
        let sampler = self.0.lock(py)?;
        let (table, len) = (sampler.table(), sampler.table().len());
        let found = table.weight(index).zip(table.probability(index));
        found.ok_or_else(|| to_python(tombola::Error::IndexOutOfRange { index, len }))
    }

    fn save(&self, py: Python<'_>) -> PyResult<Saved> {
        saving::save(py, &self.0)
    }

    #[staticmethod]
    fn restore(py: Python<'_>, stored: Stored) -> PyResult<Self> {
        Ok(Self(Shared::new(saving::restore(py, stored)?)))
    }
}
