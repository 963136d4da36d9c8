//! `Route::ItemTree` where the sums are stored: in a changing table of up to 256 items, and in a group.
//!
//! Proposals come from the stored sums, and marked ones are dropped. If those are too many, the draw
//! goes on with sums of its own, and a path update after each pick.

use rand::Rng;

use super::plan;
use super::workspace::Workspace;
use crate::error::Result;
use crate::item_tree::stored::{MAX_ITEMS, ROW, StoredTree};
use crate::item_tree::{self, Items, WIDTH, blocks};
use crate::machine::as_bits;
use crate::random::words::Random;

/// Fills `picks` with items that are not `excluded`, of which enough must be positive.
#[inline(always)]
pub(crate) fn draw(
    tree: StoredTree<'_>,
    excluded: impl Iterator<Item = usize>,
    with_replacement: bool,
    rng: &mut impl Rng,
    picks: &mut [usize],
) -> Result<()> {
    const TWO_LEVELS: usize = ROW * ROW;
    match tree.weights.len() {
        ..=WIDTH => {
            let mut left = [Items::MAX];
            excluded.for_each(|item| left[0] &= !(1 << item));
            let found = match plan::starts_from_stored_sums(picks.len(), tree.weights.len()) {
                true => pick_and_mark(tree, &mut left, with_replacement, rng, picks),
                false => 0,
            };
            if let wanted @ [_, ..] = &mut picks[found..] {
                item_tree::draw(as_bits(tree.weights), left[0], with_replacement, rng, wanted);
            }
            Ok(())
        }
        // Few marks are quicker to clear.
        len if len <= TWO_LEVELS => {
            in_blocks::<{ TWO_LEVELS / WIDTH }>(tree, excluded, with_replacement, rng, picks)
        }
        _ => in_blocks::<{ MAX_ITEMS / WIDTH }>(tree, excluded, with_replacement, rng, picks),
    }
}

/// Reserves the memory of a draw from a tree of `len` items.
pub(crate) fn reserve(len: usize) -> Result<()> {
    Workspace::with(0, blocks::arena_bytes(len), |_| ())
}

#[inline(always)]
fn in_blocks<const BLOCKS: usize>(
    tree: StoredTree<'_>,
    excluded: impl Iterator<Item = usize>,
    with_replacement: bool,
    rng: &mut impl Rng,
    picks: &mut [usize],
) -> Result<()> {
    Workspace::with(
        0,
        blocks::arena_bytes(tree.weights.len()),
        #[inline(always)]
        |workspace| {
            let left = &mut [Items::MAX; BLOCKS];
            excluded.for_each(|item| left[item / WIDTH % BLOCKS] &= !(1 << (item % WIDTH)));
            let found = pick_and_mark(tree, left, with_replacement, rng, picks);
            if let wanted @ [_, ..] = &mut picks[found..] {
                finish_by_path_updates(
                    tree.weights,
                    tree.cells,
                    left,
                    with_replacement,
                    workspace,
                    rng,
                    wanted,
                );
            }
        },
    )
}

/// Fills the start of `picks`, and gives how many. `left` has a bit for each item that is not marked.
#[inline(always)]
fn pick_and_mark<const BLOCKS: usize>(
    tree: StoredTree<'_>,
    left: &mut [Items; BLOCKS],
    with_replacement: bool,
    rng: &mut impl Rng,
    picks: &mut [usize],
) -> usize {
    let (mut found, mut proposals) = (0, 0);
    while found < picks.len() && proposals < plan::proposals_from_stored_sums(found) {
        let item = tree.pick(rng);
        let block = &mut left[item / WIDTH % BLOCKS];
        picks[found] = item;
        found += (*block >> (item % WIDTH) & 1) as usize;
        *block &= !(Items::from(!with_replacement) << (item % WIDTH));
        proposals += 1;
    }
    found
}

#[inline(never)]
fn finish_by_path_updates(
    weights: &[f64],
    cells: &[u32],
    left: &[Items],
    with_replacement: bool,
    workspace: &mut Workspace,
    rng: &mut dyn Random,
    picks: &mut [usize],
) {
    let tree = StoredTree { weights, cells };
    let (items, arena) = ((as_bits(tree.weights), left), workspace.arena.begin());
    blocks::draw(items, |_, block| tree.block_mass(block), with_replacement, arena, rng, picks);
}
