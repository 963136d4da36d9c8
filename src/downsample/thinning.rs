//! Chooses each individual independently, by a binomial for each kind.

use std::sync::atomic::AtomicBool;

use rand::Rng;

use super::Fate;
use crate::error::{Result, check_stop};
use crate::machine::{run_tuned, zeroed};
use crate::random::real::Binomial;

/// Gives each individual its fate with this `chance`, which is at most a half. It leaves those that
/// are kept in `counts`, and returns those that are dropped.
pub(super) fn split<R: Rng + ?Sized>(
    counts: &mut [u64],
    chance: f64,
    fate: Fate,
    rng: &mut R,
    stop: &AtomicBool,
) -> Result<Vec<u64>> {
    let mut dropped = zeroed(counts.len())?;
    let binomial = Binomial::new(chance);
    run_tuned(
        #[inline(always)]
        || {
            for (count, dropped) in counts.iter_mut().zip(&mut dropped) {
                if *count > 0 {
                    check_stop(stop)?;
                    let kept = fate.kept(*count, binomial.sample(*count, rng));
                    *dropped = *count - kept;
                    *count = kept;
                }
            }
            Ok(())
        },
    )?;
    Ok(dropped)
}
