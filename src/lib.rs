//! Fast, exact weighted random sampling.
//!
//! Preprocess the weights once, then draw `k` distinct items in O(k), as often as you like:
//!
//! ```
//! let mut rng = tombola::rand::rng();
//! let table = tombola::WeightTable::new(&[10, 20, 50, 100, 200])?;
//! for _ in 0..1000 {
//!     let picks = table.draw(2, &mut rng)?;
//!     assert_ne!(picks[0], picks[1]);
//! }
//! # Ok::<(), tombola::Error>(())
//! ```
//!
//! Each pick has exactly the probability of its weight over the weights not yet picked. Generators are
//! those of [`rand`] 0.10, which this crate exports.
//!
//! | you want | use |
//! |---|---|
//! | draws with or without replacement, and updates, with a generator that you lend | [`WeightTable`] |
//! | the same from a seed, with picks made ahead; batches on all cores | [`Sampler`] |
//! | one draw from weights that you will not use again | [`draw_once`] |
//! | draws within each of many groups, such as a graph's neighbours | [`GroupedSampler`] |
//! | one draw from each row of a matrix of weights or logits | [`draw_rows`], [`draw_rows_from_logs`] |
//! | a particle filter's next generation | [`resample()`], [`resample_from_logs`] |
//! | individuals without replacement, from a count for each kind | [`downsample()`] |
//! | the odds of a draw, computed | [`WeightTable::inclusion_probabilities`] |
//! | a stand-in for rand's `WeightedIndex` | [`TableDistribution`] |
//! | *inclusion* in proportion to weight, as in a survey | [`ProportionalSampler`] |
//! | each item independently, with its own probability | [`SubsetSampler`] |
//! | a sample from a stream | [`stream`] |
//! | winners that anyone can check, with the feature `lottery` | `lottery` |
//! | the traditional methods, and this one as published, to compare | [`baselines`] |
//!
//! Within one version, the same seed, weights and calls give the same results on any CPU and at any
//! thread count. They may differ between versions, and the changelog then says so.
//!
//! The default feature `parallel` runs [`Sampler::draw_many`] on rayon. The feature `serde` lets
//! tables, samplers and reservoirs be stored, and `cli` builds the `tombola` program.

pub mod baselines;
mod distribution;
mod downsample;
mod draw;
mod error;
mod grouped;
#[doc(hidden)]
pub mod internal;
mod item_tree;
#[cfg(feature = "lottery")]
mod lottery;
mod machine;
mod number;
mod odds;
mod once;
mod parallel;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod program;
mod proportional;
mod random;
mod resample;
mod sampler;
mod saved;
pub mod stream;
mod subset;
mod table;

pub use rand;

pub use crate::distribution::TableDistribution;
pub use crate::downsample::downsample;
pub use crate::error::{Error, Result};
pub use crate::grouped::GroupedSampler;
#[cfg(feature = "lottery")]
pub use crate::lottery::lottery;
pub use crate::number::weight::Weight;
pub use crate::once::{draw_once, draw_once_into, draw_rows, draw_rows_from_logs};
pub use crate::proportional::ProportionalSampler;
pub use crate::random::DefaultRng;
pub use crate::resample::{Resampling, resample, resample_from_logs};
pub use crate::sampler::{Sampler, Shuffled};
pub use crate::subset::SubsetSampler;
pub use crate::table::WeightTable;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/guide.md")]
struct Manual;

#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../docs/saving.md")]
struct Saving;
