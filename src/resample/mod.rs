//! Resampling for particle filters.
//!
//! The items lie end to end on a line of length k, each as long as its *share*, k × weight / total.
//! A scheme puts k *points* on the line, and an item is picked once for each point that falls on it.

mod points;
mod schemes;
mod shares;

use std::borrow::Cow;

use rand::Rng;

use self::points::SortedPoints;
use self::shares::Shares;
use crate::error::Result;
use crate::machine::zeroed;
use crate::number::logs;
use crate::number::weight::{self, Weight};

/// A scheme for [`resample()`].
///
/// In each, an item comes up e = k × weight / total times on average. They differ in the spread of
/// that count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resampling {
    /// `k` independent picks.
    Multinomial,
    /// One uniform point in each of `k` equal parts of the total. The count is within 2 of e.
    Stratified,
    /// As `Stratified`, with one offset for all parts. The count is e rounded down or up.
    Systematic,
    /// The whole part of each e, and independent picks from the fractions. The count is at least e
    /// rounded down.
    Residual,
}

/// `k` indices in rising order, with repeats, that replace weighted particles by ones of equal weight.
///
/// It takes O(n + k). The law is right up to rounding, at every scale of weight. Rounding never
/// breaks a scheme's bounds on a count, and never gives an item of weight zero.
///
/// # Errors
/// A weight is negative, NaN or infinite; `k` is positive and no weight is; or there is no room for
/// the picks. The generator is then untouched.
///
/// ```
/// use tombola::{Resampling, resample};
///
/// let ancestors = resample(&[0.1, 0.0, 0.2, 0.1], 4, Resampling::Systematic, &mut tombola::rand::rng())?;
/// assert_eq!(ancestors, [0, 2, 2, 3]);
/// # Ok::<(), tombola::Error>(())
/// ```
#[doc(alias("systematic", "stratified", "residual", "particle"))]
pub fn resample<W: Weight, R: Rng + ?Sized>(
    weights: &[W],
    k: usize,
    method: Resampling,
    rng: &mut R,
) -> Result<Vec<usize>> {
    Ok(Resampler::new(weights, k, method)?.draw(rng))
}

/// As [`resample()`], from the natural logarithms of the weights.
///
/// −∞ is a weight of zero, and so is any logarithm over 1,400 below the largest.
///
/// # Errors
/// A logarithm is NaN or +∞, and otherwise those of `resample`.
pub fn resample_from_logs<W: Weight, R: Rng + ?Sized>(
    logs: &[W],
    k: usize,
    method: Resampling,
    rng: &mut R,
) -> Result<Vec<usize>> {
    Ok(Resampler::from_logs(logs, k, method)?.draw(rng))
}

/// A resampling that can no longer be refused. It lets a caller check before it takes a seed.
pub struct Resampler<'a, W: Weight> {
    shares: Shares<'a, W>,
    method: Resampling,
    picks: Vec<usize>,
    /// The points that the scheme places independently.
    points: SortedPoints,
}

impl Resampler<'_, f64> {
    /// Refuses what [`resample_from_logs`] refuses.
    pub fn from_logs(logs: &[impl Weight], k: usize, method: Resampling) -> Result<Self> {
        let mut values = weight::to_vec(logs)?;
        logs::to_weights(&mut values)?;
        Self::new(values, k, method)
    }
}

impl<'a, W: Weight> Resampler<'a, W> {
    /// Refuses what [`resample()`] refuses.
    pub fn new(weights: impl Into<Cow<'a, [W]>>, k: usize, method: Resampling) -> Result<Self> {
        let shares = Shares::new(weights.into(), k)?;
        let picks = zeroed(k)?;
        let points = match method {
            Resampling::Multinomial => SortedPoints::room_for(k)?,
            Resampling::Residual => SortedPoints::room_for(k.saturating_sub(shares.wholes()))?,
            Resampling::Stratified | Resampling::Systematic => SortedPoints::default(),
        };
        Ok(Self { shares, method, picks, points })
    }

    /// The picks, in rising order.
    pub fn draw<R: Rng + ?Sized>(self, mut rng: &mut R) -> Vec<usize> {
        let Self { shares, method, mut picks, points } = self;
        if picks.is_empty() {
            return picks;
        }
        let placed = match method {
            Resampling::Multinomial => {
                schemes::multinomial(&shares, &points.drawn(&mut rng), &mut picks)
            }
            Resampling::Stratified => schemes::stratified(&shares, &mut rng, &mut picks),
            Resampling::Systematic => schemes::systematic(&shares, rng.next_u64(), &mut picks),
            Resampling::Residual => schemes::residual(&shares, &points.drawn(&mut rng), &mut picks),
        };
        if placed != picks.len() {
            // The rounded shares miss k by a hair, and a point fell in that gap. No point at the
            // middle of its part can, and such points keep the bounds of every scheme.
            picks.fill(0);
            schemes::systematic(&shares, 1 << 63, &mut picks);
        }
        picks
    }
}
