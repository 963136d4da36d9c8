//! A table as one of rand's distributions.

use std::borrow::Borrow;

use rand::Rng;
use rand::distr::Distribution;

use crate::draw::draw_one;
use crate::error::{Result, check_enough};
use crate::table::WeightTable;

/// A table that is known to have a positive item, as a [`Distribution`] of single picks.
///
/// It stands in for rand's `WeightedIndex`, and is exact. `T` is the table or a reference to it.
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
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, mut rng: &mut R) -> usize {
        draw_one(self.0.borrow(), &mut rng)
    }
}
