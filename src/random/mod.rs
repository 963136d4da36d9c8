//! Sources of randomness, and the variates made from them.

pub(crate) mod exact;
mod generator;
pub(crate) mod real;
mod salted;
#[cfg(test)]
mod tests;
pub(crate) mod words;

pub(crate) use self::salted::Salted;
pub use generator::DefaultRng;
pub(crate) use generator::Key;
