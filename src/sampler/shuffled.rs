//! A weighted order, drawn in pieces that grow.

use std::iter::FusedIterator;

use rand::Rng;

use super::Sampler;
use crate::error::reserve;
use crate::random::DefaultRng;

/// The size of the piece that follows `drawn` of `positive` items. It is three times all before it,
/// which are excluded from it, so the exclusions add a third to the work.
pub fn next_piece(drawn: usize, positive: usize) -> usize {
    const FIRST_PIECE: usize = 8;
    drawn.saturating_mul(3).max(FIRST_PIECE).min(positive.saturating_sub(drawn))
}

/// The iterator of [`Sampler::shuffled`]. It holds all of its own state, so dropping or leaking it
/// at any point does no harm.
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Shuffled<'a, R = DefaultRng> {
    sampler: &'a mut Sampler<R>,
    drawn: Vec<usize>,
    given: usize,
}

impl<'a, R> Shuffled<'a, R> {
    pub(super) fn new(sampler: &'a mut Sampler<R>) -> Self {
        Self { sampler, drawn: Vec::new(), given: 0 }
    }
}

impl<R: Rng> Iterator for Shuffled<'_, R> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.given == self.drawn.len() && self.len() > 0 {
            let size = next_piece(self.given, self.sampler.table.positive_count());
            let piece = reserve(&mut self.drawn, size)
                .and_then(|()| self.sampler.draw_excluding(size, &self.drawn));
            self.drawn.extend(piece.expect("only a lack of memory can refuse this draw"));
        }
        let item = *self.drawn.get(self.given)?;
        self.given += 1;
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.sampler.table.positive_count() - self.given;
        (left, Some(left))
    }
}

impl<R: Rng> ExactSizeIterator for Shuffled<'_, R> {}

impl<R: Rng> FusedIterator for Shuffled<'_, R> {}
