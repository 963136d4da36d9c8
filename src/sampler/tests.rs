//! Random histories of updates and draws against a plain vector, with a check after every step.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;

use crate::machine::use_portable_kernel;
use crate::number::weight::{FULL_CAP, Parts};
use crate::saved::Save;
use crate::table::WeightTable;
use crate::table::buckets::ItemMask;
use crate::{DefaultRng, Error, Sampler};

fn assert_holds(table: &WeightTable, model: &[f64]) {
    assert_eq!(table.weights(), model);
    let mut items = Vec::new();
    let mut above = i32::MAX;
    let (buckets, mask) = (table.buckets().unwrap(), ItemMask::of(model.len()));
    assert_eq!(buckets.mask(), mask);
    for (head, slots) in buckets.iter() {
        assert!(head.exponent() < above && !slots.is_empty() && head.cap() <= FULL_CAP);
        above = head.exponent();
        let mut significands = 0;
        for slot in slots {
            let parts = Parts::of(model[slot.item(mask) as usize]);
            assert_eq!(
                (parts.exponent, parts.lead() | mask.slack()),
                (above, slot.most_lead(mask))
            );
            assert!(parts.lead() < head.cap());
            significands += u128::from(parts.significand);
            items.push(slot.item(mask) as usize);
        }
        assert_eq!(head.sum(), significands);
    }
    items.sort_unstable();
    assert!(items.iter().copied().eq((0..model.len()).filter(|&item| model[item] > 0.0)));
    assert_eq!(table.positive_count(), items.len());
    buckets.assert_invariants();
    assert_eq!(table.total(), WeightTable::new(model).unwrap().total());
}

#[derive(Clone, Debug)]
enum Step {
    Set(Vec<(usize, f64)>),
    Push(f64),
    Draw(usize, Vec<usize>),
    Replace(usize),
    Shuffle(usize),
    /// Enough draws of one size for all that is made ahead to come into use.
    Repeat(usize),
    Restore,
}

fn any_bits() -> impl Strategy<Value = f64> {
    prop_oneof![30 => valid(), 1 => any::<u64>().prop_map(f64::from_bits), 1 => proptest::num::f64::ANY]
}

fn valid() -> impl Strategy<Value = f64> {
    prop_oneof![
        (0..=f64::MAX.to_bits()).prop_map(f64::from_bits),
        (0..1u64 << 54).prop_map(f64::from_bits),
        (-40.0..40.0).prop_map(f64::exp2),
        0.0..4.0,
        prop::sample::select(vec![0.0, -0.0, 1.0, 5e-324, f64::MAX]),
    ]
}

/// Weights of every scale are steep. Those of a few scales fill buckets that the heavy items cannot hold.
fn table() -> impl Strategy<Value = Vec<f64>> {
    let crowded = prop_oneof![60 => 0.0..4.0, 1 => 0.0..1e4, 1 => valid()];
    prop_oneof![
        prop::collection::vec(valid(), 0..150),
        prop::collection::vec(crowded.clone(), 0..300),
        // Pushes take these past their kept sums, or to a further bit of index.
        prop::collection::vec(valid(), 252..262),
        prop::collection::vec(crowded, 508..513),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    let items = prop::collection::vec(0..60usize, 0..6);
    prop_oneof![
        6 => prop::collection::vec((0..60usize, any_bits()), 0..4).prop_map(Step::Set),
        1 => prop::collection::vec((0..30usize, valid()), 10..40).prop_map(Step::Set),
        2 => any_bits().prop_map(Step::Push),
        8 => (0..9usize).prop_map(|k| Step::Draw(k, vec![])),
        3 => (0..150usize, items).prop_map(|(k, excluded)| Step::Draw(k, excluded)),
        1 => (0..100usize).prop_map(Step::Replace),
        1 => (0..70usize).prop_map(Step::Shuffle),
        1 => (1..40usize).prop_map(Step::Repeat),
        3 => Just(Step::Restore),
    ]
}

fn is_valid(weight: f64) -> bool {
    weight >= 0.0 && weight.is_finite()
}

/// Takes the step on both, checks what came of it, and returns any picks.
fn take(step: &Step, sampler: &mut Sampler, model: &mut Vec<f64>) -> Vec<usize> {
    let positive = |excluded: &[usize]| {
        (0..model.len()).filter(|i| model[*i] > 0.0 && !excluded.contains(i)).count()
    };
    match step {
        Step::Set(updates) => {
            let allowed =
                updates.iter().all(|&(item, weight)| item < model.len() && is_valid(weight));
            assert_eq!(sampler.set_weights(updates).is_ok(), allowed);
            updates.iter().filter(|_| allowed).for_each(|&(item, weight)| model[item] = weight);
        }
        &Step::Push(weight) => {
            assert_eq!(sampler.push(weight).ok(), is_valid(weight).then_some(model.len()));
            model.extend(Some(weight).filter(|&weight| is_valid(weight)));
        }
        &Step::Draw(requested, ref excluded) => {
            let (outcome, available) =
                (sampler.draw_excluding(requested, excluded), positive(excluded));
            if let Some(&index) = excluded.iter().find(|&&item| item >= model.len()) {
                assert_eq!(outcome, Err(Error::IndexOutOfRange { index, len: model.len() }));
            } else if requested > available {
                assert_eq!(outcome, Err(Error::NotEnoughItems { requested, available }));
            } else {
                let picks = outcome.unwrap();
                assert_eq!(positive(&[&picks[..], excluded].concat()), available - requested);
                assert_eq!(picks.len(), requested);
                return picks;
            }
        }
        &Step::Replace(k) => {
            let picks = sampler.draw_with_replacement(k).unwrap_or_default();
            assert_eq!(picks.len(), if positive(&[]) > 0 { k } else { 0 });
            assert!(picks.iter().all(|&pick| model[pick] > 0.0));
            return picks;
        }
        &Step::Shuffle(k) => {
            let picks: Vec<_> = sampler.shuffled().take(k).collect();
            assert_eq!(
                (picks.len(), positive(&picks)),
                (k.min(positive(&[])), positive(&[]) - picks.len())
            );
            return picks;
        }
        &Step::Repeat(k) => {
            let mut draw = || take(&Step::Draw(k, vec![]), sampler, model);
            return (0..3 + 400 / k).flat_map(|_| draw()).collect();
        }
        Step::Restore => {}
    }
    Vec::new()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// The twin runs the portable kernel, and at times is saved and restored. A sampler with a
    /// caller's generator makes the table's own draws.
    #[test]
    fn histories_keep_the_invariants(
        mut model in table(),
        steps in prop::collection::vec(step(), 0..80),
        seed: u64,
        has_callers_rng: bool,
    ) {
        let mut sampler = match has_callers_rng {
            true => Sampler::with_rng(&model, DefaultRng::seed_from_u64(seed)).unwrap(),
            false => Sampler::seeded(&model, seed).unwrap(),
        };
        let (mut twin, mut twin_model) = (sampler.clone(), model.clone());
        for step in &steps {
            use_portable_kernel(true);
            let twins = take(step, &mut twin, &mut twin_model);
            use_portable_kernel(false);
            assert_eq!(take(step, &mut sampler, &mut model), twins);
            if let Step::Restore = step {
                twin = Sampler::restore(&twin.fields(), Vec::new()).unwrap();
            }
            assert_holds(sampler.table(), &model);
        }
    }

    #[test]
    fn any_bits_build_or_name_the_first_bad_weight(weights in prop::collection::vec(any_bits(), 0..40), seed: u64) {
        match (Sampler::seeded(&weights, seed), weights.iter().position(|&weight| !is_valid(weight))) {
            (Ok(mut sampler), None) => {
                assert_holds(sampler.table(), &weights);
                take(&Step::Draw(sampler.table().positive_count(), vec![]), &mut sampler, &mut weights.clone());
            }
            (Err(Error::InvalidWeight { index, value }), Some(bad)) => {
                assert!(index == bad && (value == weights[bad] || value.is_nan() && weights[bad].is_nan()));
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn no_kind_of_marks_lets_an_item_repeat() {
    for n in [1_000, 600_000] {
        let weights: Vec<f64> = (1..=n).map(|rank| f64::from(rank).powi(-2)).collect();
        let mut sampler = Sampler::seeded(&weights, 1).unwrap();
        for k in [1, 100, 900, 0, n as usize / 8, 20] {
            let mut all =
                [sampler.draw_excluding(k, &[0, 7, 7, 999]).unwrap(), vec![0, 7, 999]].concat();
            all.sort_unstable();
            assert!(all.is_sorted_by(|a, b| a < b));
        }
    }
}
