//! `tombola_table`.

use std::mem::MaybeUninit;

use tombola::internal::try_clone_table;
use tombola::{Error, WeightTable};

use crate::arguments::{Update, given, input, output, pairs, picks_apart_from, too_many};
use crate::error::{Refusal, Result, Status, guard, guard_draw, guard_new, guard_output};
use crate::generator::Generator;

/// Weights, preprocessed for drawing. Each draw borrows a generator, and threads may share a table.
pub struct Table(pub(crate) Holder);

/// A sampler's table moves when it stops sharing with a fork. So a `tombola_sampler` is itself the
/// `tombola_table` that it lends, and that pointer never goes stale.
pub(crate) enum Holder {
    Itself(WeightTable),
    Sampler(Box<tombola::Sampler>),
}

impl Table {
    fn holding(table: WeightTable) -> Self {
        Self(Holder::Itself(table))
    }

    #[inline(always)]
    pub(crate) fn get(table: Option<&Self>) -> Result<&WeightTable> {
        Ok(match &given("table", table)?.0 {
            Holder::Itself(table) => table,
            Holder::Sampler(sampler) => sampler.table(),
        })
    }

    #[inline(always)]
    fn get_mut(table: Option<&mut Self>) -> Result<&mut WeightTable> {
        match &mut given("table", table)?.0 {
            Holder::Itself(table) => Ok(table),
            Holder::Sampler(_) => Err(Refusal::WrongHandle { expected: "table" }),
        }
    }
}

/// Builds a table, in O(len). The weights need not sum to 1, and may all be zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_new(
    weights: *const f64,
    len: usize,
    out: Option<&mut MaybeUninit<Box<Table>>>,
) -> Status {
    guard_new(out, || {
        // SAFETY: the caller gives this many weights.
        let weights = unsafe { input("weights", weights, len) }?;
        Ok(Table::holding(WeightTable::new(weights)?))
    })
}

/// Builds a table from the natural logarithms of the weights. -INFINITY is a weight of zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_from_logs(
    logs: *const f64,
    len: usize,
    out: Option<&mut MaybeUninit<Box<Table>>>,
) -> Status {
    guard_new(out, || {
        // SAFETY: the caller gives this many logarithms.
        let logs = unsafe { input("logs", logs, len) }?;
        Ok(Table::holding(WeightTable::from_logs(logs)?))
    })
}

/// A copy, in O(len).
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_clone(
    table: Option<&Table>,
    out: Option<&mut MaybeUninit<Box<Table>>>,
) -> Status {
    guard_new(out, || Ok(Table::holding(try_clone_table(Table::get(table)?)?)))
}

/// Frees a table. It passes over a null pointer, and the table that a sampler has lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_free(table: *mut Table) {
    // SAFETY: it is null or a live handle.
    if let Some(Table(Holder::Itself(_))) = unsafe { table.as_ref() } {
        // SAFETY: such a handle came from a `Box<Table>`, and the caller gives it up.
        drop(unsafe { Box::from_raw(table) });
    }
}

/// The number of items, those of weight zero included.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_len(
    table: Option<&Table>,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("len", len, || Ok(Table::get(table)?.len()))
}

/// The number of items with a positive weight: the largest k that a draw takes.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_positive_count(
    table: Option<&Table>,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("count", count, || Ok(Table::get(table)?.positive_count()))
}

/// An item's weight.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_weight(
    table: Option<&Table>,
    index: usize,
    weight: Option<&mut MaybeUninit<f64>>,
) -> Status {
    guard_output("weight", weight, || {
        let table = Table::get(table)?;
        Ok(table.weight(index).ok_or(Error::IndexOutOfRange { index, len: table.len() })?)
    })
}

/// The sum of the weights, in O(1), or infinity if it overflows. Updates leave no drift in it.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_total(
    table: Option<&Table>,
    total: Option<&mut MaybeUninit<f64>>,
) -> Status {
    guard_output("total", total, || Ok(Table::get(table)?.total()))
}

/// Each item's chance of being in a draw of k, computed in O(len). `len` must be that of the table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_inclusion_probabilities(
    table: Option<&Table>,
    k: usize,
    chances: *mut f64,
    len: usize,
) -> Status {
    guard(|| {
        let table = Table::get(table)?;
        if len != table.len() {
            return Err(Refusal::WrongLength { array: "chances", len, needed: table.len() });
        }
        // SAFETY: the caller gives room for this many chances.
        let chances = unsafe { output("chances", chances, len) }?;
        chances.copy_from_slice(&table.inclusion_probabilities(k)?);
        Ok(())
    })
}

/// Writes k distinct indices, in the order drawn, in expected O(k). Each pick has exactly the
/// probability of its weight over the weights not yet picked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_draw(
    table: Option<&Table>,
    k: usize,
    rng: Generator,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let table = Table::get(table)?;
        // SAFETY: the caller lends it for this call.
        let rng = &mut unsafe { rng.lend() }?;
        if k > table.positive_count() {
            return Err(too_many(|| table.draw(k, rng)));
        }
        // SAFETY: the caller gives room for k picks.
        Ok(table.draw_into(unsafe { output("picks", picks, k) }?, rng)?)
    })
}

/// One index, in expected O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_draw_one(
    table: Option<&Table>,
    rng: Generator,
    pick: Option<&mut MaybeUninit<usize>>,
) -> Status {
    // SAFETY: the caller lends it for this call.
    guard_output("pick", pick, || Ok(Table::get(table)?.draw_one(&mut unsafe { rng.lend() }?)?))
}

/// Writes k independent picks, in expected O(k).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_draw_with_replacement(
    table: Option<&Table>,
    k: usize,
    rng: Generator,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let table = Table::get(table)?;
        // SAFETY: the caller lends the generator for this call, and gives room for k picks.
        let (mut rng, picks) = unsafe { (rng.lend()?, output("picks", picks, k)?) };
        Ok(table.draw_with_replacement_into(picks, &mut rng)?)
    })
}

/// As `tombola_table_draw`, as if the excluded items weighed zero. The list may have repeats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_draw_excluding(
    table: Option<&Table>,
    k: usize,
    excluded: *const usize,
    len: usize,
    rng: Generator,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let table = Table::get(table)?;
        // SAFETY: the caller gives this many indices, and lends the generator for this call.
        let (excluded, mut rng) = unsafe { (input("excluded", excluded, len)?, rng.lend()?) };
        if k > table.positive_count() {
            return Err(too_many(|| table.draw_excluding(k, excluded, &mut rng)));
        }
        // SAFETY: the caller gives room for k picks.
        let picks = unsafe { picks_apart_from(("excluded", excluded), picks, k) }?;
        Ok(table.draw_excluding_into(picks, excluded, &mut rng)?)
    })
}

/// Changes one weight, in amortised O(1).
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_set_weight(
    table: Option<&mut Table>,
    index: usize,
    weight: f64,
) -> Status {
    guard(|| Ok(Table::get_mut(table)?.set_weight(index, weight)?))
}

/// Changes several weights, all or none. The last entry for an index wins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_table_set_weights(
    table: Option<&mut Table>,
    updates: *const Update,
    len: usize,
) -> Status {
    // SAFETY: the caller gives this many updates.
    guard(|| Ok(Table::get_mut(table)?.set_weights(&unsafe { pairs(updates, len) }?)?))
}

/// Adds an item, in amortised O(1), and gives its index.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_table_push(
    table: Option<&mut Table>,
    weight: f64,
    index: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("index", index, || Ok(Table::get_mut(table)?.push(weight)?))
}
