//! A reservoir of Python objects, which threads may share.
//!
//! Its lock is held only by attached threads that run no Python code. So neither a finaliser, nor the
//! garbage collector, nor a forked child ever finds it taken for good.

use std::cell::Cell;
use std::sync::Mutex;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyList;
use pyo3::{PyTraverseError, PyVisit};
use tombola::internal::{self, Save};

use crate::calls::{lock, try_lock};
use crate::saving::{self, Saved, Stored};
use crate::{callbacks, memory, to_python};

type Core = tombola::stream::Reservoir<Item>;

fn held(core: &Core) -> usize {
    core.items().size_hint().0
}

thread_local! {
    /// Within `deferring_drops`, the objects that the core has let go of.
    static DROPPED: Cell<Option<Vec<Py<PyAny>>>> = const { Cell::new(None) };
}

/// An object whose finaliser can be put off. It is `None` only as it is dropped.
struct Item(Option<Py<PyAny>>);

impl Item {
    fn new(object: Py<PyAny>) -> Self {
        Self(Some(object))
    }

    fn object(&self, py: Python<'_>) -> Py<PyAny> {
        self.0.as_ref().map_or_else(|| py.None(), |object| object.clone_ref(py))
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        // It fails only as the thread ends, when there is nothing to wait for.
        let _ = DROPPED.try_with(|dropped| {
            if let Some(mut objects) = dropped.take() {
                objects.extend(self.0.take());
                dropped.set(Some(objects));
            }
        });
        self.0.take().into_iter().for_each(callbacks::release);
    }
}

/// Keeps the items that `job` drops alive until it has ended, and so has released its locks.
fn deferring_drops<T>(job: impl FnOnce() -> T) -> T {
    DROPPED.set(Some(Vec::new()));
    let result = job();
    DROPPED.take().into_iter().flatten().for_each(callbacks::release);
    result
}

/// Within `deferring_drops`, makes room for this many, since a drop has no way to fail.
fn expect_drops(count: usize) -> tombola::Result<()> {
    memory::with_room(count).map(|room| DROPPED.set(Some(room)))
}

#[pyclass(frozen, module = "tombola._native")]
pub struct Reservoir(Mutex<Core>);

// Python aligns its objects no further than this, so a core that needs more must be boxed.
const _: () = assert!(align_of::<Reservoir>() <= 2 * size_of::<usize>());

#[pymethods]
impl Reservoir {
    #[new]
    fn new(k: usize, seed: u64) -> Self {
        Self(Mutex::new(Core::seeded(k, seed)))
    }

    fn push(&self, item: Py<PyAny>, weight: f64) -> PyResult<()> {
        deferring_drops(|| lock(&self.0).push(Item::new(item), weight)).map_err(to_python)
    }

    /// Checks the weights of items that are about to come, and makes room for those items.
    fn prepare(&self, weights: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        let weights = weights.as_slice()?;
        let first = internal::pushed(&lock(&self.0));
        internal::check_weights(first, weights).map_err(to_python)?;
        let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
        internal::reserve_places(&mut lock(&self.0), positive).map_err(to_python)
    }

    fn extend(&self, items: &Bound<'_, PyAny>, weights: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        let items = memory::from_objects(items, Item::new)?;
        // Out here, so that what an error leaves of it is dropped after the lock.
        let mut offers = items.into_iter().zip(weights.as_slice()?);
        deferring_drops(|| {
            expect_drops(offers.len())?;
            let mut core = lock(&self.0);
            offers.try_for_each(|(item, &weight)| core.push(item, weight))
        })
        .map_err(to_python)
    }

    fn fork(&self, stream: u64) -> Self {
        Self(Mutex::new(lock(&self.0).fork(stream)))
    }

    fn merge(&self, other: &Self) -> PyResult<()> {
        if std::ptr::eq(self, other) {
            return Err(to_python(tombola::Error::SharedRandomness));
        }
        deferring_drops(|| {
            // In order of address, so that merges in opposite directions cannot deadlock.
            let (mut ours, mut theirs);
            if std::ptr::from_ref(self) < std::ptr::from_ref(other) {
                (ours, theirs) = (lock(&self.0), lock(&other.0));
            } else {
                (theirs, ours) = (lock(&other.0), lock(&self.0));
            }
            expect_drops(held(&ours).min(held(&theirs)))?;
            ours.merge(&mut theirs)
        })
        .map_err(to_python)
    }

    fn items<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let objects = internal::sample(&lock(&self.0))
            .and_then(|items| memory::collect(items.into_iter().map(|item| item.object(py))));
        memory::to_list(py, objects.map_err(to_python)?)
    }

    fn __len__(&self) -> usize {
        held(&lock(&self.0))
    }

    fn save<'py>(&self, py: Python<'py>) -> PyResult<(Saved, Bound<'py, PyList>)> {
        let core = lock(&self.0);
        let fields = core.try_fields().map_err(to_python)?;
        let objects =
            memory::collect(core.items().map(|item| item.object(py))).map_err(to_python)?;
        // Making a list can run the garbage collector.
        drop(core);
        Ok((saving::to_saved(py, fields)?, memory::to_list(py, objects)?))
    }

    #[staticmethod]
    fn restore(stored: Stored, items: &Bound<'_, PyAny>) -> PyResult<Self> {
        let items = memory::from_objects(items, Item::new)?;
        let core = Core::restore(&saving::fields(stored)?, items).map_err(saving::refusal)?;
        Ok(Self(Mutex::new(core)))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        // A traversal must not wait, and one that is left out frees nothing too early.
        let Some(core) = try_lock(&self.0) else { return Ok(()) };
        core.items().try_for_each(|item| visit.call(&item.0))
    }

    fn __clear__(&self) {
        // The lock is released before the items are dropped.
        let core = std::mem::replace(&mut *lock(&self.0), Core::seeded(0, 0));
        drop(core);
    }
}
