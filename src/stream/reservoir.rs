//! Distinct items from a stream, or from parts of one.

use std::collections::BTreeSet;

use rand::Rng;

use super::jumps::Jumps;
use crate::error::{Error, Result};
use crate::random::{DefaultRng, Key};
use crate::weight;

/// Keeps `k` items of a stream, with the law of [`Sampler::draw`](crate::Sampler::draw) (A-ExpJ).
///
/// For weights in random order it uses O(k log(n/k)) random numbers.
///
/// ```
/// use tombola::stream::Reservoir;
///
/// let mut whole = Reservoir::seeded(2, 9);
/// let mut part = whole.fork(1);
/// whole.push("ant", 1.0)?;
/// part.push("bee", 4.0)?;
/// part.push("cat", 0.0)?;
/// whole.merge(&mut part)?;
/// assert_eq!(whole.into_vec().len(), 2);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reservoir<T, R = DefaultRng> {
    pub(crate) jumps: Jumps<T>,
    pub(crate) pushed: usize,
    pub(crate) rng: R,
    /// The parent of the forks' keys.
    pub(crate) key: Key,
    /// The random streams that went into the sample: its own, and those of merged parts.
    pub(crate) sources: BTreeSet<Key>,
}

impl<T> Reservoir<T> {
    /// An empty reservoir of capacity `k`, seeded by the system.
    pub fn new(k: usize) -> Self {
        Self::from_key(k, Key::from_system())
    }

    /// An empty reservoir of capacity `k`, whose sample is fixed by `seed` and the stream.
    pub fn seeded(k: usize, seed: u64) -> Self {
        Self::from_key(k, Key::from_seed(seed))
    }

    fn from_key(k: usize, key: Key) -> Self {
        Self::start(k, key, key.rng())
    }
}

impl<T, R: Rng> Reservoir<T, R> {
    /// An empty reservoir that draws with `rng`, from which it first takes the key of its forks.
    pub fn with_rng(k: usize, mut rng: R) -> Self {
        Self::start(k, Key::from_rng(&mut rng), rng)
    }

    fn start(k: usize, key: Key, mut rng: R) -> Self {
        Self { jumps: Jumps::new(k, &mut rng), pushed: 0, rng, key, sources: BTreeSet::from([key]) }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite. The reservoir is then as it was.
    #[inline]
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        self.jumps.offer(item, weight::checked(self.pushed, weight)?, &mut self.rng);
        self.pushed = self.pushed.saturating_add(1);
        Ok(())
    }

    /// An empty reservoir of the same capacity, for another part of the stream. Its random numbers
    /// are independent, and are fixed by this one's seed and `stream`.
    pub fn fork(&self, stream: u64) -> Reservoir<T> {
        Reservoir::from_key(self.jumps.capacity, self.key.child(stream))
    }

    /// Makes this the reservoir of both parts, and empties `other`. Both can go on taking items.
    /// Each merge keeps a key of 32 bytes, by which it knows that part's random numbers again.
    ///
    /// # Errors
    /// The capacities differ, or the parts used the same random numbers, as two with one seed or
    /// one stream number do. Both are then as they were.
    pub fn merge<S: Rng>(&mut self, other: &mut Reservoir<T, S>) -> Result<()> {
        let (ours, theirs) = (self.jumps.capacity, other.jumps.capacity);
        if ours != theirs {
            return Err(Error::CapacityMismatch { ours, theirs });
        }
        if !self.sources.is_disjoint(&other.sources) {
            return Err(Error::SharedRandomness);
        }
        self.jumps.absorb(&mut other.jumps);
        self.pushed = self.pushed.saturating_add(std::mem::take(&mut other.pushed));
        // What `other` draws from now on is new, so it may be merged again.
        let fresh = BTreeSet::from([Key::from_rng(&mut other.rng)]);
        self.sources.extend(std::mem::replace(&mut other.sources, fresh));
        Ok(())
    }

    /// The sample, in draw order. It is short if the stream had fewer than `k` positive items.
    pub fn into_vec(self) -> Vec<T> {
        self.jumps.into_vec()
    }
}
