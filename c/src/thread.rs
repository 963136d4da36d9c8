//! A thread's first draw of several items.
//!
//! The library keeps memory for each thread, and has glibc free it when the thread ends. glibc aborts
//! if it has no room to note that duty. So it is noted here, at a moment when there is room.

use std::cell::Cell;

use tombola::Sampler;

use crate::allocator::system_has_room;
use crate::error::{Refusal, Result};

thread_local! {
    static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
}

#[inline(always)]
pub(crate) fn prepare() -> Result<()> {
    if IS_PREPARED.get() { Ok(()) } else { prepare_now() }
}

#[cold]
fn prepare_now() -> Result<()> {
    /// A draw of all these items needs the thread's memory. `c/tests/exhaustion.c` checks that.
    const ITEMS: usize = 300;
    if !system_has_room() {
        return Err(Refusal::MemoryExhausted);
    }
    Sampler::seeded(&[1.0; ITEMS], 0)?.draw_into(&mut [0; ITEMS])?;
    IS_PREPARED.set(true);
    Ok(())
}
