//! A table's own draws, which borrow a generator.

use rand::Rng;

use super::{Request, Shuffled, counts, draw_one};
use crate::error::Result;
use crate::table::WeightTable;

impl WeightTable {
    /// `k` distinct indices, in the order drawn. Each pick has exactly the probability of its weight
    /// over the weights not yet picked. It takes expected O(k) time, whatever the weights. The first
    /// draw from a table, and a thread's first from one so large, may take O(n).
    ///
    /// # Errors
    /// Fewer than `k` items are positive. The generator is then untouched.
    ///
    /// ```
    /// let table = tombola::WeightTable::new(&[5.0, 0.0, 1.0])?;
    /// let picks = table.draw(2, &mut tombola::rand::rng())?;
    /// assert!(picks == [0, 2] || picks == [2, 0]);
    /// # Ok::<(), tombola::Error>(())
    /// ```
    #[doc(alias("sample_weighted", "choose_multiple_weighted", "choice", "multinomial"))]
    pub fn draw<R: Rng + ?Sized>(&self, k: usize, rng: &mut R) -> Result<Vec<usize>> {
        let mut picks = Request::distinct(self, &[]).new_picks(k)?;
        self.draw_into(&mut picks, rng).map(|()| picks)
    }

    /// As [`draw`](Self::draw), for `picks.len()` items. It seldom allocates: only to finish building
    /// the table, or when the draw or the table is the largest that this thread has met.
    ///
    /// # Errors
    /// Too few items are positive. `picks` is then unchanged.
    #[inline]
    pub fn draw_into<R: Rng + ?Sized>(&self, picks: &mut [usize], mut rng: &mut R) -> Result<()> {
        Request::distinct(self, &[]).draw_into(&mut rng, None, picks)
    }

    /// As [`draw`](Self::draw), as if the `excluded` items weighed zero. The list may have repeats.
    /// It takes expected O(k + the list), even if the list holds nearly all the weight.
    ///
    /// # Errors
    /// An index is out of range, or fewer than `k` other items are positive.
    pub fn draw_excluding<R: Rng + ?Sized>(
        &self,
        k: usize,
        excluded: &[usize],
        rng: &mut R,
    ) -> Result<Vec<usize>> {
        let mut picks = Request::distinct(self, excluded).new_picks(k)?;
        self.draw_excluding_into(&mut picks, excluded, rng).map(|()| picks)
    }

    /// As [`draw_excluding`](Self::draw_excluding), for `picks.len()` items.
    ///
    /// # Errors
    /// Those of `draw_excluding`. `picks` is then unchanged.
    #[inline]
    pub fn draw_excluding_into<R: Rng + ?Sized>(
        &self,
        picks: &mut [usize],
        excluded: &[usize],
        mut rng: &mut R,
    ) -> Result<()> {
        Request::distinct(self, excluded).draw_into(&mut rng, None, picks)
    }

    /// One index, in expected O(1).
    ///
    /// # Errors
    /// No item is positive.
    #[inline(always)]
    #[doc(alias = "choose_weighted")]
    pub fn draw_one<R: Rng + ?Sized>(&self, mut rng: &mut R) -> Result<usize> {
        draw_one(self, &mut rng, None)
    }

    /// `k` independent picks, in expected O(k).
    ///
    /// # Errors
    /// `k` is positive and no item is, or the output cannot be allocated.
    pub fn draw_with_replacement<R: Rng + ?Sized>(
        &self,
        k: usize,
        rng: &mut R,
    ) -> Result<Vec<usize>> {
        let mut picks = Request::repeating(self, &[]).new_picks(k)?;
        self.draw_with_replacement_into(&mut picks, rng).map(|()| picks)
    }

    /// As [`draw_with_replacement`](Self::draw_with_replacement), for `picks.len()` picks.
    ///
    /// # Errors
    /// `picks` is not empty, and no item is positive. `picks` is then unchanged.
    #[inline]
    pub fn draw_with_replacement_into<R: Rng + ?Sized>(
        &self,
        picks: &mut [usize],
        mut rng: &mut R,
    ) -> Result<()> {
        Request::repeating(self, &[]).draw_into(&mut rng, None, picks)
    }

    /// As [`Sampler::draw_counts`](crate::Sampler::draw_counts): `k` independent picks as
    /// `(index, times)`, in a time that does not depend on `k`.
    ///
    /// # Errors
    /// `k` is above 2^53, or `k` is positive and no item is.
    pub fn draw_counts<R: Rng + ?Sized>(
        &self,
        k: u64,
        mut rng: &mut R,
    ) -> Result<Vec<(usize, u64)>> {
        counts::draw_counts(self, k, &mut rng)
    }

    /// All the positive items in draw order, lazily: taking j of them costs expected O(j).
    ///
    /// # Panics
    /// The iterator panics if memory runs out. [`draw`](Self::draw) gives an error instead.
    pub fn shuffled<'a, R: Rng + ?Sized>(&'a self, rng: &'a mut R) -> Shuffled<'a, R> {
        Shuffled::new(self, rng, None)
    }
}
