//! Memory that the draws of one thread reuse, so that they seldom allocate.

use std::cell::Cell;

use super::marks::MarkMemory;
use super::removal::Copies;
use crate::error::Result;

/// A thread keeps its workspace unless a draw needs to copy more slots than this, which take 32 MiB.
const MOST_SLOTS_KEPT: usize = 1 << 22;

/// Nothing that a draw leaves here can change a later one.
#[derive(Default)]
pub(super) struct Workspace {
    pub marks: MarkMemory,
    pub copies: Copies,
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

impl Workspace {
    /// Lends this thread's workspace to `job`, with room to mark `len` items and to copy `slots`. It
    /// makes a new one if that is in use, as when a generator itself draws from a table, or is gone,
    /// as when the thread is ending.
    #[inline(always)]
    pub fn with(len: usize, slots: usize, job: impl FnOnce(&mut Self)) -> Result<()> {
        let mut workspace = WORKSPACE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        workspace.marks.reserve(len)?;
        workspace.copies.reserve(slots)?;
        job(&mut workspace);
        if slots <= MOST_SLOTS_KEPT {
            let _ = WORKSPACE.try_with(|kept| kept.set(Some(workspace)));
        }
        Ok(())
    }
}
