use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use tombola::{Error, WeightTable, internal};

use crate::calls::{self, LONG_FROM, Workers};
use crate::saving::{self, Saved, Stored};
use crate::shared::Shared;
use crate::updates::{self, Update};
use crate::{Indices, indices, memory, to_python};

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// The work of an item in a race, and the fixed work of computing odds, in picks.
const RACE_WORK: usize = 16;
const ODDS_WORK: usize = 1 << 17;

/// A sampler, and a count of its updates, by which a shuffle notices them.
#[derive(Clone)]
pub struct Live {
    pub sampler: tombola::Sampler,
    updates: u64,
}

impl Live {
    pub fn share(sampler: tombola::Sampler) -> Shared<Self> {
        Shared::new(Self { sampler, updates: 0 })
    }

    #[inline(always)]
    pub fn update<T>(
        &mut self,
        change: impl FnOnce(&mut tombola::Sampler) -> tombola::Result<T>,
    ) -> tombola::Result<T> {
        change(&mut self.sampler).inspect(|_| self.updates += 1)
    }

    #[inline(always)]
    pub fn set_weight(&mut self, index: usize, weight: f64) -> tombola::Result<()> {
        self.sampler.set_weight(index, weight)?;
        self.updates += 1;
        Ok(())
    }

    #[inline]
    pub fn weight(&self, index: usize) -> tombola::Result<f64> {
        weight(self.sampler.table(), index)
    }
}

#[inline]
fn weight(table: &WeightTable, index: usize) -> tombola::Result<f64> {
    table.weight(index).ok_or_else(|| Error::IndexOutOfRange { index, len: table.len() })
}

/// Each item's probability. The table finds its total anew for each, which only an extreme one needs.
fn probabilities(table: &WeightTable) -> impl Fn(usize) -> tombola::Result<f64> {
    let total = table.total();
    move |index| match weight(table, index)? {
        weight if total.is_normal() => Ok(weight / total),
        _ => Ok(table.probability(index).unwrap_or_default()),
    }
}

fn log_probability(
    table: &WeightTable,
    picks: &[usize],
    in_order: bool,
    stop: &AtomicBool,
) -> tombola::Result<f64> {
    match in_order {
        true => internal::log_probability_until(table, picks, stop),
        false => internal::log_set_probability_until(table, picks, stop),
    }
}

fn log_probability_work(picks: usize, in_order: bool) -> usize {
    picks * RACE_WORK + if in_order { 0 } else { ODDS_WORK }
}

#[pyclass(frozen, module = "tombola._native")]
pub struct Sampler(pub Shared<Live>);

impl Sampler {
    fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&mut tombola::Sampler, &AtomicBool) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.0.call(py, work, move |live, stop| job(&mut live.sampler, stop))
    }

    fn call_or_undo<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&mut tombola::Sampler, &AtomicBool) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.0.call_or_undo(py, work, move |live, stop| job(&mut live.sampler, stop))
    }

    fn read<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: usize,
        job: impl FnOnce(&WeightTable, &AtomicBool) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.call(py, work, move |sampler, stop| job(sampler.table(), stop))
    }

    fn update<T: Send + 'static>(
        &self,
        py: Python<'_>,
        updates: usize,
        change: impl FnOnce(&mut tombola::Sampler) -> tombola::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let copied = self.0.with(py, |Live { sampler, .. }| {
            if internal::next_update_is_linear(sampler) { sampler.table().len() } else { 0 }
        })?;
        self.0.call(py, updates + copied, move |live, _| live.update(change))
    }

    fn update_all(&self, py: Python<'_>, updates: Vec<Update>) -> PyResult<()> {
        self.update(py, updates.len(), move |sampler| sampler.set_weights(&updates))
    }
}

#[pymethods]
impl Sampler {
    #[new]
    fn new(py: Python<'_>, weights: PyReadonlyArray1<'_, f64>, seed: u64) -> PyResult<Self> {
        let weights = calls::copy(py, &weights)?;
        let table = calls::run(py, weights.len(), |_| internal::table_from_vec(weights))?;
        Ok(Self(Live::share(tombola::Sampler::from_table(Arc::new(table), seed))))
    }

    #[staticmethod]
    fn from_logs(py: Python<'_>, logs: PyReadonlyArray1<'_, f64>, seed: u64) -> PyResult<Self> {
        let logs = calls::copy(py, &logs)?;
        let table = calls::run(py, logs.len(), |_| internal::table_from_logs(logs))?;
        Ok(Self(Live::share(tombola::Sampler::from_table(Arc::new(table), seed))))
    }

    fn draw<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.call(py, k, move |sampler, _| sampler.draw(k))?))
    }

    /// Draws straight into `out`, and says whether it did. It leaves a long draw to the caller, since
    /// an interrupted one must not have written, and an array that another call is using.
    fn try_draw_into(&self, out: &Bound<'_, PyArray1<usize>>) -> PyResult<bool> {
        let Ok(mut borrowed) = out.try_readwrite() else { return Ok(false) };
        match borrowed.as_slice_mut() {
            Ok(picks) if picks.len() < LONG_FROM => {
                self.0.call_here(out.py(), picks.len(), |live| live.sampler.draw_into(picks))?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    fn draw_excluding<'py>(
        &self,
        py: Python<'py>,
        k: usize,
        excluded: PyReadonlyArray1<'py, usize>,
        replace: bool,
    ) -> PyResult<Indices<'py>> {
        let excluded = memory::to_vec(&excluded)?;
        let work = k.saturating_add(excluded.len());
        let picks = self.call(py, work, move |sampler, _| match replace {
            true => internal::draw_with_replacement_excluding(sampler, k, &excluded),
            false => sampler.draw_excluding(k, &excluded),
        })?;
        Ok(indices(py, picks))
    }

    fn draw_with_replacement<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Indices<'py>> {
        Ok(indices(py, self.call(py, k, move |sampler, _| sampler.draw_with_replacement(k))?))
    }

    fn draw_one(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |live| live.sampler.draw_one())?.map_err(to_python)
    }

    fn draw_many<'py>(
        &self,
        py: Python<'py>,
        rounds: usize,
        k: usize,
        replace: bool,
    ) -> PyResult<Indices<'py>> {
        let work = rounds.saturating_mul(k);
        let workers = Workers::for_size(py, work);
        let picks = self.call_or_undo(py, work, move |sampler, stop| {
            workers.run(|| internal::draw_many_until(sampler, rounds, k, replace, stop))
        })?;
        Ok(indices(py, picks))
    }

    /// Without offsets, all the rounds leave out the same items.
    fn draw_many_excluding<'py>(
        &self,
        py: Python<'py>,
        rounds: usize,
        k: usize,
        replace: bool,
        excluded: PyReadonlyArray1<'py, usize>,
        offsets: Option<PyReadonlyArray1<'py, usize>>,
    ) -> PyResult<Indices<'py>> {
        let excluded = memory::to_vec(&excluded)?;
        let offsets = offsets.as_ref().map(memory::to_vec).transpose()?;
        let readings = if offsets.is_some() { 1 } else { rounds.max(1) };
        let work = rounds.saturating_mul(k).saturating_add(readings.saturating_mul(excluded.len()));
        let workers = Workers::for_size(py, work);
        let picks = self.call_or_undo(py, work, move |sampler, stop| {
            let excluded = &excluded;
            let exclusions = match &offsets {
                Some(offsets) => internal::Exclusions::PerRound { excluded, offsets },
                None => internal::Exclusions::Shared { excluded, rounds },
            };
            workers
                .run(|| internal::draw_many_excluding_until(sampler, exclusions, k, replace, stop))
        })?;
        Ok(indices(py, picks))
    }

    fn draw_counts<'py>(&self, py: Python<'py>, k: u64) -> PyResult<(Indices<'py>, Indices<'py>)> {
        // A binomial and its share of the sort cost about as much as this many picks.
        const COUNT_WORK: usize = 16;
        let work = self.positive_count(py)?.min(k as usize) * COUNT_WORK;
        let (items, times) = self.call_or_undo(py, work, move |sampler, _| {
            let counts = sampler.draw_counts(k)?;
            memory::unzip(counts.into_iter().map(|(item, times)| (item, times as usize)))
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
        let (picks, times) = self.call(py, work, move |parent, stop| {
            let (mut sampler, mut picks, mut times) = (parent.clone(), Vec::new(), Vec::new());
            for round in
                (first_round..).take(rounds as usize).take_while(|_| !stop.load(Ordering::Relaxed))
            {
                internal::take_stream(&mut sampler, parent, round);
                let drawn = internal::draw_with_log_times(&mut sampler, k)?;
                memory::extend(&mut picks, drawn.0)?;
                memory::extend(&mut times, drawn.1)?;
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
            self.call_or_undo(py, k.saturating_mul(RACE_WORK), move |sampler, _| {
                memory::unzip(sampler.draw_with_factors(k)?.into_iter())
            })?;
        Ok((indices(py, picks), PyArray1::from_vec(py, factors)))
    }

    fn inclusion_probabilities<'py>(&self, py: Python<'py>, k: usize) -> PyResult<Floats<'py>> {
        let work = ODDS_WORK + self.size(py)? * RACE_WORK;
        Ok(PyArray1::from_vec(
            py,
            self.read(py, work, move |table, stop| {
                internal::inclusion_probabilities_until(table, k, stop)
            })?,
        ))
    }

    /// The chances, and the number of items that they are for.
    fn position_probabilities<'py>(
        &self,
        py: Python<'py>,
        k: usize,
    ) -> PyResult<(Floats<'py>, usize)> {
        let work = (ODDS_WORK + self.size(py)? * RACE_WORK).saturating_mul(k);
        let (chances, len) = self.read(py, work, move |table, stop| {
            Ok((internal::position_probabilities_until(table, k, stop)?, table.len()))
        })?;
        Ok((PyArray1::from_vec(py, chances), len))
    }

    fn log_probability(
        &self,
        py: Python<'_>,
        picks: PyReadonlyArray1<'_, usize>,
        in_order: bool,
    ) -> PyResult<f64> {
        let picks = memory::to_vec(&picks)?;
        let work = log_probability_work(picks.len(), in_order);
        self.read(py, work, move |table, stop| log_probability(table, &picks, in_order, stop))
    }

    /// The same for each of `rows` rows of equal length, which `picks` has end to end.
    fn log_probabilities<'py>(
        &self,
        py: Python<'py>,
        picks: PyReadonlyArray1<'py, usize>,
        rows: usize,
        in_order: bool,
    ) -> PyResult<Floats<'py>> {
        let picks = memory::to_vec(&picks)?;
        let k = picks.len() / rows.max(1);
        let mut logs = memory::with_room(rows).map_err(to_python)?;
        let work = rows.saturating_mul(log_probability_work(k, in_order));
        let logs = self.read(py, work, move |table, stop| {
            for row in (0..rows).take_while(|_| !stop.load(Ordering::Relaxed)) {
                logs.push(log_probability(table, &picks[row * k..][..k], in_order, stop)?);
            }
            Ok(logs)
        })?;
        Ok(PyArray1::from_vec(py, logs))
    }

    fn next_piece(&self, py: Python<'_>, drawn: usize) -> PyResult<usize> {
        Ok(internal::next_piece(drawn, self.positive_count(py)?))
    }

    fn fork(&self, py: Python<'_>, stream: u64) -> PyResult<Self> {
        Ok(Self(Live::share(self.0.with(py, |live| live.sampler.fork(stream))?)))
    }

    fn set_weight(&self, py: Python<'_>, index: usize, weight: f64) -> PyResult<()> {
        self.update(py, 1, move |sampler| sampler.set_weight(index, weight))
    }

    fn set_weights(
        &self,
        py: Python<'_>,
        items: PyReadonlyArray1<'_, usize>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<()> {
        self.update_all(py, updates::paired(&items, &weights)?)
    }

    /// Makes the updates if they need no conversion, and says whether it did.
    fn try_set_weights(
        &self,
        items: &Bound<'_, PyAny>,
        weights: &Bound<'_, PyAny>,
    ) -> PyResult<bool> {
        let Some(updates) = updates::if_plain(items, weights)? else { return Ok(false) };
        self.update_all(items.py(), updates).map(|()| true)
    }

    fn push(&self, py: Python<'_>, weight: f64) -> PyResult<usize> {
        self.update(py, 1, move |sampler| sampler.push(weight))
    }

    fn updates(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.with(py, |live| live.updates)
    }

    fn size(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |live| live.sampler.table().len())
    }

    fn positive_count(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |live| live.sampler.table().positive_count())
    }

    fn total(&self, py: Python<'_>) -> PyResult<f64> {
        self.0.with(py, |live| live.sampler.table().total())
    }

    fn weight(&self, py: Python<'_>, index: usize) -> PyResult<f64> {
        self.0.with(py, |live| live.weight(index))?.map_err(to_python)
    }

    fn probability(&self, py: Python<'_>, index: usize) -> PyResult<f64> {
        self.read(py, 0, move |table, _| probabilities(table)(index))
    }

    /// The weights or the probabilities of these items, or of all.
    fn values<'py>(
        &self,
        py: Python<'py>,
        items: Option<PyReadonlyArray1<'py, usize>>,
        are_probabilities: bool,
    ) -> PyResult<Floats<'py>> {
        let items = items.as_ref().map(memory::to_vec).transpose()?;
        let work = if let Some(items) = &items { items.len() } else { self.size(py)? };
        let mut values = memory::with_room(work).map_err(to_python)?;
        let values = self.read(py, work, move |table, _| {
            let probability = are_probabilities.then(|| probabilities(table));
            let value = |index| probability.as_ref().map_or(weight(table, index), |of| of(index));
            let mut push = |index| value(index).map(|value| values.push(value));
            match items {
                Some(items) => items.into_iter().try_for_each(&mut push),
                None => (0..table.len()).try_for_each(&mut push),
            }?;
            Ok(values)
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn heap_bytes(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |live| size_of::<Live>() + internal::heap_bytes(&live.sampler))
    }

    fn address(&self) -> usize {
        self.0.address()
    }

    fn save(&self, py: Python<'_>) -> PyResult<Saved> {
        saving::save(py, self.0.with(py, |live| live.sampler.clone())?)
    }

    #[staticmethod]
    fn restore(py: Python<'_>, stored: Stored) -> PyResult<Self> {
        Ok(Self(Live::share(saving::restore(py, stored)?)))
    }
}
