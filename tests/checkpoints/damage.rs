//! States that are damaged, inconsistent or newer.

use bincode::Options;
use rand::rngs::ChaCha8Rng;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tombola::internal::{Damage, Fields, Save};
use tombola::{Sampler, SubsetSampler};

use crate::subjects::{Subject, for_each_subject};

#[test]
fn a_newer_a_foreign_or_a_changed_state_is_refused_with_its_cause() {
    let saved = serde_json::to_value(Sampler::used()).unwrap();
    for (place, value, cause) in [
        ("/format", json!(2), "has format 2, and this tombola reads up to 1: upgrade it"),
        ("/format", json!(0), "damaged"),
        ("/kind", json!("Reservoir"), "another kind"),
        ("/checksum", json!(1), "checksum does not match"),
        ("/fields/weights", json!("AAAAAAAA8D8="), "checksum does not match"),
        ("/fields/key", json!("?"), "damaged"),
        ("/items", json!([null]), "its list of items is impossible"),
    ] {
        let mut changed = saved.clone();
        *changed.pointer_mut(place).unwrap() = value;
        let error = Sampler::deserialize(changed).unwrap_err().to_string();
        assert!(error.contains(cause), "{place}: {error}");
    }
    assert!(SubsetSampler::deserialize(saved).is_err());
}

fn assert_any_flip_or_cut_is_refused<E>(bytes: Vec<u8>, read: impl Fn(&[u8]) -> Result<(), E>) {
    assert!(read(&bytes).is_ok());
    for at in 0..bytes.len() {
        assert!(read(&bytes[..at]).is_err(), "{at} bytes");
        for bit in 0..8 {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << bit;
            assert!(read(&flipped).is_err(), "bit {bit} of byte {at}");
        }
    }
}

/// For a value whose items, if any, take no bytes.
fn assert_compact_formats_refuse_damage<S: Serialize + DeserializeOwned>(value: S) {
    let bytes = postcard::to_stdvec(&value).unwrap();
    assert_any_flip_or_cut_is_refused(bytes, |bytes| postcard::from_bytes::<S>(bytes).map(drop));
    let bytes = bincode::serialize(&value).unwrap();
    assert_any_flip_or_cut_is_refused(bytes.clone(), |bytes| {
        bincode::deserialize::<S>(bytes).map(drop)
    });
    let limited = bincode::options().with_fixint_encoding().with_limit(bytes.len() as u64);
    assert_any_flip_or_cut_is_refused(bytes, |bytes| {
        limited.deserialize_from::<_, S>(bytes).map(drop)
    });
}

#[test]
fn every_flipped_bit_and_every_cut_of_a_stored_sampler_is_refused() {
    assert_compact_formats_refuse_damage(Sampler::used());
    assert_compact_formats_refuse_damage(SubsetSampler::seeded(&[0.5, 0.1], 1).unwrap());
}

#[test]
fn a_damaged_count_of_items_that_take_no_bytes_is_refused_at_once() {
    macro_rules! check {
        ($($kind:ident with $k:expr),*) => {$(
            let mut reservoir = tombola::stream::$kind::seeded($k, 1);
            (0..5).for_each(|_| reservoir.push(Box::new(()), 1.0).unwrap());
            assert_compact_formats_refuse_damage(reservoir);
        )*};
    }
    check!(Reservoir with usize::MAX, ReplacementReservoir with 3);
    check!(ProportionalReservoir with 3, ProportionalReservoir with usize::MAX);

    let mut bytes = bincode::serialize(&Sampler::used()).unwrap();
    *bytes.last_mut().unwrap() ^= 1 << 6;
    assert_eq!(
        bincode::deserialize::<Sampler>(&bytes).unwrap_err().to_string(),
        "the saved Sampler is damaged: its list of items is impossible"
    );
}

#[test]
fn postcard_drops_the_cause_and_the_other_binary_formats_keep_it() {
    let (sampler, mut cbor) = (Sampler::used(), Vec::new());
    ciborium::into_writer(&sampler, &mut cbor).unwrap();
    let causes = [
        ciborium::from_reader::<SubsetSampler, _>(&cbor[..]).unwrap_err().to_string(),
        bincode::deserialize::<SubsetSampler>(&bincode::serialize(&sampler).unwrap())
            .unwrap_err()
            .to_string(),
    ];
    assert!(causes.iter().all(|cause| cause.contains("is of another kind")), "{causes:?}");
    let refused = postcard::from_bytes::<SubsetSampler>(&postcard::to_stdvec(&sampler).unwrap());
    assert_eq!(refused.err(), Some(postcard::Error::SerdeDeCustom));
}

fn restore_with(mut fields: Fields, name: &str, words: &[u32]) -> Result<Sampler, Damage> {
    fields.0.insert(name.into(), words.iter().flat_map(|word| word.to_le_bytes()).collect());
    Sampler::restore(&fields, Vec::new())
}

#[test]
fn a_buffer_may_hold_only_what_its_table_could_give() {
    let weightless = 7;
    let past_the_end = 61;
    let restore = |buffer: &[u32]| {
        restore_with(Sampler::used().fields(), "buffer-1", buffer)
            .map(|mut sampler| sampler.draw_one().unwrap())
    };
    // The two halves of a count of picks, and then the proposals.
    assert_eq!(restore(&[40, 0, 33, 4, 4]), Ok(33));
    assert!(restore(&[u32::MAX, u32::MAX]).is_ok());
    for buffer in [&[40, 0, weightless][..], &[40, 0, 1, past_the_end], &[1; 259], &[40]] {
        assert_eq!(restore(buffer), Err(Damage::Impossible("buffer-1")), "{buffer:?}");
    }
}

#[test]
fn a_layout_must_list_each_positive_item_once() {
    let mut sampler = Sampler::seeded(&[1.0; 270], 1).unwrap();
    sampler.set_weight(269, 0.0).unwrap();
    let restore = |layout: &[u32]| restore_with(sampler.fields(), "layout-3", layout).err();
    // The one bucket's cap, and then its items.
    let cap = u32::from_le_bytes(*sampler.fields().0["layout-3"].first_chunk().unwrap());
    let most = Vec::from_iter([cap].into_iter().chain((1..269).rev()));
    assert_eq!(restore(&[&most[..], &[0]].concat()), None);
    for last in [&[][..], &[1], &[269], &[270], &[0, 0]] {
        let layout = [&most[..], last].concat();
        assert_eq!(restore(&layout), Some(Damage::Impossible("layout-3")), "{last:?}");
    }
}

#[test]
fn a_stored_cap_must_cover_its_weights_and_stay_in_their_range() {
    let mut sampler = Sampler::seeded(&[1.5; 270], 1).unwrap();
    sampler.set_weight(269, 0.0).unwrap();
    let restore = |cap: u32| {
        let layout = Vec::from_iter([cap].into_iter().chain(0..269));
        restore_with(sampler.fields(), "layout-3", &layout).err()
    };
    let cap = u32::from_le_bytes(*sampler.fields().0["layout-3"].first_chunk().unwrap());
    // A cap is a multiple of this.
    let step = 1 << 16;
    assert_eq!([cap, cap + step].map(restore), [None, None]);
    for wrong in [cap - step, cap + 1, 0, (1 << 31) + step] {
        assert_eq!(restore(wrong), Some(Damage::Impossible("layout-3")), "{wrong:x}");
    }
}

#[test]
fn a_stored_unit_must_suit_the_total() {
    let mut sampler = Sampler::seeded(&[1.0; 8], 1).unwrap();
    sampler.set_weight(7, 1.0).unwrap();
    let restore = |layout: &[u32]| restore_with(sampler.fields(), "layout-3", layout).err();
    // A unit is 5e-324 × 2^this, so the total is 2^(1077 − this) units.
    assert_eq!([1048, 1064].map(|unit| restore(&[unit])), [None, None]);
    for wrong in [&[1046][..], &[1066], &[1049], &[0], &[u32::MAX - 1], &[], &[1048, 1048]] {
        assert_eq!(restore(wrong), Some(Damage::Impossible("layout-3")), "{wrong:?}");
    }
}

fn mutate(fields: &mut Fields, rng: &mut ChaCha8Rng) {
    const WORDS: [u64; 7] = [0, 1, 31, 2097, 1 << 31, u32::MAX as u64, u64::MAX];
    const FLOATS: [f64; 8] = [5e-324, 1e-300, 1.0, 2.0, 4000.0, -4000.0, f64::MAX, f64::INFINITY];
    let Some(name) = fields.0.keys().choose(rng).cloned() else { return };
    let bytes = fields.0.get_mut(&name).unwrap();
    let size = 4 << rng.random_range(0..2);
    let Some(words) = Some(bytes.len() / size).filter(|&words| words > 0) else { return };
    // The first words of a field often say how the others are read.
    let reach = if rng.random() { words } else { words.min(3) };
    let [at, other] = [reach, words].map(|reach| rng.random_range(0..reach) * size);
    let (word, float) = (WORDS[rng.random_range(0..7)], FLOATS[rng.random_range(0..8)]);
    match rng.random_range(0..16) {
        0 => bytes.truncate(at),
        1 => bytes.extend_from_within(at..at + size),
        2 if name != "generator" => drop(fields.0.remove(&name)),
        2..4 => bytes.copy_within(other..other + size, at),
        4..6 => (0..size).for_each(|byte| bytes.swap(at + byte, other + byte)),
        6..8 => bytes[at..at + size].copy_from_slice(&word.to_le_bytes()[..size]),
        8..10 => bytes[at..at + size].copy_from_slice(&float.to_le_bytes()[8 - size..]),
        10..12 => bytes[at] = bytes[at].wrapping_add_signed(rng.random_range(-3..=3)),
        _ => bytes[at + rng.random_range(0..size)] ^= 1 << rng.random_range(0..8),
    }
}

/// This goes past the checksum, to the checks themselves.
#[test]
fn whatever_a_restore_accepts_can_be_used_and_saved() {
    fn check<S: Subject>() {
        let (used, mut rng, mut accepted) = (S::used(), ChaCha8Rng::seed_from_u64(1), 0);
        for round in 0..20_000 {
            let (mut fields, mut items) = (used.fields(), Vec::from_iter(used.items().cloned()));
            (0..=round % 3).for_each(|_| mutate(&mut fields, &mut rng));
            items.truncate(items.len().saturating_sub(usize::from(round % 16 == 0)));
            if let Ok(mut restored) = S::restore(&fields, items) {
                (0..3).for_each(|step| _ = restored.go_on(step));
                let again = S::restore(&restored.fields(), restored.items().cloned().collect());
                assert_eq!(again.err(), None, "{}, round {round}", S::KIND);
                accepted += 1;
            }
        }
        assert!((500..19_500).contains(&accepted), "{}: {accepted}", S::KIND);
    }
    for_each_subject!(check);
}
