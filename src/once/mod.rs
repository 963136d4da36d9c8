//! A draw from weights that are used a single time: the choice of its method.

mod race;
mod rows;
mod single;

use rand::Rng;

pub use self::rows::{draw_rows, draw_rows_from_logs, draw_rows_with_replacement};
use crate::draw::Request;
use crate::error::{Result, check_enough};
use crate::item_tree::stored::{self, Blocks, Forest};
use crate::item_tree::{self, Items};
use crate::machine::Kernel;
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
    Memory::default().draw(weights, false, &mut rng, picks)
}

/// The ways to draw once.
enum Method {
    /// One item tree, on the stack.
    ItemTree,
    /// Sums of parts, for one pick.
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

fn choose(len: usize, k: usize, with_replacement: bool) -> Method {
    if k <= 1 {
        Method::Single
    } else if len <= item_tree::WIDTH {
        Method::ItemTree
    } else if len <= stored::MAX_ITEMS && len / BLOCKS_FROM >= k {
        Method::Blocks
    } else if with_replacement || len / RACE_FROM < k && len <= crate::error::MAX_ITEMS {
        Method::Table
    } else {
        Method::Race
    }
}

/// What the rows of a matrix reuse.
#[derive(Default)]
struct Memory {
    forest: Forest,
    blocks: Blocks,
}

impl Memory {
    /// Each method checks the weights as it reads them, and before it touches the generator.
    fn draw(
        &mut self,
        weights: &[impl Weight],
        with_replacement: bool,
        rng: &mut dyn Random,
        picks: &mut [usize],
    ) -> Result<()> {
        let k = picks.len();
        let check = |positive: Option<usize>| match positive {
            Some(1..) if with_replacement => Ok(()),
            Some(positive) => check_enough(k, positive),
            // This check passes only if another language's thread has changed the weights.
            None => weight::check_weights(0, weights).and_then(|()| check_enough(k, 0)),
        };
        match choose(weights.len(), k, with_replacement) {
            Method::ItemTree => {
                let masses = &mut [0; item_tree::WIDTH][..weights.len()];
                check(crate::machine::run_tuned(
                    #[inline(always)]
                    || weight::copy_bits(weights, masses),
                ))?;
                item_tree::draw(masses, Items::MAX, with_replacement, rng, picks);
            }
            Method::Single => match picks
                .first_mut()
                .and_then(|first| single::pick(weights, rng).map(|pick| *first = pick))
            {
                Some(()) => {}
                None => race::draw(weights, rng, picks)?,
            },
            Method::Blocks => {
                let cells = stored::cells(weights.len());
                if self.forest.cells() < cells {
                    self.forest = Forest::with_cells(cells)?;
                }
                check(Kernel::best().run(
                    #[inline(always)]
                    |kernel| self.forest.set(kernel, 0, weights),
                ))?;
                let tree = self.forest.tree(0, weights.len());
                if with_replacement {
                    tree.draw_with_replacement(rng, picks);
                } else {
                    tree.draw(&mut self.blocks, rng, picks);
                }
            }
            Method::Table => {
                let table = &WeightTable::compact(weights)?;
                let request = Request { table, excluded: &[], with_replacement };
                request.draw_into(&mut { rng }, None, picks)?;
            }
            Method::Race => race::draw(weights, rng, picks)?,
        }
        Ok(())
    }
}
