//! The core of inclusion in proportion to weight: Chao's plan of 1982.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use rand::Rng;

use super::scale::Scale;
use super::{Keyed, grow_heap};
use crate::error::{Result, reserve};
use crate::number::wide::{Float, Sum};
use crate::random::exact::below;
use crate::random::real::uniform;

/// A weight as the stream gave it, which is never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Given(pub f64);

impl Eq for Given {}

impl Ord for Given {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Given {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(crate) type Weighed<T> = Keyed<Reverse<Given>, T>;

impl<T> Weighed<T> {
    pub fn new(item: T, weight: f64) -> Self {
        Self { key: Reverse(Given(weight)), item }
    }

    pub fn weight(&self) -> f64 {
        self.key.0.0
    }
}

/// The items that Chao's plan holds.
#[derive(Clone, Debug)]
pub struct Chao<T, S: Scale> {
    /// The overweight items, whose probability is 1, with the lightest on top.
    pub(crate) certain: BinaryHeap<Weighed<T>>,
    /// The sample of all the other items.
    pub(crate) others: Vec<T>,
    /// The weight of all the other items, held or not.
    pub(crate) others_weight: Sum<S::Exponent>,
}

impl<T, S: Scale> Default for Chao<T, S> {
    fn default() -> Self {
        Self { certain: BinaryHeap::new(), others: Vec::new(), others_weight: Sum::ZERO }
    }
}

impl<T, S: Scale> Chao<T, S> {
    /// The weight must be positive. `demoted` is empty before and after: it takes the items that
    /// are found not to be overweight. An error changes nothing.
    #[inline]
    pub(crate) fn offer(
        &mut self,
        newcomer: Weighed<T>,
        k: usize,
        demoted: &mut Vec<Weighed<T>>,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        let (certain, others) = (self.certain.len(), self.others.len());
        if certain + others < k {
            grow_heap(&mut self.certain, k.saturating_add(1))?;
            self.certain.push(newcomer);
            return Ok(());
        }
        reserve(&mut self.others, k - others)?;
        reserve(demoted, k + 1)?;
        // Most newcomers would leave the heap at once.
        let is_lightest = self.certain.peek().is_none_or(|lightest| newcomer > *lightest);
        if is_lightest && self.demotes(newcomer.weight(), certain + 1, k) {
            demoted.push(newcomer);
        } else {
            grow_heap(&mut self.certain, k + 1)?;
            self.certain.push(newcomer);
        }
        while let Some(lightest) = self.certain.peek()
            && self.demotes(lightest.weight(), self.certain.len(), k)
        {
            demoted.extend(self.certain.pop());
        }
        if self.certain.len() < self.certain.capacity().div_ceil(4) {
            self.certain.shrink_to_fit();
        }
        self.evict(k, demoted, rng);
        Ok(())
    }

    /// Whether the lightest of this many certain items has a probability below 1 after all. If so,
    /// its weight joins the others'.
    #[inline]
    fn demotes(&mut self, weight: f64, certain: usize, k: usize) -> bool {
        let (weight, places) = (S::weight(weight), Float::new(k.saturating_sub(certain) as f64));
        let is_uncertain = certain > k || weight * places < self.others_weight.value();
        if is_uncertain {
            self.others_weight.add(weight);
        }
        is_uncertain
    }

    /// Drops one of the k + 1 items. A demoted one goes with 1 less its new probability. Those held
    /// before have all lost the same share of theirs, so they share the remaining chance equally.
    #[inline]
    fn evict(&mut self, k: usize, demoted: &mut Vec<Weighed<T>>, rng: &mut (impl Rng + ?Sized)) {
        let (places, total) =
            (Float::new((k - self.certain.len()) as f64), self.others_weight.value());
        let risk = |item: &Weighed<T>| 1.0 - (S::weight(item.weight()) * places / total).to_f64();
        let mut chance = uniform(rng);
        if demoted.len() > 1 {
            // Many risks may sum to more or less than they should. The last must not bear it all.
            let risks: f64 = demoted.iter().map(risk).sum();
            chance *= if self.others.is_empty() { risks } else { risks.max(1.0) };
        }
        let evicted = demoted.iter().position(|item| {
            chance -= risk(item);
            chance < 0.0
        });
        match evicted {
            Some(position) => drop(demoted.swap_remove(position)),
            // Only rounding leaves any chance over when there is no other item.
            None if self.others.is_empty() => drop(demoted.swap_remove(0)),
            None => drop(self.others.swap_remove(below(self.others.len() as u64, rng) as usize)),
        }
        self.others.extend(demoted.drain(..).map(|demoted| demoted.item));
    }

    /// The certain items, and then the others.
    pub(crate) fn into_vec(mut self) -> Vec<T> {
        let certain = self.certain.into_vec().into_iter().map(|certain| certain.item);
        // Either way, the result takes over memory that is there already.
        if self.others.is_empty() && self.others.capacity() < certain.len() {
            return certain.collect();
        }
        self.others.splice(..0, certain);
        self.others
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::scale::Logarithmic;

    /// A generator that repeats one word.
    struct Stuck(u64);

    impl rand::TryRng for Stuck {
        type Error = std::convert::Infallible;

        fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
            Ok(self.0 as u32)
        }

        fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
            Ok(self.0)
        }

        fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
            rand::rand_core::utils::fill_bytes_via_next_word(bytes, || Ok(self.0))
        }
    }

    #[test]
    fn among_millions_of_logarithms_no_item_bears_the_rounding_of_the_risks() {
        // One uniform number chooses the item to drop: the light one has all but its last 1e-4.
        let n = 3_000_000;
        let left_out = |chance: f64| {
            let (mut chao, mut demoted) = (Chao::<_, Logarithmic>::default(), Vec::new());
            let mut rng = Stuck((chance * 2f64.powi(64)) as u64);
            for item in 0..n {
                let log = if item == 0 { 1e-4f64.ln() } else { 0.0 } - 1e6;
                chao.offer(Weighed::new(item, log), n - 1, &mut demoted, &mut rng).unwrap();
            }
            n * (n - 1) / 2 - chao.into_vec().iter().sum::<usize>()
        };
        assert_eq!(left_out(1.0 - 1.001e-4), 0);
        assert_ne!(left_out(1.0 - 0.999e-4), 0);
        assert_ne!(left_out(1.0 - 1e-11), 0);
    }
}
