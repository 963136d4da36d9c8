//! Saved states. The input names a type and edits a good state, whose checksum is then made right.

#![no_main]

#[expect(unused_imports, unused_macros)]
#[path = "../../tests/checkpoints/subjects.rs"]
mod subjects;

use arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use serde::Serialize;
use tombola::internal::{FORMAT, Fields};
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{GroupedSampler, ProportionalSampler, Sampler, SubsetSampler, WeightTable};

use crate::subjects::Subject;

fuzz_target!(|input: &[u8]| {
    let Some((kind, edits)) = input.split_first() else { return };
    match kind % 8 {
        0 => check::<WeightTable>(edits, |_| {}),
        1 => check::<Sampler>(edits, |sampler| _ = sampler.push(0.7)),
        2 => check::<GroupedSampler>(edits, |sampler| _ = sampler.draw_one(3)),
        3 => check::<SubsetSampler>(edits, |_| {}),
        4 => check::<ProportionalSampler>(edits, |_| {}),
        5 => check::<Reservoir<usize>>(edits, merge_both_ways),
        6 => check::<ReplacementReservoir<usize>>(edits, |_| {}),
        _ => check::<ProportionalReservoir<usize>>(edits, |_| {}),
    }
});

/// Whatever is restored must be usable, and can then be saved and restored again.
fn check<S: Subject<Item: Serialize>>(edits: &[u8], use_further: fn(&mut S)) {
    let good = S::used();
    let (mut fields, mut items) = (good.fields(), Vec::from_iter(good.items().cloned()));
    let mut edits = Unstructured::new(edits);
    while !edits.is_empty() && edit(&mut fields, &mut items, &mut edits).is_ok() {}

    // Postcard stores a struct as the tuple of its fields.
    let stored = postcard::to_stdvec(&(FORMAT, S::KIND, &fields.0, checksum(&fields), &items));
    let restored = postcard::from_bytes::<S>(&stored.unwrap());
    let is_possible = S::restore(&fields, items).is_ok();
    assert_eq!(restored.is_ok(), is_possible, "the state did not get past its checksum");
    let Ok(mut restored) = restored else { return };
    for step in 0..3 {
        restored.go_on(step);
        use_further(&mut restored);
    }
    let mut copy: S = postcard::from_bytes(&postcard::to_stdvec(&restored).unwrap()).unwrap();
    assert_eq!(copy.go_on(3), restored.go_on(3));
}

fn merge_both_ways(reservoir: &mut Reservoir<usize>) {
    let mut other = reservoir.fork(7);
    let _ = other.push(7, 0.7);
    let _ = other.merge(reservoir);
    let _ = reservoir.merge(&mut other);
    let _ = reservoir.merge(&mut Reservoir::used());
}

fn edit<T: Clone>(fields: &mut Fields, items: &mut Vec<T>, input: &mut Unstructured) -> Result<()> {
    let name = input.choose_iter(fields.0.keys())?.clone();
    let bytes = fields.0.entry(name.clone()).or_default();
    let at = input.int_in_range(0..=bytes.len())?;
    let length = input.int_in_range(1..=16)?;
    let span = at..bytes.len().min(at + length);
    match input.int_in_range(0..=11)? {
        0 => bytes.truncate(at),
        1 => _ = bytes.drain(span),
        2 => _ = bytes.splice(at..at, input.bytes(length)?.iter().copied()),
        3 => bytes.extend_from_within(span),
        4 => {
            let to = input.int_in_range(0..=bytes.len() - span.len())?;
            bytes.copy_within(span, to);
        }
        5 => _ = fields.0.remove(&name),
        6 => items.truncate(length - 1),
        7 => items.extend(items.last().cloned()),
        _ => bytes[span.clone()].copy_from_slice(input.bytes(span.len())?),
    }
    Ok(())
}

/// As the library computes it.
fn checksum(fields: &Fields) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    for (name, bytes) in &fields.0 {
        for part in [name.as_bytes(), bytes] {
            crc.update(&(part.len() as u64).to_le_bytes());
            crc.update(part);
        }
    }
    crc.finalize()
}
