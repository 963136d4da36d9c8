//! The numbers that the samplers are made of.

pub(crate) mod logs;
pub(crate) mod weight;
pub(crate) mod wide;
