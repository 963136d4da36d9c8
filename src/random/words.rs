//! Random words in bulk.

use rand::Rng;

use crate::machine::fill_as_bytes;

/// Up to this many words come quicker from single steps of a generator than from its bytes.
const FEW_WORDS: usize = 16;

/// A generator. Behind `dyn`, it fills an array in one call, so a hot loop is compiled once for all
/// generators and calls none of them.
pub(crate) trait Random: Rng {
    fn fill_words(&mut self, words: &mut [u32]);
}

impl<R: Rng> Random for R {
    fn fill_words(&mut self, words: &mut [u32]) {
        if words.len() > FEW_WORDS {
            return fill_as_bytes(words, |bytes| self.fill_bytes(bytes));
        }
        let (pairs, odd) = words.as_chunks_mut();
        for pair in pairs {
            let word = self.next_u64();
            *pair = [word as u32, (word >> 32) as u32];
        }
        if let [last] = odd {
            *last = self.next_u32();
        }
    }
}
