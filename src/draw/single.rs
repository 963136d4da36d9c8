//! One pick, with no stock of proposals.

use rand::Rng;

use super::propose::words::Source;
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
/// would now, so it asks for their slots. If it is the picks that get updated, it then asks for what
/// an update of those slots' items would read.
#[inline(never)]
pub(super) fn draw_one_ahead(
    table: &WeightTable,
    kernel: Kernel,
    source: &mut Source<'_>,
    picks_change: bool,
) -> usize {
    const SLOT_AHEAD: usize = 3;
    const ITEM_AHEAD: usize = 1;
    let Layout::Loose(loose) = table.layout() else { return draw_one(table, &mut source.rng) };
    kernel.run(
        #[inline(always)]
        move |kernel| loop {
            let word = source.next_pair();
            let slot_ahead = |calls| source.pair_ahead(calls);
            if let Some(slot) = slot_of(loose, kernel, slot_ahead(SLOT_AHEAD)) {
                prefetch(slot);
            }
            if picks_change && let Some(slot) = slot_of(loose, kernel, slot_ahead(ITEM_AHEAD)) {
                table.prefetch(slot.item as usize);
            }
            if let Some(item) = propose(&**loose, kernel, word, table.weights(), source.rng) {
                return item as usize;
            }
        },
    )
}

#[inline(always)]
fn slot_of(loose: &Loose, kernel: Kernel, word: Option<u64>) -> Option<&Slot> {
    Some(descend(loose, kernel, word?)?.aim(word?)?.0)
}
