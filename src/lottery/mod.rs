//! A draw that anyone can repeat from its specification, which `docs/lottery.md` holds.
//!
//! Its results are frozen: no change here may alter a pick.

mod drum;

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;
use shake::{ExtendableOutput, Shake256, Update, XofReader};

use self::drum::Drum;
use crate::error::{Error, Result, check_enough, check_len, check_stop};
use crate::machine::zeroed;
use crate::number::weight::{Weight, count_positive};
use crate::number::wide::{Sum, Wide};

/// The method's name, which starts every text that it hashes.
pub const LOTTERY_METHOD: &str = "tombola-lottery-1";

/// The hash is this much longer than the total, so the remainder's bias is under 2^-256.
const SPARE_BYTES: usize = 32;

/// A long seed is hashed in pieces of this size, between which the draw can be stopped.
const SEED_PIECE: usize = 1 << 16;

/// `k` distinct winners, in order, which anyone can work out again from the weights and the seed.
///
/// The law is that of [`Sampler::draw`](crate::Sampler::draw). The method, `tombola-lottery-1`,
/// uses only whole numbers and SHAKE256, and gives the same picks in every version. A draw is the
/// start of any longer one, so the rest of the order can serve as a waiting list. Whoever can choose
/// the seed, or reorder the weights after seeing it, chooses the winners: `docs/lottery.md` has the
/// steps that prevent this, and the specification.
///
/// It takes O(n + k log n) time and O(n) memory, and each pick also hashes the whole seed. It needs
/// the feature `lottery`.
///
/// # Errors
/// The seed is empty, holds a control character, or starts or ends with white space. A weight is
/// negative, NaN or infinite, fewer than `k` are positive, or there are more than 2^32 − 1 of them.
/// Memory runs out.
///
/// ```
/// let tickets = [10u32, 20, 50, 100, 200];
/// assert_eq!(tombola::lottery(&tickets, 2, "2026-12-24 draw 1")?, [3, 0]);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn lottery<W: Weight>(weights: &[W], k: usize, seed: &str) -> Result<Vec<usize>> {
    lottery_until(weights, k, seed, &AtomicBool::new(false))
}

/// As `lottery`. Soon after `stop` is set, it returns an error.
pub fn lottery_until<W: Weight>(
    weights: &[W],
    k: usize,
    seed: &str,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    Ok(draw(weights, k, seed, stop)?.0)
}

/// As `lottery`, with the total of all the tickets in decimal, and that of the weights as a float,
/// which may be infinite.
pub fn lottery_with_total<W: Weight>(
    weights: &[W],
    k: usize,
    seed: &str,
) -> Result<(Vec<usize>, String, f64)> {
    let (picks, total) = draw(weights, k, seed, &AtomicBool::new(false))?;
    let sum = Sum::from_iter(weights.iter().map(|weight| Wide::new(weight.to_f64())));
    Ok((picks, total.to_string(), sum.value().to_f64()))
}

fn draw(
    weights: &[impl Weight],
    k: usize,
    seed: &str,
    stop: &AtomicBool,
) -> Result<(Vec<usize>, BigUint)> {
    check_lottery_seed(seed)?;
    check_len(weights.len())?;
    check_enough(k, count_positive(weights)?)?;
    let mut picks = zeroed(k)?;
    let mut drum = Drum::new(weights, stop)?;
    let total = drum.total().clone();
    for (place, pick) in picks.iter_mut().enumerate() {
        *pick = drum.take_holder(&winning_ticket(place, seed, drum.total(), stop)?);
    }
    Ok((picks, total))
}

/// Refuses a seed that could be copied wrongly without anyone seeing it.
pub fn check_lottery_seed(seed: &str) -> Result<()> {
    let Some(last) = seed.chars().count().checked_sub(1) else {
        return Err(Error::InvalidSeed { position: 0, character: None });
    };
    for (position, character) in seed.chars().enumerate() {
        let is_outermost = position == 0 || position == last;
        if character.is_control() || (is_outermost && character.is_whitespace()) {
            return Err(Error::InvalidSeed { position, character: Some(character) });
        }
    }
    Ok(())
}

/// The number, below `total`, of the ticket that wins this place.
fn winning_ticket(place: usize, seed: &str, total: &BigUint, stop: &AtomicBool) -> Result<BigUint> {
    let mut hash = Shake256::default().chain(format!("{LOTTERY_METHOD}:{place}:"));
    for piece in seed.as_bytes().chunks(SEED_PIECE) {
        check_stop(stop)?;
        hash.update(piece);
    }
    let mut bytes = vec![0; total.bits().div_ceil(8) as usize + SPARE_BYTES];
    hash.finalize_xof().read(&mut bytes);
    Ok(BigUint::from_bytes_be(&bytes) % total)
}
