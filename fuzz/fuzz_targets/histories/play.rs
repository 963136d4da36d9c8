//! What every kind of history keeps while it is played.

use tombola::Result;
use tombola::internal::Save;

use crate::input::Input;
use crate::model::{Ask, Model};
use crate::words::Words;

/// The items that one history may build, copy or pick.
const WORK: usize = 600_000;

pub struct Play<'a> {
    pub input: Input<'a>,
    pub words: Words,
    pub is_second: bool,
    /// Whether every word so far has come from a real generator.
    pub is_fair: bool,
    pub picks: Vec<usize>,
    work_left: usize,
}

impl<'a> Play<'a> {
    pub fn new(input: &'a [u8], is_second: bool) -> Self {
        let mut input = Input(input);
        let words = Words::new(input.byte().into());
        Self { input, words, is_second, is_fair: true, picks: Vec::new(), work_left: WORK }
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    /// The byte that chooses the next call. Some words for that call may come with it.
    pub fn next_call(&mut self) -> Option<u8> {
        let byte = *self.input.0.split_off_first()?;
        if byte >= 192 {
            self.is_fair = false;
            for _ in 0..=self.input.up_to(7) {
                self.words.add(self.input.word(), self.input.one_of(&[1, 1, 1, 2, 3, 8, 40, 300]));
            }
        }
        self.spend(100).map(|()| byte % 64)
    }

    /// Runs of several shapes, so that there may be a heavy head or a gap.
    pub fn weights(&mut self) -> Option<Vec<f64>> {
        let mut weights = Vec::new();
        for _ in 0..=self.input.up_to(3) {
            let len = self.input.size();
            self.spend(len)?;
            weights.extend(self.input.run().take(len));
        }
        Some(weights)
    }

    /// Checks what a draw gave, and keeps it.
    pub fn check(&mut self, model: &Model, ask: Ask, outcome: Result<Vec<usize>>) {
        if let Some(picks) = model.check(ask, outcome) {
            if self.is_fair {
                model.check_order(ask, &picks);
            }
            self.picks.extend(picks);
        }
    }

    /// The same for the counts of `k` independent picks.
    pub fn check_counts(&mut self, model: &Model, k: u64, outcome: Result<Vec<(usize, u64)>>) {
        assert_eq!(outcome.is_ok(), k == 0 || k <= 1 << 53 && model.positive > 0);
        if let Ok(counts) = outcome {
            assert!(counts.is_sorted_by(|a, b| a.0 < b.0));
            assert!(counts.iter().all(|&(item, times)| model.weights[item] > 0.0 && times > 0));
            assert_eq!(counts.iter().map(|count| count.1).sum::<u64>(), k);
            self.picks.extend(counts.iter().flat_map(|&(item, times)| [item, times as usize]));
        }
    }

    /// In the second play, replaces it with what its saved form gives.
    pub fn restore<S: Save<Item: Clone>>(&self, subject: &mut S) {
        if self.is_second {
            *subject = S::restore(&subject.fields(), subject.items().cloned().collect()).unwrap();
        }
    }
}
