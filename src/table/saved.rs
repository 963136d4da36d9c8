//! A table's saved form: its weights, and the order that any updates have left it in.

use super::WeightTable;
use crate::error::Result;
use crate::machine::zeroed;
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

/// Only an updated table has it: `Buckets::order`, or nothing if the table is small. It affects which
/// draws a generator gives, and not their law. A release with another layout takes a new name, and
/// passes over this.
const LAYOUT_FIELD: &str = "layout-2";

impl Save for WeightTable {
    const KIND: &str = "WeightTable";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { weights, positive: _, is_warm, buckets, caches: _ } = self;
        let fields = Fields::default().with("weights", weights.iter().copied())?;
        if *is_warm {
            return Ok(fields);
        }
        fields.with(LAYOUT_FIELD, buckets.iter().flat_map(|buckets| buckets.order()))
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let mut table = Self::from_vec(fields.list("weights")?)?;
        if let Some(order) = fields.list_if_any(LAYOUT_FIELD)? {
            let seen = &mut zeroed(table.len())?;
            let fits = match &mut table.buckets {
                Some(buckets) => buckets.reorder(&table.weights, &order, seen).is_some(),
                None => order.is_empty(),
            };
            require(fits, LAYOUT_FIELD)?;
            table.is_warm = false;
        }
        Ok(table)
    }
}

saved_by_serde!(WeightTable);
