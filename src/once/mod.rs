//! A draw from weights that are used a single time: the choice of its method.

mod race;
mod rows;
mod single;

use rand::Rng;

pub use self::rows::{draw_rows, draw_rows_from_logs, draw_rows_with_replacement};
use crate::draw::{Request, Workspace};
use crate::error::{Result, check_enough};
use crate::item_tree::{self, Items, Mass, blocks};
use crate::machine::run_tuned;
use crate::number::weight::{self, Weight};
use crate::random::words::Random;
use crate::table::WeightTable;

/// `k` distinct indices with the law of [`Sampler::draw`](crate::Sampler::draw), from weights that
/// you will not use again.
///
/// It takes O(n + k log n) time. By n and `k`, it chooses an item tree, a table or a race. The law is
/// right up to rounding, at every scale of weight. For repeated draws, build a table or a sampler.
///
/// # Errors
/// A weight is negative, NaN or infinite, or fewer than `k` are positive. The generator is then
/// untouched.
///
/// ```
/// let picks = tombola::draw_once(&[3, 0, 1], 2, &mut tombola::rand::rng())?;
/// assert!(picks == [0, 2] || picks == [2, 0]);
/// # Ok::<(), tombola::Error>(())
/// ```
#[doc(alias("sample_weighted", "choose_multiple_weighted", "choice", "multinomial"))]
pub fn draw_once<W: Weight, R: Rng + ?Sized>(
    weights: &[W],
    k: usize,
    rng: &mut R,
) -> Result<Vec<usize>> {
    if k > weights.len() {
        check_enough(k, weight::count_positive(weights)?)?;
    }
    let mut picks = crate::machine::picks(k)?;
    draw_once_into(weights, &mut picks, rng).map(|()| picks)
}

/// As [`draw_once`], for `picks.len()` items. It does not allocate for up to 64 weights.
///
/// # Errors
/// Those of `draw_once`. `picks` is then unchanged.
pub fn draw_once_into<W: Weight, R: Rng + ?Sized>(
    weights: &[W],
    picks: &mut [usize],
    mut rng: &mut R,
) -> Result<()> {
    draw(weights, false, &mut rng, picks)
}

/// `k` independent picks from weights that you will not use again, in O(n + k).
///
/// The law is right up to rounding, at every scale of weight. A few picks cost little more than one.
///
/// # Errors
/// A weight is negative, NaN or infinite, `k` is positive and no weight is, or the output cannot be
/// allocated. The generator is then untouched.
///
/// ```
/// let picks = tombola::draw_once_with_replacement(&[0, 4], 3, &mut tombola::rand::rng())?;
/// assert_eq!(picks, [1, 1, 1]);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn draw_once_with_replacement<W: Weight, R: Rng + ?Sized>(
    weights: &[W],
    k: usize,
    mut rng: &mut R,
) -> Result<Vec<usize>> {
    let mut picks = crate::machine::picks(k)?;
    draw(weights, true, &mut rng, &mut picks).map(|()| picks)
}

/// The ways to draw once.
enum Method {
    /// One item tree, on the stack.
    ItemTree,
    /// Sums of parts, for one pick or a few independent ones.
    Single,
    /// Item trees over blocks of the weights.
    Blocks,
    Table,
    Race,
}

/// A race beats the others once there are this many weights for each pick.
const RACE_FROM: usize = 64;

/// Item trees over blocks are built faster than a table, and pick more slowly. They win from this many
/// weights for each pick.
const BLOCKS_FROM: usize = 4;

/// A further pick by sums of parts reads a fifteenth of the weights. This many cost about what a table does.
const SINGLE_UP_TO: usize = 128;

fn choose(len: usize, k: usize, with_replacement: bool) -> Method {
    if k <= 1 {
        Method::Single
    } else if len <= item_tree::WIDTH {
        Method::ItemTree
    } else if len <= blocks::MAX_ITEMS && len / BLOCKS_FROM >= k {
        Method::Blocks
    } else if with_replacement && len > blocks::MAX_ITEMS && k <= SINGLE_UP_TO {
        Method::Single
    } else if with_replacement || len / RACE_FROM < k && len <= crate::error::MAX_ITEMS {
        Method::Table
    } else {
        Method::Race
    }
}

/// Each method checks the weights as it reads them, and before it touches the generator.
fn draw(
    weights: &[impl Weight],
    with_replacement: bool,
    rng: &mut dyn Random,
    picks: &mut [usize],
) -> Result<()> {
    let k = picks.len();
    let copy_checked = |masses: &mut [Mass]| {
        let positive = run_tuned(
            #[inline(always)]
            || weight::copy_bits(weights, masses),
        );
        match positive {
            Some(1..) if with_replacement => Ok(()),
            Some(positive) => check_enough(k, positive),
            // This check passes only if another language's thread has changed the weights.
            None => weight::check_weights(0, weights).and_then(|()| check_enough(k, 0)),
        }
    };
    match choose(weights.len(), k, with_replacement) {
        Method::ItemTree => {
            let masses = &mut [0; item_tree::WIDTH][..weights.len()];
            copy_checked(masses)?;
            item_tree::draw(masses, Items::MAX, with_replacement, rng, picks);
            Ok(())
        }
        Method::Single if single::fill(weights, rng, picks).is_some() => Ok(()),
        Method::Single if k <= 1 => race::draw(weights, rng, picks),
        Method::Blocks => {
            let bytes = weights.len() * size_of::<Mass>() + blocks::arena_bytes(weights.len());
            Workspace::with(0, bytes, |workspace| {
                let arena = workspace.arena.begin();
                let masses = arena.alloc_slice_fill_copy(weights.len(), 0);
                copy_checked(masses)?;
                let all = (&*masses, &[Items::MAX; item_tree::WIDTH][..]);
                blocks::draw(
                    all,
                    #[inline(always)]
                    |kernel, block| Some(blocks::mass(kernel, all.0, block)),
                    with_replacement,
                    arena,
                    rng,
                    picks,
                );
                Ok(())
            })?
        }
        Method::Single | Method::Table => {
            let table = &WeightTable::uncached(weights)?;
            Request { table, excluded: &[], with_replacement }.draw_into(&mut { rng }, None, picks)
        }
        Method::Race => race::draw(weights, rng, picks),
    }
}
