//! A table's saved form: its weights, and the layout that any updates have left it with.

use super::WeightTable;
use super::kept::{self, KeptSums};
use crate::error::Result;
use crate::machine::zeroed;
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

/// Only what has been updated has it. It affects which draws a generator gives, and not their law. A
/// release with another layout takes a new name, and passes over this.
pub(crate) const LAYOUT_FIELD: &str = "layout-3";

impl WeightTable {
    /// The unit of its kept sums, or else `Buckets::order`.
    pub(crate) fn layout(&self) -> impl Iterator<Item = u32> {
        let Self { weights, positive: _, is_fixed: _, sums, buckets, caches: _ } = self;
        let unit = sums.iter().map(|sums| sums.tree(weights).unit().exponent());
        unit.chain(buckets.iter().flat_map(|buckets| buckets.order()))
    }

    /// The inverse of `layout`, for a new table. It takes its numbers off the front.
    pub(crate) fn restore_layout(&mut self, layout: &mut &[u32]) -> Result<(), Damage> {
        let fits = match &mut self.buckets {
            Some(buckets) if self.weights.len() > kept::MAX_ITEMS => {
                buckets.reorder(&self.weights, layout, &mut zeroed(self.weights.len())?)
            }
            _ => {
                self.buckets = None;
                let sums = self.sums.insert(KeptSums::new(&self.weights, self.weights.len())?);
                layout
                    .split_off_first()
                    .and_then(|&unit| sums.restore_unit(&mut self.weights, unit))
            }
        };
        self.is_fixed = false;
        require(fits.is_some(), LAYOUT_FIELD)
    }
}

impl Save for WeightTable {
    const KIND: &str = "WeightTable";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let fields = Fields::default().with("weights", self.weights.iter().copied())?;
        if self.is_fixed { Ok(fields) } else { fields.with(LAYOUT_FIELD, self.layout()) }
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let mut table = Self::from_vec(fields.list("weights")?)?;
        if let Some(layout) = fields.list_if_any(LAYOUT_FIELD)? {
            let layout = &mut &layout[..];
            table.restore_layout(layout)?;
            require(layout.is_empty(), LAYOUT_FIELD)?;
        }
        Ok(table)
    }
}

saved_by_serde!(WeightTable);
