//! Tables and groups whose weights change, on both sides of each change of structure.

use rand::{Rng, RngExt, SeedableRng};
use tombola::internal::Save;
use tombola::{DefaultRng, Error, GroupedSampler, Sampler, WeightTable};

use crate::groups::spread;
use crate::large::judge_in_rounds;
use crate::law::hard_cases;
use crate::oracle::{distinct, picks, whole};
use crate::shapes::weights;
use crate::stats::{ROUNDS, assert_law};

const LENGTHS: [usize; 8] = [16, 17, 64, 65, 256, 257, 4096, 4097];

/// Mostly near one scale, which leaps now and then.
fn next_weight(scale: &mut f64, rng: &mut impl Rng) -> f64 {
    match rng.random_range(0..100) {
        0 => *scale = f64::from_bits(rng.random_range(1..f64::MAX.to_bits())),
        1 => return f64::from_bits(rng.random_range(0..=f64::MAX.to_bits())),
        2..12 => return 0.0,
        12..20 => return (*scale * f64::from(rng.random_range(1..9))).min(f64::MAX),
        _ => {}
    }
    (*scale * rng.random_range(-6.0..6.0f64).exp2()).min(f64::MAX)
}

#[test]
fn a_total_depends_on_the_present_weights_alone() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    for len in [1, 2, 3, 16, 17, 64, 65, 256, 257] {
        let (mut table, mut scale) = (WeightTable::new(&vec![1.0; len]).unwrap(), 1.0);
        for _ in 0..20_000 {
            table.set_weight(rng.random_range(0..len), next_weight(&mut scale, rng)).unwrap();
            assert_eq!(table.total(), WeightTable::new(table.weights()).unwrap().total(), "{len}");
        }
    }
}

#[test]
fn a_total_is_the_nearest_float() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    for len in [3, 100, 256, 257] {
        let mut table = WeightTable::new(&vec![0.1; len]).unwrap();
        for _ in 0..2000 {
            table
                .set_weight(rng.random_range(0..len), rng.random_range(-9.0..9.0f64).exp())
                .unwrap();
            let (total, sum) =
                (table.total(), table.weights().iter().map(whole).sum::<num_bigint::BigUint>());
            let midpoint = |other: f64| whole(&total) + whole(&other);
            assert!(
                (midpoint(total.next_down())..=midpoint(total.next_up())).contains(&(sum * 2u8))
            );
        }
    }
}

#[test]
fn saved_copies_follow_a_history_across_every_length() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    let (mut sampler, mut scale) = (Sampler::seeded(&[1.0], 1).unwrap(), 1.0);
    let mut copy = sampler.clone();
    // It passes 16, 64 and 256 items, and two lengths at which the slots take a further bit of index.
    for step in 0..11_000 {
        let (len, weight) = (sampler.table().len(), next_weight(&mut scale, rng));
        let batch = Vec::from_iter(
            (0..step % 7).map(|_| (rng.random_range(0..len), next_weight(&mut scale, rng))),
        );
        let k = rng.random_range(0..=len.min(40));
        let [ours, theirs] = [&mut sampler, &mut copy].map(|sampler| {
            match step % 10 {
                0 => _ = sampler.push(weight).unwrap(),
                1..4 => sampler.set_weights(&batch).unwrap(),
                _ => sampler.set_weight(step * 7919 % len, weight).unwrap(),
            }
            let warming =
                sampler.draw_with_replacement(if step % 97 == 0 { 200 + 2 * len } else { 0 });
            (warming, sampler.draw_one(), sampler.draw_excluding(k, &[0]), sampler.table().total())
        });
        assert_eq!(ours, theirs, "step {step}");
        assert!(
            ours.2.iter().flatten().all(|&pick| pick > 0 && sampler.table().weights()[pick] > 0.0)
        );
        if step % 13 == 0 {
            copy = Sampler::restore(&copy.fields(), Vec::new()).unwrap();
        }
    }
}

#[test]
fn a_large_sampler_warms_again_and_its_copy_goes_on_with_it() {
    let mut weights = weights("lognormal", 140_000, 1);
    let mut sampler = Sampler::seeded(&weights, 1).unwrap();
    for item in (0..weights.len()).step_by(3) {
        weights[item] *= 1.7;
        sampler.set_weight(item, weights[item]).unwrap();
    }
    let cold = tombola::internal::heap_bytes(&sampler);
    sampler.draw_with_replacement(2 * weights.len() + 200).unwrap();
    let mut copy = Sampler::restore(&sampler.fields(), Vec::new()).unwrap();
    let fits = judge_in_rounds(&weights, 50, 20_000);
    assert!(fits(&mut || sampler
        .draw(50)
        .inspect(|picks| assert_eq!(picks, &copy.draw(50).unwrap()))
        .unwrap()));
    assert!(tombola::internal::heap_bytes(&sampler) > cold + 4 * weights.len(), "it has no layers");
}

#[test]
fn hard_weights_follow_the_law_in_groups_that_were_updated_to_them() {
    for len in LENGTHS {
        for (seed, (weights, k)) in (0..).zip(hard_cases()) {
            let (group, stride) = spread(&weights, len, 0.0);
            let mut sampler =
                GroupedSampler::seeded(&vec![3.0; len + 9], &[0, 5, 5, len + 5, len + 9], seed)
                    .unwrap();
            // An item that is left out, and outweighs all the others.
            let (heavy, mut updates) = (6, Vec::from_iter((5..).zip(group)));
            sampler.set_weights(&updates.split_off(len / 2)).unwrap();
            updates
                .into_iter()
                .for_each(|(item, weight)| sampler.set_weight(item, weight).unwrap());
            let local =
                |picks: Vec<usize>| Vec::from_iter(picks.iter().map(|pick| (pick - 5) / stride));
            let what = (len, &weights);
            assert_law(what, &distinct(&weights, k), ROUNDS / 16, || {
                local(sampler.draw(2, k).unwrap())
            });
            assert_law(what, &picks(&weights, 2, true), ROUNDS / 16, || {
                local(sampler.draw_with_replacement(2, 2).unwrap())
            });
            if stride > 1 {
                sampler.set_weight(heavy, f64::MAX).unwrap();
                assert_law(what, &distinct(&weights, k), ROUNDS / 16, || {
                    local(sampler.draw_excluding(2, k, &[heavy, 0, len + 8, heavy]).unwrap())
                });
            }
        }
    }
}

#[test]
fn groups_follow_a_plain_vector_and_their_saved_copies_follow_them() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    let mut offsets = vec![0, 0, 1, 1];
    LENGTHS.iter().chain(&[5000, 3]).for_each(|len| offsets.push(offsets[offsets.len() - 1] + len));
    let (mut model, mut scale) = (vec![1.0; offsets[offsets.len() - 1]], 1.0);
    let mut sampler = GroupedSampler::seeded(&model, &offsets, 1).unwrap();
    let (mut copy, fork) = (sampler.clone(), sampler.fork(1));
    for step in 0..6000 {
        let group = rng.random_range(0..offsets.len() - 1);
        let own = offsets[group]..offsets[group + 1];
        let mut index = || {
            rng.random_range(if own.is_empty() || step % 5 == 0 {
                0..model.len()
            } else {
                own.clone()
            })
        };
        let items = Vec::from_iter((0..step % 9).map(|_| index()));
        let updates =
            Vec::from_iter(items.iter().map(|&item| (item, next_weight(&mut scale, rng))));
        updates.iter().for_each(|&(item, weight)| model[item] = weight);
        let left =
            Vec::from_iter(own.clone().filter(|item| model[*item] > 0.0 && !items.contains(item)));
        let k = rng.random_range(0..=left.len().min(30) + 1);
        let [ours, theirs] = [&mut sampler, &mut copy].map(|sampler| {
            sampler.set_weights(&updates).unwrap();
            sampler.draw_excluding(group, k, &items)
        });
        assert_eq!(ours, theirs);
        match ours {
            Ok(picks) => assert_eq!(left.iter().filter(|item| picks.contains(item)).count(), k),
            Err(error) => {
                assert_eq!(error, Error::NotEnoughItems { requested: k, available: left.len() })
            }
        }
        let fresh = WeightTable::new(&model[own]).unwrap();
        assert_eq!(sampler.positive_count(group), Ok(fresh.positive_count()));
        let [total, expected] = [sampler.total(group).unwrap(), fresh.total()];
        assert!((expected.next_down()..=expected.next_up()).contains(&total));
        if step % 100 == 0 {
            copy = GroupedSampler::restore(&copy.fields(), Vec::new()).unwrap();
        }
    }
    assert!((0..model.len()).all(|item| sampler.weight(item) == Some(model[item]) && fork.weight(item) == Some(1.0)));
    assert_eq!(sampler.weight(model.len()), None);
}

#[test]
fn a_refused_call_on_groups_changes_nothing() {
    let mut sampler = GroupedSampler::seeded(&[1.0; 5004], &[0, 4, 5004], 1).unwrap();
    let (before, mut picks) = (sampler.fields(), [9; 3]);
    let out_of_range = Err(Error::IndexOutOfRange { index: 5004, len: 5004 });
    assert_eq!(sampler.set_weights(&[(0, 2.0), (7, 2.0), (5004, 1.0)]), out_of_range);
    assert_eq!(sampler.draw_excluding_into(0, &mut picks, &[5004]), out_of_range);
    for value in [-1.0, f64::INFINITY] {
        assert_eq!(
            sampler.set_weights(&[(0, 2.0), (9, value)]),
            Err(Error::InvalidWeight { index: 9, value })
        );
    }
    let too_few = Err(Error::NotEnoughItems { requested: 3, available: 2 });
    assert_eq!(sampler.draw_excluding_into(0, &mut picks, &[0, 3, 3, 4]), too_few);
    let no_group = Error::GroupOutOfRange { group: 2, groups: 2 };
    assert_eq!(sampler.draw_into(2, &mut picks), Err(no_group.clone()));
    assert_eq!(
        (sampler.total(2), sampler.positive_count(2)),
        (Err(no_group.clone()), Err(no_group))
    );
    assert_eq!((sampler.fields(), picks), (before, [9; 3]));
}
