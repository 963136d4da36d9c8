//! Generators that count, misbehave or panic, and what they show of a draw's work.

use std::cell::Cell;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::{Rng, SeedableRng};
use tombola::{DefaultRng, GroupedSampler, Sampler};

use crate::shapes::{SHAPES, weights};
use crate::stats::sorted;
use crate::words::{Words, counting};

#[test]
fn extreme_first_words_never_give_a_zero_weight() {
    for word in [0, u64::MAX] {
        for repeats in [1, 5, 6, 40, 1000] {
            let stuck = || {
                let (mut first, mut rng) =
                    (std::iter::repeat_n(word, repeats), DefaultRng::seed_from_u64(1));
                Words(move || first.next().unwrap_or_else(|| rng.next_u64()))
            };
            let weights = [0.0, 0.0, 0.0, 1.0, 1.0];
            let sampler = || Sampler::with_rng(&weights, stuck()).unwrap();
            assert!(sampler().draw(1).unwrap()[0] >= 3);
            assert!(sampler().draw_one().unwrap() >= 3);
            assert!(sampler().draw_counts(99).unwrap().iter().all(|&(item, _)| item >= 3));
            assert_eq!(sorted(sampler().draw(2).unwrap()), [3, 4]);
            assert_eq!(sorted(tombola::draw_once(&weights, 2, &mut stuck()).unwrap()), [3, 4]);
        }
    }
}

#[test]
fn a_sampler_outlives_a_panic_of_its_generator() {
    let (fuse, mut rng) = (Cell::new(usize::MAX), DefaultRng::seed_from_u64(1));
    let words = Words(|| {
        assert_ne!(fuse.replace(fuse.get().wrapping_sub(1)), 0, "the fuse has burnt down");
        rng.next_u64()
    });
    let mut sampler = Sampler::with_rng(&weights("zipf2", 500, 1), words).unwrap();
    fuse.set(300);
    assert!(catch_unwind(AssertUnwindSafe(|| sampler.draw(500))).is_err());
    assert!(sorted(sampler.draw(500).unwrap()).into_iter().eq(0..500));
}

#[test]
fn the_marks_of_a_large_group_do_not_outlive_a_panic() {
    let (fuse, mut rng) = (Cell::new(usize::MAX), DefaultRng::seed_from_u64(1));
    let words = Words(|| {
        assert_ne!(fuse.replace(fuse.get().wrapping_sub(1)), 0, "the fuse has burnt down");
        rng.next_u64()
    });
    let (large, steep) = (weights("dominant", 140_000, 1), weights("zipf2", 5_000, 1));
    let all = [&large[..], &steep].concat();
    let mut groups = GroupedSampler::with_rng(&all, &[0, 140_000, 145_000], words).unwrap();
    fuse.set(500);
    assert!(catch_unwind(AssertUnwindSafe(|| groups.draw(0, 5_000))).is_err());
    groups.draw(1, 50).unwrap();
    assert!(groups.draw(0, 2).unwrap().iter().all(|&pick| large[pick] > 1.0));
}

/// So a clone or a forked process repeats a draw only if its generator does.
#[test]
fn no_pick_from_a_callers_generator_outlives_its_call() {
    type Call<S> = fn(&mut S, usize) -> Vec<usize>;
    /// Two samplers that had different words before each call must agree when they get the same.
    fn check<S>(rng: &RefCell<DefaultRng>, mut twins: [S; 2], calls: &[Call<S>]) {
        for (round, k) in (0..300).zip([1, 2, 3, 9, 40].into_iter().cycle()) {
            let call = calls[round as usize / 5 % calls.len()];
            let mut last = |twin: usize| {
                rng.replace(DefaultRng::seed_from_u64(1000 * (twin as u64 + 1) + round));
                (0..60).for_each(|_| _ = call(&mut twins[twin], k));
                rng.replace(DefaultRng::seed_from_u64(round));
                call(&mut twins[twin], k)
            };
            assert_eq!(last(0), last(1), "round {round}");
        }
    }
    let rng = RefCell::new(DefaultRng::seed_from_u64(1));
    let shared = || Words(|| rng.borrow_mut().next_u64());
    for (shape, n) in [("uniform", 52), ("zipf2", 52), ("uniform", 300), ("dominant", 5000)] {
        let weights = weights(shape, n, 1);
        let calls: [Call<Sampler<_>>; 5] = [
            |sampler, k| sampler.draw(k).unwrap(),
            |sampler, _| vec![sampler.draw_one().unwrap()],
            |sampler, k| sampler.draw_with_replacement(k).unwrap(),
            |sampler, k| sampler.draw_excluding(k, &[1]).unwrap(),
            |sampler, k| sampler.shuffled().take(k).collect(),
        ];
        check(&rng, [(); 2].map(|()| Sampler::with_rng(&weights, shared()).unwrap()), &calls);
        let groups =
            [(); 2].map(|()| GroupedSampler::with_rng(&weights, &[0, n], shared()).unwrap());
        check(&rng, groups, &[|groups, k| groups.draw(0, k).unwrap()]);
    }
}

#[test]
fn a_warm_sampler_and_its_clone_part_ways_with_the_threads_generator() {
    let mut sampler = Sampler::with_rng(&weights("uniform", 1000, 1), rand::rng()).unwrap();
    (0..5000).for_each(|_| _ = sampler.draw(2).unwrap());
    let mut clone = sampler.clone();
    assert!((0..10).any(|_| sampler.draw(2) != clone.draw(2)));
}

#[test]
fn the_words_of_a_draw_grow_with_k_alone() {
    let mut cases: Vec<_> = SHAPES.iter().map(|shape| weights(shape, 20_000, 1)).collect();
    // The worst for rejection: one heavy item sets the cap of each bucket.
    cases.push((0..20_000).map(|i| 1.0 + f64::from(i < 1)).map(|w: f64| w.min(1.999)).collect());
    // Tiers of equal weights, each of which hides the next until it is all taken.
    for tier in [3, 10, 33, 65, 100] {
        cases.push((0..60 * tier).map(|i| 0.001f64.powi(i / tier)).collect());
    }
    for (case, weights) in cases.iter().enumerate() {
        let count = Cell::new(0);
        let mut sampler = Sampler::with_rng(weights, counting(&count, 1)).unwrap();
        for k in [1, 10, 150, weights.len() / 2, weights.len()] {
            count.set(0);
            (0..10).for_each(|_| _ = sampler.draw(k).unwrap());
            assert!(
                count.get() / 10 <= 6 * k + 64,
                "case {case}: {} words for {k}",
                count.get() / 10
            );

            let excluded = sampler.draw(k - 1).unwrap();
            count.set(0);
            sampler.draw_excluding(1, &excluded).unwrap();
            assert!(count.get() <= 6 * k + 256, "case {case}: {} words past {k}", count.get());
        }
    }
}
