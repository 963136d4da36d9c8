//! The ways in which Rust may run Python code: a call, a finaliser, and a look for signals.
//!
//! Before 3.14, Python ends a daemon thread that wants the GIL once the program is ending. It does
//! so by unwinding the thread's stack, which aborts the process on reaching PyO3's frames. So the
//! thread sleeps here for good instead, as it does in `Python::detach`, and as later versions make it.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::hint::black_box;
use std::mem::{forget, transmute};

use numpy::{PyArray1, PyArrayMethods};
use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Object = *mut PyObject;

/// One of Python's functions, which PyO3 declares never to unwind, as one that may. Its address is
/// hidden, or the compiler would go by the declaration and drop what handles the unwinding.
macro_rules! unwinding {
    ($function:path: fn $arguments:tt -> $result:ty) => {
        black_box(transmute::<*const (), unsafe extern "C-unwind" fn $arguments -> $result>(
            $function as *const (),
        ))
    };
}

fn or_sleep<T>(run: impl FnOnce() -> T) -> T {
    struct Sleeper;
    impl Drop for Sleeper {
        fn drop(&mut self) {
            loop {
                std::thread::park();
            }
        }
    }
    let sleeper = Sleeper;
    let result = run();
    forget(sleeper);
    result
}

/// `function(*arguments)`.
pub fn call<'py>(function: &Bound<'py, PyAny>, arguments: &[usize]) -> PyResult<Bound<'py, PyAny>> {
    let arguments = PyTuple::new(function.py(), arguments)?;
    // SAFETY: the signature is Python's, the thread is attached, and both objects are alive. The
    // result is a new reference, or null with an error set.
    unsafe {
        let call = unwinding!(ffi::PyObject_CallObject: fn(Object, Object) -> Object);
        let result = or_sleep(|| call(function.as_ptr(), arguments.as_ptr()));
        Bound::from_owned_ptr_or_err(function.py(), result)
    }
}

/// Drops an object that may have a finaliser.
pub fn release(object: Py<PyAny>) {
    // SAFETY: the signature is Python's, the thread is attached, and the reference is ours to give.
    Python::try_attach(|_| unsafe {
        let release = unwinding!(ffi::Py_DecRef: fn(Object) -> ());
        or_sleep(|| release(object.into_ptr()));
    });
}

/// `Python::check_signals`, which from 3.12 may also collect garbage, on any thread.
pub fn check_signals(py: Python<'_>) -> PyResult<()> {
    // SAFETY: the signature is Python's, and the thread is attached.
    let status = or_sleep(|| unsafe { unwinding!(ffi::PyErr_CheckSignals: fn() -> c_int)() });
    if status == 0 { Ok(()) } else { Err(PyErr::fetch(py)) }
}

/// The `numpy` crate runs Python code when it first makes an array, and when it first borrows one.
/// Doing both on import keeps that out of later calls.
pub fn load_numpy(py: Python<'_>) {
    PyArray1::<f64>::from_vec(py, Vec::new()).readonly();
}
