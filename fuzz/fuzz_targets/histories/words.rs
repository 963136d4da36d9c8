//! A generator that gives the input's words first.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::rc::Rc;

use tombola::DefaultRng;
use tombola::rand::rand_core::utils::fill_bytes_via_next_word;
use tombola::rand::{Rng, SeedableRng, TryRng};

/// Its clones share one stream. Real words follow the input's, or rejection might never end.
#[derive(Clone)]
pub struct Words(Rc<RefCell<(VecDeque<u64>, DefaultRng)>>);

impl Words {
    pub fn new(seed: u64) -> Self {
        Self(Rc::new(RefCell::new((VecDeque::new(), DefaultRng::seed_from_u64(seed)))))
    }

    pub fn add(&self, word: u64, times: usize) {
        self.0.borrow_mut().0.extend(std::iter::repeat_n(word, times));
    }
}

impl TryRng for Words {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| (word >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let (given, rng) = &mut *self.0.borrow_mut();
        Ok(given.pop_front().unwrap_or_else(|| rng.next_u64()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
