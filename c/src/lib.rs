//! The C interface. Each function checks its pointers, and makes one call of the library.
//!
//! The comments of the public items become those of `include/tombola.h`, so they speak C.
//!
//! Every unsafe function has one contract, that of C: a pointer is null, or is valid for the length
//! that comes with it.
#![allow(clippy::missing_safety_doc, reason = "the contract above is the same for all")]

#[cfg(panic = "abort")]
compile_error!("tombola's C interface turns a panic into a status, so it needs panic = \"unwind\"");

mod allocator;
mod arguments;
mod checkpoint;
mod error;
mod generator;
mod once;
mod resample;
mod sampler;
mod table;
#[cfg(test)]
mod tests;
mod thread;

use std::ffi::c_char;

/// The library's version, such as "1.2.3". Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
