//! `tombola_resample`.

use std::ffi::c_int;

use crate::arguments::{input, picks_apart_from};
use crate::error::{Refusal, Result, Status, guard_draw};
use crate::generator::Generator;

/// A scheme of `tombola_resample`. In each, an item comes up e = k * weight / total times on average.
pub type Resampling = c_int;

/// k independent picks.
pub const TOMBOLA_MULTINOMIAL: Resampling = 0;
/// One uniform point in each of k equal parts of the total. The count is within 2 of e.
pub const TOMBOLA_STRATIFIED: Resampling = 1;
/// The same, with one offset for all parts. The count is e rounded down or up.
pub const TOMBOLA_SYSTEMATIC: Resampling = 2;
/// The whole part of each e, and independent picks from the fractions.
pub const TOMBOLA_RESIDUAL: Resampling = 3;

fn scheme(method: Resampling) -> Result<tombola::Resampling> {
    match method {
        TOMBOLA_MULTINOMIAL => Ok(tombola::Resampling::Multinomial),
        TOMBOLA_STRATIFIED => Ok(tombola::Resampling::Stratified),
        TOMBOLA_SYSTEMATIC => Ok(tombola::Resampling::Systematic),
        TOMBOLA_RESIDUAL => Ok(tombola::Resampling::Residual),
        _ => Err(Refusal::UnknownMethod(method)),
    }
}

/// Writes k indices in rising order, with repeats: a particle filter's next generation. It takes
/// O(len + k), and its law is right up to rounding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_resample(
    weights: *const f64,
    len: usize,
    k: usize,
    method: Resampling,
    rng: Generator,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        // SAFETY: the caller gives this many weights, and lends the generator for this call.
        let (weights, mut rng) = unsafe { (input("weights", weights, len)?, rng.lend()?) };
        // SAFETY: the caller gives room for k picks.
        let picks = unsafe { picks_apart_from(("weights", weights), picks, k) }?;
        picks.copy_from_slice(&tombola::resample(weights, k, scheme(method)?, &mut rng)?);
        Ok(())
    })
}
