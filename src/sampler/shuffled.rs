//! A weighted order, drawn in pieces that grow.

use std::iter::FusedIterator;

use rand::Rng;

use super::Sampler;
use crate::random::DefaultRng;

/// The first piece. Each later one is three times all before it, which are excluded from it, so
/// the exclusions add a third to the work.
const FIRST_PIECE: usize = 8;

/// How far an order has got. It holds all of the state, so the sampler has none to clean up.
#[derive(Clone, Debug, Default)]
pub struct Order {
    drawn: Vec<usize>,
    given: usize,
}

impl Order {
    /// The next item. The sampler's weights must be those of the earlier calls.
    #[inline]
    pub fn next<R: Rng>(&mut self, sampler: &mut Sampler<R>) -> Option<usize> {
        if self.given == self.drawn.len() {
            self.draw_piece(sampler);
        }
        let item = *self.drawn.get(self.given)?;
        self.given += 1;
        Some(item)
    }

    /// Whether `next` has an item at hand.
    pub fn is_ready(&self) -> bool {
        self.given < self.drawn.len()
    }

    fn draw_piece<R: Rng>(&mut self, sampler: &mut Sampler<R>) {
        let left = sampler.table.positive_count() - self.drawn.len();
        if left > 0 {
            let piece = sampler
                .draw_excluding((3 * self.drawn.len()).max(FIRST_PIECE).min(left), &self.drawn);
            self.drawn.extend(piece.expect("only a lack of memory can refuse this draw"));
        }
    }
}

/// The iterator of [`Sampler::shuffled`]. Dropping or leaking it at any point does no harm.
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Shuffled<'a, R = DefaultRng> {
    sampler: &'a mut Sampler<R>,
    order: Order,
}

impl<'a, R> Shuffled<'a, R> {
    pub(super) fn new(sampler: &'a mut Sampler<R>) -> Self {
        Self { sampler, order: Order::default() }
    }
}

impl<R: Rng> Iterator for Shuffled<'_, R> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        self.order.next(self.sampler)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.sampler.table.positive_count() - self.order.given;
        (left, Some(left))
    }
}

impl<R: Rng> ExactSizeIterator for Shuffled<'_, R> {}

impl<R: Rng> FusedIterator for Shuffled<'_, R> {}
