//! A weighted order, drawn in pieces that grow.

use std::fmt;
use std::iter::FusedIterator;

use rand::Rng;

use super::buffer::Buffer;
use super::request::Request;
use crate::error::{Result, reserve};
use crate::random::DefaultRng;
use crate::table::WeightTable;

/// The size of the piece that follows `drawn` of `positive` items. It is three times all before it,
/// which are excluded from it, so the exclusions add a third to the work.
pub fn next_piece(drawn: usize, positive: usize) -> usize {
    const FIRST_PIECE: usize = 8;
    drawn.saturating_mul(3).max(FIRST_PIECE).min(positive.saturating_sub(drawn))
}

/// The iterator of [`Sampler::shuffled`](crate::Sampler::shuffled) and [`WeightTable::shuffled`]. It holds all of its own state, so dropping or leaking it
/// at any point does no harm.
#[must_use = "iterators are lazy"]
pub struct Shuffled<'a, R: ?Sized = DefaultRng> {
    table: &'a WeightTable,
    rng: &'a mut R,
    buffer: Option<&'a mut Buffer>,
    drawn: Vec<usize>,
    given: usize,
}

impl<'a, R: ?Sized> Shuffled<'a, R> {
    pub(crate) fn new(
        table: &'a WeightTable,
        rng: &'a mut R,
        buffer: Option<&'a mut Buffer>,
    ) -> Self {
        Self { table, rng, buffer, drawn: Vec::new(), given: 0 }
    }
}

impl<R: Rng + ?Sized> Shuffled<'_, R> {
    fn draw_piece(&mut self, size: usize) -> Result<()> {
        reserve(&mut self.drawn, size)?;
        let request = Request::distinct(self.table, &self.drawn);
        let piece = request.draw_new(size, &mut self.rng, self.buffer.as_deref_mut())?;
        self.drawn.extend(piece);
        Ok(())
    }
}

impl<R: Rng + ?Sized> Iterator for Shuffled<'_, R> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.given == self.drawn.len() && self.len() > 0 {
            let size = next_piece(self.given, self.table.positive_count());
            self.draw_piece(size).expect("only a lack of memory can refuse this draw");
        }
        let item = *self.drawn.get(self.given)?;
        self.given += 1;
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.table.positive_count() - self.given;
        (left, Some(left))
    }
}

impl<R: Rng + ?Sized> ExactSizeIterator for Shuffled<'_, R> {}

impl<R: Rng + ?Sized> FusedIterator for Shuffled<'_, R> {}

impl<R: ?Sized> fmt::Debug for Shuffled<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Shuffled");
        fields.field("table", self.table).field("given", &self.given).finish_non_exhaustive()
    }
}
