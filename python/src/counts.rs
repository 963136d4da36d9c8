//! `downsample`, for one list of counts and for the rows of a matrix.

use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Error, internal};

use crate::refusal::{in_row, to_python};
use crate::{callbacks, calls, memory};

/// A kind costs up to about as much as this many picks from a table.
const KIND_WORK: usize = 4;

/// The counts that are read between two looks for Ctrl-C.
const STRETCH: usize = 1 << 20;

/// The types that are read as they are. The Python half widens the others.
#[derive(FromPyObject)]
pub enum Values<'py> {
    Signed(PyReadonlyArray1<'py, i64>),
    Double(PyReadonlyArray1<'py, f64>),
    Narrow(PyReadonlyArray1<'py, i32>),
    Single(PyReadonlyArray1<'py, f32>),
}

impl Values<'_> {
    /// The counts in memory of our own. At the first value that is no count, it calls `refuse` with
    /// its position, since only the Python half can name that place.
    fn read(&self, refuse: &Bound<'_, PyAny>) -> PyResult<Vec<u64>> {
        let whole = |value: f64| if value as i64 as f64 == value { value as i64 } else { -1 };
        match self {
            Self::Signed(values) => read(values, refuse, |value| value),
            Self::Double(values) => read(values, refuse, whole),
            Self::Narrow(values) => read(values, refuse, i64::from),
            Self::Single(values) => read(values, refuse, |value| whole(value.into())),
        }
    }
}

fn read<T: Element + Copy + Sync>(
    values: &PyReadonlyArray1<'_, T>,
    refuse: &Bound<'_, PyAny>,
    to_integer: impl Fn(T) -> i64 + Sync,
) -> PyResult<Vec<u64>> {
    let py = values.py();
    let values = values.as_slice()?;
    let mut counts = memory::with_room(values.len()).map_err(to_python)?;
    for stretch in values.chunks(STRETCH) {
        callbacks::check_signals(py)?;
        let first = counts.len();
        let any_bits = calls::by_size(py, stretch.len() / 16, || {
            counts.extend(stretch.iter().map(|&value| to_integer(value) as u64));
            counts[first..].iter().fold(0, |bits, count| bits | count)
        });
        // A negative value has wrapped, so it is too large as well.
        if any_bits >= internal::MAX_COUNT
            && let Some(at) = counts[first..].iter().position(|&count| count > internal::MAX_COUNT)
        {
            callbacks::call(refuse, &[first + at])?;
            return Err(PyValueError::new_err("the counts changed while they were read"));
        }
    }
    Ok(counts)
}

/// `seed` is called only once nothing can be refused, since it may advance the caller's generator.
fn generator(seed: &Bound<'_, PyAny>) -> PyResult<DefaultRng> {
    Ok(DefaultRng::seed_from_u64(callbacks::call(seed, &[])?.extract()?))
}

#[pyfunction]
pub fn downsample<'py>(
    py: Python<'py>,
    values: Values<'py>,
    k: u64,
    seed: Bound<'py, PyAny>,
    refuse: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let counts = values.read(&refuse)?;
    let kinds = counts.len();
    let population = calls::by_size(py, kinds / 16, || internal::Population::new(counts, k));
    let population = population.map_err(to_python)?;
    let mut rng = generator(&seed)?;
    let draw = move |stop: &_| population.downsample_until(&mut rng, stop);
    Ok(PyArray1::from_vec(py, calls::run(py, kinds * KIND_WORK, draw)?))
}

/// `sizes` has one `k` for all the rows, or one for each.
#[pyfunction]
pub fn downsample_rows<'py>(
    py: Python<'py>,
    values: Values<'py>,
    offsets: PyReadonlyArray1<'py, usize>,
    sizes: PyReadonlyArray1<'py, u64>,
    seed: Bound<'py, PyAny>,
    refuse: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let counts = values.read(&refuse)?;
    let offsets = memory::to_vec(&offsets)?;
    let sizes = memory::to_vec(&sizes)?;
    internal::check_offsets(&offsets, counts.len()).map_err(to_python)?;
    let work = (counts.len() + offsets.len()) * KIND_WORK;
    let (mut counts, offsets, fault) = calls::run(py, work / 16, move |_| {
        let fault = first_row_past_the_limit(&counts, &offsets);
        Ok((counts, offsets, fault))
    })?;
    if let Some((row, error)) = fault {
        return Err(in_row(row, error));
    }
    let workers = calls::Workers::for_size(py, counts.len());
    let mut rng = generator(&seed)?;
    let drawn = calls::run(py, work, move |stop| {
        let k = |row: usize| sizes[row.min(sizes.len() - 1)];
        workers
            .run(|| internal::downsample_rows_until(&mut counts, &offsets, k, &mut rng, stop))?;
        Ok(counts)
    })?;
    Ok(PyArray1::from_vec(py, drawn))
}

fn first_row_past_the_limit(counts: &[u64], offsets: &[usize]) -> Option<(usize, Error)> {
    let totals = offsets.windows(2).map(|row| internal::total_count(&counts[row[0]..row[1]]));
    totals.enumerate().find_map(|(row, total)| Some((row, total.err()?)))
}
