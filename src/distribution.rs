//! A table as one of rand's distributions.

use std::borrow::Borrow;

use rand::Rng;
use rand::distr::Distribution;

use crate::error::{Result, check_enough};
use crate::table::WeightTable;

/// A table that is known to have a positive item, as a [`Distribution`] of single picks.
///
/// It stands in for rand's `WeightedIndex` and `WeightedAliasIndex`. Unlike theirs, its law is exact:
/// no weight is rounded. A pick takes expected O(1), and one read unless the table has been updated.
/// `T` is the table or a reference to it.
///
/// ```
/// use tombola::rand::{self, RngExt};
///
/// let table = tombola::WeightTable::new(&[0.0, 2.0, 1.0])?;
/// let index = rand::rng().sample(table.distribution()?);
/// assert!(index == 1 || index == 2);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TableDistribution<T = WeightTable>(T);

impl WeightTable {
    /// This table as a distribution of single picks, which borrows it.
    ///
    /// # Errors
    /// No item is positive.
    pub fn distribution(&self) -> Result<TableDistribution<&Self>> {
        check_enough(1, self.positive_count())?;
        if self.is_fixed() {
            self.draw_cache()?;
        }
        Ok(TableDistribution(self))
    }

    /// This table as a distribution of single picks, which owns it.
    ///
    /// # Errors
    /// No item is positive.
    pub fn into_distribution(self) -> Result<TableDistribution> {
        self.distribution()?;
        Ok(TableDistribution(self))
    }
}

impl<T: Borrow<WeightTable>> Distribution<usize> for TableDistribution<T> {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        self.0.borrow().draw_one(rng).expect("the table has a positive item, and its caches")
    }
}
