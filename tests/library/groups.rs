//! `GroupedSampler`. The exactness of a node is checked beside its code.

use std::cell::Cell;

use tombola::{Error, GroupedSampler};

use crate::law::{hard_cases, independent_pair};
use crate::oracle::{distinct, picks};
use crate::shapes::{SHAPES, weights};
use crate::stats::{ROUNDS, assert_inclusion, assert_law, sorted};
use crate::words::counting;

/// The lengths on each side of each change of method.
pub const LENGTHS: [usize; 10] = [16, 17, 32, 33, 64, 65, 256, 257, 4096, 4097];

/// The weights, spread over a group of this length. Gives the distance between them too.
pub fn spread(weights: &[f64], len: usize, zero: f64) -> (Vec<f64>, usize) {
    let (mut group, stride) = (vec![zero; len], (len - 1) / (weights.len() - 1));
    group.iter_mut().step_by(stride).zip(weights).for_each(|(to, from)| *to = *from);
    (group, stride)
}

fn joined(groups: &[Vec<f64>]) -> (Vec<f64>, Vec<usize>) {
    let ends = groups.iter().scan(0, |end, group| {
        *end += group.len();
        Some(*end)
    });
    (groups.concat(), std::iter::once(0).chain(ends).collect())
}

#[test]
fn hard_weights_follow_the_law_side_by_side_in_groups_of_any_length() {
    for len in LENGTHS {
        let (groups, strides): (Vec<_>, Vec<_>) =
            hard_cases().iter().map(|case| spread(&case.0, len, 0.0)).unzip();
        let (all, offsets) = joined(&groups);
        let mut sampler = GroupedSampler::seeded(&all, &offsets, 1).unwrap();
        for (group, (weights, k)) in hard_cases().into_iter().enumerate() {
            let local = |picks: Vec<usize>| {
                Vec::from_iter(picks.iter().map(|pick| (pick - offsets[group]) / strides[group]))
            };
            assert_law((len, &weights), &distinct(&weights, k), ROUNDS / 8, || {
                local(sampler.draw(group, k).unwrap())
            });
            assert_law((len, &weights), &picks(&weights, 2, true), ROUNDS / 8, || {
                local(sampler.draw_each_with_replacement(&[(group, 2)]).unwrap().0)
            });
            assert_law((len, &weights), &distinct(&weights, 1), ROUNDS / 8, || {
                local(vec![sampler.draw_one(group).unwrap()])
            });
        }
    }
}

#[test]
fn full_groups_have_the_computed_odds() {
    let groups = [20, 100, 512, 600, 5000].map(|len| weights("zipf", len, 1));
    let (all, offsets) = joined(&groups);
    let mut sampler = GroupedSampler::seeded(&all, &offsets, 1).unwrap();
    for k in [1, 15] {
        let odds = |group: &Vec<f64>| {
            tombola::WeightTable::new(group).unwrap().inclusion_probabilities(k).unwrap()
        };
        let entries = Vec::from_iter((0..groups.len()).map(|group| (group, k)));
        let expected = Vec::from_iter(groups.iter().flat_map(odds));
        assert_inclusion(k, &expected, 10 * ROUNDS / k, || sampler.draw_each(&entries).unwrap().0);
    }
}

#[test]
fn entries_and_forks_are_independent() {
    let weights = [5.0, 1.0, 2.0];
    for len in [3, 600, 5000] {
        let (group, stride) = spread(&weights, len, 0.0);
        let (mut sampler, mut streams) =
            (GroupedSampler::seeded(&group, &[0, len], 1).unwrap(), 0..);
        let local = |picks: &[usize]| Vec::from_iter(picks.iter().map(|pick| pick / stride));
        assert_law(len, &independent_pair(&weights, 2), ROUNDS / 4, || {
            let picks = sampler.draw_each(&[(0, 2); 2]).unwrap().0;
            [local(&picks[..2]), local(&picks[2..])]
        });
        assert_law(len, &independent_pair(&weights, 2), ROUNDS / 4, || {
            [sampler.fork(streams.next().unwrap()).draw(0, 2), sampler.draw(0, 2)]
                .map(|picks| local(&picks.unwrap()))
        });
    }
}

#[test]
fn short_groups_give_what_they_have() {
    let (all, offsets) =
        joined(&[vec![], vec![0.0; 3], vec![2.0, 0.0, 1.0], vec![0.0; 600], vec![]]);
    let mut sampler = GroupedSampler::seeded(&all, &offsets, 1).unwrap();
    let (picks, ends) =
        sampler.draw_each(&[0, 1, 2, 3, 4].map(|group| (group, usize::MAX))).unwrap();
    assert_eq!((sorted(picks), ends), (vec![3, 5], vec![0, 0, 0, 2, 2, 2]));
    let ends =
        sampler.draw_each_with_replacement(&[(1, usize::MAX), (2, 7), (3, 9), (2, 0)]).unwrap().1;
    assert_eq!(ends, [0, 0, 7, 7, 7]);
    assert_eq!((sampler.draw_each(&[]), sampler.draw(0, 0)), (Ok((vec![], vec![0])), Ok(vec![])));
    assert!(GroupedSampler::new(&[0.0; 0], &[0]).is_ok());
}

#[test]
fn whole_groups_of_every_shape_come_out_in_a_few_words_for_each_pick() {
    for shape in SHAPES {
        let groups = [5, 32, 500, 2_000_000, 1, 4096, 4097].map(|len| weights(shape, len, 1));
        let ((all, offsets), count) = (joined(&groups), Cell::new(0));
        let mut sampler = GroupedSampler::with_rng(&all, &offsets, counting(&count, 1)).unwrap();
        for (group, bounds) in offsets.windows(2).enumerate() {
            for k in [groups[group].len().min(20), groups[group].len()] {
                count.set(0);
                let picks = sorted(sampler.draw(group, k).unwrap());
                assert!(
                    picks.is_sorted_by(|a, b| a < b)
                        && picks[0] >= bounds[0]
                        && picks[k - 1] < bounds[1]
                );
                assert!(count.get() <= 6 * k + 256, "{shape}: {} words for {k}", count.get());
            }
        }
    }
}

#[test]
fn refusals_name_their_cause_and_change_nothing() {
    for (offsets, position) in
        [(&[][..], 0), (&[1, 3], 0), (&[0], 0), (&[0, 2, 1, 3], 2), (&[0, 2], 1), (&[0, 4, 3], 1)]
    {
        let refusal =
            Error::InvalidOffsets { position, offset: offsets.get(position).copied(), len: 3 };
        assert_eq!(GroupedSampler::new(&[1u8; 3], offsets).err(), Some(refusal));
    }
    let bad = GroupedSampler::new(&[1.0, 1.0, -2.0], &[0, 1, 3]);
    assert_eq!(bad.err(), Some(Error::InvalidWeight { index: 2, value: -2.0 }));

    let mut sampler = GroupedSampler::seeded(&[1u32; 30], &[0, 2, 30], 1).unwrap();
    let mut clone = sampler.clone();
    assert_eq!(sampler.draw(0, 3), Err(Error::NotEnoughItems { requested: 3, available: 2 }));
    assert_eq!(
        sampler.draw_each(&[(1, 5), (2, 0)]),
        Err(Error::GroupOutOfRange { group: 2, groups: 2 })
    );
    assert_eq!(sampler.draw_one(2), Err(Error::GroupOutOfRange { group: 2, groups: 2 }));
    let none = GroupedSampler::seeded(&[0u8; 2], &[0, 2], 1).unwrap().draw_one(0);
    assert_eq!(none, Err(Error::NotEnoughItems { requested: 1, available: 0 }));
    for k in [1 << 50, usize::MAX] {
        let refusal = Error::OutOfMemory { values: 2 * k as u128 };
        assert_eq!(sampler.draw_each_with_replacement(&[(1, k); 2]), Err(refusal));
    }
    assert_eq!(sampler.draw(1, 28), clone.draw(1, 28));
}
