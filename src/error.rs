//! What can go wrong.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most items that a table holds: indices are stored in 32 bits.
pub(crate) const MAX_ITEMS: usize = u32::MAX as usize;

/// The largest `k` of `draw_counts`, and total of `downsample`: past it, an `f64` cannot hold every count.
pub const MAX_COUNT: u64 = 1 << 53;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A weight is negative, NaN or infinite.
    InvalidWeight {
        /// The item's index; in a stream, the number of items pushed before it.
        index: usize,
        /// The weight as given.
        value: f64,
    },
    /// A probability is NaN or outside [0, 1].
    InvalidProbability {
        /// The item's index.
        index: usize,
        /// The probability as given.
        value: f64,
    },
    /// Too few items have a positive weight.
    NotEnoughItems {
        /// The number of picks asked for.
        requested: usize,
        /// The number of positive items, less any that were excluded.
        available: usize,
    },
    /// An index names no item.
    IndexOutOfRange {
        /// The index as given.
        index: usize,
        /// The number of items.
        len: usize,
    },
    /// A table would hold more than 2^32 − 1 items.
    TooManyItems {
        /// The number of items that it would hold.
        len: usize,
    },
    /// `draw_counts` was asked for more than 2^53 picks.
    TooManyPicks {
        /// The number of picks asked for.
        requested: u64,
    },
    /// An output, a table, or memory to work in cannot be allocated. The weights are as they were, but
    /// a draw that had begun may have advanced its generator.
    OutOfMemory {
        /// The number of values that needed room.
        values: u128,
    },
    /// [`AliasRejection`](crate::baselines::AliasRejection) met too many repeats.
    GaveUp {
        /// The number of picks asked for.
        requested: usize,
        /// The distinct items found before it stopped.
        found: usize,
    },
    /// Reservoirs of different capacities cannot merge.
    CapacityMismatch {
        /// The capacity of the reservoir merged into.
        ours: usize,
        /// The capacity of the other.
        theirs: usize,
    },
    /// Reservoirs that used the same random numbers cannot merge.
    SharedRandomness,
    /// A logarithm is NaN or +∞.
    InvalidLogarithm {
        /// The item's index.
        index: usize,
        /// The logarithm as given.
        value: f64,
    },
    /// Offsets do not start at 0, or fall, or do not end at the length of the list that they divide.
    InvalidOffsets {
        /// The place of the first wrong offset.
        position: usize,
        /// That offset, or `None` if there are no offsets.
        offset: Option<usize>,
        /// The number of weights, or of excluded indices.
        len: usize,
    },
    /// A number names no group.
    GroupOutOfRange {
        /// The number as given.
        group: usize,
        /// The number of groups.
        groups: usize,
    },
    /// A matrix is not a whole number of rows.
    RaggedMatrix {
        /// The number of values.
        len: usize,
        /// The length of a row.
        columns: usize,
    },
    /// A matrix has a value that is no weight, or no logarithm of one.
    InvalidCell {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
        /// The value as given.
        value: f64,
        /// Whether the matrix holds logarithms.
        is_logarithm: bool,
    },
    /// Too few items of a row have a positive weight.
    NotEnoughInRow {
        /// The first such row.
        row: usize,
        /// The number of picks asked for.
        requested: usize,
        /// The number of its positive items.
        available: usize,
    },
    /// A lottery's seed is empty, holds a control character, or starts or ends with white space.
    InvalidSeed {
        /// The number of characters before the first wrong one.
        position: usize,
        /// That character, or `None` if the seed is empty.
        character: Option<char>,
    },
    /// An index that a round leaves out names no item.
    ExclusionOutOfRange {
        /// The round.
        round: usize,
        /// The index as given.
        index: usize,
        /// The number of items.
        len: usize,
    },
    /// A round leaves too few items with a positive weight.
    NotEnoughInRound {
        /// The first such round.
        round: usize,
        /// The number of picks asked for.
        requested: usize,
        /// The number of positive items that it does not leave out.
        available: usize,
    },
    /// The counts add up to fewer individuals than were asked for.
    NotEnoughIndividuals {
        /// The number asked for.
        requested: u64,
        /// The sum of the counts.
        available: u64,
    },
    /// The counts add up to more than 2^53.
    TooManyIndividuals {
        /// The sum of the counts.
        total: u128,
    },
    /// A call of `internal` found its flag set. No public call returns this.
    #[doc(hidden)]
    Stopped,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WEIGHTS: &str = "weights must be finite and not negative";
        const LOGARITHMS: &str = "logarithms must be finite, or -inf for a weight of zero";
        match self {
            Self::InvalidWeight { index, value } => {
                write!(f, "the weight at index {index} is {value:?}: {WEIGHTS}")
            }
            Self::InvalidProbability { index, value } => write!(
                f,
                "the probability at index {index} is {value:?}: it must be between 0 and 1"
            ),
            Self::NotEnoughItems { requested, available } => write!(
                f,
                "not enough items: {requested} asked for, {available} available with a positive weight"
            ),
            Self::IndexOutOfRange { index, len } => {
                write!(f, "index {index} is out of range for {len} items")
            }
            Self::TooManyItems { len } => {
                write!(f, "{len} items are too many: the limit is {MAX_ITEMS}")
            }
            Self::TooManyPicks { requested } => {
                write!(f, "{requested} picks are too many to count: the limit is {MAX_COUNT}")
            }
            Self::OutOfMemory { values } => write!(f, "cannot allocate room for {values} values"),
            Self::GaveUp { requested, found } => write!(
                f,
                "alias rejection gave up with {found} of {requested} distinct items: too many repeats"
            ),
            Self::CapacityMismatch { ours, theirs } => write!(
                f,
                "cannot merge a reservoir of capacity {theirs} into one of capacity {ours}"
            ),
            Self::SharedRandomness => f.write_str(
                "cannot merge reservoirs that used the same random numbers: \
                 make each part with `fork` and a stream number of its own",
            ),
            Self::InvalidLogarithm { index, value } => {
                write!(f, "the logarithm at index {index} is {value:?}: {LOGARITHMS}")
            }
            Self::InvalidOffsets { position, offset, len } => {
                match offset {
                    Some(offset) => write!(f, "the offset at position {position} is {offset}"),
                    None => f.write_str("there are no offsets"),
                }?;
                write!(
                    f,
                    ": offsets must start at 0, never fall, and end at the number of entries, {len}"
                )
            }
            Self::GroupOutOfRange { group, groups } => {
                write!(f, "group {group} is out of range for {groups} groups")
            }
            Self::RaggedMatrix { len, columns } => {
                write!(f, "{len} values do not make whole rows of {columns} columns")
            }
            Self::InvalidCell { row, column, value, is_logarithm } => {
                let (noun, rule) =
                    if *is_logarithm { ("logarithm", LOGARITHMS) } else { ("weight", WEIGHTS) };
                write!(f, "the {noun} in row {row}, column {column} is {value:?}: {rule}")
            }
            &Self::NotEnoughInRow { row, requested, available } => {
                write!(f, "row {row} has {}", Self::NotEnoughItems { requested, available })
            }
            Self::InvalidSeed { character: None, .. } => f.write_str("the seed is empty"),
            &Self::InvalidSeed { position, character: Some(character) } => {
                let code = format!("U+{:04X}", u32::from(character));
                if character.is_control() {
                    write!(f, "the seed has the control character {code} at position {position}")
                } else {
                    let verb = if position == 0 { "starts" } else { "ends" };
                    write!(f, "the seed {verb} with white space ({code})")
                }
            }
            &Self::ExclusionOutOfRange { round, index, len } => {
                write!(
                    f,
                    "in the exclusions of round {round}, {}",
                    Self::IndexOutOfRange { index, len }
                )
            }
            &Self::NotEnoughInRound { round, requested, available } => {
                write!(f, "round {round} has {}", Self::NotEnoughItems { requested, available })
            }
            Self::NotEnoughIndividuals { requested, available } => write!(
                f,
                "not enough individuals: {requested} asked for, and the counts add up to {available}"
            ),
            Self::TooManyIndividuals { total } => {
                write!(f, "the counts add up to {total}: the limit is {MAX_COUNT}")
            }
            Self::Stopped => f.write_str("the call was stopped"),
        }
    }
}

impl std::error::Error for Error {}

/// Refuses a draw of more items than there are.
#[inline]
pub fn check_enough(requested: usize, available: usize) -> Result<()> {
    if requested > available {
        return Err(Error::NotEnoughItems { requested, available });
    }
    Ok(())
}

#[inline]
pub(crate) fn check_index(index: usize, len: usize) -> Result<()> {
    if index >= len {
        return Err(Error::IndexOutOfRange { index, len });
    }
    Ok(())
}

#[inline]
pub(crate) fn check_indices(indices: &[usize], len: usize) -> Result<()> {
    if let [index] = *indices {
        return check_index(index, len);
    }
    // This loop has no branch, and is vectorised. Its top bit is set by any index that is too large.
    let last = len.wrapping_sub(1);
    let signs = indices.iter().fold(0, |signs, &index| signs | index | last.wrapping_sub(index));
    if signs as isize >= 0 { Ok(()) } else { find_bad_index(indices, len) }
}

#[cold]
fn find_bad_index(indices: &[usize], len: usize) -> Result<()> {
    indices.iter().try_for_each(|&index| check_index(index, len))
}

/// Refuses offsets that do not divide a list of `len` entries into rows.
pub fn check_offsets(offsets: &[usize], len: usize) -> Result<()> {
    let last = offsets.len().saturating_sub(1);
    let is_wrong = |&position: &usize| match offsets.get(position) {
        None => true,
        Some(&offset) if offset > len || (position == last && offset < len) => true,
        Some(&offset) if position == 0 => offset > 0,
        Some(&offset) => offset < offsets[position - 1],
    };
    (0..=last).find(is_wrong).map_or(Ok(()), |position| {
        Err(Error::InvalidOffsets { position, offset: offsets.get(position).copied(), len })
    })
}

#[inline]
pub(crate) fn check_len(len: usize) -> Result<()> {
    if len > MAX_ITEMS {
        return Err(Error::TooManyItems { len });
    }
    Ok(())
}

/// Ends a long call once another thread has set its flag.
#[inline(always)]
pub(crate) fn check_stop(stop: &AtomicBool) -> Result<()> {
    if stop.load(Ordering::Relaxed) {
        return Err(Error::Stopped);
    }
    Ok(())
}

/// `Vec::reserve_exact`, with an error in place of an abort.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    let wanted = values.len() as u128 + more as u128;
    values.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { values: wanted })
}

/// `Vec::reserve`, with an error in place of an abort.
#[inline]
pub(crate) fn grow<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    let wanted = values.len() as u128 + more as u128;
    values.try_reserve(more).map_err(|_| Error::OutOfMemory { values: wanted })
}

/// `Vec::push`, with an error in place of an abort.
#[inline]
pub(crate) fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    if values.len() == values.capacity() {
        reserve(values, values.len().max(4))?;
    }
    values.push(value);
    Ok(())
}

/// `Iterator::collect`, with an error in place of an abort.
pub(crate) fn collect<T>(source: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, source.size_hint().0)?;
    source.into_iter().try_for_each(|value| push(&mut values, value))?;
    Ok(values)
}

/// `to_vec`, with an error in place of an abort.
pub(crate) fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    reserve(&mut copy, values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// Makes room for one more value. Growing by only a quarter keeps a table near 32 bytes per item.
#[inline]
pub(crate) fn make_room<T>(values: &mut Vec<T>) -> Result<()> {
    if values.len() < values.capacity() { Ok(()) } else { reserve(values, values.len() / 4 + 4) }
}
