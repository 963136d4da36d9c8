//! The system's allocator, which can refuse one allocation of at least the test's `LARGE` bytes.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

use crate::LARGE;

thread_local! {
    /// The large allocations that succeed before one fails, if one is to.
    pub static GRANTS: Cell<Option<usize>> = const { Cell::new(None) };
}

struct Failing;

fn is_refused(bytes: usize) -> bool {
    bytes >= LARGE && GRANTS.replace(GRANTS.get().and_then(|left| left.checked_sub(1))) == Some(0)
}

// SAFETY: it fails, or passes the call to the system's allocator. Its counter never allocates.
unsafe impl GlobalAlloc for Failing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        if is_refused(layout.size()) { null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if size > layout.size() && is_refused(size) {
            return null_mut();
        }
        // SAFETY: the caller's contract is the same.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Failing = Failing;
