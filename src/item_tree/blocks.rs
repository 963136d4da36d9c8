//! Picks with path updates among up to 4,096 items, however far apart their weights are.
//!
//! The items are cut into *blocks* of 64. Each block is an item tree with a unit of its own, and is one
//! item of a tree above them. Its mass there is exactly what its own units stand for, so the two
//! descents together give each item in proportion to its weight. No new sum looks at over 64 masses.

use bumpalo::Bump;

use super::{ItemTree, Items, Mass, WIDTH};
use crate::machine::Kernel;
use crate::random::words::Random;

/// The most items.
pub(crate) const MAX_ITEMS: usize = WIDTH * WIDTH;

type Block = ItemTree<WIDTH>;

/// The bytes of arena that a draw from this many items may take, for the blocks that it enters.
#[inline(always)]
pub(crate) fn arena_bytes(len: usize) -> usize {
    len.div_ceil(WIDTH) * size_of::<Block>() + align_of::<Block>()
}

/// What a whole block's item tree stands for.
#[inline(always)]
pub(crate) fn mass(kernel: Kernel, masses: &[Mass], block: usize) -> Mass {
    Block::new(kernel, &masses[block * WIDTH..], Items::MAX).mass()
}

/// Fills `picks` with the items that are `left` of each block, of which enough must be positive.
/// `known` may give a whole block's `mass`. Any other block is entered at once.
#[inline(always)]
pub(crate) fn draw(
    (masses, left): (&[Mass], &[Items]),
    known: impl Fn(Kernel, usize) -> Option<Mass>,
    with_replacement: bool,
    arena: &Bump,
    rng: &mut dyn Random,
    picks: &mut [usize],
) {
    Kernel::best().run(
        #[inline(always)]
        move |kernel| {
            let mut entered: [Option<&mut Block>; WIDTH] = [const { None }; _];
            let block_masses = &mut [0; WIDTH][..masses.len().div_ceil(WIDTH)];
            for (number, mass) in block_masses.iter_mut().enumerate() {
                *mass = match known(kernel, number) {
                    Some(mass) if left[number] == Items::MAX => mass,
                    _ => {
                        let block = Block::new(kernel, &masses[number * WIDTH..], left[number]);
                        entered[number].insert(arena.alloc(block)).mass()
                    }
                };
            }
            let mut top = Block::new(kernel, block_masses, Items::MAX);

            let mut words = [[0; 2]; WIDTH / 2];
            let mut found = 0;
            while found < picks.len() {
                let words = &mut words[..(picks.len() - found).min(WIDTH / 2)];
                rng.fill_words(words.as_flattened_mut());
                for &[top_word, block_word] in &*words {
                    let Some(number) = top.propose(kernel, block_masses, top_word, rng) else {
                        continue;
                    };
                    let masses = &masses[number * WIDTH..];
                    let block = match &mut entered[number] {
                        Some(block) => block,
                        place => place.insert(arena.alloc(Block::new(kernel, masses, Items::MAX))),
                    };
                    let Some(item) = block.propose(kernel, masses, block_word, rng) else {
                        continue;
                    };
                    picks[found] = number * WIDTH + item;
                    found += 1;
                    if found < picks.len() && !with_replacement {
                        block.remove(kernel, masses, item);
                        block_masses[number] = block.mass();
                        top.lower(kernel, block_masses, number);
                    }
                }
            }
        },
    );
}
