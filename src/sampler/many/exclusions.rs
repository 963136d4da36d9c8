//! The items that each of many rounds leaves out, and whether those rounds can be drawn.

use std::sync::atomic::AtomicBool;

use crate::error::{
    Error, Result, check_enough, check_indices, check_offsets, check_stop, collect,
};
use crate::table::WeightTable;

/// The items that each round leaves out.
#[derive(Clone, Copy, Debug)]
pub enum Exclusions<'a> {
    /// One list for all the rounds.
    Shared {
        /// The items.
        excluded: &'a [usize],
        /// The number of rounds.
        rounds: usize,
    },
    /// A list for each round.
    PerRound {
        /// The lists, end to end.
        excluded: &'a [usize],
        /// Where each list starts, and where the last one ends.
        offsets: &'a [usize],
    },
}

impl<'a> Exclusions<'a> {
    /// Refuses all that a round could refuse, so that no round fails once the generator has moved.
    /// The other methods rely on it.
    pub(super) fn check(
        self,
        table: &WeightTable,
        k: usize,
        replace: bool,
        stop: &AtomicBool,
    ) -> Result<()> {
        match self {
            Self::Shared { excluded, .. } => check_list(table, excluded, k, replace),
            Self::PerRound { excluded, offsets } => {
                check_offsets(offsets, excluded.len())?;
                (0..self.rounds()).try_for_each(|round| {
                    check_stop(stop)?;
                    check_list(table, self.of_round(round), k, replace)
                        .map_err(|error| naming_round(error, round))
                })
            }
        }
    }

    pub(super) fn rounds(self) -> usize {
        match self {
            Self::Shared { rounds, .. } => rounds,
            Self::PerRound { offsets, .. } => offsets.len() - 1,
        }
    }

    pub(super) fn mean_len(self) -> usize {
        match self {
            Self::Shared { excluded, .. } => excluded.len(),
            Self::PerRound { excluded, .. } => excluded.len() / self.rounds().max(1),
        }
    }

    pub(super) fn of_round(self, round: usize) -> &'a [usize] {
        match self {
            Self::Shared { excluded, .. } => excluded,
            Self::PerRound { excluded, offsets } => &excluded[offsets[round]..offsets[round + 1]],
        }
    }
}

fn check_list(table: &WeightTable, excluded: &[usize], k: usize, replace: bool) -> Result<()> {
    check_indices(excluded, table.len())?;
    let needed = if replace { k.min(1) } else { k };
    // Most lists are too short to matter, even if all their items are distinct and positive.
    if needed <= table.positive_count().saturating_sub(excluded.len()) {
        return Ok(());
    }
    let available = table.positive_count() - count_positive(table, excluded)?;
    if needed <= available { Ok(()) } else { check_enough(k, available) }
}

/// The number of distinct positive items in the list.
fn count_positive(table: &WeightTable, items: &[usize]) -> Result<usize> {
    let mut positive = collect(items.iter().filter(|&&item| table.weights()[item] > 0.0))?;
    positive.sort_unstable();
    positive.dedup();
    Ok(positive.len())
}

fn naming_round(error: Error, round: usize) -> Error {
    match error {
        Error::IndexOutOfRange { index, len } => Error::ExclusionOutOfRange { round, index, len },
        Error::NotEnoughItems { requested, available } => {
            Error::NotEnoughInRound { round, requested, available }
        }
        other => other,
    }
}
