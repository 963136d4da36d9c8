//! Draws from weights that are used once.

use crate::arguments::{input, picks_apart_from, too_many};
use crate::error::{Status, guard_draw};
use crate::generator::Generator;

/// Writes k distinct indices with the law of `tombola_table_draw`, up to rounding, from weights that
/// you will not use again. It takes O(len + k log len).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_draw_once(
    weights: *const f64,
    len: usize,
    k: usize,
    rng: Generator,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        // SAFETY: the caller gives this many weights, and lends the generator for this call.
        let (weights, mut rng) = unsafe { (input("weights", weights, len)?, rng.lend()?) };
        if k > len {
            return Err(too_many(|| tombola::draw_once(weights, k, &mut rng)));
        }
        // SAFETY: the caller gives room for k picks.
        let picks = unsafe { picks_apart_from(("weights", weights), picks, k) }?;
        Ok(tombola::draw_once_into(weights, picks, &mut rng)?)
    })
}
