//! Distinct items from a stream, or from parts of one.

use std::collections::BTreeSet;

use rand::Rng;

use super::Keyed;
use super::jumps::{Clock, Jumps};
use crate::error::{Error, Result};
use crate::random::{DefaultRng, Key, Salted};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::weight;
use crate::wide::Wide;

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
    jumps: Jumps<T>,
    pushed: usize,
    rng: Salted<R>,
    /// The parent of the forks' keys.
    key: Key,
    /// The random streams that went into the sample: its own, and those of merged parts.
    sources: BTreeSet<Key>,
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
        let jumps = Jumps::new(k, &mut rng);
        Self { jumps, pushed: 0, rng: Salted { rng, salt: 0 }, key, sources: BTreeSet::from([key]) }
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
        // The smaller set joins the larger, so that a fold is near-linear in either direction.
        if self.sources.len() < other.sources.len() {
            std::mem::swap(&mut self.sources, &mut other.sources);
        }
        self.sources.extend(std::mem::take(&mut other.sources));
        other.renew();
        Ok(())
    }

    /// Gives an emptied reservoir random numbers that are new, even to an earlier clone of it, so
    /// that it may be merged again.
    fn renew(&mut self) {
        let source = Key::from_rng(&mut self.rng);
        self.rng.salt = source.salt();
        self.jumps = Jumps::new(self.jumps.capacity, &mut self.rng);
        self.sources.insert(source);
    }

    /// The sample, in draw order. It is short if the stream had fewer than `k` positive items.
    pub fn into_vec(self) -> Vec<T> {
        self.jumps.into_vec()
    }
}

/// The items that a reservoir holds, in the order of `into_vec`.
pub fn sample<T, R>(reservoir: &Reservoir<T, R>) -> Vec<&T> {
    let mut held: Vec<_> = reservoir.jumps.held.iter().collect();
    held.sort();
    held.into_iter().map(|held| &held.item).collect()
}

/// The number of items offered so far.
pub fn pushed<T, R>(reservoir: &Reservoir<T, R>) -> usize {
    reservoir.pushed
}

impl<T> Save for Reservoir<T> {
    const KIND: &str = "Reservoir";
    type Item = T;

    fn fields(&self) -> Fields {
        let Self { jumps: Jumps { capacity, held, clock }, pushed, rng, key, sources } = self;
        Fields::default()
            .with("k", [*capacity])
            .with("pushed", [*pushed])
            .with("time-fractions", held.iter().map(|held| held.key.split().0))
            .with("time-exponents", held.iter().map(|held| held.key.split().1))
            .with("jump", [clock.jump])
            .with("jump-residue", [clock.residue])
            .with("sources", sources.iter().flat_map(|source| source.0))
            .with("salt", [rng.salt])
            .with_part(key)
            .with_part(&rng.rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.jumps.held.iter().map(|held| &held.item)
    }

    fn restore(fields: &Fields, items: Vec<T>) -> Result<Self, Damage> {
        let (capacity, pushed): (usize, usize) = (fields.one("k")?, fields.one("pushed")?);
        let (fractions, exponents) =
            (fields.list("time-fractions")?, fields.list("time-exponents")?);
        let count = items.len();
        require([fractions.len(), exponents.len()] == [count; 2], "list of items")?;
        require(count <= capacity.min(pushed), "list of items")?;
        let keyed = |((fraction, exponent), item): ((f64, i32), T)| {
            let key = Wide::restore(fraction, exponent.into()).filter(|&time| time > Wide::ZERO);
            Ok(Keyed { key: key.ok_or(Damage::Impossible("arrival time"))?, item })
        };
        let held = fractions.into_iter().zip(exponents).zip(items).map(keyed);

        let mut clock = Clock::new(fields.one("jump")?);
        clock.residue = fields.one_or("jump-residue", 0.0)?;
        require(
            (0.0..1000.0).contains(&(clock.jump + clock.residue)) && clock.residue.abs() < 1.0,
            "jump",
        )?;
        let sources = fields.list::<u8>("sources")?;
        let (sources @ [_, ..], []) = sources.as_chunks() else {
            return Err(Damage::Impossible("sources"));
        };
        Ok(Self {
            jumps: Jumps::resume(capacity, held.collect::<Result<_, Damage>>()?, clock),
            pushed,
            rng: Salted { rng: fields.part()?, salt: fields.one_or("salt", 0)? },
            key: fields.part()?,
            sources: sources.iter().copied().map(Key).collect(),
        })
    }
}

saved_by_serde!(Reservoir<T>);
