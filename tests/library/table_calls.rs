//! The calls that tables share with samplers, and the draws with replacement.

use rand::SeedableRng;
use tombola::{DefaultRng, Error, Sampler, WeightTable, draw_once_with_replacement};

use crate::groups::spread;
use crate::law::hard_cases;
use crate::oracle::picks;
use crate::shapes::weights;
use crate::stats::{ROUNDS, assert_law};

/// The law of each is tested on samplers.
#[test]
fn a_table_gives_what_a_sampler_with_its_generator_gives() {
    for len in [5, 100, 3000] {
        let weights = weights("zipf", len, 1);
        let (table, rng) = (WeightTable::new(&weights).unwrap(), &mut DefaultRng::seed_from_u64(1));
        let mut sampler = Sampler::with_rng(&weights, rng.clone()).unwrap();
        // It takes the key of its forks first.
        rand::Rng::fill_bytes(rng, &mut [0; 32]);
        assert_eq!(table.draw_counts(1 << 40, rng), sampler.draw_counts(1 << 40));
        assert_eq!(table.draw_with_factors(4, rng), sampler.draw_with_factors(4));
        assert!(table.shuffled(rng).eq(sampler.shuffled()));
        let [mut ours, mut theirs] = [[0; 70]; 2];
        table.draw_with_replacement_into(&mut ours, rng).unwrap();
        sampler.draw_with_replacement_into(&mut theirs).unwrap();
        assert_eq!(ours, theirs);
        assert_eq!(
            table.draw_with_factors(len + 1, rng),
            Err(Error::NotEnoughItems { requested: len + 1, available: len })
        );
        assert_eq!(
            table.draw_counts(u64::MAX, rng),
            Err(Error::TooManyPicks { requested: u64::MAX })
        );
    }
}

#[test]
fn many_rounds_with_replacement_follow_the_law() {
    let weights = [5.0, 0.0, 1.0, 2.0];
    let all = Sampler::seeded(&weights, 1).unwrap().draw_many_with_replacement(ROUNDS, 4).unwrap();
    let mut rounds = all.chunks(4);
    assert_law("rounds", &picks(&weights, 4, true), ROUNDS, || rounds.next().unwrap().to_vec());
}

#[test]
fn picks_with_replacement_from_weights_used_once_follow_the_law_by_every_method() {
    let rng = &mut DefaultRng::seed_from_u64(1);
    for (len, k) in [(64, 40), (100, 40), (4096, 128), (4097, 128), (4097, 130)] {
        for (weights, _) in hard_cases() {
            let ((group, stride), mut left) = (spread(&weights, len, 0.0), Vec::new());
            assert_law((len, k, &weights), &picks(&weights, 2, true), ROUNDS / 16, || {
                if left.is_empty() {
                    left = draw_once_with_replacement(&group, k, rng).unwrap();
                }
                Vec::from_iter(left.drain(left.len() - 2..).map(|pick| pick / stride))
            });
        }
        let (before, mut weights) = (rng.clone(), vec![0.0; len]);
        let none = Error::NotEnoughItems { requested: k, available: 0 };
        assert_eq!(draw_once_with_replacement(&weights, k, rng), Err(none));
        (weights[0], weights[len - 1]) = (5.0, -1.0);
        let bad = Error::InvalidWeight { index: len - 1, value: -1.0 };
        assert_eq!((draw_once_with_replacement(&weights, k, rng), &*rng), (Err(bad), &before));
    }
}
