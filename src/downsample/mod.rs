//! Draws of individuals from counts.
//!
//! There are `counts[i]` *individuals* of *kind* i. Think of them in one line, kind after kind: an
//! individual's *rank* is its place there. A draw is a uniform set of k ranks, tallied by kind.
//!
//! Every method here rests on one fact. If a procedure treats all individuals alike, then the set
//! that it chooses is uniform among the sets of that size. So a method may first choose about k in
//! some cheap way, and then make up the difference.

mod bitmap;
mod ranks;
mod rows;
mod thinning;

use std::sync::atomic::AtomicBool;

use rand::Rng;

pub use self::rows::downsample_rows_until;
use crate::error::{Error, MAX_COUNT, Result, check_stop, collect};

/// Draws `k` individuals, uniformly and without replacement, where there are `counts[i]` of kind
/// `i`. It returns how many of each kind came up: the multivariate hypergeometric distribution.
///
/// The law is right up to rounding, for any total up to 2^53. Time and memory follow the number of
/// kinds, however large the total and `k` are. A generator that repeats one word for ever may stall
/// it.
///
/// # Errors
/// The total is above 2^53 or below `k`, or memory runs out.
///
/// ```
/// let reads = [9_000_000_000, 0, 40, 1_000_000_000];
/// let kept = tombola::downsample(&reads, 5_000_000_000, &mut tombola::rand::rng())?;
/// assert_eq!(kept.iter().sum::<u64>(), 5_000_000_000);
/// assert!(kept[1] == 0 && kept[2] <= 40);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn downsample<R: Rng + ?Sized>(counts: &[u64], k: u64, rng: &mut R) -> Result<Vec<u64>> {
    let population = Population::new(collect(counts.iter().copied())?, k)?;
    population.downsample_until(rng, &AtomicBool::new(false))
}

/// Counts from which `k` individuals can be drawn. It lets a caller check before it takes a seed.
#[derive(Debug)]
pub struct Population {
    counts: Vec<u64>,
    total: u64,
    k: u64,
}

impl Population {
    /// Refuses what [`downsample`] refuses.
    pub fn new(counts: Vec<u64>, k: u64) -> Result<Self> {
        let total = total_count(&counts)?;
        if k > total {
            return Err(Error::NotEnoughIndividuals { requested: k, available: total });
        }
        Ok(Self { counts, total, k })
    }

    /// As [`downsample`], in the counts' own memory. Once `stop` is set, it may return an error.
    pub fn downsample_until<R: Rng + ?Sized>(
        mut self,
        rng: &mut R,
        stop: &AtomicBool,
    ) -> Result<Vec<u64>> {
        keep(&mut self.counts, self.total, self.k, rng, stop)?;
        Ok(self.counts)
    }
}

/// The sum of the counts, or an error if it is above 2^53.
pub fn total_count(counts: &[u64]) -> Result<u64> {
    let total = counts.iter().map(|&count| u128::from(count)).sum();
    if total > u128::from(MAX_COUNT) {
        return Err(Error::TooManyIndividuals { total });
    }
    Ok(total as u64)
}

/// What becomes of the individuals that a method chooses. It chooses the smaller side, so never
/// more than half.
#[derive(Clone, Copy)]
enum Fate {
    Kept,
    Dropped,
}

impl Fate {
    /// How many of a kind are kept, when `chosen` of its `count` have this fate.
    #[inline(always)]
    fn kept(self, count: u64, chosen: u64) -> u64 {
        match self {
            Self::Kept => chosen,
            Self::Dropped => count - chosen,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    /// Sorts random ranks: for few chosen.
    Ranks,
    /// Has a bit for each individual: for small counts.
    Bitmap,
    /// Draws a binomial for each kind: for the rest.
    Thinning,
}

impl Method {
    /// The cheapest way to choose `size` of `total` individuals. Where each is used, its
    /// cost is bounded by the number of kinds. The constants were measured on x86-64, from 100 to
    /// 100,000 kinds with lognormal counts.
    fn cheapest(kinds: u64, total: u64, size: u64) -> Self {
        /// Up to this mean count, bits are cheaper than binomials, and take 64 bytes for a kind.
        const BITS_PER_KIND: u64 = 256;
        /// A rank costs as much as the bitmap's share of this many kinds, or of this many bits.
        const KINDS_PER_RANK: u64 = 32;
        const BITS_PER_RANK: u64 = 512;
        /// Thinning so few would not bring the end much nearer.
        const FEW: u64 = 16;

        // A binomial costs about as much as a rank.
        if size <= kinds / KINDS_PER_RANK + total / BITS_PER_RANK && size <= kinds.max(FEW) {
            Self::Ranks
        } else if total / BITS_PER_KIND <= kinds.max(FEW) {
            Self::Bitmap
        } else {
            Self::Thinning
        }
    }
}

/// Lowers the counts, whose sum is `total`, to those of a uniform set of `k` of their individuals.
fn keep<R: Rng + ?Sized>(
    counts: &mut [u64],
    total: u64,
    k: u64,
    rng: &mut R,
    stop: &AtomicBool,
) -> Result<()> {
    check_stop(stop)?;
    if k == total {
        return Ok(());
    }
    let fate = if k <= total / 2 { Fate::Kept } else { Fate::Dropped };
    let size = k.min(total - k);
    match Method::cheapest(counts.len() as u64, total, size) {
        Method::Ranks => ranks::choose(counts, total, size, fate, rng),
        Method::Bitmap => bitmap::choose(counts, total, size, fate, rng),
        Method::Thinning => {
            // It misses k by about the square root of `size`, so few calls follow, even for 2^53.
            let chance = size as f64 / total as f64;
            let mut dropped = thinning::split(counts, chance, fate, rng, stop)?;
            let kept = counts.iter().sum();
            if kept >= k {
                drop(dropped);
                return keep(counts, kept, k, rng, stop);
            }
            keep(&mut dropped, total - kept, k - kept, rng, stop)?;
            counts.iter_mut().zip(dropped).for_each(|(count, more)| *count += more);
            Ok(())
        }
    }
}
