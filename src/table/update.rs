//! The calls that change a table's weights.

use super::WeightTable;
use super::buckets::Buckets;
use super::buckets::sort::Grading;
use super::kept::{self, KeptSums};
use crate::error::{Result, check_index, check_len, make_room};
use crate::machine::{boxed, run_tuned};
use crate::number::weight;

impl WeightTable {
    /// Changes one weight, in amortised O(1). The first update costs O(n).
    ///
    /// An updated table draws without an alias table or layers. For many draws between updates, a
    /// [`Sampler`](crate::Sampler) is faster: it builds them once its draws have paid for that.
    ///
    /// # Errors
    /// The index is out of range, or the weight is negative, NaN or infinite.
    #[inline(always)]
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<()> {
        if self.try_set(index, weight) { Ok(()) } else { self.set_weights(&[(index, weight)]) }
    }

    /// Changes several weights, all or none. The last entry for an index wins.
    ///
    /// # Errors
    /// Those of [`set_weight`](Self::set_weight), for the first bad entry.
    #[inline(never)]
    pub fn set_weights(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        self.check_updates(updates)?;
        if updates.is_empty() { Ok(()) } else { self.set_all_checked(updates) }
    }

    /// Adds an item and gives its index. It costs what [`set_weight`](Self::set_weight) does.
    ///
    /// # Errors
    /// The weight is negative, NaN or infinite, or the table is full.
    pub fn push(&mut self, weight: f64) -> Result<usize> {
        let index = self.check_push(weight)?;
        make_room(&mut self.weights)?;
        if index >= kept::MAX_ITEMS {
            // It gets its buckets here, if this item takes it past its sums.
            let mut own = (index == kept::MAX_ITEMS).then(|| self.new_buckets()).transpose()?;
            self.caches.clear();
            if let Some(buckets) = own.as_mut().or(self.buckets.as_mut()) {
                buckets.prepare(&self.weights, [weight].into_iter())?;
                buckets.push(index)?;
            }
            (self.buckets, self.sums) = (own.or(self.buckets.take()), None);
        } else if !self.sums.as_ref().is_some_and(|sums| sums.has_room_for(index + 1)) {
            (self.sums, self.buckets) = (Some(KeptSums::new(&self.weights, index + 1)?), None);
        }
        self.weights.push(0.0);
        self.set_prepared([(index, weight)].into_iter());
        Ok(index)
    }

    pub(super) fn new_buckets(&self) -> Result<Box<Buckets>> {
        boxed(Buckets::new(&self.weights, Grading::NONE)?)
    }

    #[inline(always)]
    pub(crate) fn check_updates(&self, updates: &[(usize, f64)]) -> Result<()> {
        check_updates(updates, self.len())
    }

    /// Gives the index that the item would have.
    pub(crate) fn check_push(&self, weight: f64) -> Result<usize> {
        check_len(self.len() + 1)?;
        weight::checked(self.len(), weight).map(|_| self.len())
    }

    /// Whether the next update takes O(1), and need not index the buckets first.
    pub(crate) fn takes_updates(&self) -> bool {
        self.buckets.as_deref().is_none_or(Buckets::takes_updates)
    }

    /// Makes a valid update that needs no preparation, as nearly all do, and says whether it has.
    #[inline(always)]
    pub(crate) fn try_set(&mut self, index: usize, weight: f64) -> bool {
        if !is_plain(weight) || self.is_fixed || !self.caches.is_empty() {
            return false;
        }
        if self.sums.is_some() {
            return run_tuned(
                #[inline(always)]
                move || self.try_set_in_sums(index, weight).is_some(),
            );
        }
        // This has no use for vectors, and a call would cost a fifth of it.
        self.try_set_in_buckets(index, weight, true).is_some()
    }

    #[inline(always)]
    fn try_set_in_sums(&mut self, index: usize, weight: f64) -> Option<()> {
        let positive = weight::positive_after(self.positive, *self.weights.get(index)?, weight);
        self.sums.as_mut()?.try_set(&mut self.weights, index, weight)?;
        self.positive = positive;
        Some(())
    }

    #[inline(always)]
    fn try_set_in_buckets(&mut self, index: usize, weight: f64, is_last: bool) -> Option<()> {
        let (own, buckets) = (self.weights.get_mut(index)?, self.buckets.as_deref_mut()?);
        let old = *own;
        let emptied = buckets.try_relocate(index, old, weight, &mut self.positive)?;
        *own = weight;
        if emptied {
            buckets.vacate(old, is_last);
        }
        Some(())
    }

    #[inline(always)]
    pub(crate) fn set_all_checked(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        self.prepare(updates.iter().map(|update| update.1))?;
        self.set_prepared(updates.iter().copied());
        Ok(())
    }

    /// Allocates all that updates to the `new` weights need, so that none can fail halfway. In a table that is too
    /// large for kept sums, that changes no draw.
    #[inline(always)]
    pub(crate) fn prepare(&mut self, new: impl Iterator<Item = f64>) -> Result<()> {
        if self.len() <= kept::MAX_ITEMS && self.sums.is_none() {
            (self.sums, self.buckets) = (Some(KeptSums::new(&self.weights, self.len())?), None);
        }
        // The first one moves the buckets that a cache refers to.
        self.caches.clear();
        let Some(buckets) = &mut self.buckets else { return Ok(()) };
        buckets.prepare(&self.weights, new)
    }

    /// Every update that `try_set` does not make comes here, and drops the caches.
    #[inline(always)]
    pub(crate) fn set_prepared(&mut self, updates: impl Iterator<Item = (usize, f64)>) {
        self.is_fixed = false;
        self.caches.clear();
        // The absolute value turns −0 into 0.
        let updates = updates.map(|(index, weight)| (index, weight.abs()));
        run_tuned(
            #[inline(always)]
            || {
                for (index, weight) in updates {
                    if self.sums.is_none() {
                        while self.try_set_in_buckets(index, weight, false).is_none()
                            && let Some(buckets) = &mut self.buckets
                        {
                            buckets.make_room_for(weight, &self.weights);
                        }
                    } else if self.try_set_in_sums(index, weight).is_none() {
                        self.set_and_sum_again(index, weight);
                    }
                }
            },
        );
        if let Some(buckets) = &mut self.buckets {
            buckets.trim();
        }
    }

    #[cold]
    fn set_and_sum_again(&mut self, index: usize, weight: f64) {
        let old = std::mem::replace(&mut self.weights[index], weight);
        self.positive = weight::positive_after(self.positive, old, weight);
        if let Some(sums) = &mut self.sums {
            sums.sum_up(&mut self.weights);
        }
    }
}

/// Whether a weight is valid, and is not −0. One comparison tells.
#[inline(always)]
fn is_plain(weight: f64) -> bool {
    weight.to_bits() < f64::INFINITY.to_bits()
}

/// Refuses the first update that has a bad weight, or an index of `len` or more.
#[inline(always)]
pub(crate) fn check_updates(updates: &[(usize, f64)], len: usize) -> Result<()> {
    for &(index, weight) in updates.iter().filter(|update| update.0 >= len || !is_plain(update.1)) {
        check_index(index, len)?;
        weight::checked(index, weight)?;
    }
    Ok(())
}
