//! The feature `serde`: copies go on alike, damage is refused, and released states stay readable.

mod damage;
mod subjects;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tombola::{Sampler, WeightTable};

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

/// The file holds each `Subject::used()` as format 1 first wrote it. Never write it again.
#[test]
fn format_1_opens_whole() {
    fn check<S: Subject>() {
        let stored: Value = serde_json::from_str(include_str!("format-1.json")).unwrap();
        let (stored, mut opened) = (&stored[S::KIND], S::deserialize(&stored[S::KIND]).unwrap());
        let again = serde_json::to_value(&opened).unwrap();
        for (name, bytes) in stored["fields"].as_object().unwrap() {
            // It held only the next draws of the version that wrote it.
            if name == "stock-1" {
                continue;
            }
            assert_eq!(&again["fields"][name], bytes, "{name} of {}", S::KIND);
        }
        assert_eq!(again["items"], stored["items"]);
        assert!(!opened.go_on(0).is_empty());
    }
    for_each_subject!(check);

    let stored: Value = serde_json::from_str(include_str!("format-1.json")).unwrap();
    let table = Sampler::deserialize(&stored["Sampler"]).unwrap().table().clone();
    assert_eq!([0, 1, 5, 60].map(|item| table.weight(item).unwrap()), [50.0, 0.5, 5e-324, 0.3]);
}
