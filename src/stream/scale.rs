//! The two ways in which a stream gives its weights. Every core works with both.

use std::fmt::Debug;

#[cfg(any(feature = "cli", test))]
use crate::number::vast_logs::{Vast, vast_exp};
use crate::number::wide::{Exponent, Float, Sum, Wide};

/// What an `f64` of a stream means. On either scale, the larger number is the heavier item.
pub trait Scale: Clone + Debug + Default {
    /// It reaches every sum, product and quotient of two weights.
    type Exponent: Exponent;

    /// What stands for a weight of zero. The other calls take only finite numbers above it.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    const ZERO: f64;

    /// The weight that a number stands for.
    fn weight(given: f64) -> Float<Self::Exponent>;

    /// Adds the weights of a buffer to a sum.
    #[inline]
    fn add_up<T>(buffer: &[(T, f64)], sum: &mut Sum<Self::Exponent>) {
        buffer.iter().for_each(|entry| sum.add(Self::weight(entry.1)));
    }

    /// A function that gives a weight's share of this total.
    #[inline]
    fn share_of(total: Float<Self::Exponent>) -> impl Fn(f64) -> f64 {
        move |given| (Self::weight(given) / total).to_f64()
    }
}

/// The weights themselves.
#[derive(Clone, Debug, Default)]
pub struct Linear;

impl Scale for Linear {
    type Exponent = i32;
    const ZERO: f64 = 0.0;

    #[inline]
    fn weight(given: f64) -> Wide {
        Wide::new(given)
    }

    /// A few weights at once, which is quicker, and adds an error that does not grow.
    #[inline]
    fn add_up<T>(buffer: &[(T, f64)], sum: &mut Sum) {
        for few in buffer.chunks(16) {
            match few.iter().map(|entry| entry.1).sum() {
                f64::INFINITY => few.iter().for_each(|entry| sum.add(Wide::new(entry.1))),
                weight => sum.add(Wide::new(weight)),
            }
        }
    }

    #[inline]
    fn share_of(total: Wide) -> impl Fn(f64) -> f64 {
        let factors = (Wide::new(1.0) / total).factors();
        move |weight| weight * factors.0 * factors.1
    }
}

/// Their natural logarithms.
#[cfg(any(feature = "cli", test))]
#[derive(Clone, Debug, Default)]
pub struct Logarithmic;

#[cfg(any(feature = "cli", test))]
impl Scale for Logarithmic {
    type Exponent = i128;
    const ZERO: f64 = f64::NEG_INFINITY;

    #[inline]
    fn weight(given: f64) -> Vast {
        vast_exp(given)
    }
}
