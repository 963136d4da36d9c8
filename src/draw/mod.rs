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
//! | descent and rejection | `descent`; for one pick with no tree, `root` |
//! | accepted proposals from the whole table | `proposer` and `buffer`, from the buckets, `table::alias` or `table::layers` |
//! | dropping repeats | `compare` and `marks` |
//! | removal and path updates | `removal`; for single items, `heavy`, `stored` and `item_tree` |
//! | the reset | `marks`, and the arena in `workspace` |
//! | shortcuts for one pick, and for a few | `single`, `at_once` |

mod at_once;
mod batch;
mod buffer;
mod calls;
mod compare;
mod counts;
mod descent;
mod heavy;
mod marks;
mod plan;
mod proposer;
mod removal;
mod request;
mod root;
mod shuffled;
mod single;
pub(crate) mod stored;
#[cfg(test)]
mod tests;
mod workspace;

use rand::Rng;

pub(crate) use self::buffer::Buffer;
pub(crate) use self::descent::accepts;
use self::marks::{Marks, Unmarked};
use self::plan::{Case, Route, Yield};
use self::proposer::Proposer;
use self::removal::Removal;
pub(crate) use self::request::{Request, check_available};
pub use self::shuffled::{Shuffled, next_piece};
pub(crate) use self::single::draw_one;
use self::workspace::Arena;
pub(crate) use self::workspace::Workspace;
use crate::error::Result;
use crate::random::words::Random;
use crate::table::WeightTable;
use crate::table::buckets::Buckets;

impl Request<'_> {
    /// Fills `picks`. A `buffer` is a sampler's, and may hold proposals from `rng` across calls.
    #[inline(always)]
    pub fn draw_into(
        self,
        rng: &mut impl Rng,
        mut buffer: Option<&mut Buffer>,
        picks: &mut [usize],
    ) -> Result<()> {
        let Some(start) = at_once::pick(self, rng, buffer.as_deref_mut(), picks) else {
            return Ok(());
        };
        // The usual requests get code that is compiled for them.
        let Self { table, excluded, with_replacement } = self;
        if table.has_kept_sums() && !Buffer::is_warm(buffer.as_deref(), table) {
            draw_from_kept_sums(table, excluded, with_replacement, rng, buffer, picks)
        } else if excluded.is_empty() && !with_replacement && start.proposals == 0 {
            draw_distinct(table, rng, buffer, picks)
        } else {
            // A new value, so that the shortcut need not write the request to memory.
            draw_any(&Request { table, excluded, with_replacement }, rng, buffer, picks, start)
        }
    }

    /// As `draw_into`, for `k` picks in a new vector.
    #[inline(always)]
    pub fn draw_new(
        self,
        k: usize,
        rng: &mut impl Rng,
        buffer: Option<&mut Buffer>,
    ) -> Result<Vec<usize>> {
        let mut picks = self.new_picks(k)?;
        self.draw_into(rng, buffer, &mut picks).map(|()| picks)
    }

    /// Allocates all that draws of `k` with this buffer need on this thread, if they exclude no more.
    pub fn reserve(self, k: usize, buffer: Option<&Buffer>) -> Result<()> {
        let proposer = Proposer::new(self.table, Buffer::is_warm(buffer, self.table))?;
        match plan::route(self.case(k, proposer)) {
            Route::ItemTree => stored::reserve(self.table.len()),
            Route::Heavy | Route::Mark if !self.table.is_small() => {
                with_marks(self, k, |_, _, _| ())
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn case(self, k: usize, proposer: Option<Proposer<'_>>) -> Case {
        let cache = proposer.and_then(Proposer::cache);
        Case {
            marked: self.marked(k),
            excluded: self.excluded.len(),
            with_replacement: self.with_replacement,
            avoidable: cache.map_or(1, |cache| cache.avoidable(self.table.positive_count())),
            has_proposer: proposer.is_some(),
            has_heavy_items: cache.is_some_and(|cache| cache.heavy.is_some()),
        }
    }
}

/// `Route::ItemTree`, in a table that keeps one.
#[inline(never)]
fn draw_from_kept_sums(
    table: &WeightTable,
    excluded: &[usize],
    with_replacement: bool,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Result<()> {
    Request { table, excluded, with_replacement }.check(picks.len())?;
    let Some(tree) = table.kept_sums() else { return Ok(()) };
    stored::draw(tree, excluded.iter().copied(), with_replacement, rng, picks)?;
    buffer.into_iter().for_each(|buffer| buffer.count(picks.len()));
    Ok(())
}

#[inline(never)]
fn draw_distinct(
    table: &WeightTable,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
) -> Result<()> {
    draw(Request::distinct(table, &[]), rng, buffer, picks, Yield::default())
}

#[inline(never)]
fn draw_any(
    request: &Request<'_>,
    rng: &mut impl Rng,
    buffer: Option<&mut Buffer>,
    picks: &mut [usize],
    start: Yield,
) -> Result<()> {
    draw(*request, rng, buffer, picks, start)
}

/// Whatever can fail here does so before the generator, the buffer or `picks` is touched. It goes on
/// from the `start` that the shortcut has made.
#[inline(always)]
fn draw(
    request: Request<'_>,
    rng: &mut impl Rng,
    mut buffer: Option<&mut Buffer>,
    picks: &mut [usize],
    start: Yield,
) -> Result<()> {
    let Request { table, excluded, with_replacement } = request;
    let k = picks.len();
    request.check(k)?;
    if k == 0 {
        return Ok(());
    }
    let proposer = Proposer::new(table, Buffer::is_warm(buffer.as_deref(), table))?;
    let case = request.case(k, proposer);
    let heavy = proposer.and_then(Proposer::cache).and_then(|cache| cache.heavy.as_ref());
    match (plan::route(case), &proposer, heavy) {
        (Route::Compare, Some(proposer), _) => {
            compare::pick(request, proposer, rng, buffer.as_deref_mut(), picks, start.picks);
        }
        (Route::Heavy, _, Some(items)) if table.is_small() => {
            let found = heavy::pick(table, None, items, excluded, rng, picks);
            if let (picked, wanted @ [_, ..]) = picks.split_at_mut(found) {
                request.pick_from_item_tree(request.items_left(picked), rng, wanted);
            }
        }
        (Route::Heavy, _, Some(items)) => with_marks(
            request,
            k,
            #[inline(always)]
            |buckets, marks, arena| {
                let found = heavy::pick(table, Some(buckets), items, excluded, rng, picks);
                if found < k {
                    marks.insert_all(&picks[..found]);
                    finish_by_removal(request, buckets, marks, arena, rng, picks, found);
                }
            },
        )?,
        (Route::Mark, Some(proposer), _) if table.is_small() => {
            let mut left = Unmarked(request.items_left(&picks[..start.picks]));
            let found = pick_and_mark(
                proposer,
                rng,
                buffer.as_deref_mut(),
                picks,
                start,
                #[inline(always)]
                |proposals, wanted| left.keep(with_replacement, proposals, wanted),
            );
            if found < k {
                request.pick_from_item_tree(left.0, rng, &mut picks[found..]);
            }
        }
        (Route::Mark, Some(proposer), _) => with_marks(
            request,
            k,
            #[inline(always)]
            |buckets, marks, arena| {
                marks.insert_all(&picks[..start.picks]);
                let found = pick_and_mark(
                    proposer,
                    rng,
                    buffer.as_deref_mut(),
                    picks,
                    start,
                    #[inline(always)]
                    |proposals, wanted| marks.keep(with_replacement, proposals, wanted),
                );
                if found < k {
                    finish_by_removal(request, buckets, marks, arena, rng, picks, found);
                }
            },
        )?,
        _ => request.pick_from_item_tree(request.items_left(&[]), rng, picks),
    }
    if let Some(buffer) = buffer {
        buffer.count(k);
        // Later draws may take the shortcut, for as long as the table keeps this cache.
        if let Some(Proposer::Warm(..)) = proposer {
            buffer.at_once_up_to = plan::at_once_up_to(case.avoidable);
        }
    }
    Ok(())
}

/// Gives `job` marks on the excluded items, and all that removal may need for a draw of `k`.
#[inline(always)]
fn with_marks(
    request: Request<'_>,
    k: usize,
    job: impl FnOnce(&Buckets, &mut Marks<'_>, &mut Arena),
) -> Result<()> {
    let (len, buckets) = (request.table.len(), request.table.buckets()?);
    Workspace::with(
        len,
        removal::arena_bytes(buckets, request.slots_to_copy(k)),
        #[inline(always)]
        |workspace| {
            // The reset: new marks forget those of the last draw.
            let mut marks = workspace.marks.begin(len);
            marks.insert_all(request.excluded);
            job(buckets, &mut marks, &mut workspace.arena);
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
    start: Yield,
    mut keep: impl FnMut(&[u32], &mut [usize]) -> Yield,
) -> usize {
    Buffer::own_or(
        buffer,
        #[inline(always)]
        |buffer| {
            let (mut found, mut latest, mut recent) = (start.picks, start, Yield::default());
            while found < picks.len() && !recent.calls_for_removal(latest) {
                let wanted = &mut picks[found..];
                latest = keep(buffer.offer(proposer, wanted.len(), rng), wanted);
                buffer.use_up(latest.proposals);
                found += latest.picks;
            }
            found
        },
    )
}

/// Fills `picks` from `found` on, with the marked items taken out of the way.
#[inline(never)]
fn finish_by_removal(
    request: Request<'_>,
    buckets: &Buckets,
    marks: &mut Marks<'_>,
    arena: &mut Arena,
    rng: &mut dyn Random,
    picks: &mut [usize],
    found: usize,
) {
    let budget = request.slots_to_copy(picks.len());
    let removal = Removal::new(request.table, buckets, arena.begin(), budget, marks);
    removal.pick(request.with_replacement, marks, rng, &mut picks[found..]);
}
