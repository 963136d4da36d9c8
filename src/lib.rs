//! tombola

mod distribution;
mod draw;
mod error;
mod machine;
mod random;
mod sampler;
mod table;
mod weight;
mod wide;

pub use rand;

pub use crate::distribution::TableDistribution;
pub use crate::error::{Error, Result};
pub use crate::random::DefaultRng;
pub use crate::sampler::{Sampler, Shuffled};
pub use crate::table::WeightTable;
pub use crate::weight::Weight;
