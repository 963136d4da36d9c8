//! One pick. It can meet no repeat, so it needs no route.

use rand::Rng;

use super::buffer::Buffer;
use super::plan;
use super::proposer::Proposer;
use super::request::Request;
use crate::error::{Result, check_enough};
use crate::item_tree::Items;
use crate::table::WeightTable;
use crate::table::caches::Envelope;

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
    } else if let Some(Envelope::Alias(alias)) =
        table.own_draw_cache().map(|cache| cache.envelope())
    {
        return Ok(alias.pick(table.weights(), rng));
    }
    draw_one_anew(table, rng, buffer)
}

#[inline(never)]
fn draw_one_anew(
    table: &WeightTable,
    rng: &mut impl Rng,
    mut buffer: Option<&mut Buffer>,
) -> Result<usize> {
    check_enough(1, table.positive_count())?;
    let mut summed_tree = None;
    let is_warm = plan::is_warm(table, buffer.as_deref().map(Buffer::picks));
    let mut pick = [0];
    match (Proposer::new(table, is_warm, &mut summed_tree)?, &mut buffer) {
        (None, _) => Request::distinct(table, &[]).pick_from_item_tree(Items::MAX, rng, &mut pick),
        (Some(proposer), Some(buffer)) if buffer.picks() >= plan::AHEAD_FROM => {
            pick[0] = buffer.next(&proposer, 1, rng);
        }
        (Some(proposer), _) => pick[0] = proposer.pick(rng),
    }
    if let Some(buffer) = buffer {
        buffer.count(1);
    }
    Ok(pick[0])
}
