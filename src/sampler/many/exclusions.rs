//! The items that each of many rounds leaves out, and whether those rounds can be drawn.

use std::sync::atomic::AtomicBool;

use crate::draw::Request;
use crate::error::{Error, Result, check_offsets, check_stop};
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
        with_replacement: bool,
        stop: &AtomicBool,
    ) -> Result<()> {
        let check = |excluded| Request { table, excluded, with_replacement }.check(k);
        match self {
            Self::Shared { excluded, .. } => check(excluded),
            Self::PerRound { excluded, offsets } => {
                check_offsets(offsets, excluded.len())?;
                (0..self.rounds()).try_for_each(|round| {
                    check_stop(stop)?;
                    check(self.of_round(round)).map_err(|error| naming_round(error, round))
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

    pub(super) fn longest(self) -> &'a [usize] {
        let rounds = if let Self::Shared { .. } = self { 1 } else { self.rounds() };
        (0..rounds)
            .map(|round| self.of_round(round))
            .max_by_key(|list| list.len())
            .unwrap_or_default()
    }

    pub(super) fn of_round(self, round: usize) -> &'a [usize] {
        match self {
            Self::Shared { excluded, .. } => excluded,
            Self::PerRound { excluded, offsets } => &excluded[offsets[round]..offsets[round + 1]],
        }
    }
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
