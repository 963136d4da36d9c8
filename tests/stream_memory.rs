//! Reservoirs, proportional samples, the odds and the lottery, when one large allocation fails.

#[path = "common/failing.rs"]
mod failing;

use std::fmt::Debug;

use tombola::internal::{self, Damage, Save};
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{Error, ProportionalSampler, Result, WeightTable};

use crate::failing::GRANTS;

/// What does not grow with the input is smaller than this many bytes.
const LARGE: usize = 1 << 15;

/// Enough items to make every list of them large.
const K: usize = 10_000;

/// Fails each large allocation of `call` in turn. The call must give the error, and when it is made
/// again on the same state, what it gives with all the memory that it wants.
#[track_caller]
fn assert_recovers<S, T: Debug + PartialEq>(
    start: impl Fn() -> S,
    call: impl Fn(&mut S) -> Result<T>,
) {
    let expected = call(&mut start()).unwrap();
    for grants in 0.. {
        let mut state = start();
        GRANTS.set(Some(grants));
        let outcome = call(&mut state);
        if GRANTS.take().is_some() {
            return assert!(grants > 0, "nothing large was allocated");
        }
        assert!(matches!(outcome, Err(Error::OutOfMemory { .. })), "allocation {grants}");
        assert!(call(&mut state).unwrap() == expected, "allocation {grants}");
    }
}

/// Every seventh is certain to be in a proportional sample.
fn weights(n: usize) -> Vec<f64> {
    (0..n).map(|item| [1e6, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0][item % 7]).collect()
}

macro_rules! reservoir_tests {
    ($($test:ident: $kind:ident,)*) => {$(
        #[test]
        fn $test() {
            let weights = weights(3 * K);
            let start = || (Some($kind::seeded(K, 1)), 0);
            assert_recovers(start, |(reservoir, next)| {
                while let Some(&weight) = weights.get(*next) {
                    reservoir.as_mut().unwrap().push(*next, weight)?;
                    *next += 1;
                }
                Ok(reservoir.take().unwrap().into_vec())
            });

            let mut full = $kind::seeded(K, 1);
            (0..3 * K).for_each(|item| full.push(item, weights[item]).unwrap());
            let fields = full.fields();
            // A restore uses its items up, so there is a copy for the second try.
            let copies = || vec![Vec::from_iter(full.items().copied()); 2];
            assert_recovers(copies, |copies| match $kind::restore(&fields, copies.pop().unwrap()) {
                Ok(restored) => Ok(restored.into_vec()),
                Err(Damage::Refused(error)) => Err(error),
                Err(damage) => panic!("{damage}"),
            });
        }
    )*};
}

reservoir_tests! {
    a_reservoir_recovers: Reservoir,
    a_replacement_reservoir_recovers: ReplacementReservoir,
    a_proportional_reservoir_recovers: ProportionalReservoir,
}

#[test]
fn a_refused_merge_leaves_both_reservoirs() {
    let part = |stream, items| {
        let mut part = Reservoir::<usize>::seeded(K, 1).fork(stream);
        (0..items).for_each(|item| part.push(item, 1.0).unwrap());
        part
    };
    for sizes in [[K, K / 2], [K / 2, K]] {
        assert_recovers(
            || (Some(part(0, sizes[0])), part(1, sizes[1])),
            |(ours, theirs)| {
                ours.as_mut().unwrap().merge(theirs)?;
                Ok(ours.take().unwrap().into_vec())
            },
        );
    }
    assert_recovers(|| part(0, K), |full| internal::sample(full).map(|items| *items[0]));
}

#[test]
fn a_proportional_sampler_recovers() {
    let weights = weights(2 * K);
    let build = || ProportionalSampler::seeded(&weights, K, 1);
    assert_recovers(|| (), |()| internal::draw_proportional(&mut build()?));
    assert_recovers(|| build().unwrap(), internal::draw_proportional);
}

#[test]
fn the_odds_recover() {
    let table = || WeightTable::new(&weights(4 * K)).unwrap();
    let picks = Vec::from_iter(0..K);
    assert_recovers(table, |table| table.inclusion_probabilities(K));
    assert_recovers(table, |table| table.position_probabilities(3));
    assert_recovers(table, |table| table.log_probability(&picks));
}

#[cfg(feature = "lottery")]
#[test]
fn a_lottery_recovers() {
    let weights = weights(30 * K);
    let seed = "long".repeat(LARGE);
    assert_recovers(|| (), |()| tombola::lottery(&weights, K, "s"));
    assert_recovers(|| (), |()| tombola::lottery(&weights, 1, &seed));
}
