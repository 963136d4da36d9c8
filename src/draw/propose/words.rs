//! Random bits that are made ahead in vectors, for picks that are made one at a time.

use rand::Rng;

use crate::machine::fill_words;

const WORDS: usize = 64;

/// Up to this many come quicker from single steps of a generator.
const FEW_WORDS: usize = 4;

#[derive(Clone)]
pub(crate) struct Words {
    words: [u32; WORDS],
    /// The first that is unused.
    next: usize,
}

impl Default for Words {
    fn default() -> Self {
        Self { words: [0; WORDS], next: WORDS }
    }
}

impl Words {
    /// `None` if there are too many.
    pub(in crate::draw) fn holding(unused: &[u32]) -> Option<Self> {
        let mut words = Self { next: WORDS.checked_sub(unused.len())?, ..Self::default() };
        words.words[words.next..].copy_from_slice(unused);
        Some(words)
    }

    #[inline(always)]
    pub(in crate::draw) fn unused(&self) -> &[u32] {
        &self.words[self.next.min(WORDS)..]
    }

    #[inline(always)]
    pub fn void(&mut self) {
        self.next = WORDS;
    }

    /// Two words as one.
    #[inline(always)]
    pub fn next_pair(&mut self, rng: &mut dyn Rng) -> u64 {
        let pair = self.pair_ahead(0).unwrap_or_else(|| {
            self.refill(WORDS, rng);
            self.pair_ahead(0).unwrap_or_default()
        });
        self.next += 2;
        pair
    }

    /// What `next_pair` will give after this many calls, if it has been made. It is for prefetching,
    /// and must not steer a draw.
    #[inline(always)]
    pub fn pair_ahead(&self, calls: usize) -> Option<u64> {
        let &[low, high] = self.words.get(self.next + 2 * calls..)?.first_chunk()?;
        Some(u64::from(high) << 32 | u64::from(low))
    }

    /// Any that were unused are dropped.
    #[cold]
    #[inline(never)]
    fn refill(&mut self, size: usize, rng: &mut dyn Rng) {
        let first = WORDS - size.clamp(1, WORDS).next_multiple_of(2);
        if size <= FEW_WORDS {
            for pair in self.words[first..].as_chunks_mut().0 {
                let word = rng.next_u64();
                *pair = [word as u32, (word >> 32) as u32];
            }
        } else {
            fill_words(&mut self.words[first..], |bytes| rng.fill_bytes(bytes));
        }
        self.next = first;
    }
}

/// A generator, and the words that it has made ahead.
pub(crate) struct Source<'a> {
    pub rng: &'a mut dyn Rng,
    words: &'a mut Words,
    /// A refill makes at least this many, if they fit.
    ahead: usize,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn new(rng: &'a mut dyn Rng, words: &'a mut Words, ahead: usize) -> Self {
        Self { rng, words, ahead }
    }

    /// The next words, of which there may be 1 to 64. They stay unused.
    #[inline(always)]
    pub fn peek(&mut self, count: usize) -> &[u32] {
        if self.words.next + count > WORDS {
            self.words.refill(count.max(self.ahead), self.rng);
        }
        &self.words.words[self.words.next..][..count]
    }

    #[inline(always)]
    pub fn use_up(&mut self, count: usize) {
        self.words.next += count;
    }

    #[inline(always)]
    pub fn next(&mut self) -> u32 {
        let word = self.peek(1)[0];
        self.use_up(1);
        word
    }
}
