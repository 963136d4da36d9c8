//! Generators that count, misbehave or panic, and what they show of a draw's work.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::{Rng, SeedableRng};
use tombola::{DefaultRng, Sampler};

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
fn the_words_of_a_draw_grow_with_k_alone() {
    let mut cases: Vec<_> = SHAPES.iter().map(|shape| weights(shape, 20_000, 1)).collect();
    // The worst for rejection: one heavy item sets the cap of each bucket.
    cases.push((0..20_000).map(|i| 1.0 + f64::from(i < 1)).map(|w: f64| w.min(1.999)).collect());
    // Tiers of equal weights, each of which hides the next until it is all taken.
    for tier in [3, 10, 33, 100] {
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
