//! Many draws at once, with exclusions.

use std::sync::atomic::AtomicBool;

use tombola::internal::{Exclusions, draw_many_excluding_until};
use tombola::{Error, Result, Sampler};

use crate::oracle;
use crate::shapes::weights;
use crate::stats::assert_law;

const WEIGHTS: [f64; 6] = [1e300, 3.0, 0.0, 1.0, 2.0, 5.0];

fn without(weights: &[f64], excluded: &[usize]) -> Vec<f64> {
    let mut weights = weights.to_vec();
    excluded.iter().for_each(|&item| weights[item] = 0.0);
    weights
}

/// The lists end to end, and their offsets.
fn joined<'a>(lists: impl Iterator<Item = &'a [usize]>) -> (Vec<usize>, Vec<usize>) {
    let mut excluded = Vec::new();
    let mut offsets = vec![0];
    for list in lists {
        excluded.extend(list);
        offsets.push(excluded.len());
    }
    (excluded, offsets)
}

fn draw(
    sampler: &mut Sampler,
    exclusions: Exclusions,
    k: usize,
    replace: bool,
) -> Result<Vec<usize>> {
    draw_many_excluding_until(sampler, exclusions, k, replace, &AtomicBool::new(false))
}

#[test]
fn each_round_has_the_law_without_its_own_list() {
    let lists: [&[usize]; 4] = [&[0], &[], &[5, 0, 5, 2], &[1, 3]];
    let (excluded, offsets) = &joined(lists.into_iter().cycle().take(120_000));
    let mut sampler = Sampler::seeded(&WEIGHTS, 1).unwrap();
    for (k, replace) in [(1, false), (3, false), (2, true)] {
        let picks =
            draw(&mut sampler, Exclusions::PerRound { excluded, offsets }, k, replace).unwrap();
        for (first, list) in lists.into_iter().enumerate() {
            let law = oracle::picks(&without(&WEIGHTS, list), k, replace);
            let mut rounds = picks.chunks(k).skip(first).step_by(lists.len());
            assert_law((list, k), &law, 30_000, || rounds.next().unwrap().to_vec());
        }
    }
}

/// Beside many zeros, a new table would cost more than the rounds, so they mark the list instead.
#[test]
fn a_shared_list_has_the_law_with_a_table_of_its_own_or_without() {
    let excluded = &[5, 0, 5];
    let rounds = 30_000;
    for zeros in [0, 100_000] {
        let mut sampler = Sampler::seeded(&[&WEIGHTS[..], &vec![0.0; zeros]].concat(), 2).unwrap();
        for replace in [false, true] {
            let law = oracle::picks(&without(&WEIGHTS, excluded), 2, replace);
            let picks =
                draw(&mut sampler, Exclusions::Shared { excluded, rounds }, 2, replace).unwrap();
            let mut each = picks.chunks(2);
            assert_law((zeros, replace), &law, rounds, || each.next().unwrap().to_vec());
        }
        assert_eq!(sampler.table().weight(5), Some(WEIGHTS[5]));
    }
}

#[test]
fn rounds_differ_from_each_other_and_not_by_the_thread_count() {
    let weights = weights("lognormal", 1000, 1);
    let mut sampler = Sampler::seeded(&weights, 3).unwrap();
    let lists = Vec::from_iter((0..3000).map(|round| sampler.draw(round % 50).unwrap()));
    let (excluded, offsets) = joined(lists.iter().map(Vec::as_slice));
    let [one, two, seven] = [1, 2, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut sampler = sampler.clone();
        let picks = pool.install(|| sampler.draw_many_excluding(20, &excluded, &offsets).unwrap());
        (picks, sampler.draw(20).unwrap())
    });
    assert!(one == two && one == seven);
    assert_eq!(std::collections::BTreeSet::from_iter(one.0.chunks(20)).len(), lists.len());
    for (picks, list) in one.0.chunks(20).zip(&lists) {
        assert!(picks.iter().all(|pick| !list.contains(pick)));
    }
}

#[test]
fn a_refusal_names_its_place_and_changes_nothing() {
    let mut sampler = Sampler::seeded(&WEIGHTS, 4).unwrap();
    let mut twin = sampler.clone();
    let bad_offset = |position, offset| Error::InvalidOffsets { position, offset, len: 2 };
    let too_few =
        |round, requested, available| Error::NotEnoughInRound { round, requested, available };
    let cases: [(usize, &[usize], &[usize], Error); 9] = [
        (1, &[0, 1], &[], bad_offset(0, None)),
        (1, &[0, 1], &[0], bad_offset(0, Some(0))),
        (1, &[0, 1], &[1, 2], bad_offset(0, Some(1))),
        (1, &[0, 1], &[0, 2, 1, 2], bad_offset(2, Some(1))),
        (1, &[0, 1], &[0, 3, 2], bad_offset(1, Some(3))),
        (1, &[0, 1], &[0, 1], bad_offset(1, Some(1))),
        (0, &[0, 6], &[0, 1, 2], Error::ExclusionOutOfRange { round: 1, index: 6, len: 6 }),
        // A repeat and an item of weight zero take nothing away, so round 0 has enough.
        (4, &[1, 1, 2, 1, 3], &[0, 3, 5], too_few(1, 4, 3)),
        (usize::MAX, &[], &[0, 0], too_few(0, usize::MAX, 5)),
    ];
    for (k, excluded, offsets, error) in cases {
        assert_eq!(sampler.draw_many_excluding(k, excluded, offsets), Err(error));
    }
    let endless = Exclusions::Shared { excluded: &[0], rounds: usize::MAX };
    assert!(matches!(draw(&mut sampler, endless, 2, true), Err(Error::OutOfMemory { .. })));
    assert_eq!(sampler.draw_many_excluding(9, &[], &[0]), Ok(vec![]));
    assert_eq!(sampler.draw_many(50, 4), twin.draw_many(50, 4));
}
