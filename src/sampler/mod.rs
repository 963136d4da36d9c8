//! The sampler: a table, a generator, and proposals made ahead. It draws with the table's code.

pub(crate) mod arrivals;
mod many;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use rand::Rng;

pub use self::many::{Exclusions, draw_many_excluding_until, draw_many_until};
use crate::draw::{self, Buffer, Request};
pub use crate::draw::{Shuffled, next_piece};
use crate::error::Result;
use crate::machine::Owner;
use crate::number::weight::Weight;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, saved_by_serde};
use crate::table::WeightTable;

/// Draws items in proportion to their weights, exactly, for every finite non-negative weight.
///
/// Within one version, the same seed, weights and calls give the same results on any CPU and at
/// any thread count. They may differ between versions. A draw of 10 need not be the start of a
/// draw of 40. A clone goes on with the same stream; [`fork`](Self::fork) gives another.
///
/// ```
/// let mut sampler = tombola::Sampler::seeded(&[5.0, 0.0, 1.0, 2.5], 42)?;
/// let mut picks = sampler.draw(3)?;
/// picks.sort();
/// assert_eq!(picks, [0, 2, 3]);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone)]
pub struct Sampler<R = DefaultRng> {
    pub(crate) table: Owner<WeightTable>,
    rng: R,
    /// The parent of the forks' keys. Draws do not change it.
    key: Key,
    /// Only a sampler that has a generator of its own makes proposals ahead.
    buffer: Option<Buffer>,
}

impl Sampler {
    /// A sampler seeded by the system.
    ///
    /// # Errors
    /// Those of [`WeightTable::new`].
    pub fn new<W: Weight>(weights: &[W]) -> Result<Self> {
        Ok(Self::from_key(Owner::new(WeightTable::new(weights)?.into()), Key::from_system()))
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`WeightTable::new`].
    pub fn seeded<W: Weight>(weights: &[W], seed: u64) -> Result<Self> {
        Ok(Self::from_table(Arc::new(WeightTable::new(weights)?), seed))
    }

    /// A sampler on a table built earlier, in O(1). It draws as [`seeded`](Self::seeded) does.
    pub fn from_table(table: Arc<WeightTable>, seed: u64) -> Self {
        Self::from_key(Owner::new(table), Key::from_seed(seed))
    }

    fn from_key(table: Owner<WeightTable>, key: Key) -> Self {
        Self { table, rng: key.rng(), key, buffer: Some(Buffer::after(0)) }
    }
}

impl<R: Rng> Sampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// It draws as [`WeightTable::draw`] does. No pick is kept from one call for the next, so a clone
    /// or a forked process repeats draws only if `rng` does.
    ///
    /// Proposals may be rejected, so a generator that repeats one word for ever may stall a draw.
    ///
    /// # Errors
    /// Those of [`WeightTable::new`].
    pub fn with_rng<W: Weight>(weights: &[W], mut rng: R) -> Result<Self> {
        let table = Owner::new(WeightTable::new(weights)?.into());
        Ok(Self { table, key: Key::from_rng(&mut rng), rng, buffer: None })
    }

    /// `k` distinct indices, in the order drawn. Each pick has the probability of its weight over
    /// the weights not yet picked. It takes expected O(k) time, whatever the weights.
    ///
    /// # Errors
    /// Fewer than `k` items are positive.
    pub fn draw(&mut self, k: usize) -> Result<Vec<usize>> {
        let mut picks = Request::distinct(&self.table, &[]).new_picks(k)?;
        self.draw_into(&mut picks).map(|()| picks)
    }

    /// As [`draw`](Self::draw), for `picks.len()` items. It seldom allocates: only to finish
    /// building the table, or when the draw or the table is the largest that this thread has met.
    ///
    /// # Errors
    /// Too few items are positive. `picks` is then unchanged.
    #[inline]
    pub fn draw_into(&mut self, picks: &mut [usize]) -> Result<()> {
        Request::distinct(&self.table, &[]).draw_into(&mut self.rng, self.buffer.as_mut(), picks)
    }

    /// As [`draw`](Self::draw), as if the `excluded` items weighed zero. The list may have repeats.
    /// It takes expected O(k + the list), even if the list holds nearly all the weight.
    ///
    /// # Errors
    /// An index is out of range, or fewer than `k` other items are positive.
    pub fn draw_excluding(&mut self, k: usize, excluded: &[usize]) -> Result<Vec<usize>> {
        let mut picks = Request::distinct(&self.table, excluded).new_picks(k)?;
        self.draw_excluding_into(&mut picks, excluded).map(|()| picks)
    }

    /// As [`draw_excluding`](Self::draw_excluding), for `picks.len()` items.
    ///
    /// # Errors
    /// Those of `draw_excluding`. `picks` is then unchanged.
    #[inline]
    pub fn draw_excluding_into(&mut self, picks: &mut [usize], excluded: &[usize]) -> Result<()> {
        let request = Request::distinct(&self.table, excluded);
        request.draw_into(&mut self.rng, self.buffer.as_mut(), picks)
    }

    /// One index, in expected O(1).
    ///
    /// # Errors
    /// No item is positive.
    #[inline]
    pub fn draw_one(&mut self) -> Result<usize> {
        draw::draw_one(&self.table, &mut self.rng, self.buffer.as_mut())
    }

    /// `k` independent picks, in expected O(k).
    ///
    /// # Errors
    /// `k` is positive and no item is, or the output cannot be allocated.
    pub fn draw_with_replacement(&mut self, k: usize) -> Result<Vec<usize>> {
        self.draw_repeating(k, &[])
    }

    /// As [`draw_with_replacement`](Self::draw_with_replacement), for `picks.len()` picks.
    ///
    /// # Errors
    /// `picks` is not empty, and no item is positive. `picks` is then unchanged.
    #[inline]
    pub fn draw_with_replacement_into(&mut self, picks: &mut [usize]) -> Result<()> {
        Request::repeating(&self.table, &[]).draw_into(&mut self.rng, self.buffer.as_mut(), picks)
    }

    /// `k` independent picks, as if the `excluded` items weighed zero, in expected O(k + the list).
    pub(crate) fn draw_repeating(&mut self, k: usize, excluded: &[usize]) -> Result<Vec<usize>> {
        Request::repeating(&self.table, excluded).draw_new(k, &mut self.rng, self.buffer.as_mut())
    }

    /// `k` independent picks as `(index, times)`, by index, without the items never picked.
    ///
    /// Its time depends on the length of the output and the occupied buckets, not on `k`. It splits
    /// `k` binomially, so its law is right up to rounding, at every scale of weight.
    ///
    /// # Errors
    /// `k` is above 2^53, or `k` is positive and no item is.
    pub fn draw_counts(&mut self, k: u64) -> Result<Vec<(usize, u64)>> {
        self.table.draw_counts(k, &mut self.rng)
    }

    /// All the positive items in draw order, lazily: taking j of them costs expected O(j).
    ///
    /// # Panics
    /// The iterator panics if memory runs out. [`draw`](Self::draw) gives an error instead.
    ///
    /// ```
    /// let mut sampler = tombola::Sampler::seeded(&[9.0, 1.0, 4.0, 2.0], 1)?;
    /// let first_odd = sampler.shuffled().find(|index| index % 2 == 1);
    /// assert!(first_odd.is_some());
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn shuffled(&mut self) -> Shuffled<'_, R> {
        Shuffled::new(&self.table, &mut self.rng, self.buffer.as_mut())
    }
}

impl<R> Sampler<R> {
    /// The weights as they are now.
    pub fn table(&self) -> &WeightTable {
        &self.table
    }

    /// A sampler on the same table, in O(1), with an independent stream. The stream is fixed by
    /// this sampler's seed and `stream`, whatever has been drawn. Later updates do not reach it.
    pub fn fork(&self, stream: u64) -> Sampler {
        Sampler::from_key(self.table.clone(), self.key.child(stream))
    }

    /// Changes one weight, in amortised O(1). The first update, and the first while a fork shares
    /// the table, cost O(n).
    ///
    /// # Errors
    /// The index is out of range, or the weight is negative, NaN or infinite.
    #[inline(always)]
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<()> {
        if let Some(table) = self.table.get_mut()
            && table.try_set(index, weight)
        {
            self.buffer.iter_mut().for_each(Buffer::clear);
            return Ok(());
        }
        self.set_weights(&[(index, weight)])
    }

    /// Changes several weights, all or none. The last entry for an index wins.
    ///
    /// # Errors
    /// Those of [`set_weight`](Self::set_weight), for the first bad entry.
    #[inline(never)]
    pub fn set_weights(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        self.table.check_updates(updates)?;
        if updates.is_empty() {
            Ok(())
        } else {
            self.update(
                #[inline(always)]
                |table| table.set_all_checked(updates),
            )
        }
    }

    /// Adds an item and gives its index. It costs what [`set_weight`](Self::set_weight) does.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the table is full.
    pub fn push(&mut self, weight: f64) -> Result<usize> {
        self.table.check_push(weight)?;
        self.update(|table| table.push(weight))
    }

    /// No proposal may outlive the weights that it was made from.
    #[inline(always)]
    fn update<T>(&mut self, change: impl FnOnce(&mut WeightTable) -> Result<T>) -> Result<T> {
        let outcome = change(self.table.make_mut(WeightTable::try_clone)?);
        if let Some(buffer) = &mut self.buffer {
            if outcome.is_ok() { buffer.clear() } else { buffer.forget_caches() }
        }
        outcome
    }
}

/// `Buffer::save`, or nothing if the generator is a caller's. A release that makes its proposals
/// otherwise takes a new name, and passes over this field.
const BUFFER_FIELD: &str = "buffer-1";

/// What version 0.2.0 made ahead. Its first number is 0 if the generator is a caller's.
const OLD_BUFFER_FIELD: &str = "stock-2";

impl Save for Sampler {
    const KIND: &str = "Sampler";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { table, rng, key, buffer } = self;
        let fields = table.try_fields()?.with_part(key)?.with_part(rng)?;
        fields.with(BUFFER_FIELD, buffer.iter().flat_map(Buffer::save))
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        let table = WeightTable::restore(fields, items)?;
        let buffer = match fields.list_if_any(BUFFER_FIELD)?.as_deref() {
            Some([]) => None,
            Some(saved) => {
                Some(Buffer::restore(saved, &table).ok_or(Damage::Impossible(BUFFER_FIELD))?)
            }
            None => match fields.list_if_any::<u32>(OLD_BUFFER_FIELD)?.as_deref() {
                Some([0, ..]) => None,
                _ => Some(Buffer::after(0)),
            },
        };
        let table = Owner::new(table.into());
        Ok(Self { table, rng: fields.part()?, key: fields.part()?, buffer })
    }
}

saved_by_serde!(Sampler);

impl<R> fmt::Debug for Sampler<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sampler").field("table", self.table()).finish_non_exhaustive()
    }
}
