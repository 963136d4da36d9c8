//! One pick, with no stock of proposals.

use rand::Rng;

use super::propose::words::Source;
use super::propose::{descend, propose};
use crate::machine::{Kernel, prefetch};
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
            if picks_change {
                let slot = {
                    #[inline(always)]
                    |calls| {
                        let word = source.pair_ahead(calls)?;
                        Some(descend(&**loose, kernel, word)?.aim(word)?.0)
                    }
                };
                slot(SLOT_AHEAD).inspect(|&slot| prefetch(slot));
                slot(ITEM_AHEAD).inspect(|slot| table.prefetch(slot.item as usize));
            }
            if let Some(item) = propose(&**loose, kernel, word, table.weights(), source.rng) {
                return item as usize;
            }
        },
    )
}
