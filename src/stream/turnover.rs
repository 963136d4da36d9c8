//! The core of independent picks: which of k places change hands as the total grows.
//!
//! Items wait in a buffer. Then each place passes to the buffer with the probability of its share of
//! the total. So with a buffer of about k, a place changes hands ln(n / k) times, and not ln n times.

use rand::Rng;

use super::scale::Scale;
use crate::number::wide::{Float, Sum};
use crate::random::real::exponential;

#[derive(Clone, Debug, Default)]
pub(crate) struct Turnover<S: Scale> {
    /// The weight that has settled. Once it is positive, all the places are filled.
    pub total: Sum<S::Exponent>,
    /// The total at which a place next changes hands, in the units of `total`. All k last from W to
    /// V with probability (W / V)^k.
    pub next_change: f64,
}

/// What happens to the places. All are vacated before any is filled, and they are in no random order.
pub(crate) enum Change<'a, T> {
    /// This place loses its pick. Each is lower than the one before.
    Vacate(usize),
    /// An empty place goes to this item of the buffer.
    Fill(&'a T),
}

impl<S: Scale> Turnover<S> {
    /// Gives a buffer its places, and spoils its weights. Returns whether it took any.
    #[inline]
    pub fn settle<T>(
        &mut self,
        buffer: &mut [(T, f64)],
        k: usize,
        rng: &mut (impl Rng + ?Sized),
        mut apply: impl FnMut(Change<'_, T>),
    ) -> bool {
        let (before, mut next_change) = (self.total, self.total.times_unit(self.next_change));
        S::add_up(buffer, &mut self.total);
        let total = self.total.value();
        let has_changed = next_change < total && !buffer.is_empty();
        if has_changed {
            let (before, mut empty) = (before.value(), k);
            if before > Float::ZERO {
                let logs = [total, next_change].map(|later| (later / before).ln());
                empty = vacate(k, logs, rng, |place| apply(Change::Vacate(place)));
            }
            fill(buffer, S::share_of(total), empty, rng, |item| apply(Change::Fill(item)));
            next_change = total * Float::new(libm::exp(exponential(rng) / k as f64));
        }
        self.next_change = self.total.in_units(next_change);
        has_changed
    }
}

/// A pick lasts with probability exp(−rate), so the gaps between the others are geometric. The first
/// gap is what was left of the wait for the next change. Returns how many places it gave to `take`.
fn vacate(
    k: usize,
    [rate, wait]: [f64; 2],
    rng: &mut (impl Rng + ?Sized),
    mut take: impl FnMut(usize),
) -> usize {
    let (mut next, mut count) =
        (Some((k - 1).saturating_sub((k as f64 * wait / rate) as usize)), 0);
    while let Some(place) = next {
        take(place);
        count += 1;
        next = place.checked_sub(((exponential(rng) / rate) as usize).saturating_add(1));
    }
    count
}

/// Uniform points come in falling order, so one pass over the buffer finds all their items.
fn fill<T>(
    buffer: &mut [(T, f64)],
    share: impl Fn(f64) -> f64,
    places: usize,
    rng: &mut (impl Rng + ?Sized),
    mut take: impl FnMut(&T),
) {
    // Running sums in place of the weights. A rounding moves one border, and none builds on it.
    let mut point = 0.0;
    for (_, weight) in &mut *buffer {
        point += share(*weight);
        *weight = point;
    }
    let mut entry = buffer.len() - 1;
    for left in (1..=places).rev() {
        point *= libm::exp(-exponential(rng) / left as f64);
        while entry > 0 && buffer[entry - 1].1 >= point {
            entry -= 1;
        }
        take(&buffer[entry].0);
    }
}
