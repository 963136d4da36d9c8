//! The system's allocator, with a reserve that lets a call finish once memory has run out.
//!
//! The library gives an error where a block grows with the input. For a small one, such as a `Box`,
//! Rust can only abort. So a small block that the system refuses comes from the reserve, and
//! `error` refuses the calls that would drain it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::hint::black_box;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// The library can do without any larger block, as its `tests/out_of_memory.rs` shows.
const LARGEST_BLOCK: usize = 1 << 16;
const PAGE_BYTES: usize = 2 * LARGEST_BLOCK;
const PAGES: usize = 16;

/// Blocks are measured in these, which are aligned enough for any vector instruction.
#[repr(align(64))]
struct Line(#[expect(dead_code, reason = "it only takes room")] [u8; 64]);

const PAGE_LINES: usize = PAGE_BYTES / size_of::<Line>();

/// A page gives out its lines in order, and starts again when all of its blocks have come back.
struct Page {
    /// `ONE_BLOCK` for each block that is out, plus the lines given since there was none.
    usage: AtomicU32,
    lines: UnsafeCell<[Line; PAGE_LINES]>,
}

const ONE_BLOCK: u32 = 1 << 16;

// SAFETY: `usage` gives each line to one owner at a time.
unsafe impl Sync for Page {}

impl Page {
    const fn new() -> Self {
        let lines = UnsafeCell::new([const { Line([0; 64]) }; PAGE_LINES]);
        Self { usage: AtomicU32::new(0), lines }
    }

    fn take(&self, lines: usize) -> Option<*mut u8> {
        let next_line = |usage: u32| (usage % ONE_BLOCK) as usize;
        let grow = |usage| {
            (next_line(usage) + lines <= PAGE_LINES).then_some(usage + ONE_BLOCK + lines as u32)
        };
        let usage = self.usage.fetch_update(AcqRel, Acquire, grow).ok()?;
        Some(self.lines.get().cast::<Line>().wrapping_add(next_line(usage)).cast())
    }

    fn give_back(&self) {
        let shrink = |usage| Some(if usage < 2 * ONE_BLOCK { 0 } else { usage - ONE_BLOCK });
        let _ = self.usage.fetch_update(AcqRel, Acquire, shrink);
    }
}

/// It is all zeros, so it takes no room in the file, and none in memory until it is used.
static RESERVE: [Page; PAGES] = [const { Page::new() }; PAGES];

static SHORTAGES: AtomicUsize = AtomicUsize::new(0);

#[cold]
fn from_reserve(layout: Layout) -> *mut u8 {
    if layout.size() > LARGEST_BLOCK || layout.align() > align_of::<Line>() {
        return null_mut();
    }
    SHORTAGES.fetch_add(1, Relaxed);
    let lines = layout.size().div_ceil(size_of::<Line>());
    RESERVE.iter().find_map(|page| page.take(lines)).unwrap_or(null_mut())
}

#[inline]
fn page_of(block: *mut u8) -> Option<&'static Page> {
    RESERVE.get(block.addr().wrapping_sub(RESERVE.as_ptr().addr()) / size_of::<Page>())
}

/// How many times the reserve has been needed, by any thread.
pub(crate) fn shortages() -> usize {
    SHORTAGES.load(Relaxed)
}

/// Whether the system could give as much as half of the reserve.
#[cold]
pub(crate) fn system_has_room() -> bool {
    let mut probe = Vec::<u8>::new();
    let has_room = probe.try_reserve_exact(PAGES / 2 * PAGE_BYTES).is_ok();
    // The compiler may assume that an unused allocation succeeds.
    black_box(probe);
    has_room
}

/// Whether half of the reserve is gone, and the system still has nothing. The other half is for the
/// calls that have begun.
#[inline(always)]
pub(crate) fn is_exhausted() -> bool {
    RESERVE[PAGES / 2].usage.load(Relaxed) != 0 && !system_has_room()
}

struct WithReserve;

// SAFETY: a block is the system's, or is aligned lines of the reserve that no other block has. Its
// address tells which, so it goes back to where it came from.
unsafe impl GlobalAlloc for WithReserve {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        let block = unsafe { System.alloc(layout) };
        if block.is_null() { from_reserve(layout) } else { block }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        let mut block = unsafe { System.alloc_zeroed(layout) };
        if block.is_null() {
            block = from_reserve(layout);
            if !block.is_null() {
                // SAFETY: the block has this size.
                unsafe { block.write_bytes(0, layout.size()) };
            }
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if page_of(block).is_none() {
            // SAFETY: the block is the system's, and the caller's contract is the same.
            let resized = unsafe { System.realloc(block, layout, size) };
            if !resized.is_null() {
                return resized;
            }
        }
        // SAFETY: the caller vouches for the new layout and the old block, which a failed `realloc`
        // leaves as it was. The two blocks are distinct, and each holds the bytes that are copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match page_of(block) {
            Some(page) => page.give_back(),
            // SAFETY: the block is the system's, and the caller's contract is the same.
            None => unsafe { System.dealloc(block, layout) },
        }
    }
}

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;
