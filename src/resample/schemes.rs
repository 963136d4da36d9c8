//! The four schemes. Each says how many of its points lie before the end of each item.
//!
//! Each takes picks that are all zero, and returns the number of points on the whole line. The picks
//! are right only if that is their length.

use super::points::{Offsets, SortedPoints};
use super::shares::{Length, Shares};
use crate::machine::run_tuned;
use crate::number::weight::Weight;
use crate::random::words::Random;

/// `offset` is in units of 2^−64.
pub(super) fn systematic(shares: &Shares<impl Weight>, offset: u64, picks: &mut [usize]) -> usize {
    let mut end = Length { whole: 0, fraction: offset };
    place(
        shares,
        picks,
        #[inline(always)]
        move |share| {
            end.add(share);
            end.whole
        },
    )
}

pub(super) fn stratified(
    shares: &Shares<impl Weight>,
    rng: &mut dyn Random,
    picks: &mut [usize],
) -> usize {
    // Only a part in which an item ends needs an offset.
    let mut room = Offsets::ROOM;
    let mut offsets = Offsets::new(&mut room, shares.len().min(picks.len()) + 1, rng);
    let (mut end, mut cursor) = (Length::default(), 0);
    place(
        shares,
        picks,
        #[inline(always)]
        move |share| {
            let last_part = end.whole;
            end.add(share);
            cursor += usize::from(end.whole != last_part);
            end.whole.wrapping_add((offsets.at(&mut cursor) < end.fraction).into())
        },
    )
}

pub(super) fn multinomial(
    shares: &Shares<impl Weight>,
    points: &SortedPoints,
    picks: &mut [usize],
) -> usize {
    let (mut end, mut passed) = (Length::default(), 0);
    place(
        shares,
        picks,
        #[inline(always)]
        move |share| {
            end.add(share);
            passed = points.count_before(end, passed);
            passed as u64
        },
    )
}

pub(super) fn residual(
    shares: &Shares<impl Weight>,
    points: &SortedPoints,
    picks: &mut [usize],
) -> usize {
    // The points lie on a line of the fractions alone.
    let (mut wholes, mut end, mut passed) = (0u64, Length::default(), 0);
    place(
        shares,
        picks,
        #[inline(always)]
        move |share| {
            wholes = wholes.wrapping_add(share.whole);
            end.add(Length { whole: 0, ..share });
            passed = points.count_before(end, passed);
            wholes.wrapping_add(passed as u64)
        },
    )
}

/// Counts the items that start at each pick. A pick is the last item that has started, so running
/// sums give them all, with no branch that depends on a weight and no index past the end.
#[inline(always)]
fn place(
    shares: &Shares<impl Weight>,
    picks: &mut [usize],
    points_to_end: impl FnMut(Length) -> u64,
) -> usize {
    run_tuned(
        #[inline(always)]
        move || {
            // Moved here, the scheme's running sums stay in registers.
            let (mut points_to_end, mut placed) = (points_to_end, 0);
            shares.for_each(
                #[inline(always)]
                |share| {
                    if let Some(starts) = picks.get_mut(placed) {
                        *starts += 1;
                    }
                    placed = points_to_end(share) as usize;
                },
            );
            let mut started = 0;
            for pick in picks {
                started += *pick;
                *pick = started - 1;
            }
            placed
        },
    )
}
