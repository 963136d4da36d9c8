//! Chooses a few individuals by their ranks.

use rand::Rng;

use super::Fate;
use crate::error::{Result, reserve};
use crate::random::exact::below;

/// Gives `size` uniform individuals their fate. They must be a small share of the `total`.
pub(super) fn choose<R: Rng + ?Sized>(
    counts: &mut [u64],
    total: u64,
    size: u64,
    fate: Fate,
    rng: &mut R,
) -> Result<()> {
    let mut ranks = Vec::new();
    reserve(&mut ranks, size as usize + 1)?;
    while ranks.len() < size as usize {
        ranks.resize_with(size as usize, || below(total, rng));
        ranks.sort_unstable();
        ranks.dedup();
    }
    // No kind reaches this one, so the walk needs no other test for the end.
    ranks.push(u64::MAX);

    let mut passed = 0;
    let mut end = 0;
    for count in counts {
        let before = passed;
        end += *count;
        while ranks[passed] < end {
            passed += 1;
        }
        *count = fate.kept(*count, (passed - before) as u64);
    }
    Ok(())
}
