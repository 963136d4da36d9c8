//! The feature `serde`: copies go on alike, damage is refused, and released states stay readable.

mod damage;
#[path = "../common/oracle.rs"]
#[allow(dead_code)]
mod oracle;
#[path = "../library/stats.rs"]
#[allow(dead_code)]
mod stats;
mod subjects;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, GroupedSampler, Sampler, WeightTable};

use crate::stats::{Law, ROUNDS, assert_law};
use crate::subjects::{Subject, for_each_subject};

#[test]
fn a_copy_goes_on_with_the_very_same_draws() {
    fn check<S: Subject>() {
        let mut original = S::used();
        for step in 0..30 {
            let mut cbor = Vec::new();
            ciborium::into_writer(&original, &mut cbor).unwrap();
            let copies: [S; 4] = [
                serde_json::from_str(&serde_json::to_string(&original).unwrap()).unwrap(),
                postcard::from_bytes(&postcard::to_stdvec(&original).unwrap()).unwrap(),
                ciborium::from_reader(&cbor[..]).unwrap(),
                bincode::deserialize(&bincode::serialize(&original).unwrap()).unwrap(),
            ];
            let future = original.go_on(step);
            for mut copy in copies {
                assert_eq!(copy.go_on(step), future, "{}, step {step}", S::KIND);
                assert!(copy.fields() == original.fields(), "{}, step {step}", S::KIND);
            }
        }
    }
    for_each_subject!(check);
}

/// An updated table keeps its scale, so its top bucket may be empty and its lightest ones weigh in.
#[test]
fn a_copy_goes_on_alike_while_the_heaviest_weight_fades_into_a_crowd() {
    let mut original = Sampler::seeded(&[1.0; 1000], 1).unwrap();
    for step in 0..150 {
        original.set_weight(0, 1e20 * 0.7f64.powi(step)).unwrap();
        let mut copy = Sampler::deserialize(serde_json::to_value(&original).unwrap()).unwrap();
        assert_eq!(copy.draw(3).unwrap(), original.draw(3).unwrap(), "step {step}");
    }
}

#[test]
fn json_holds_no_number_that_a_reader_could_round() {
    fn is_safe(value: &Value) -> bool {
        match value {
            Value::Number(number) => number.as_u64().is_some_and(|number| number < 1 << 53),
            Value::Array(values) => values.iter().all(is_safe),
            Value::Object(values) => values.values().all(is_safe),
            _ => true,
        }
    }
    fn check<S: Subject>() {
        assert!(is_safe(&serde_json::to_value(S::used()).unwrap()), "{}", S::KIND);
    }
    for_each_subject!(check);
}

#[test]
fn weights_come_back_bit_for_bit() {
    let step = f64::MAX.to_bits() / 9_999;
    let weights = Vec::from_iter((0..10_000).map(|at| f64::from_bits(at * step + 1).min(f64::MAX)));
    let json = serde_json::to_string(&WeightTable::new(&weights).unwrap()).unwrap();
    let table: WeightTable = serde_json::from_str(&json).unwrap();
    assert_eq!(Vec::from_iter((0..table.len()).filter_map(|item| table.weight(item))), weights);
}

#[test]
fn a_sampler_can_sit_in_any_struct_or_enum() {
    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum State {
        Running { sampler: Sampler },
    }
    let (mut sampler, mut cbor) = (Sampler::used(), Vec::new());
    ciborium::into_writer(&State::Running { sampler: sampler.clone() }, &mut cbor).unwrap();
    let State::Running { sampler: mut copy } = ciborium::from_reader(&cbor[..]).unwrap();
    assert_eq!(copy.draw(9), sampler.draw(9));
}

/// Asserts that what was opened has all that was stored.
fn assert_whole(what: &str, stored: &Value, opened: &impl Serialize) {
    // These set only the next draws of the version that wrote them.
    const PASSED_OVER: [&str; 4] = ["stock-1", "stock-2", "layout-1", "layout-2"];
    let again = serde_json::to_value(opened).unwrap();
    for (name, bytes) in stored["fields"].as_object().unwrap() {
        if !PASSED_OVER.contains(&name.as_str()) {
            assert_eq!(&again["fields"][name], bytes, "{name} of {what}");
        }
    }
    assert_eq!(again["items"], stored["items"]);
}

/// The file holds each `Subject::used()` as format 1 first wrote it. Never write it again.
#[test]
fn format_1_opens_whole() {
    fn check<S: Subject>() {
        let stored: Value = serde_json::from_str(include_str!("format-1.json")).unwrap();
        let (stored, mut opened) = (&stored[S::KIND], S::deserialize(&stored[S::KIND]).unwrap());
        assert_whole(S::KIND, stored, &opened);
        assert!(!opened.go_on(0).is_empty());
    }
    for_each_subject!(check);

    let stored: Value = serde_json::from_str(include_str!("format-1.json")).unwrap();
    let table = Sampler::deserialize(&stored["Sampler"]).unwrap().table().clone();
    assert_eq!([0, 1, 5, 60].map(|item| table.weight(item).unwrap()), [50.0, 0.5, 5e-324, 0.3]);
}

/// Version 0.2.0 wrote the file. Never write it again.
fn stored_by_0_2_0(name: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("version-0.2.0.json")).unwrap()[name].take()
}

fn harmonic(len: u32) -> Vec<f64> {
    (1..=len).map(|rank| 1.0 / f64::from(rank)).collect()
}

fn harmonic_updated(len: u32) -> Vec<f64> {
    let mut weights = harmonic(len);
    weights[0] = 5.0;
    weights[5] = 5e-324;
    weights[7] = 0.0;
    weights.push(0.3);
    weights
}

#[test]
fn tables_and_samplers_of_0_2_0_open_whole_and_follow_the_law() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    for (kind, weights) in [
        ("small", harmonic(10)),
        ("large", harmonic(100)),
        ("small updated", harmonic_updated(10)),
        ("large updated", harmonic_updated(100)),
    ] {
        let law: Law<Vec<usize>> = oracle::distinct(&weights, 2);
        let stored = stored_by_0_2_0(&format!("{kind} table"));
        let table = WeightTable::deserialize(&stored).unwrap();
        assert_whole(kind, &stored, &table);
        assert_eq!(table.weights(), weights);
        assert_law(kind, &law, ROUNDS / 4, || table.draw(2, rng).unwrap());

        // One that is in use was stored with proposals that it had made ahead.
        for name in [format!("{kind} sampler"), format!("{kind} sampler in use")] {
            let stored = stored_by_0_2_0(&name);
            let mut sampler = Sampler::deserialize(&stored).unwrap();
            assert_whole(&name, &stored, &sampler);
            assert_eq!(sampler.table().weights(), weights);
            assert_law(&name, &law, ROUNDS / 4, || sampler.draw(2).unwrap());
            assert_eq!(sampler.push(1e30), sampler.draw_one());
        }
    }
}

/// Version 0.3.0 wrote the file. Never write it again.
#[test]
fn updated_samplers_of_0_3_0_open_whole_and_follow_the_law() {
    let all: Value = serde_json::from_str(include_str!("version-0.3.0.json")).unwrap();
    for len in [10, 100, 300] {
        let (stored, weights) = (&all[format!("updated sampler of {len}")], harmonic_updated(len));
        let mut sampler = Sampler::deserialize(stored).unwrap();
        assert_whole("a sampler", stored, &sampler);
        assert_eq!(sampler.table().weights(), weights);
        assert_law(len, &oracle::distinct(&weights, 1), ROUNDS / 4, || sampler.draw(1).unwrap());
        assert_eq!(sampler.push(1e30), sampler.draw_one());
    }
}

#[test]
fn groups_of_0_2_0_open_whole_and_follow_the_law() {
    let stored = stored_by_0_2_0("groups");
    let mut groups = GroupedSampler::deserialize(&stored).unwrap();
    assert_whole("groups", &stored, &groups);
    let law = oracle::distinct(&harmonic(10), 2);
    assert_law("groups", &law, ROUNDS / 4, || groups.draw(0, 2).unwrap());
}

#[test]
fn a_copy_of_an_updated_table_gives_the_very_same_draws() {
    let mut table = WeightTable::new(&harmonic(60)).unwrap();
    for step in 0..200 {
        table.push(1.0 / f64::from(1 + step % 9)).unwrap();
        table.set_weight(step as usize * 7 % table.len(), f64::from(step % 5)).unwrap();
        let copy = WeightTable::deserialize(serde_json::to_value(&table).unwrap()).unwrap();
        let draw = |table: &WeightTable| table.draw(30, &mut DefaultRng::seed_from_u64(1)).unwrap();
        assert_eq!(draw(&copy), draw(&table), "step {step}");
    }
}
