//! Python's errors, in a form that needs no interpreter.

use pyo3::PyErr;
use pyo3::exceptions::{PyIndexError, PyRuntimeError, PyValueError};
use tombola::Error;

pub enum Refusal {
    Value(String),
    Index(String),
    Runtime(&'static str),
}

impl From<Error> for Refusal {
    #[cold]
    fn from(error: Error) -> Self {
        match error {
            Error::IndexOutOfRange { .. }
            | Error::GroupOutOfRange { .. }
            | Error::ExclusionOutOfRange { .. } => Self::Index(error.to_string()),
            _ => Self::Value(error.to_string()),
        }
    }
}

impl From<Refusal> for PyErr {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Value(message) => PyValueError::new_err(message),
            Refusal::Index(message) => PyIndexError::new_err(message),
            Refusal::Runtime(message) => PyRuntimeError::new_err(message),
        }
    }
}

pub fn to_python(error: Error) -> PyErr {
    Refusal::from(error).into()
}

/// For an error in the values of one row of a matrix.
pub fn in_row(row: usize, error: Error) -> PyErr {
    Refusal::Value(format!("in row {row}, {error}")).into()
}
