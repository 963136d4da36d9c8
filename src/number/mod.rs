//! The numbers that the samplers are made of.

pub(crate) mod logs;
#[cfg(any(feature = "cli", test))]
pub(crate) mod vast_logs;
pub(crate) mod weight;
pub(crate) mod wide;
