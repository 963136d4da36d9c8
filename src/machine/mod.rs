//! All of the crate's unsafe code. It knows arrays and lanes, and nothing of what they hold.
#![allow(unsafe_code)]

mod kernel;
mod lanes;
mod memory;
#[cfg(target_arch = "aarch64")]
mod neon;
mod owner;
mod rows;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use self::kernel::Kernel;
pub use self::kernel::{kernel_name, run_tuned, use_portable_kernel};
pub use self::memory::prefetch;
pub(crate) use self::memory::{
    advise_huge_pages, advise_huge_pages_at, as_bits, boxed, fill_as_bytes, picks, zeroed,
};
pub(crate) use self::owner::Owner;
pub(crate) use self::rows::{add_to_first, first_at_most};
