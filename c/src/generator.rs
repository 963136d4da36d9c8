//! A caller's generator, as one of rand's.

use std::convert::Infallible;
use std::ffi::c_void;

use tombola::rand::TryRng;
use tombola::rand::rand_core::utils::fill_bytes_via_next_word;

use crate::arguments::given;
use crate::error::Result;

/// A generator that you lend to one call. `next(state)` gives 64 uniform bits. `state` is only
/// passed on, and may be null.
///
/// `next` must return: it may not throw or jump out. It may call tombola, but may not change or free
/// what the call that runs it is using.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Generator {
    pub state: *mut c_void,
    pub next: Option<unsafe extern "C" fn(state: *mut c_void) -> u64>,
}

pub(crate) struct Lent {
    state: *mut c_void,
    next: unsafe extern "C" fn(*mut c_void) -> u64,
}

impl Generator {
    /// # Safety
    /// `next(state)` is sound to call for as long as the result lives.
    #[inline(always)]
    pub(crate) unsafe fn lend(self) -> Result<Lent> {
        Ok(Lent { state: self.state, next: given("rng.next", self.next)? })
    }
}

/// It cuts its words as rand's 64-bit generators do, so the same words give the same draws.
impl TryRng for Lent {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u32(&mut self) -> std::result::Result<u32, Infallible> {
        self.try_next_u64().map(|word| (word >> 32) as u32)
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> std::result::Result<u64, Infallible> {
        // SAFETY: the caller of `lend` vouched for it.
        Ok(unsafe { (self.next)(self.state) })
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> std::result::Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
