//! Bad input gets an error that names the cause, and changes nothing.

use rand::SeedableRng;
use tombola::{
    DefaultRng, Error, ProportionalSampler, Sampler, SubsetSampler, WeightTable, draw_once,
};

#[test]
fn a_bad_weight_is_named_with_its_index_and_value() {
    let cases: [(&[f64], &str); 4] = [
        (&[4.0, -3.0, 2.0], "-3.0"),
        (&[1.0, f64::INFINITY], "inf"),
        (&[1.0, f64::NAN], "NaN"),
        (&[0.0, -5e-324, -1.0], "-5e-324"),
    ];
    for (weights, value) in cases {
        let mut rng = DefaultRng::seed_from_u64(1);
        for error in [
            Sampler::new(weights).unwrap_err(),
            ProportionalSampler::new(weights, 1).unwrap_err(),
            tombola::baselines::SumTree::new(weights).unwrap_err(),
            draw_once(weights, 1, &mut rng).unwrap_err(),
        ] {
            assert!(error.to_string().contains(&format!("index 1 is {value}:")), "{error}");
        }
        assert_eq!(rng, DefaultRng::seed_from_u64(1));
    }
}

#[test]
fn a_bad_probability_is_named() {
    for value in [1f64.next_up(), -0.1, f64::INFINITY] {
        let error = SubsetSampler::new(&[0.5, 1.0, value]).unwrap_err();
        assert_eq!(error, Error::InvalidProbability { index: 2, value });
    }
    assert!(SubsetSampler::new(&[f64::NAN]).unwrap_err().to_string().contains("index 0 is NaN"));
}

#[test]
fn refused_calls_change_nothing() {
    let mut sampler = Sampler::seeded(&[0.0, 5.0, 0.0, 2.0], 1).unwrap();
    let mut untouched = sampler.clone();
    let short = |requested, available| Some(Error::NotEnoughItems { requested, available });
    let outside = Some(Error::IndexOutOfRange { index: 4, len: 4 });

    let mut picks = [9; 3];
    assert_eq!((sampler.draw_into(&mut picks).err(), picks), (short(3, 2), [9; 3]));
    assert!(sampler.draw(3).unwrap_err().to_string().contains("3 asked for, 2 available"));
    assert_eq!(sampler.draw(usize::MAX).err(), short(usize::MAX, 2));
    assert_eq!(sampler.draw_excluding(2, &[1, 1, 0]).err(), short(2, 1));
    assert_eq!(sampler.draw_excluding(1, &[1, 4]).err(), outside);
    assert_eq!(sampler.draw_many(5, 3).err(), short(3, 2));
    assert_eq!(
        sampler.draw_counts((1 << 53) + 1),
        Err(Error::TooManyPicks { requested: (1 << 53) + 1 })
    );
    for huge in [1 << 55, usize::MAX] {
        assert_eq!(
            sampler.draw_with_replacement(huge),
            Err(Error::OutOfMemory { values: huge as u128 })
        );
        assert_eq!(
            sampler.draw_many(huge, 2),
            Err(Error::OutOfMemory { values: 2 * huge as u128 })
        );
    }
    assert_eq!(sampler.set_weights(&[(0, 1.0), (4, 1.0)]).err(), outside);
    assert_eq!(
        sampler.set_weights(&[(0, 1.0), (1, -1.0)]),
        Err(Error::InvalidWeight { index: 1, value: -1.0 })
    );
    assert_eq!(sampler.push(-2.0), Err(Error::InvalidWeight { index: 4, value: -2.0 }));

    for _ in 0..50 {
        assert_eq!(sampler.draw(2), untouched.draw(2));
    }
}

#[test]
fn a_refused_draw_from_a_larger_table_changes_nothing() {
    let mut sampler = Sampler::seeded(&[1.0; 100], 1).unwrap();
    let mut untouched = sampler.clone();
    for _ in 0..200 {
        assert!(sampler.draw_excluding(1, &Vec::from_iter(0..100)).is_err());
        assert_eq!(sampler.draw_one(), untouched.draw_one());
    }
}

#[test]
fn a_table_with_no_positive_item_builds_and_refuses_picks() {
    for weights in [&[][..], &[0.0, -0.0]] {
        let mut sampler = Sampler::seeded(weights, 1).unwrap();
        let none = Some(Error::NotEnoughItems { requested: 1, available: 0 });
        assert_eq!(sampler.draw(1).err(), none);
        assert_eq!(sampler.draw_one().err(), none);
        assert_eq!(sampler.draw_with_replacement(1).err(), none);
        assert_eq!(sampler.draw_counts(1).err(), none);
        assert_eq!(WeightTable::new(weights).unwrap().into_distribution().err(), none);
        assert_eq!(ProportionalSampler::new(weights, 1).err(), none);
        assert_eq!(draw_once(weights, 1, &mut rand::rng()).err(), none);

        assert_eq!(sampler.draw(0), Ok(vec![]));
        assert_eq!(sampler.draw_with_replacement(0), Ok(vec![]));
        assert_eq!(sampler.draw_counts(0), Ok(vec![]));
        assert_eq!(sampler.draw_many(usize::MAX, 0), Ok(vec![]));
        assert_eq!((sampler.shuffled().next(), sampler.table().total()), (None, 0.0));
        assert_eq!(SubsetSampler::new(weights).unwrap().draw(), []);
        assert_eq!(ProportionalSampler::new(weights, 0).unwrap().draw(), []);
        assert_eq!(draw_once(weights, 0, &mut rand::rng()), Ok(vec![]));
    }
}

#[test]
fn too_many_items_are_refused_unread() {
    // Zeroed pages that are never touched take no memory.
    let weights = vec![0u8; 1 << 32];
    assert_eq!(Sampler::new(&weights).err(), Some(Error::TooManyItems { len: 1 << 32 }));
}

#[test]
fn the_system_seeds_each_sampler_anew() {
    let draw = || Sampler::new(&[1.0; 100]).unwrap().draw(100).unwrap();
    assert_ne!(draw(), draw());
}
