//! Statuses, messages, and the guard around every call.

use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::fmt;
use std::io::Write;
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};

use tombola::Error;

use crate::arguments::given;
use crate::checkpoint::Flaw;
use crate::{allocator, thread};

/// The outcome of a call. The numbers are fixed, and a later version may add others.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(non_camel_case_types, reason = "these are the names in C")]
pub enum Status {
    TOMBOLA_OK = 0,
    /// A null pointer, an index out of range, or another mistake in the call itself.
    TOMBOLA_INVALID_ARGUMENT = 1,
    /// A weight is negative, NaN or infinite, or a logarithm is NaN or +infinity.
    TOMBOLA_INVALID_WEIGHT = 2,
    /// Too few items have a positive weight.
    TOMBOLA_NOT_ENOUGH_ITEMS = 3,
    /// A checkpoint is damaged, or is of a later format.
    TOMBOLA_INVALID_CHECKPOINT = 4,
    TOMBOLA_OUT_OF_MEMORY = 5,
    /// A bug in tombola. Free the table or sampler, and do not trust the outputs.
    TOMBOLA_INTERNAL_ERROR = 6,
}

/// Why a call was refused. It needs no memory, since that may be what is lacking.
pub(crate) enum Refusal {
    Library(Error),
    Null(&'static str),
    ImpossibleLength { array: &'static str, len: usize },
    WrongLength { array: &'static str, len: usize, needed: usize },
    PicksOverlap(&'static str),
    WrongHandle { expected: &'static str },
    UnknownMethod(c_int),
    Checkpoint(Flaw),
    MemoryExhausted,
}

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

impl From<Error> for Refusal {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl Refusal {
    fn status(&self) -> Status {
        match self {
            Self::Library(Error::InvalidWeight { .. } | Error::InvalidLogarithm { .. }) => {
                Status::TOMBOLA_INVALID_WEIGHT
            }
            Self::Library(Error::NotEnoughItems { .. }) => Status::TOMBOLA_NOT_ENOUGH_ITEMS,
            Self::Library(Error::OutOfMemory { .. }) | Self::MemoryExhausted => {
                Status::TOMBOLA_OUT_OF_MEMORY
            }
            Self::Checkpoint(_) => Status::TOMBOLA_INVALID_CHECKPOINT,
            _ => Status::TOMBOLA_INVALID_ARGUMENT,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => error.fmt(f),
            Self::Null(name) => write!(f, "`{name}` is a null pointer"),
            Self::ImpossibleLength { array, len } => {
                write!(f, "`{array}` cannot have {len} elements: no array is so long")
            }
            Self::WrongLength { array, len, needed } => {
                write!(f, "`{array}` has room for {len} elements, and the result has {needed}")
            }
            Self::PicksOverlap(array) => write!(f, "`picks` overlaps `{array}`"),
            Self::WrongHandle { expected } => {
                write!(f, "`{expected}` does not point to a tombola_{expected} of your own")
            }
            Self::UnknownMethod(method) => {
                write!(f, "{method} is no method of resampling: use one such as TOMBOLA_SYSTEMATIC")
            }
            Self::Checkpoint(flaw) => write!(f, "the checkpoint {flaw}"),
            Self::MemoryExhausted => f.write_str("the process is out of memory"),
        }
    }
}

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// It has no destructor, so it serves even while the thread is ending.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// The cause of this thread's last refused call, or "" if there was none. It is never null. The text
/// lasts until this thread's next refused call. Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_error_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

fn set_message(message: impl fmt::Display) {
    let mut text = [0; MESSAGE_BYTES];
    // A longer one is cut short, and keeps its final zero.
    let _ = write!(&mut text[..MESSAGE_BYTES - 1], "{message}");
    MESSAGE.set(text);
}

#[cold]
fn refuse(refusal: Refusal) -> Status {
    set_message(&refusal);
    refusal.status()
}

#[cold]
fn report_panic(payload: Box<dyn std::any::Any + Send>) -> Status {
    let cause = payload.downcast_ref::<String>().map(String::as_str);
    let cause = cause.or_else(|| payload.downcast_ref().copied()).unwrap_or("a panic");
    set_message(format_args!("a bug in tombola: {cause}"));
    Status::TOMBOLA_INTERNAL_ERROR
}

/// Runs a call, and turns its refusal or its panic into a status and a message.
#[inline(always)]
pub(crate) fn guard(call: impl FnOnce() -> Result<()>) -> Status {
    if allocator::is_exhausted() {
        return refuse(Refusal::MemoryExhausted);
    }
    let outcome = panic::catch_unwind(AssertUnwindSafe(
        #[inline(always)]
        || call().map_or_else(refuse, |()| Status::TOMBOLA_OK),
    ));
    outcome.unwrap_or_else(report_panic)
}

/// The same, for a draw of k items.
#[inline(always)]
pub(crate) fn guard_draw(draw: impl FnOnce() -> Result<()>) -> Status {
    guard(
        #[inline(always)]
        || thread::prepare().and_then(|()| draw()),
    )
}

/// Where a caller wants one value. C may have left it uninitialised.
pub(crate) type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// `guard`, for a call with one output, which is written only on success.
#[inline(always)]
pub(crate) fn guard_output<T>(
    name: &'static str,
    out: Out<'_, T>,
    call: impl FnOnce() -> Result<T>,
) -> Status {
    guard(
        #[inline(always)]
        || {
            given(name, out)?.write(call()?);
            Ok(())
        },
    )
}

/// The same, for a call that makes a handle. None is built on the reserve, which it would never
/// give back.
pub(crate) fn guard_new<T>(out: Out<'_, Box<T>>, make: impl FnOnce() -> Result<T>) -> Status {
    guard_output("out", out, || {
        let shortages = allocator::shortages();
        let handle = Box::new(make()?);
        if allocator::shortages() == shortages { Ok(handle) } else { Err(Refusal::MemoryExhausted) }
    })
}
