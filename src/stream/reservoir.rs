//! Distinct items from a stream, or from parts of one.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, DefaultHasher};

use rand::Rng;

use super::jumps::{Clock, Jump, Leaders};
use super::scale::Linear;
use super::{Keyed, reserve_heap};
use crate::error::{Error, Result, collect, reserve};
use crate::number::weight;
use crate::number::wide::Wide;
use crate::random::real::exponential;
use crate::random::{DefaultRng, Key, Salted};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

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
    capacity: usize,
    leaders: Leaders<T, Linear>,
    /// Its deadline is that of the leaders.
    clock: Clock,
    pushed: usize,
    rng: Salted<R>,
    /// The parent of the forks' keys.
    key: Key,
    /// The random streams that went into the sample: its own, and those of merged parts.
    sources: Sources,
}

/// A hash set, since a `BTreeSet` cannot reserve its memory.
type Sources = HashSet<Key, BuildHasherDefault<DefaultHasher>>;

/// `HashSet::reserve`, with an error in place of an abort.
fn reserve_sources(sources: &mut Sources, more: usize) -> Result<()> {
    let values = sources.len() as u128 + more as u128;
    sources.try_reserve(more).map_err(|_| Error::OutOfMemory { values })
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
        let (leaders, mut clock) = (Leaders::default(), Clock::new(exponential(&mut rng)));
        clock.set_deadline(leaders.deadline(k));
        let (rng, sources) = (Salted { rng, salt: 0 }, Sources::from_iter([key]));
        Self { capacity: k, leaders, clock, pushed: 0, rng, key, sources }
    }

    /// Offers an item.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the item's place cannot be allocated. The
    /// reservoir is then as it was.
    #[inline]
    pub fn push(&mut self, item: T, weight: f64) -> Result<()> {
        let weight = weight::checked(self.pushed, weight)?;
        if self.clock.skip([weight]) == 0 {
            self.admit(item, weight)?;
        }
        self.pushed = self.pushed.saturating_add(1);
        Ok(())
    }

    #[inline(never)]
    fn admit(&mut self, item: T, weight: f64) -> Result<()> {
        let Self { capacity, leaders, clock, rng, .. } = self;
        leaders.admit(item, Wide::new(weight), *capacity, &mut clock.jump, rng)?;
        clock.set_deadline(leaders.deadline(*capacity));
        Ok(())
    }

    /// An empty reservoir of the same capacity, for another part of the stream. Its random numbers
    /// are independent, and are fixed by this one's seed and `stream`.
    pub fn fork(&self, stream: u64) -> Reservoir<T> {
        Reservoir::from_key(self.capacity, self.key.child(stream))
    }

    /// Makes this the reservoir of both parts, and empties `other`. Both can go on taking items.
    /// Each merge keeps a key of 32 bytes, by which it knows that part's random numbers again.
    ///
    /// # Errors
    /// The capacities differ, or the parts used the same random numbers, as two with one seed or
    /// one stream number do, or memory runs out. Both are then as they were.
    pub fn merge<S: Rng>(&mut self, other: &mut Reservoir<T, S>) -> Result<()> {
        let (ours, theirs) = (self.capacity, other.capacity);
        if ours != theirs {
            return Err(Error::CapacityMismatch { ours, theirs });
        }
        if !self.sources.is_disjoint(&other.sources) {
            return Err(Error::SharedRandomness);
        }
        // The smaller set joins the larger, so that a fold is near-linear in either direction.
        let is_ours_smaller = self.sources.len() < other.sources.len();
        match is_ours_smaller {
            true => reserve_sources(&mut other.sources, self.sources.len())?,
            false => reserve_sources(&mut self.sources, other.sources.len())?,
        }
        self.leaders.absorb(&mut other.leaders, ours)?;
        self.clock.set_deadline(self.leaders.deadline(ours));
        self.pushed = self.pushed.saturating_add(std::mem::take(&mut other.pushed));
        if is_ours_smaller {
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
        (self.leaders, self.clock.jump) = (Leaders::default(), Jump::new(&mut self.rng));
        self.clock.set_deadline(self.leaders.deadline(self.capacity));
        self.sources.insert(source);
    }

    /// The sample, in draw order. It is short if the stream had fewer than `k` positive items.
    ///
    /// It may move the items to a new `Vec`, and like a `Vec`, it aborts if memory runs out.
    pub fn into_vec(self) -> Vec<T> {
        self.leaders.into_vec()
    }
}

/// The items that a reservoir holds, in the order of `into_vec`.
pub fn sample<T, R>(reservoir: &Reservoir<T, R>) -> Result<Vec<&T>> {
    let mut held = collect(reservoir.leaders.held.iter())?;
    held.sort_unstable();
    collect(held.into_iter().map(|held| &held.item))
}

/// Makes room, so that no push of the next `positive` items of positive weight runs out of memory.
pub fn reserve_places<T, R>(reservoir: &mut Reservoir<T, R>, positive: usize) -> Result<()> {
    let held = &mut reservoir.leaders.held;
    let empty = reservoir.capacity - held.len();
    if positive.min(empty) <= held.capacity() - held.len() {
        return Ok(());
    }
    // It at least doubles, so that many short lists cost no more than one long one.
    reserve_heap(held, positive.max(held.len()).min(empty))
}

/// The number of items offered so far.
pub fn pushed<T, R>(reservoir: &Reservoir<T, R>) -> usize {
    reservoir.pushed
}

impl<T> Save for Reservoir<T> {
    const KIND: &str = "Reservoir";
    type Item = T;

    fn try_fields(&self) -> Result<Fields> {
        let Self { capacity, leaders: Leaders { held }, clock, pushed, rng, key, sources } = self;
        let mut sources = collect(sources.iter())?;
        sources.sort_unstable();
        Fields::default()
            .with("k", [*capacity])?
            .with("pushed", [*pushed])?
            .with("time-fractions", held.iter().map(|held| held.key.split().0))?
            .with("time-exponents", held.iter().map(|held| held.key.split().1))?
            .with("jump", [clock.jump.rounded])?
            .with("jump-residue", [clock.jump.residue])?
            .with("sources", sources.iter().flat_map(|source| source.0))?
            .with("salt", [rng.salt])?
            .with_part(key)?
            .with_part(&rng.rng)
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        self.leaders.held.iter().map(|held| &held.item)
    }

    fn item_count(fields: &Fields) -> Result<usize, Damage> {
        fields.count::<f64>("time-fractions")
    }

    fn restore(fields: &Fields, items: Vec<T>) -> Result<Self, Damage> {
        let (capacity, pushed): (usize, usize) = (fields.one("k")?, fields.one("pushed")?);
        let (fractions, exponents) =
            (fields.list::<f64>("time-fractions")?, fields.list::<i32>("time-exponents")?);
        let count = items.len();
        require([fractions.len(), exponents.len()] == [count; 2], "list of items")?;
        require(count <= capacity.min(pushed), "list of items")?;
        let mut held = Vec::new();
        reserve(&mut held, count)?;
        for ((fraction, exponent), item) in fractions.into_iter().zip(exponents).zip(items) {
            let key = Wide::restore(fraction, exponent.into()).filter(|&time| time > Wide::ZERO);
            held.push(Keyed { key: key.ok_or(Damage::Impossible("arrival time"))?, item });
        }
        let leaders = Leaders { held: held.into() };

        let (rounded, residue) = (fields.one("jump")?, fields.one_or("jump-residue", 0f64)?);
        require((0.0..1000.0).contains(&(rounded + residue)) && residue.abs() < 1.0, "jump")?;
        let mut clock = Clock::new(rounded);
        clock.jump.residue = residue;
        clock.set_deadline(leaders.deadline(capacity));
        let sources = fields.list::<u8>("sources")?;
        let (sources @ [_, ..], []) = sources.as_chunks() else {
            return Err(Damage::Impossible("sources"));
        };
        let mut keys = Sources::default();
        reserve_sources(&mut keys, sources.len())?;
        keys.extend(sources.iter().copied().map(Key));
        Ok(Self {
            capacity,
            leaders,
            clock,
            pushed,
            rng: Salted { rng: fields.part()?, salt: fields.one_or("salt", 0)? },
            key: fields.part()?,
            sources: keys,
        })
    }
}

saved_by_serde!(Reservoir<T>);
