//! What the Python binding and the benchmarks need of a sampler, beyond its public methods.

use super::Sampler;
pub use super::many::{Exclusions, draw_many_excluding_until};
use crate::error::Result;
use crate::machine::{Kernel, zeroed};
use crate::table::Layout;

/// Makes this sampler draw with the portable kernel.
pub fn use_portable_kernel<R>(sampler: &mut Sampler<R>) {
    sampler.scratch.use_kernel(Kernel::PORTABLE);
}

/// Makes this sampler draw from its buckets alone, however warm it is.
pub fn forbid_guide<R>(sampler: &mut Sampler<R>) {
    sampler.scratch.forbid_guide();
}

/// Whether the next update has to copy or convert the table.
pub fn next_update_is_linear<R>(sampler: &Sampler<R>) -> bool {
    sampler.table.is_shared() || matches!(sampler.table.layout(), Layout::Packed(_))
}

/// `k` independent picks, as if the `excluded` items weighed zero, in expected O(k + the list).
pub fn draw_with_replacement_excluding(
    sampler: &mut Sampler,
    k: usize,
    excluded: &[usize],
) -> Result<Vec<usize>> {
    let mut picks = zeroed(k)?;
    let Sampler { table, rng, scratch, .. } = sampler;
    scratch.draw_excluding(table, rng, excluded, true, &mut picks).map(|()| picks)
}

/// About how many bytes this sampler has on the heap, with all of a table that it may share.
pub fn heap_bytes<R>(sampler: &Sampler<R>) -> usize {
    let table = sampler.table();
    let per_item = match table.layout() {
        Layout::Packed(_) => 8,
        Layout::Loose(_) => 12,
    };
    // The second saved number counts the proposals made. Only a table that fits the cache gets an
    // alias table.
    let has_alias_table = sampler.scratch.stocks().save()[1] > 0 && table.len() < 1 << 17;
    let alias_cells = if has_alias_table { table.len().next_power_of_two() } else { 0 };
    size_of_val(table) + per_item * table.len() + 8 * table.positive_count() + 4 * alias_cells
}
