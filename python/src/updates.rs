//! Reads the arguments of `set_weights`. NumPy's conversions cost as much as a dozen single updates,
//! so the usual forms are read here.

use numpy::{Element, PyArray1, PyArrayDescrMethods, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList, PyTuple};

use crate::{memory, to_python};

pub type Update = (usize, f64);

pub fn paired(
    items: &PyReadonlyArray1<'_, usize>,
    weights: &PyReadonlyArray1<'_, f64>,
) -> PyResult<Vec<Update>> {
    let updates = items.as_slice()?.iter().copied().zip(weights.as_slice()?.iter().copied());
    memory::collect(updates).map_err(to_python)
}

/// It gives `None` unless the indices are plain and none is negative, and there is one plain weight
/// for all or for each. The Python half then converts them, or names the fault.
pub fn if_plain(
    items: &Bound<'_, PyAny>,
    weights: &Bound<'_, PyAny>,
) -> PyResult<Option<Vec<Update>>> {
    let Some(items) = Plain::<i64>::new(items) else { return Ok(None) };
    let mut updates = memory::with_room(items.len()).map_err(to_python)?;
    updates.resize(items.len(), (0, 0.0));
    let mut all_fit = true;
    let mut is_plain = items.read(&mut updates, |update, index| {
        all_fit &= usize::try_from(index).is_ok();
        update.0 = index as usize;
    });
    if let Some(weights) = Plain::<f64>::new(weights) {
        is_plain &= weights.read(&mut updates, |update, weight| update.1 = weight);
    } else if let Some(weight) = f64::of(weights) {
        updates.iter_mut().for_each(|update| update.1 = weight);
    } else {
        is_plain = false;
    }
    Ok((is_plain && all_fit).then_some(updates))
}

/// A number that is read with no Python code.
trait Number: Element + Copy {
    fn of(object: &Bound<'_, PyAny>) -> Option<Self>;
}

/// Whether it is NumPy's scalar of this type, as an array's entries are.
fn is_scalar<T: Element>(object: &Bound<'_, PyAny>) -> bool {
    object.get_type().is(numpy::dtype::<T>(object.py()).typeobj())
}

impl Number for i64 {
    fn of(object: &Bound<'_, PyAny>) -> Option<Self> {
        let is_plain = object.is_exact_instance_of::<PyInt>() || is_scalar::<Self>(object);
        is_plain.then(|| object.extract().ok())?
    }
}

impl Number for f64 {
    fn of(object: &Bound<'_, PyAny>) -> Option<Self> {
        match object.is_exact_instance_of::<PyFloat>() || is_scalar::<Self>(object) {
            true => object.extract().ok(),
            false => i64::of(object).map(|whole| whole as f64),
        }
    }
}

/// No subclass is plain, since it may have a mask or labels.
enum Plain<'a, 'py, T: Element> {
    List(&'a Bound<'py, PyList>),
    Tuple(&'a Bound<'py, PyTuple>),
    Array(PyReadonlyArray1<'py, T>),
}

impl<'a, 'py, T: Number> Plain<'a, 'py, T> {
    fn new(object: &'a Bound<'py, PyAny>) -> Option<Self> {
        if let Ok(list) = object.cast_exact() {
            Some(Self::List(list))
        } else if let Ok(tuple) = object.cast_exact() {
            Some(Self::Tuple(tuple))
        } else {
            let array = object.cast_exact::<PyArray1<T>>().ok()?.try_readonly().ok()?;
            array.as_slice().is_ok().then_some(Self::Array(array))
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::List(list) => list.len(),
            Self::Tuple(tuple) => tuple.len(),
            Self::Array(array) => array.as_slice().map_or(0, <[T]>::len),
        }
    }

    /// Puts a value in each update, and says whether there was exactly one for each.
    fn read(&self, updates: &mut [Update], put: impl FnMut(&mut Update, T)) -> bool {
        match self {
            Self::List(list) => fill(updates, list.iter().map(|item| T::of(&item)), put),
            Self::Tuple(tuple) => fill(updates, tuple.iter().map(|item| T::of(&item)), put),
            Self::Array(array) => array
                .as_slice()
                .is_ok_and(|values| fill(updates, values.iter().copied().map(Some), put)),
        }
    }
}

/// It trusts no length, since another thread may be changing a list.
fn fill<T>(
    updates: &mut [Update],
    mut values: impl Iterator<Item = Option<T>>,
    mut put: impl FnMut(&mut Update, T),
) -> bool {
    let mut give = |update| values.next().flatten().map(|value| put(update, value));
    updates.iter_mut().all(|update| give(update).is_some()) && values.next().is_none()
}
