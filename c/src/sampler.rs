//! `tombola_sampler`.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;

use tombola::internal::{Save, try_clone_table};

use crate::arguments::{Update, given, input, output, pairs, picks_apart_from, too_many};
use crate::checkpoint;
use crate::error::{Refusal, Result, Status, guard, guard_draw, guard_new, guard_output};
use crate::table::{Holder, Table};

/// A table with a seeded generator of its own. A seed gives the draws that it gives in Rust and
/// Python. Give each thread a fork.
pub struct Sampler(Table);

impl Sampler {
    fn holding(sampler: tombola::Sampler) -> Self {
        Self(Table(Holder::Sampler(Box::new(sampler))))
    }

    #[inline(always)]
    fn get(sampler: Option<&Self>) -> Result<&tombola::Sampler> {
        match &given("sampler", sampler)?.0.0 {
            Holder::Sampler(sampler) => Ok(sampler),
            Holder::Itself(_) => Err(Refusal::WrongHandle { expected: "sampler" }),
        }
    }

    #[inline(always)]
    fn get_mut(sampler: Option<&mut Self>) -> Result<&mut tombola::Sampler> {
        match &mut given("sampler", sampler)?.0.0 {
            Holder::Sampler(sampler) => Ok(sampler),
            Holder::Itself(_) => Err(Refusal::WrongHandle { expected: "sampler" }),
        }
    }
}

/// Builds a sampler, in O(len). The weights need not sum to 1, and may all be zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_new(
    weights: *const f64,
    len: usize,
    seed: u64,
    out: Option<&mut MaybeUninit<Box<Sampler>>>,
) -> Status {
    guard_new(out, || {
        // SAFETY: the caller gives this many weights.
        let weights = unsafe { input("weights", weights, len) }?;
        Ok(Sampler::holding(tombola::Sampler::seeded(weights, seed)?))
    })
}

/// A sampler on a copy of a table, in O(len). The table stays yours.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_from_table(
    table: Option<&Table>,
    seed: u64,
    out: Option<&mut MaybeUninit<Box<Sampler>>>,
) -> Status {
    guard_new(out, || {
        let table = Arc::new(try_clone_table(Table::get(table)?)?);
        Ok(Sampler::holding(tombola::Sampler::from_table(table, seed)))
    })
}

/// A copy that goes on with the same draws, in O(1).
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_clone(
    sampler: Option<&Sampler>,
    out: Option<&mut MaybeUninit<Box<Sampler>>>,
) -> Status {
    guard_new(out, || Ok(Sampler::holding(Sampler::get(sampler)?.clone())))
}

/// A sampler on the same weights, in O(1), with independent draws. They are fixed by the seed and
/// `stream`, whatever has been drawn. Later updates do not pass between the two.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_fork(
    sampler: Option<&Sampler>,
    stream: u64,
    out: Option<&mut MaybeUninit<Box<Sampler>>>,
) -> Status {
    guard_new(out, || Ok(Sampler::holding(Sampler::get(sampler)?.fork(stream))))
}

/// Frees a sampler. It passes over a null pointer.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_free(sampler: Option<Box<Sampler>>) {
    drop(sampler);
}

/// Lends the sampler's table, which follows its updates and lasts until the sampler is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_table(
    sampler: *const Sampler,
    table: Option<&mut MaybeUninit<*const Table>>,
) -> Status {
    guard_output("table", table, || {
        // SAFETY: it is null or a live handle.
        Sampler::get(unsafe { sampler.as_ref() })?;
        // SAFETY: it is not null. A pointer from a reference would end with the next update.
        Ok(unsafe { &raw const (*sampler).0 })
    })
}

/// Writes k distinct indices, in the order drawn, in expected O(k). Each pick has exactly the
/// probability of its weight over the weights not yet picked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_draw(
    sampler: Option<&mut Sampler>,
    k: usize,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let sampler = Sampler::get_mut(sampler)?;
        if k > sampler.table().positive_count() {
            return Err(too_many(|| sampler.draw(k)));
        }
        // SAFETY: the caller gives room for k picks.
        Ok(sampler.draw_into(unsafe { output("picks", picks, k) }?)?)
    })
}

/// One index, in expected O(1).
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_draw_one(
    sampler: Option<&mut Sampler>,
    pick: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("pick", pick, || Ok(Sampler::get_mut(sampler)?.draw_one()?))
}

/// Writes k independent picks, in expected O(k).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_draw_with_replacement(
    sampler: Option<&mut Sampler>,
    k: usize,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let sampler = Sampler::get_mut(sampler)?;
        // SAFETY: the caller gives room for k picks.
        Ok(sampler.draw_with_replacement_into(unsafe { output("picks", picks, k) }?)?)
    })
}

/// As `tombola_sampler_draw`, as if the excluded items weighed zero. The list may have repeats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_draw_excluding(
    sampler: Option<&mut Sampler>,
    k: usize,
    excluded: *const usize,
    len: usize,
    picks: *mut usize,
) -> Status {
    guard_draw(|| {
        let sampler = Sampler::get_mut(sampler)?;
        // SAFETY: the caller gives this many indices.
        let excluded = unsafe { input("excluded", excluded, len) }?;
        if k > sampler.table().positive_count() {
            return Err(too_many(|| sampler.draw_excluding(k, excluded)));
        }
        // SAFETY: the caller gives room for k picks.
        let picks = unsafe { picks_apart_from(("excluded", excluded), picks, k) }?;
        Ok(sampler.draw_excluding_into(picks, excluded)?)
    })
}

/// Changes one weight, in amortised O(1). The first update after a fork or a clone takes O(len).
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_set_weight(
    sampler: Option<&mut Sampler>,
    index: usize,
    weight: f64,
) -> Status {
    guard(|| Ok(Sampler::get_mut(sampler)?.set_weight(index, weight)?))
}

/// Changes several weights, all or none. The last entry for an index wins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_set_weights(
    sampler: Option<&mut Sampler>,
    updates: *const Update,
    len: usize,
) -> Status {
    // SAFETY: the caller gives this many updates.
    guard(|| Ok(Sampler::get_mut(sampler)?.set_weights(&unsafe { pairs(updates, len) }?)?))
}

/// Adds an item, in amortised O(1), and gives its index.
#[unsafe(no_mangle)]
pub extern "C" fn tombola_sampler_push(
    sampler: Option<&mut Sampler>,
    weight: f64,
    index: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("index", index, || Ok(Sampler::get_mut(sampler)?.push(weight)?))
}

/// Writes a checkpoint that every later version opens, and gives its length in bytes. With a capacity
/// of zero, it gives only the length. Any other capacity that is too small is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_save(
    sampler: Option<&Sampler>,
    bytes: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard_output("len", len, || {
        let sampler = Sampler::get(sampler)?;
        // SAFETY: the caller gives room for this many bytes.
        let room = unsafe { output("bytes", bytes.cast::<u8>(), capacity) }?;
        let fields = sampler.try_fields()?;
        let needed = checkpoint::len(&fields);
        if capacity >= needed {
            checkpoint::write(&fields, room);
        } else if capacity > 0 {
            return Err(Refusal::WrongLength { array: "bytes", len: capacity, needed });
        }
        Ok(needed)
    })
}

/// Opens a checkpoint. In the version that wrote it, the sampler goes on with the same draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tombola_sampler_load(
    bytes: *const c_void,
    len: usize,
    out: Option<&mut MaybeUninit<Box<Sampler>>>,
) -> Status {
    guard_new(out, || {
        // SAFETY: the caller gives this many bytes.
        let bytes = unsafe { input("bytes", bytes.cast::<u8>(), len) }?;
        checkpoint::read(bytes).map(Sampler::holding)
    })
}
