//! Generators that show or script the words that a method takes.

use std::cell::Cell;
use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use tombola::DefaultRng;

/// A generator whose words come from a closure.
pub struct Words<F>(pub F);

impl<F: FnMut() -> u64> TryRng for Words<F> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.0)() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok((self.0)())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// A good generator that counts its words.
pub fn counting(count: &Cell<usize>, seed: u64) -> impl Rng {
    let mut rng = DefaultRng::seed_from_u64(seed);
    Words(move || {
        count.set(count.get() + 1);
        rng.next_u64()
    })
}
