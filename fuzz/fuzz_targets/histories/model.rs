//! The plain vector, and what it allows a call to give.

use std::borrow::Cow;

use tombola::{Error, Result, WeightTable};

/// A real generator never picks an item before one that is this many times as heavy.
const OVERWHELMING: f64 = 1e30;

/// The order is checked in O(n), so only up to this length.
const MAX_ORDERED: usize = 1000;

#[derive(Clone, Copy)]
pub struct Ask<'a> {
    pub k: usize,
    pub replace: bool,
    pub excluded: &'a [usize],
}

impl Ask<'_> {
    pub fn new(k: usize, replace: bool) -> Self {
        Self { k, replace, excluded: &[] }
    }

    pub fn distinct(k: usize) -> Self {
        Self::new(k, false)
    }
}

#[derive(Clone)]
pub struct Model<'a> {
    pub weights: Cow<'a, [f64]>,
    pub positive: usize,
}

pub fn is_valid(weight: f64) -> bool {
    (0.0..f64::INFINITY).contains(&weight)
}

fn as_set(items: &[usize]) -> Vec<usize> {
    let mut set = items.to_vec();
    set.sort_unstable();
    set.dedup();
    set
}

impl<'a> Model<'a> {
    pub fn new(weights: impl Into<Cow<'a, [f64]>>) -> Self {
        let weights = weights.into();
        Self { positive: weights.iter().filter(|&&weight| weight > 0.0).count(), weights }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn set(&mut self, index: usize, weight: f64) {
        let old = std::mem::replace(&mut self.weights.to_mut()[index], weight);
        self.positive = self.positive + usize::from(weight > 0.0) - usize::from(old > 0.0);
    }

    pub fn push(&mut self, weight: f64) {
        self.weights.to_mut().push(weight);
        self.positive += usize::from(weight > 0.0);
    }

    /// A draw must be refused if, and only if, it is impossible. Gives the picks, if there are any.
    pub fn check(&self, ask: Ask, outcome: Result<Vec<usize>>) -> Option<Vec<usize>> {
        let Ask { k, replace, excluded } = ask;
        if let Some(&index) = excluded.iter().find(|&&index| index >= self.len()) {
            assert_eq!(outcome, Err(Error::IndexOutOfRange { index, len: self.len() }));
            return None;
        }
        let excluded = as_set(excluded);
        let available =
            self.positive - excluded.iter().filter(|&&item| self.weights[item] > 0.0).count();
        if available < if replace { k.min(1) } else { k } {
            assert_eq!(outcome, Err(Error::NotEnoughItems { requested: k, available }));
            return None;
        }
        let picks = outcome.unwrap();
        assert_eq!(picks.len(), k);
        assert!(replace || as_set(&picks).len() == k, "a repeat in {picks:?}");
        for pick in &picks {
            assert!(self.weights[*pick] > 0.0, "{pick} weighs nothing");
            assert!(excluded.binary_search(pick).is_err(), "{pick} is excluded");
        }
        Some(picks)
    }

    /// The part of the law that a single draw can break.
    pub fn check_order(&self, ask: Ask, picks: &[usize]) {
        if self.len() > MAX_ORDERED {
            return;
        }
        let mut left = self.weights.to_vec();
        let taken = if ask.replace { &[] } else { picks };
        ask.excluded.iter().chain(taken).for_each(|&item| left[item] = 0.0);
        let mut heaviest = left.into_iter().fold(0.0, f64::max);
        for &pick in picks.iter().rev() {
            let weight = self.weights[pick];
            assert!(weight * OVERWHELMING >= heaviest, "{weight:e} came before {heaviest:e}");
            heaviest = heaviest.max(weight);
        }
    }

    pub fn check_table(&self, table: &WeightTable) {
        assert_eq!((table.len(), table.positive_count()), (self.len(), self.positive));
        assert!((0..self.len()).all(|item| table.weight(item) == Some(self.weights[item])));
        let fresh = WeightTable::new(&self.weights).unwrap();
        assert_eq!(table.total(), fresh.total(), "updates have left a trace in the total");
        self.check_total(table.total());
    }

    pub fn check_total(&self, found: f64) {
        let total = self.weights.iter().sum::<f64>();
        let [found, total] = [found, total].map(|total| total.min(f64::MAX));
        assert!((found - total).abs() <= 1e-9 * total, "a total of {found:e} for {total:e}");
    }
}
