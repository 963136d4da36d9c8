//! The program's allocator. When memory runs out, it ends with a message and exit status 1, where
//! Rust would abort.
//!
//! A command has no way on without the memory that it asks for. So this one place serves every
//! buffer, even those of calls that cannot return an error.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::OnceLock;

/// Worded in advance, since wording it takes memory.
static MESSAGE: OnceLock<String> = OnceLock::new();

/// Sets the line to print if memory runs out.
pub fn on_exhaustion(message: String) {
    MESSAGE.get_or_init(|| message);
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

#[cold]
fn give_up() -> ! {
    // The lock is held to the end, so that two threads do not both report.
    let mut stderr = io::stderr().lock();
    let message = MESSAGE.get().map_or("error: there is not enough memory", String::as_str);
    let _ = writeln!(stderr, "{message}");
    std::process::exit(1)
}

struct ExitWhenExhausted;

// SAFETY: every call goes to the system's allocator, and `give_up` neither allocates nor unwinds.
unsafe impl GlobalAlloc for ExitWhenExhausted {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: ExitWhenExhausted = ExitWhenExhausted;
