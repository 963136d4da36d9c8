//! A table's saved form: its weights, and the order that any updates have left it in.

use super::envelope::{Bucket, Run, Slot};
use super::{Layout, Loose, WeightTable};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::weight::{FULL_CAP, Parts};

/// The tree's scale, and for each bucket its cap, then its items. It affects which draws a generator
/// gives, and not their law. A release with another layout takes a new name, and passes over this.
const LAYOUT_FIELD: &str = "layout-1";

impl Save for WeightTable {
    const KIND: &str = "WeightTable";
    type Item = ();

    fn fields(&self) -> Fields {
        let Self { weights, positive: _, layout } = self;
        let fields = Fields::default().with("weights", weights.iter().copied());
        let Layout::Loose(loose) = layout else { return fields };
        let words = self.buckets().flat_map(|Bucket { run, .. }| {
            std::iter::once(run.cap).chain(run.slots.iter().map(|slot| slot.item))
        });
        fields.with(LAYOUT_FIELD, loose.scale().into_iter().chain(words))
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let mut table = Self::from_vec(fields.list("weights")?)?;
        if let Some(layout) = fields.list_if_any(LAYOUT_FIELD)? {
            let loose = restore_layout(&table, &layout).ok_or(Damage::Impossible(LAYOUT_FIELD))?;
            table.layout = Layout::Loose(loose);
        }
        Ok(table)
    }
}

saved_by_serde!(WeightTable);

/// `None` if the layout is not one of this table's weights.
fn restore_layout(table: &WeightTable, layout: &[u32]) -> Option<Box<Loose>> {
    let (&scale, mut layout) = layout.split_first_chunk()?;
    let mut seen = vec![false; table.len()];
    let mut buckets = Vec::new();
    for (bucket, sum) in table.summed_buckets() {
        let cap = *layout.split_off_first()?;
        let slots = layout.split_off(..bucket.run.slots.len())?.iter().map(|&item| {
            let parts = Parts::of(table.weight(item as usize).filter(|&weight| weight > 0.0)?);
            let fits = parts.exponent == bucket.exponent && parts.lead() < cap && cap <= FULL_CAP;
            (fits && !std::mem::replace(&mut seen[item as usize], true))
                .then(|| Slot::new(item as usize, parts))
        });
        buckets.push((slots.collect::<Option<Vec<_>>>()?, cap, bucket.exponent, sum));
    }
    let views = buckets.iter().map(|(slots, cap, exponent, sum)| {
        (Bucket { run: Run { slots, cap: *cap }, exponent: *exponent }, *sum)
    });
    Loose::new(table.len(), views).with_scale(scale).filter(|_| layout.is_empty())
}
