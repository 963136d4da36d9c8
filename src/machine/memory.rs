//! Prefetch, zeroed memory, and numbers as bytes or bits.

use std::alloc::{Layout, alloc, alloc_zeroed};

use crate::error::{Error, Result, reserve};

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint that never faults, and changes no register or memory.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{address}]",
            address = in(reg) address.addr(),
            options(nostack, nomem, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Has `fill` write the words as little-endian bytes.
#[inline(always)]
pub(crate) fn fill_as_bytes(words: &mut [u32], fill: impl FnOnce(&mut [u8])) {
    // SAFETY: the bytes are those of the words, and any of their values make a `u32`.
    fill(unsafe { std::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), size_of_val(words)) });
    words.iter_mut().for_each(|word| *word = u32::from_le(*word));
}

/// Each float's bits.
#[inline(always)]
pub(crate) fn as_bits(floats: &[f64]) -> &[u64] {
    const { assert!(align_of::<f64>() >= align_of::<u64>()) };
    // SAFETY: the types have one size, the floats are aligned enough, and any bits make a `u64`.
    unsafe { std::slice::from_raw_parts(floats.as_ptr().cast(), floats.len()) }
}

/// A type for which all-zero bytes are a value.
///
/// # Safety
/// That must be so.
pub(crate) unsafe trait Zeroable: Copy {}

// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for u8 {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for u16 {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for u32 {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for usize {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for f64 {}
// SAFETY: every bit pattern is a value.
unsafe impl Zeroable for u64 {}

/// `vec![0; len]`, with an error in place of an abort, and on huge pages if it is large.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let refused = || Error::OutOfMemory { values: len as u128 };
    let layout = Layout::array::<T>(len).map_err(|_| refused())?;
    if layout.size() <= FRESH_PAGES_FROM {
        // Small blocks come quicker from `malloc`, which has a cache that `calloc` skips.
        let mut values = Vec::<T>::new();
        values.try_reserve_exact(len).map_err(|_| refused())?;
        // SAFETY: there is room for `len` values, and zero bytes are a value of `T`.
        unsafe {
            values.as_mut_ptr().write_bytes(0, len);
            values.set_len(len);
        }
        return Ok(values);
    }
    // SAFETY: the size is not zero.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(refused());
    }
    // SAFETY: the global allocator gave this block for `len` values, and zero bytes are a `T`.
    let mut values = unsafe { Vec::from_raw_parts(start.cast(), len, len) };
    advise_huge_pages(&mut values);
    Ok(values)
}

/// `Box::new`, with an error in place of an abort.
pub(crate) fn boxed<T>(value: T) -> Result<Box<T>> {
    let mut one = Vec::new();
    reserve(&mut one, 1)?;
    one.push(value);
    // SAFETY: a slice of one value has the layout of that value, and the same allocator frees it.
    Ok(unsafe { Box::from_raw(Box::into_raw(one.into_boxed_slice()).cast()) })
}

/// A vector for `len` picks to be written to. A short one is quicker without the checks of `zeroed`.
#[inline(always)]
pub(crate) fn picks(len: usize) -> Result<Vec<usize>> {
    if len > FRESH_PAGES_FROM / size_of::<usize>() {
        return zeroed(len);
    }
    if len == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the size is positive and small, and the alignment is the type's.
    let start = unsafe {
        alloc(Layout::from_size_align_unchecked(len * size_of::<usize>(), align_of::<usize>()))
    };
    if start.is_null() {
        return Err(Error::OutOfMemory { values: len as u128 });
    }
    // SAFETY: the global allocator gave this block for `len` values, and none is claimed yet.
    let mut picks = unsafe { Vec::from_raw_parts(start.cast(), 0, len) };
    // Zeros would let the compiler call `calloc`.
    picks.extend(std::iter::repeat_n(usize::MAX, len));
    Ok(picks)
}

const FRESH_PAGES_FROM: usize = 4096;

/// Random reads over a large table otherwise miss the TLB as often as they miss the cache.
pub(crate) fn advise_huge_pages<T>(values: &mut Vec<T>) {
    advise_huge_pages_at(values.as_mut_ptr().cast(), values.capacity() * size_of::<T>());
}

/// The same, for memory that is not a vector's.
#[cfg(target_os = "linux")]
pub(crate) fn advise_huge_pages_at(start: *mut u8, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.align_offset(HUGE_PAGE);
    let whole_pages = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if whole_pages > 0 {
        // SAFETY: this advice changes no contents and no permissions, and may fail harmlessly.
        unsafe {
            libc::madvise(start.wrapping_add(skipped).cast(), whole_pages, libc::MADV_HUGEPAGE)
        };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn advise_huge_pages_at(_start: *mut u8, _bytes: usize) {}
