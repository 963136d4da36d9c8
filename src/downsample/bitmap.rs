//! Chooses individuals in a bitmap, which has a bit for each rank.

use rand::Rng;

use super::Fate;
use crate::error::Result;
use crate::machine::{run_tuned, zeroed};
use crate::random::exact::below;

/// The binary digits in the chance of a bit. Each costs a random word for 64 individuals, and halves
/// the number that are left to be chosen one by one.
const DIGITS: u32 = 8;

/// The words that take their random bits from one call of the generator.
const BATCH: usize = 128;

/// Gives `size` uniform individuals their fate. They must be at most half of the `total`.
pub(super) fn choose<R: Rng + ?Sized>(
    counts: &mut [u64],
    total: u64,
    size: u64,
    fate: Fate,
    rng: &mut R,
) -> Result<()> {
    // The rank `total`, where the last kind ends, has a word too.
    let mut bitmap = zeroed(total as usize / 64 + 1)?;
    let mut ones_before = zeroed(bitmap.len())?;
    run_tuned(
        #[inline(always)]
        || {
            let mut ones = set_at_most(&mut bitmap, total, size, rng);
            while ones < size {
                let rank = below(total, rng);
                let word = &mut bitmap[rank as usize / 64];
                ones += !*word >> (rank % 64) & 1;
                *word |= 1 << (rank % 64);
            }
            tally(counts, &bitmap, &mut ones_before, fate);
        },
    );
    Ok(())
}

/// Sets nearly `size` of the first `total` bits, and never more. It returns how many.
#[inline(always)]
fn set_at_most<R: Rng + ?Sized>(bitmap: &mut [u64], total: u64, size: u64, rng: &mut R) -> u64 {
    // Two standard deviations short, so that it seldom has to start again.
    let mean = size.saturating_sub(2 * size.isqrt());
    let numerator = (mean << DIGITS) / total;
    if numerator == 0 {
        return 0;
    }
    loop {
        bitmap.chunks_mut(BATCH).for_each(|words| toss_coins(words, numerator, rng));
        bitmap[total as usize / 64] &= (1 << (total % 64)) - 1;
        let ones = bitmap.iter().map(|word| u64::from(word.count_ones())).sum();
        if ones <= size {
            return ones;
        }
    }
}

/// Makes each bit a one with the chance `numerator / 2^DIGITS`, independently.
///
/// AND with a fair bit turns a chance p into p/2, and OR turns it into (1 + p)/2. So each step puts
/// one more binary digit in front of the chance.
#[inline(always)]
fn toss_coins<R: Rng + ?Sized>(words: &mut [u64], numerator: u64, rng: &mut R) {
    let fair = &mut [[0; 8]; BATCH][..words.len()];
    words.fill(0);
    for digit in numerator.trailing_zeros()..DIGITS {
        rng.fill_bytes(fair.as_flattened_mut());
        let is_one = numerator >> digit & 1 == 1;
        for (word, &bytes) in words.iter_mut().zip(&*fair) {
            let bits = u64::from_le_bytes(bytes);
            *word = if is_one { *word | bits } else { *word & bits };
        }
    }
}

/// Counts the ones of each kind. Running sums spare it a loop whose length no CPU could predict.
#[inline(always)]
fn tally(counts: &mut [u64], bitmap: &[u64], ones_before: &mut [u64], fate: Fate) {
    let mut ones = 0;
    for (before, word) in ones_before.iter_mut().zip(bitmap) {
        *before = ones;
        ones += u64::from(word.count_ones());
    }
    let mut end = 0;
    let mut passed = 0;
    for count in counts {
        end += *count;
        let word = end as usize / 64;
        let last_bits = bitmap[word] & ((1 << (end % 64)) - 1);
        let reached = ones_before[word] + u64::from(last_bits.count_ones());
        *count = fate.kept(*count, reached - passed);
        passed = reached;
    }
}
