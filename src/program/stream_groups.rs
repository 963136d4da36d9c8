//! A reservoir for each of many groups, on the cores of the public ones.
//!
//! A public reservoir takes hundreds of bytes. These share all that they can, and grow with their
//! items.

use rand::SeedableRng;

use crate::error::{Result, push, reserve};
use crate::machine::zeroed;
use crate::random::DefaultRng;
use crate::random::exact::below;
use crate::stream::chao::{Chao, Weighed};
use crate::stream::growth;
use crate::stream::jumps::{Jump, Leaders};
use crate::stream::scale::Scale;
use crate::stream::turnover::{Change, Turnover};

/// What all the groups use.
pub struct Shared<T> {
    /// It is positive in every offer.
    k: usize,
    rng: DefaultRng,
    /// A jump has no memory, so one can pass through all the groups.
    jump: Jump,
    demoted: Vec<Weighed<T>>,
    /// The buffer that is settling, with each item as its position in its group.
    settling: Vec<(usize, f64)>,
}

/// The reservoir of one group.
pub trait Group: Default {
    /// What it holds.
    type Item;

    /// How its weights are given.
    type Scale: Scale;

    /// The weight is positive. `make` is called only if the item has to be held.
    fn offer(
        &mut self,
        weight: f64,
        make: impl FnOnce() -> Result<Self::Item>,
        shared: &mut Shared<Self::Item>,
    ) -> Result<()>;

    /// The items that are held, and the picks as positions among them.
    fn finish(
        self,
        shared: &mut Shared<Self::Item>,
    ) -> Result<(Vec<Self::Item>, impl Iterator<Item = usize>)>;
}

/// A sample of `k` from each group of a stream. An error is a lack of memory, and spoils it.
pub struct GroupReservoirs<G: Group> {
    groups: Vec<G>,
    shared: Shared<G::Item>,
}

impl<G: Group> GroupReservoirs<G> {
    /// The samples are fixed by `seed` and the stream.
    pub fn seeded(k: usize, seed: u64) -> Self {
        let mut rng = DefaultRng::seed_from_u64(seed);
        let (jump, demoted, settling) = (Jump::new(&mut rng), Vec::new(), Vec::new());
        Self { groups: Vec::new(), shared: Shared { k, rng, jump, demoted, settling } }
    }

    /// Offers the item that `make` would give. Its weight must have been checked.
    #[inline]
    pub fn push(
        &mut self,
        group: usize,
        weight: f64,
        make: impl FnOnce() -> Result<G::Item>,
    ) -> Result<()> {
        while self.groups.len() <= group {
            push(&mut self.groups, G::default())?;
        }
        if weight > G::Scale::ZERO && self.shared.k > 0 {
            self.groups[group].offer(weight, make, &mut self.shared)?;
        }
        Ok(())
    }

    /// Gives `take` each group's items, and its picks as positions among them.
    pub fn finish<E: From<crate::Error>>(
        mut self,
        mut take: impl FnMut(Vec<G::Item>, &mut dyn Iterator<Item = usize>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.groups.into_iter().try_for_each(|group| {
            let (items, mut picks) = group.finish(&mut self.shared)?;
            take(items, &mut picks)
        })
    }
}

/// Distinct items, in draw order.
impl<T, S: Scale> Group for Leaders<T, S> {
    type Item = T;
    type Scale = S;

    #[inline]
    fn offer(
        &mut self,
        weight: f64,
        make: impl FnOnce() -> Result<T>,
        shared: &mut Shared<T>,
    ) -> Result<()> {
        let (weight, Shared { k, rng, jump, .. }) = (S::weight(weight), shared);
        if self.deadline(*k).is_some_and(|time| jump.spend((weight * time).to_f64())) {
            return Ok(());
        }
        self.admit(make()?, weight, *k, jump, rng)
    }

    fn finish(self, _: &mut Shared<T>) -> Result<(Vec<T>, impl Iterator<Item = usize>)> {
        let picks = 0..self.held.len();
        Ok((self.into_vec(), picks))
    }
}

/// Distinct items, included in proportion to weight, in no particular order.
impl<T, S: Scale> Group for Chao<T, S> {
    type Item = T;
    type Scale = S;

    #[inline]
    fn offer(
        &mut self,
        weight: f64,
        make: impl FnOnce() -> Result<T>,
        shared: &mut Shared<T>,
    ) -> Result<()> {
        self.offer(Weighed::new(make()?, weight), shared.k, &mut shared.demoted, &mut shared.rng)
    }

    fn finish(self, _: &mut Shared<T>) -> Result<(Vec<T>, impl Iterator<Item = usize>)> {
        let picks = 0..self.certain.len() + self.others.len();
        Ok((self.into_vec(), picks))
    }
}

/// A group's buffer has one item for this many places. Settling can cost O(k), so with no buffer,
/// rising weights would take O(k) each.
const PLACES_PER_BUFFERED: usize = 8;

/// Independent picks. An item is held once, however many places it has.
pub struct Repeats<T, S: Scale> {
    /// The settled items, each with its number of places. Then the buffer's, each with its weight.
    entries: Vec<(T, f64)>,
    settled: usize,
    turnover: Turnover<S>,
}

impl<T, S: Scale> Default for Repeats<T, S> {
    fn default() -> Self {
        Self { entries: Vec::new(), settled: 0, turnover: Turnover::default() }
    }
}

impl<T, S: Scale> Repeats<T, S> {
    /// Settles the buffer, and any newcomer of this weight. Returns the newcomer's number of places.
    fn settle(&mut self, newcomer: Option<f64>, shared: &mut Shared<T>) -> Result<f64> {
        let (Self { entries, settled, turnover }, Shared { k, rng, settling, .. }) = (self, shared);
        settling.clear();
        reserve(settling, entries.len() - *settled + 1)?;
        let weights = entries[*settled..].iter_mut().map(|entry| std::mem::take(&mut entry.1));
        settling.extend((*settled..).zip(weights.chain(newcomer)));

        let (mut holder, mut its_first_place, mut won) = (*settled, *k, 0.0);
        let has_changed = turnover.settle(settling, *k, rng, |change| match change {
            Change::Vacate(place) => {
                while place < its_first_place {
                    holder -= 1;
                    its_first_place -= entries[holder].1 as usize;
                }
                entries[holder].1 -= 1.0;
            }
            Change::Fill(&heir) => *entries.get_mut(heir).map_or(&mut won, |it| &mut it.1) += 1.0,
        });
        if has_changed {
            entries.retain(|entry| entry.1 > 0.0);
            *settled = entries.len();
        }
        entries.truncate(*settled);
        Ok(won)
    }

    fn hold(&mut self, entry: (T, f64), k: usize) -> Result<()> {
        let most = k.saturating_add(k / PLACES_PER_BUFFERED);
        let room = growth(self.entries.len(), self.entries.capacity(), most);
        reserve(&mut self.entries, room).map(|()| self.entries.push(entry))
    }
}

impl<T, S: Scale> Group for Repeats<T, S> {
    type Item = T;
    type Scale = S;

    #[inline]
    fn offer(
        &mut self,
        weight: f64,
        make: impl FnOnce() -> Result<T>,
        shared: &mut Shared<T>,
    ) -> Result<()> {
        if self.entries.len() - self.settled < shared.k / PLACES_PER_BUFFERED {
            return self.hold((make()?, weight), shared.k);
        }
        let places = self.settle(Some(weight), shared)?;
        if places > 0.0 {
            self.hold((make()?, places), shared.k)?;
            self.settled += 1;
        }
        Ok(())
    }

    fn finish(mut self, shared: &mut Shared<T>) -> Result<(Vec<T>, impl Iterator<Item = usize>)> {
        self.settle(None, shared)?;
        let picks = shuffled(&self.entries, &mut shared.rng)?;
        Ok((self.entries.into_iter().map(|entry| entry.0).collect(), picks))
    }
}

/// Each entry's position, once for each of its places, in random order. It draws from a tree of
/// sums, since a list of the places could be far longer than the entries are.
fn shuffled<'a, T>(
    entries: &[(T, f64)],
    rng: &'a mut DefaultRng,
) -> Result<impl Iterator<Item = usize> + use<'a, T>> {
    let leaves = entries.len();
    let mut sums = zeroed::<u64>(2 * leaves)?;
    sums[leaves..].iter_mut().zip(entries).for_each(|(sum, entry)| *sum = entry.1 as u64);
    (1..leaves).rev().for_each(|node| sums[node] = sums[2 * node] + sums[2 * node + 1]);
    Ok(std::iter::from_fn(move || {
        let (mut node, mut point) = (1, below(*sums.get(1).filter(|&&left| left > 0)?, rng));
        sums[1] -= 1;
        while node < leaves {
            let goes_right = point >= sums[2 * node];
            point -= if goes_right { sums[2 * node] } else { 0 };
            node = 2 * node + usize::from(goes_right);
            sums[node] -= 1;
        }
        Some(node - leaves)
    }))
}
