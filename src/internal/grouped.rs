//! What the Python binding needs of groups, beyond their public methods.

use crate::error::{Result, reserve};
use crate::grouped::GroupedSampler;

/// The items of all the groups.
pub fn grouped_len(sampler: &GroupedSampler) -> usize {
    sampler.item_count()
}

/// The weights of all the groups, end to end.
pub fn grouped_weights(sampler: &GroupedSampler) -> Result<Vec<f64>> {
    let mut weights = Vec::new();
    reserve(&mut weights, sampler.item_count())?;
    sampler.weights_by_group().for_each(|group| weights.extend_from_slice(group));
    Ok(weights)
}

/// The weights that an update of this item would have to copy or index first.
pub fn grouped_update_work(sampler: &GroupedSampler, index: usize) -> usize {
    sampler.items_to_prepare(index)
}

/// `k` independent picks from a group, as if the `excluded` items weighed zero.
pub fn grouped_draw_with_replacement_excluding(
    sampler: &mut GroupedSampler,
    group: usize,
    k: usize,
    excluded: &[usize],
) -> Result<Vec<usize>> {
    sampler.draw_new(group, k, excluded, true)
}
