//! C's arguments, checked and turned into Rust's.

use std::slice;

use tombola::Error;

use crate::error::{Refusal, Result};

/// One entry of `set_weights`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Update {
    pub index: usize,
    pub weight: f64,
}

#[inline(always)]
pub(crate) fn given<T>(name: &'static str, pointer: Option<T>) -> Result<T> {
    match pointer {
        Some(pointer) => Ok(pointer),
        None => Err(Refusal::Null(name)),
    }
}

/// For a positive length. A negative number that C has made a `size_t` is refused here.
#[inline(always)]
fn check_array<T>(name: &'static str, start: *const T, len: usize) -> Result<()> {
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Refusal::ImpossibleLength { array: name, len });
    }
    if start.is_null() { Err(Refusal::Null(name)) } else { Ok(()) }
}

/// # Safety
/// `start` is null, or has `len` values that nothing changes during `'a`.
#[inline(always)]
pub(crate) unsafe fn input<'a, T>(
    name: &'static str,
    start: *const T,
    len: usize,
) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check_array(name, start, len)?;
    // SAFETY: it is not null and not too long, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(start, len) })
}

/// # Safety
/// `start` is null, or has room for `len` values that nothing else uses during `'a`.
#[inline(always)]
pub(crate) unsafe fn output<'a, T>(
    name: &'static str,
    start: *mut T,
    len: usize,
) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check_array(name, start, len)?;
    // SAFETY: it is not null and not too long, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts_mut(start, len) })
}

/// As `output`, for `k` picks that must lie apart from an input of the same call.
///
/// # Safety
/// That of `output`, but for any overlap with `other`.
#[inline(always)]
pub(crate) unsafe fn picks_apart_from<'a, T>(
    (name, other): (&'static str, &[T]),
    picks: *mut usize,
    k: usize,
) -> Result<&'a mut [usize]> {
    if k > 0 {
        check_array("picks", picks, k)?;
    }
    let other = other.as_ptr_range();
    let end = picks.addr().saturating_add(k * size_of::<usize>());
    if picks.addr().max(other.start.addr()) < end.min(other.end.addr()) {
        return Err(Refusal::PicksOverlap(name));
    }
    // SAFETY: it does not overlap `other`, and the caller vouches for the rest.
    unsafe { output("picks", picks, k) }
}

/// Rust does not fix the layout of a pair, so the updates are copied.
///
/// # Safety
/// That of `input`.
pub(crate) unsafe fn pairs(updates: *const Update, len: usize) -> Result<Vec<(usize, f64)>> {
    // SAFETY: the caller's contract is the same.
    let updates = unsafe { input("updates", updates, len) }?;
    let mut pairs = with_room(len)?;
    pairs.extend(updates.iter().map(|update| (update.index, update.weight)));
    Ok(pairs)
}

/// `Vec::with_capacity`, with an error in place of an abort.
pub(crate) fn with_room<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { values: len as u128 })?;
    Ok(values)
}

/// The refusal of a draw of more distinct items than there are. It comes from the library's call
/// that needs no `picks`, so a caller need not allocate for a `k` that cannot be.
#[cold]
pub(crate) fn too_many(draw: impl FnOnce() -> tombola::Result<Vec<usize>>) -> Refusal {
    draw().expect_err("a draw has no more distinct picks than there are items").into()
}
