//! One draw, from top to bottom. `docs/algorithm.md` argues that it is exact and takes O(k).
//!
//! A *proposal* gives each item with a probability in proportion to its weight, and otherwise is
//! rejected. If each proposal that gives an item already picked or excluded is dropped too, the next
//! pick has the right law. So a draw may change where its proposals come from at any time.
//!
//! | step | where |
//! |---|---|
//! | buckets, and the tree over them | `table::buckets`, `table::tree` |
//! | the choice of a route | `plan` |
//! | descent and rejection | `descent` |
//! | accepted proposals from the whole table | `proposer` and `buffer`, from the buckets or `table::alias` |
//! | dropping repeats | `compare` and `marks` |
//! | removal and path updates | `removal`; for single items, `heavy` and `item_tree` |
//! | the reset | `marks` |
//! | shortcuts for one pick, and for a few | `single`, `at_once` |

mod at_once;
mod batch;
mod buffer;
mod calls;
mod compare;
pub(crate) mod counts;
mod descent;
mod heavy;
mod marks;
mod plan;
mod proposer;
mod removal;
mod request;
mod single;
#[cfg(test)]
mod tests;
mod workspace;

use rand::Rng;

pub(crate) use self::buffer::Buffer;
pub(crate) use self::descent::accepts;
use self::marks::{Kept, Marks, Unmarked};
use self::plan::Route;
use self::proposer::Proposer;
use self::removal::{Copies, Removal};
pub(crate) use self::request::Request;
pub(crate) use self::single::draw_one;
use self::workspace::Workspace;
use crate::error::Result;
use crate::random::words::Random;
use crate::table::WeightTable;

impl Request<'_> {
    /// Fills `picks`. A `buffer` is a sampler's, and may hold proposals from `rng` across calls.
    #[inline(always)]
    pub fn draw_into(
        self,
        rng: &mut impl Rng,
        mut buffer: Option<&mut Buffer>,
        picks: &mut [usize],
    ) -> Result<()> {
        if at_once::pick(self, rng, buffer.as_deref_mut(), picks) {
            return Ok(());
        }
        // The usual request gets a copy of `draw` that is compiled for it.
        if self.excluded.is_empty() && !self.with_replacement {
            return draw_distinct(self.table, rng, buffer, picks);
        }
        draw_any(&self, rng, buffer, picks)
    }
}

#[inline(never)]
fn draw_distinct(
    table: &WeightTable,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Result<()> {
    draw(Request::distinct(table, &[]), rng, buffer, picks)
}

#[inline(never)]
fn draw_any(
    request: &Request<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Result<()> {
    draw(*request, rng, buffer, picks)
}

/// Whatever can fail here does so before the generator is touched.
#[inline(always)]
fn draw(
    request: Request<'_>,
    rng: &mut impl Rng,
    mut buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Result<()> {
    let table = request.table;
    let k = picks.len();
    request.check(k)?;
    if k == 0 {
        return Ok(());
    }
    let is_warm = plan::is_warm(table, buffer.as_deref().map(Buffer::picks));
    let mut summed_tree = None;
    let proposer = Proposer::new(table, is_warm, &mut summed_tree)?;

    // Later draws like this one may take the shortcut, until an update clears the buffer.
    if let (Some(buffer), Some(proposer)) = (&mut buffer, &proposer) {
        buffer.at_once_up_to = plan::at_once_up_to(proposer);
    }
    let route = plan::route(request, proposer.as_ref(), k);
    debug_assert!(
        matches!(route, Route::Compare(_) | Route::Mark(_))
            || buffer.as_ref().is_none_or(|buffer| request.marked(k) > buffer.at_once_up_to)
    );
    match route {
        Route::ItemTree => request.pick_from_item_tree(request.items_left(&[]), rng, picks),
        Route::Compare(proposer) => {
            compare::pick(request, proposer, rng, buffer.as_deref_mut(), picks);
        }
        Route::Heavy(items) if table.is_small() => {
            let found = heavy::pick(table, items, request.excluded, rng, picks);
            if let (picked, wanted @ [_, ..]) = picks.split_at_mut(found) {
                request.pick_from_item_tree(request.items_left(picked), rng, wanted);
            }
        }
        Route::Heavy(items) => with_marks(
            request,
            k,
            #[inline(always)]
            |marks, copies| {
                let found = heavy::pick(table, items, request.excluded, rng, picks);
                if found < k {
                    marks.insert_all(&picks[..found]);
                    finish_by_removal(request, marks, copies, rng, picks, found);
                }
            },
        )?,
        Route::Mark(proposer) if table.is_small() => {
            let mut left = Unmarked(request.items_left(&[]));
            let found = pick_and_mark(
                proposer,
                rng,
                buffer.as_deref_mut(),
                picks,
                #[inline(always)]
                |proposals, wanted| left.keep(request.with_replacement, proposals, wanted),
            );
            if found < k {
                request.pick_from_item_tree(left.0, rng, &mut picks[found..]);
            }
        }
        Route::Mark(proposer) => with_marks(
            request,
            k,
            #[inline(always)]
            |marks, copies| {
                let found = pick_and_mark(
                    proposer,
                    rng,
                    buffer.as_deref_mut(),
                    picks,
                    #[inline(always)]
                    |proposals, wanted| marks.keep(request.with_replacement, proposals, wanted),
                );
                if found < k {
                    finish_by_removal(request, marks, copies, rng, picks, found);
                }
            },
        )?,
    }
    if let Some(buffer) = buffer {
        buffer.count(k);
    }
    Ok(())
}

/// Gives `job` marks on the excluded items, and the memory that removal may need for a draw of `k`.
#[inline(always)]
fn with_marks(
    request: Request<'_>,
    k: usize,
    job: impl FnOnce(&mut Marks<'_>, &mut Copies),
) -> Result<()> {
    let len = request.table.len();
    Workspace::with(
        len,
        plan::slots_to_copy(request, k),
        #[inline(always)]
        |workspace| {
            // The reset: new marks forget those of the last draw.
            let mut marks = workspace.marks.begin(len);
            marks.insert_all(request.excluded);
            job(&mut marks, &mut workspace.copies);
        },
    )
}

/// Takes proposals from the whole table, and drops the marked ones. Gives how many of `picks` it
/// filled before removal became the cheaper way.
#[inline(always)]
fn pick_and_mark(
    proposer: &Proposer<'_>,
    rng: &mut dyn Random,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
    mut keep: impl FnMut(&[u32], &mut [usize]) -> Kept,
) -> usize {
    Buffer::own_or(
        buffer,
        #[inline(always)]
        |buffer| {
            let mut found = 0;
            let mut recent = plan::Yield::default();
            loop {
                let wanted = &mut picks[found..];
                let kept = keep(buffer.offer(proposer, wanted.len(), rng), wanted);
                buffer.use_up(kept.proposals);
                found += kept.picks;
                if found == picks.len() || recent.calls_for_removal(kept) {
                    return found;
                }
            }
        },
    )
}

/// Fills `picks` from `found` on, with the marked items taken out of the way.
#[inline(never)]
fn finish_by_removal(
    request: Request<'_>,
    marks: &mut Marks<'_>,
    copies: &mut Copies,
    rng: &mut dyn Random,
    picks: &mut [usize],
    found: usize,
) {
    let table = request.table;
    let removal = Removal::new(table, copies, plan::slots_to_copy(request, picks.len()), marks);
    removal.pick(request.with_replacement, marks, rng, &mut picks[found..]);
}

/// Fills the caches that draws with this buffer will use, so that they cannot fail for those.
pub(crate) fn prepare(table: &WeightTable, buffer: Option<&Buffer>) -> Result<()> {
    if table.positive_count() > 0 && plan::is_warm(table, buffer.map(Buffer::picks)) {
        table.draw_cache()?;
    }
    Ok(())
}
