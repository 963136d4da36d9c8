//! One pick, with no stock of proposals.

use rand::Rng;

use super::propose::words::Words;
use super::propose::{descend, propose};
use crate::machine::{Kernel, prefetch};
use crate::table::envelope::Slot;
use crate::table::loose::Loose;
use crate::table::{Layout, WeightTable};

/// The table must have a positive item.
#[inline]
pub(crate) fn draw_one(table: &WeightTable, rng: &mut impl Rng) -> usize {
    let weights = table.weights();
    match table.layout() {
        // The shortcut answers nearly always, so a change of kernel would cost more than it gave.
        Layout::Packed(packed) => loop {
            if let Some(item) = propose(packed, Kernel::PORTABLE, rng.next_u64(), weights, rng) {
                return item as usize;
            }
        },
        Layout::Loose(loose) => Kernel::best().run(
            #[inline(always)]
            |kernel| loop {
                if let Some(item) = propose(&**loose, kernel, rng.next_u64(), weights, rng) {
                    return item as usize;
                }
            },
        ),
    }
}

/// The same, between updates of a large table. The words that follow will probably land where they
/// would now. So if it is the picks that get updated, it asks for those words' slots, and then for
/// what an update of their items would read.
#[inline(always)]
pub(super) fn draw_one_ahead(
    table: &WeightTable,
    kernel: Kernel,
    (words, rng): (&mut Words, &mut impl Rng),
    picks_change: bool,
) -> usize {
    const SLOT_AHEAD: usize = 3;
    const ITEM_AHEAD: usize = 1;
    let Layout::Loose(loose) = table.layout() else { return draw_one(table, rng) };
    kernel.run(
        #[inline(always)]
        move |kernel| loop {
            let word = words.next_pair(rng);
            if picks_change {
                if let Some(slot) = slot_of(loose, kernel, words.pair_ahead(SLOT_AHEAD)) {
                    prefetch(slot);
                }
                if let Some(slot) = slot_of(loose, kernel, words.pair_ahead(ITEM_AHEAD)) {
                    table.prefetch(slot.item as usize);
                }
            }
            if let Some(item) = propose(&**loose, kernel, word, table.weights(), rng) {
                return item as usize;
            }
        },
    )
}

#[inline(always)]
fn slot_of(loose: &Loose, kernel: Kernel, word: Option<u64>) -> Option<&Slot> {
    Some(descend(loose, kernel, word?)?.aim(word?)?.0)
}
