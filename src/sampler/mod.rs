//! The sampler: a table, a generator and scratch.

pub(crate) mod arrivals;
pub(crate) mod hooks;
mod many;
mod shuffled;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use rand::Rng;

pub use self::many::draw_many_until;
pub use self::shuffled::{Shuffled, next_piece};
use crate::draw::{self, Scratch, Stocks};
use crate::error::{Error, MAX_COUNT, Result, check_enough, check_index, check_len};
use crate::machine::{Owner, zeroed};
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, saved_by_serde};
use crate::table::WeightTable;
use crate::weight::{self, Weight};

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
pub struct Sampler<R = DefaultRng> {
    table: Owner<WeightTable>,
    rng: R,
    /// The parent of the forks' keys. Draws do not change it.
    key: Key,
    scratch: Scratch,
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
        Self { table, rng: key.rng(), key, scratch: Scratch::new(Stocks::lasting()) }
    }
}

impl<R: Rng> Sampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// No pick is kept from one call for the next, so a clone or a forked process repeats draws only
    /// if `rng` does. That makes small draws slower than those of [`Sampler::new`].
    ///
    /// Proposals may be rejected, so a generator that repeats one word for ever may stall a draw.
    ///
    /// # Errors
    /// Those of [`WeightTable::new`].
    pub fn with_rng<W: Weight>(weights: &[W], mut rng: R) -> Result<Self> {
        let table = Owner::new(WeightTable::new(weights)?.into());
        Ok(Self { table, key: Key::from_rng(&mut rng), rng, scratch: Scratch::default() })
    }

    /// `k` distinct indices, in the order drawn. Each pick has the probability of its weight over
    /// the weights not yet picked. It takes expected O(k) time, whatever the weights.
    ///
    /// # Errors
    /// Fewer than `k` items are positive.
    pub fn draw(&mut self, k: usize) -> Result<Vec<usize>> {
        self.draw_excluding(k, &[])
    }

    /// As [`draw`](Self::draw), for `picks.len()` items. It does not allocate once it has made a
    /// draw as large.
    ///
    /// # Errors
    /// Too few items are positive. `picks` is then unchanged.
    #[inline]
    pub fn draw_into(&mut self, picks: &mut [usize]) -> Result<()> {
        self.scratch.draw_distinct(&self.table, &mut self.rng, picks)
    }

    /// As [`draw`](Self::draw), as if the `excluded` items weighed zero. The list may have repeats.
    /// It takes expected O(k + the list), even if the list holds nearly all the weight.
    ///
    /// # Errors
    /// An index is out of range, or fewer than `k` other items are positive.
    pub fn draw_excluding(&mut self, k: usize, excluded: &[usize]) -> Result<Vec<usize>> {
        if k > self.table.positive_count() {
            let available = draw::count_available(&self.table, excluded)?;
            return Err(Error::NotEnoughItems { requested: k, available });
        }
        let mut picks = zeroed(k)?;
        match excluded {
            [] => self.draw_into(&mut picks),
            _ => {
                self.scratch.draw_excluding(&self.table, &mut self.rng, excluded, false, &mut picks)
            }
        }?;
        Ok(picks)
    }

    /// One index, in expected O(1).
    ///
    /// # Errors
    /// No item is positive.
    #[inline]
    pub fn draw_one(&mut self) -> Result<usize> {
        check_enough(1, self.table.positive_count())?;
        Ok(self.scratch.draw_one(&self.table, &mut self.rng))
    }

    /// `k` independent picks, in expected O(k).
    ///
    /// # Errors
    /// `k` is positive and no item is, or the output cannot be allocated.
    pub fn draw_with_replacement(&mut self, k: usize) -> Result<Vec<usize>> {
        self.check_any(k)?;
        let mut picks = zeroed(k)?;
        self.scratch.draw_repeating(&self.table, &mut self.rng, &mut picks);
        Ok(picks)
    }

    /// `k` independent picks as `(index, times)`, by index, without the items never picked.
    ///
    /// Its time depends on the length of the output and the occupied buckets, not on `k`. It splits
    /// `k` binomially, so its law is right up to rounding, at every scale of weight.
    ///
    /// # Errors
    /// `k` is above 2^53, or `k` is positive and no item is.
    pub fn draw_counts(&mut self, k: u64) -> Result<Vec<(usize, u64)>> {
        if k > MAX_COUNT {
            return Err(Error::TooManyPicks { requested: k });
        }
        self.check_any(usize::try_from(k).unwrap_or(usize::MAX))?;
        Ok(draw::counts::draw_counts(&self.table, k, &mut self.rng))
    }

    fn check_any(&self, picks: usize) -> Result<()> {
        if self.table.positive_count() == 0 { check_enough(picks, 0) } else { Ok(()) }
    }

    /// All the positive items in draw order, lazily: taking j of them costs expected O(j).
    ///
    /// ```
    /// let mut sampler = tombola::Sampler::seeded(&[9.0, 1.0, 4.0, 2.0], 1)?;
    /// let first_odd = sampler.shuffled().find(|index| index % 2 == 1);
    /// assert!(first_odd.is_some());
    /// # Ok::<(), tombola::Error>(())
    /// ```
    pub fn shuffled(&mut self) -> Shuffled<'_, R> {
        Shuffled::new(self)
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
    #[inline]
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<()> {
        check_index(index, self.table.len())?;
        let weight = weight::checked(index, weight)?;
        self.table.prefetch(index);
        self.scratch.updated = index;
        self.table_to_update().set(index, weight);
        Ok(())
    }

    /// Changes several weights, all or none. The last entry for an index wins.
    ///
    /// # Errors
    /// Those of [`set_weight`](Self::set_weight), for the first bad entry.
    pub fn set_weights(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        for &(index, weight) in updates {
            check_index(index, self.table.len())?;
            weight::checked(index, weight)?;
        }
        if !updates.is_empty() {
            self.table_to_update().set_many(updates);
        }
        Ok(())
    }

    /// Adds an item and gives its index. It costs what [`set_weight`](Self::set_weight) does.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the table is full.
    pub fn push(&mut self, weight: f64) -> Result<usize> {
        let index = self.table.len();
        check_len(index + 1)?;
        let weight = weight::checked(index, weight)?;
        self.table_to_update().push(weight);
        Ok(index)
    }

    /// Nothing that was made ahead outlives an update.
    #[inline(always)]
    fn table_to_update(&mut self) -> &mut WeightTable {
        self.scratch.void();
        self.table.make_mut()
    }
}

impl Save for Sampler {
    const KIND: &str = "Sampler";
    type Item = ();

    fn fields(&self) -> Fields {
        let Self { table, rng, key, scratch } = self;
        table.fields().with_part(key).with_part(rng).with(STOCK_FIELD, scratch.stocks().save())
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        let table = WeightTable::restore(fields, items)?;
        let stocks = match fields.list_if_any(STOCK_FIELD)? {
            Some(saved) => {
                Stocks::restore(&saved, &table).ok_or(Damage::Impossible(STOCK_FIELD))?
            }
            None => Stocks::lasting(),
        };
        let (table, scratch) = (Owner::new(table.into()), Scratch::new(stocks));
        Ok(Self { table, rng: fields.part()?, key: fields.part()?, scratch })
    }
}

/// A release that makes its stocks otherwise takes a new name, and passes over this field.
const STOCK_FIELD: &str = "stock-2";

saved_by_serde!(Sampler);

impl<R: Clone> Clone for Sampler<R> {
    fn clone(&self) -> Self {
        let (table, rng) = (self.table.clone(), self.rng.clone());
        Self { table, rng, key: self.key, scratch: self.scratch.clone() }
    }
}

impl<R> fmt::Debug for Sampler<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sampler").field("table", self.table()).finish_non_exhaustive()
    }
}
