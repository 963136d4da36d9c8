//! One pick. It can meet no repeat, so it needs no route.

use rand::Rng;

use super::buffer::Buffer;
use super::plan;
use super::proposer::Proposer;
use super::request::Request;
use crate::error::{Result, check_enough};
use crate::item_tree::Items;
use crate::machine::run_tuned;
use crate::table::WeightTable;

/// A `buffer` is a sampler's.
#[inline(always)]
pub(crate) fn draw_one(
    table: &WeightTable,
    rng: &mut impl Rng,
    mut buffer: Option<&mut Buffer>,
) -> Result<usize> {
    if let Some(buffer) = &mut buffer {
        if let Some(item) = buffer.take_one() {
            return Ok(item);
        }
    } else if let Some(cache) = table.own_draw_cache() {
        return Ok(Proposer::Warm(table, cache).pick(rng));
    }
    run_tuned(
        #[inline(always)]
        move || draw_one_anew(table, rng, buffer),
    )
}

#[inline(always)]
fn draw_one_anew(
    table: &WeightTable,
    rng: &mut impl Rng,
    mut buffer: Option<&mut Buffer>,
) -> Result<usize> {
    check_enough(1, table.positive_count())?;
    let pick = match (Proposer::new(table, Buffer::is_warm(buffer.as_deref(), table))?, &mut buffer)
    {
        (Some(proposer), Some(buffer)) if buffer.picks() >= plan::AHEAD_FROM => {
            buffer.next(&proposer, 1, rng)
        }
        (Some(proposer), _) => proposer.pick(rng),
        (None, _) => match table.kept_sums() {
            Some(tree) => tree.pick(rng),
            None => {
                let mut pick = [0];
                Request::distinct(table, &[]).pick_from_item_tree(Items::MAX, rng, &mut pick);
                pick[0]
            }
        },
    };
    if let Some(buffer) = buffer {
        buffer.count(1);
    }
    Ok(pick)
}
