//! A draw from weights that are used a single time.

use rand::Rng;

use crate::error::{Result, check_enough};
use crate::machine::Kernel;
use crate::stream::jumps::Jumps;
use crate::weight::{self, Weight};

/// The weights that a jump passes at once, if their sum allows.
const BLOCK: usize = 16;

/// `k` distinct indices with the law of [`Sampler::draw`](crate::Sampler::draw), with no table.
///
/// After checking the weights it makes one vectorised scan (A-ExpJ), in O(k) memory. The law is
/// right up to rounding, at every scale of weight. For repeated draws, build a sampler.
///
/// # Errors
/// A weight is negative, NaN or infinite, or fewer than `k` are positive. The generator is then
/// untouched.
///
/// ```
/// let picks = tombola::draw_once(&[3u32, 0, 1], 2, &mut tombola::rand::rng())?;
/// assert!(picks == [0, 2] || picks == [2, 0]);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn draw_once<W: Weight, R: Rng + ?Sized>(
    weights: &[W],
    k: usize,
    rng: &mut R,
) -> Result<Vec<usize>> {
    check_enough(k, weight::count_positive(weights)?)?;
    let mut jumps = Jumps::new(k, rng);
    Kernel::best().run(
        #[inline(always)]
        |_| {
            let (blocks, tail) = weights.as_chunks::<BLOCK>();
            let mut next = 0;
            loop {
                // A sum that overflows is not skipped, and its items are then offered one by one.
                next += jumps.skip(blocks[next..].iter().map(block_sum));
                let Some(block) = blocks.get(next) else { break };
                offer_each(&mut jumps, next * BLOCK, block, rng);
                next += 1;
            }
            offer_each(&mut jumps, blocks.len() * BLOCK, tail, rng);
        },
    );
    Ok(jumps.into_vec())
}

/// In a fixed order, so that every kernel rounds alike.
#[inline(always)]
fn block_sum(block: &[impl Weight; BLOCK]) -> f64 {
    let at = |index: usize| block[index].to_f64();
    let lanes: [f64; 4] =
        std::array::from_fn(|lane| (at(lane) + at(lane + 4)) + (at(lane + 8) + at(lane + 12)));
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

#[inline(always)]
fn offer_each(
    jumps: &mut Jumps<usize>,
    first: usize,
    weights: &[impl Weight],
    rng: &mut (impl Rng + ?Sized),
) {
    let mut next = 0;
    loop {
        next += jumps.skip(weights[next..].iter().map(|weight| weight.to_f64()));
        let Some(weight) = weights.get(next) else { break };
        jumps.admit(first + next, weight.to_f64(), rng);
        next += 1;
    }
}
