//! What the bindings need to know of all the groups together.

use super::GroupedSampler;

impl<R> GroupedSampler<R> {
    pub(crate) fn item_count(&self) -> usize {
        self.groups.len
    }

    /// Each group's weights, in order.
    pub(crate) fn weights_by_group(&self) -> impl Iterator<Item = &[f64]> {
        self.groups.all().iter().map(|&group| self.groups.shape(group).weights())
    }

    /// The weights that an update of this item would have to copy or index first.
    pub(crate) fn items_to_prepare(&self, index: usize) -> usize {
        let groups = &self.groups;
        if index >= groups.len {
            return 0;
        } else if groups.is_shared() {
            return groups.len;
        }
        let table = groups.table(groups.all()[groups.locate(index).0]);
        table.filter(|table| !table.takes_updates()).map_or(0, |table| table.len())
    }
}
