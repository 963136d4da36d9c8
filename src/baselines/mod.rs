//! The traditional methods, and the bucket method as it was published, for comparison. [`Sampler`]
//! is the one to use.
//!
//! Each has the law of [`Sampler::draw`] up to the rounding of its floats, which can lose weights
//! that are far below the largest.
//!
//! | method | time of a draw |
//! |---|---|
//! | [`AliasRejection`] | O(k) while repeats are rare, and unbounded otherwise, so it gives up |
//! | [`BucketTree`] | O(k log log n), and O(n) more each time that only very light items are left |
//! | [`SumTree`] | O(k log n) |
//! | [`ARes`] | O(n + k log k log(n/k)), for weights in random order |
//! | [`Naive`] | O(k n) |
//!
//! ```
//! use tombola::baselines::{Draw, SumTree};
//!
//! let mut tree = SumTree::seeded(&[1.0, 2.0, 3.0], 1)?;
//! assert_eq!(tree.draw(2)?.len(), 2);
//! # Ok::<(), tombola::Error>(())
//! ```

/// Gives a baseline its constructors from its `build`, and `Draw` from its `items` and its `pick`.
macro_rules! baseline {
    ($baseline:ident) => {
        impl $baseline {
            /// A sampler seeded by the system. It has the errors of `with_rng`.
            pub fn new<W: crate::Weight>(weights: &[W]) -> Result<Self> {
                Self::with_rng(weights, crate::random::Key::from_system().rng())
            }

            /// A sampler whose draws are fixed by `seed`. It has the errors of `with_rng`.
            pub fn seeded<W: crate::Weight>(weights: &[W], seed: u64) -> Result<Self> {
                Self::with_rng(weights, crate::random::Key::from_seed(seed).rng())
            }
        }

        impl<R: Rng> $baseline<R> {
            /// A sampler that draws with `rng`.
            ///
            /// # Errors
            /// A weight is negative, NaN or infinite, or there are more than 2^32 − 1 of them.
            pub fn with_rng<W: crate::Weight>(weights: &[W], rng: R) -> Result<Self> {
                Ok(Self::build(super::Items::new(weights)?, rng))
            }
        }

        impl<R: Rng> super::Draw for $baseline<R> {
            fn draw(&mut self, k: usize) -> Result<Vec<usize>> {
                self.items.check(k)?;
                let mut picks = crate::machine::zeroed(k)?;
                self.draw_into(&mut picks)?;
                Ok(picks)
            }

            fn draw_into(&mut self, picks: &mut [usize]) -> Result<()> {
                self.items.check(picks.len())?;
                if !picks.is_empty() {
                    self.pick(picks)?;
                    self.items.restore_indices(picks);
                }
                Ok(())
            }
        }
    };
}

pub(crate) mod a_res;
mod alias;
mod bucket_tree;
mod naive;
mod sum_tree;
pub mod uniform;

use rand::Rng;

pub use self::a_res::ARes;
pub use self::alias::AliasRejection;
pub use self::bucket_tree::BucketTree;
pub use self::naive::Naive;
pub use self::sum_tree::SumTree;
use crate::error::{Result, check_enough};
use crate::number::weight::{self, Weight};
use crate::number::wide::Wide;
use crate::sampler::Sampler;

/// A way to draw distinct items, each pick in proportion to the weights not yet picked.
pub trait Draw {
    /// `k` distinct indices, in the order drawn.
    ///
    /// # Errors
    /// Fewer than `k` items are positive, or the method gave up.
    fn draw(&mut self, k: usize) -> Result<Vec<usize>>;

    /// The same, for `picks.len()` items.
    ///
    /// # Errors
    /// Those of [`draw`](Self::draw). `picks` is then unchanged.
    fn draw_into(&mut self, picks: &mut [usize]) -> Result<()>;
}

impl<R: Rng> Draw for Sampler<R> {
    fn draw(&mut self, k: usize) -> Result<Vec<usize>> {
        Sampler::draw(self, k)
    }

    fn draw_into(&mut self, picks: &mut [usize]) -> Result<()> {
        Sampler::draw_into(self, picks)
    }
}

/// The positive items, scaled by a power of two so that no sum overflows.
#[derive(Clone, Debug)]
struct Items {
    weights: Vec<f64>,
    /// Each one's index as given. Empty if no weight was zero, which saves a read for each pick.
    indices: Vec<u32>,
}

impl Items {
    fn new(weights: &[impl Weight]) -> Result<Self> {
        const LARGEST_EXPONENT: i32 = 900;
        let mut weights = weight::to_vec(weights)?;
        let range = weight::check_all(&mut weights)?;
        let mut indices = Vec::new();
        if range.positive < weights.len() {
            indices
                .extend((0..weights.len() as u32).filter(|&index| weights[index as usize] > 0.0));
            weights.retain(|&weight| weight > 0.0);
        }
        let shift = LARGEST_EXPONENT - Wide::new(range.most).split().1;
        for weight in &mut weights {
            *weight = libm::scalbn(*weight, shift).max(f64::MIN_POSITIVE);
        }
        Ok(Self { weights, indices })
    }

    fn check(&self, k: usize) -> Result<()> {
        check_enough(k, self.weights.len())
    }

    /// Turns places among the positive items into the indices as given.
    fn restore_indices(&self, picks: &mut [usize]) {
        if !self.indices.is_empty() {
            picks.iter_mut().for_each(|pick| *pick = self.indices[*pick] as usize);
        }
    }
}
