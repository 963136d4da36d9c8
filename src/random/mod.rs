//! Sources of randomness, and the variates made from them.

pub(crate) mod exact;
mod generator;
pub(crate) mod real;

pub use generator::DefaultRng;
pub(crate) use generator::Key;
