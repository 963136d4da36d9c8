//! The calls that change a table's weights.

use super::WeightTable;
use super::buckets::Buckets;
use crate::error::{Result, check_index, check_len, make_room};
use crate::item_tree;
use crate::number::weight;

impl WeightTable {
    /// Changes one weight, in amortised O(1). The first update of a large table costs O(n).
    ///
    /// An updated table draws without an alias table. For many draws between updates, a
    /// [`Sampler`](crate::Sampler) is faster: it builds one once its draws have paid for it.
    ///
    /// # Errors
    /// The index is out of range, or the weight is negative, NaN or infinite.
    #[inline]
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<()> {
        self.check_updates(&[(index, weight)])?;
        self.set_checked(index, weight)
    }

    /// Changes several weights, all or none. The last entry for an index wins.
    ///
    /// # Errors
    /// Those of [`set_weight`](Self::set_weight), for the first bad entry.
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
        if let Some(buckets) = &mut self.buckets {
            buckets.prepare_updates(index)?;
            buckets.reserve_item(index)?;
        }
        let becomes_large = index == item_tree::WIDTH;
        self.weights.push(0.0);
        let built = if becomes_large { self.build_buckets() } else { Ok(()) };
        let outcome = built.and_then(|()| self.set_checked(index, weight));
        if outcome.is_err() {
            self.weights.pop();
            self.buckets.take_if(|_| becomes_large);
        }
        outcome.map(|()| index)
    }

    fn build_buckets(&mut self) -> Result<()> {
        self.buckets = Some(Box::new(Buckets::new(&self.weights)?));
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn check_updates(&self, updates: &[(usize, f64)]) -> Result<()> {
        for &(index, weight) in updates {
            check_index(index, self.len())?;
            weight::checked(index, weight)?;
        }
        Ok(())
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

    #[inline(always)]
    pub(crate) fn set_checked(&mut self, index: usize, weight: f64) -> Result<()> {
        // The absolute value turns −0 into 0.
        let weight = weight.abs();
        if self.buckets.as_deref().is_some_and(|buckets| !buckets.has_room_for(weight)) {
            return self.set_all_checked(&[(index, weight)]);
        }
        self.replace(index, weight);
        Ok(())
    }

    /// It first reserves room for all the updates, so that none can fail halfway.
    #[inline(never)]
    pub(crate) fn set_all_checked(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        if let Some(buckets) = &mut self.buckets {
            // Even a reservation may renumber the buckets that a cache refers to.
            self.caches.clear();
            buckets.prepare_updates(self.weights.len())?;
            for &(index, weight) in updates {
                buckets.prefetch_position(index);
                buckets.reserve(self.weights[index], weight.abs())?;
            }
            updates.iter().for_each(|&(_, weight)| buckets.release(weight.abs()));
        }
        for &(index, weight) in updates {
            self.replace(index, weight.abs());
        }
        Ok(())
    }

    /// Every change of a weight comes here, and drops the caches. Its bucket must have room.
    #[inline(always)]
    fn replace(&mut self, index: usize, weight: f64) {
        let old = std::mem::replace(&mut self.weights[index], weight);
        if let Some(buckets) = &mut self.buckets {
            buckets.relocate(index, old, weight);
        }
        // Zero alone has no bits set, and comparing them is quicker.
        self.positive -= u32::from(old.to_bits() != 0);
        self.positive += u32::from(weight.to_bits() != 0);
        self.is_warm = false;
        self.caches.clear();
    }
}
