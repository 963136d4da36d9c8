//! A new stream from a generator that cannot be seeded again.

use std::convert::Infallible;

use rand::{Rng, TryRng};

/// Passes each word through a bijection that the salt chooses. So the words stay uniform, and
/// those under another salt are unrelated to them. A salt of zero changes nothing.
#[derive(Clone, Debug)]
pub(crate) struct Salted<R> {
    pub rng: R,
    pub salt: u64,
}

impl<R: Rng> TryRng for Salted<R> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_u64() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let round = |word: u64| {
            let mixed = (word ^ self.salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            mixed ^ mixed >> 32
        };
        let word = self.rng.next_u64();
        Ok(if self.salt == 0 { word } else { round(round(round(word))) })
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
