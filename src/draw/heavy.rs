//! Picks from a table's heavy items, by a search from the heaviest that is left.
//!
//! Steep weights end that search within a step or two, in a way that the processor can predict. A
//! pick's path update is one subtraction from the total, and a cleared bit.

use rand::Rng;

use super::descent::propose;
use super::plan;
use crate::machine::Kernel;
use crate::random::exact::{below, fraction_coin};
use crate::table::WeightTable;
use crate::table::buckets::Buckets;
use crate::table::heavy::{Entry, HeavyItems, LIGHT};

/// Under this many units, the entries' last ones would start to be common.
const LEAST_UNITS: u64 = 1 << 9;

/// Fills the start of `picks` with distinct items that are not `excluded`, and gives how many. It
/// stops early where another route would be quicker. Light items lie in the `buckets`.
#[inline(always)]
pub(super) fn pick(
    table: &WeightTable,
    buckets: Option<&Buckets>,
    heavy: &HeavyItems,
    excluded: &[usize],
    rng: &mut impl Rng,
    picks: &mut [usize],
) -> usize {
    let mut left = Left::all(heavy);
    let mut found = 0;
    while found < picks.len()
        && left.total >= LEAST_UNITS
        && plan::keeps_searching(left.first_units(heavy), left.total, picks.len() - found)
    {
        let Some((place, entry)) = left.propose(heavy, table.weights(), rng) else { continue };
        let item = if entry.item == LIGHT {
            let Some(item) = propose_light(buckets, table.weights(), heavy, rng) else { continue };
            // The light items stay in their tree. A repeat hints that they are steep too.
            if picks[..found].contains(&item) || excluded.contains(&item) {
                break;
            }
            item
        } else {
            left.remove(place, entry);
            entry.item as usize
        };
        if excluded.iter().all(|&other| other != item) {
            picks[found] = item;
            found += 1;
        }
    }
    found
}

/// The entries that a draw has not picked.
#[derive(Clone, Copy)]
pub(super) struct Left {
    /// A bit for each.
    places: u64,
    pub total: u64,
}

impl Left {
    #[inline(always)]
    pub fn all(heavy: &HeavyItems) -> Self {
        Self { places: u64::MAX, total: heavy.total }
    }

    #[inline(always)]
    fn first_units(self, heavy: &HeavyItems) -> u64 {
        let first = heavy.entries[self.places.trailing_zeros() as usize];
        if first.item == LIGHT { 0 } else { first.units }
    }

    /// Takes a uniform unit, and gives its entry and that entry's place, in proportion to its mass.
    #[inline(always)]
    pub fn propose(
        self,
        heavy: &HeavyItems,
        weights: &[f64],
        rng: &mut impl Rng,
    ) -> Option<(u32, Entry)> {
        let mut unit = below(self.total, rng);
        let mut ahead = self.places;
        loop {
            let place = ahead.trailing_zeros();
            let entry = heavy.entries[place as usize];
            if unit < entry.units {
                let counts =
                    unit + 1 < entry.units || last_unit_counts(heavy, entry.item, weights, rng);
                return counts.then_some((place, entry));
            }
            unit -= entry.units;
            ahead &= ahead - 1;
        }
    }

    /// The path update.
    #[inline(always)]
    pub fn remove(&mut self, place: u32, entry: Entry) {
        self.places &= !(1 << place);
        self.total -= entry.units;
    }
}

#[cold]
fn last_unit_counts(heavy: &HeavyItems, item: u32, weights: &[f64], rng: &mut dyn Rng) -> bool {
    let (units, shift) = heavy.exact_units(item, weights);
    fraction_coin(units, shift, rng)
}

/// One proposal from the tree of the light items.
#[inline(always)]
fn propose_light(
    buckets: Option<&Buckets>,
    weights: &[f64],
    heavy: &HeavyItems,
    rng: &mut impl Rng,
) -> Option<usize> {
    let (light, buckets) = heavy.light.as_deref().zip(buckets)?;
    let heads = &buckets.heads()[light.first..];
    Kernel::best().run(
        #[inline(always)]
        |kernel| propose(kernel, buckets, weights, &light.tree, heads, rng),
    )
}
