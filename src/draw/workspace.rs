//! Memory that the draws of one thread reuse, so that they seldom allocate.

use std::alloc::Layout;
use std::cell::Cell;

use bumpalo::Bump;

use super::marks::MarkMemory;
use crate::error::{Error, Result};
use crate::machine::{advise_huge_pages_at, boxed};

/// A thread keeps an arena of up to this many bytes from call to call.
const MOST_BYTES_KEPT: usize = 32 << 20;

/// Nothing that a draw leaves here can change a later one.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) marks: MarkMemory,
    pub arena: Arena,
}

/// The memory for all that a draw copies.
#[derive(Default)]
pub(crate) struct Arena {
    bump: Bump,
    /// What the bump holds with no further allocation.
    bytes: usize,
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
    static IS_HELD: Cell<bool> = const { Cell::new(false) };
}

impl Arena {
    /// The reset: it forgets the copies of the last sample.
    #[inline(always)]
    pub fn begin(&mut self) -> &Bump {
        self.bump.reset();
        &self.bump
    }

    #[cold]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        let bytes = bytes.max(self.bytes + self.bytes / 4);
        let refused = |_| Error::OutOfMemory { values: bytes as u128 };
        *self = Self { bump: Bump::try_with_capacity(bytes).map_err(refused)?, bytes };
        if let Ok(all) = Layout::array::<u8>(bytes) {
            advise_huge_pages_at(self.bump.alloc_layout(all).as_ptr(), bytes);
        }
        Ok(())
    }
}

impl Workspace {
    /// Lends this thread's workspace to `job`, with room to mark `len` items and to copy `bytes`. It
    /// makes a new one if that is in use, as when a generator itself draws from a table, or is gone,
    /// as when the thread is ending.
    #[inline(always)]
    pub fn with<T>(len: usize, bytes: usize, job: impl FnOnce(&mut Self) -> T) -> Result<T> {
        let kept = WORKSPACE.try_with(Cell::take).ok().flatten();
        let mut workspace = kept.map_or_else(|| boxed(Self::default()), Ok)?;
        workspace.marks.reserve(len)?;
        if workspace.arena.bytes < bytes {
            workspace.arena.grow(bytes)?;
        }
        let outcome = job(&mut workspace);
        if workspace.arena.bytes <= MOST_BYTES_KEPT || IS_HELD.get() {
            let _ = WORKSPACE.try_with(|kept| kept.set(Some(workspace)));
        }
        Ok(outcome)
    }

    /// The same, only if the thread has that room already, and will still have it afterwards.
    #[inline(always)]
    pub fn if_ready<T>(len: usize, bytes: usize, job: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let mut workspace = WORKSPACE.try_with(Cell::take).ok()??;
        let is_ready = workspace.marks.room(len) >= len && workspace.arena.bytes >= bytes;
        let outcome = if is_ready { Some(job(&mut workspace)) } else { None };
        WORKSPACE.try_with(|kept| kept.set(Some(workspace))).ok().and(outcome)
    }

    /// Runs a call of many draws, and keeps this thread's workspace until it ends, however large. So
    /// the call can reserve what its draws need before the first of them touches the generator.
    pub fn hold<T>(call: impl FnOnce() -> T) -> T {
        struct Release(bool);
        impl Drop for Release {
            fn drop(&mut self) {
                IS_HELD.set(self.0);
                let _ = WORKSPACE.try_with(|kept| {
                    kept.set(
                        kept.take().filter(|own| self.0 || own.arena.bytes <= MOST_BYTES_KEPT),
                    );
                });
            }
        }
        let _release = Release(IS_HELD.replace(true));
        call()
    }
}
