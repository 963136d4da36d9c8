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
    match kind % 11 {
        0 => check::<WeightTable>(edits, |_| {}),
        1 => check::<Sampler>(edits, |sampler| _ = sampler.push(0.7)),
        2 => check::<GroupedSampler>(edits, |sampler| _ = sampler.draw_one(3)),
        3 => check::<SubsetSampler>(edits, |_| {}),
        4 => check::<ProportionalSampler>(edits, |_| {}),
        5 => check::<Reservoir<usize>>(edits, merge_both_ways),
        6 => check::<ReplacementReservoir<usize>>(edits, |_| {}),
        7 => check::<ProportionalReservoir<usize>>(edits, |_| {}),
        8 => check_from(updated_table(200), edits, |sampler| _ = sampler.push(0.7)),
        9 => check_from(updated_table(300), edits, |sampler| _ = sampler.push(0.7)),
        _ => check_from(updated_groups(), edits, |sampler| {
            let _ = sampler.set_weights(&[(2, 0.7), (40, 1e9), (400, 0.7)]);
            (0..5).for_each(|group| _ = sampler.draw_excluding(group, 2, &[40, 400]));
        }),
    }
});

/// Few are positive, so that edits often reach the part of the layout that matters.
fn sparse_weights(len: u32) -> Vec<f64> {
    (0..len)
        .map(|item| if item % (len / 40) == 0 { 1.0 / f64::from(item + 1) } else { 0.0 })
        .collect()
}

/// Its layout is a kept unit up to 256 items, and above that the order of its buckets.
fn updated_table(len: u32) -> Sampler {
    let mut sampler = Sampler::seeded(&sparse_weights(len), 1).unwrap();
    sampler.set_weights(&[(0, 0.01), (1, 0.19), (2, 5e-324), (1, 0.13)]).unwrap();
    sampler
}

/// Stored trees of one, two and three levels, an empty group, and a table.
fn updated_groups() -> GroupedSampler {
    let offsets = [0, 3, 3, 50, 350, 4500];
    let mut sampler = GroupedSampler::seeded(&sparse_weights(4500), &offsets, 1).unwrap();
    let updates = [(1, 0.1), (4, 3.0), (5, 1e-9), (60, 0.02), (351, 0.0019), (351, 0.0013)];
    sampler.set_weights(&updates).unwrap();
    sampler
}

fn check<S: Subject<Item: Serialize>>(edits: &[u8], use_further: fn(&mut S)) {
    check_from(S::used(), edits, use_further);
}

/// Whatever is restored must be usable, and can then be saved and restored again.
fn check_from<S: Subject<Item: Serialize>>(good: S, edits: &[u8], use_further: fn(&mut S)) {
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
