//! The lottery, against its published vectors, its specification and the oracle.
//!
//! The picks are frozen for all versions. Never change an expected value here.

// The library's tests use the rest of these two.
#[allow(dead_code)]
#[path = "../common/oracle.rs"]
mod oracle;
#[allow(dead_code)]
#[path = "../library/stats.rs"]
mod stats;

use std::sync::atomic::AtomicBool;

use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};
use shake::{ExtendableOutput, Shake256, Update, XofReader};
use tombola::internal::{lottery_until, lottery_with_total};
use tombola::{DefaultRng, Error, lottery};

#[test]
fn the_published_vectors_hold() {
    let seed = "2026-12-24 draw 1";
    assert_eq!(lottery(&[10.0, 20.0, 50.0, 100.0, 200.0], 5, seed).unwrap(), [3, 0, 4, 1, 2]);
    assert_eq!(lottery(&[10u8, 20, 50, 100, 200], 5, seed).unwrap(), [3, 0, 4, 1, 2]);
    assert_eq!(lottery(&[0.5, 0.0, 1.25, 3.0, 0.1], 4, "\u{e9}").unwrap(), [2, 3, 0, 4]);
}

#[test]
fn tickets_are_the_weights_times_the_largest_denominator() {
    let total = |weights: &[f64]| lottery_with_total(weights, 0, "s").unwrap().1;
    assert_eq!(total(&[]), "0");
    assert_eq!(total(&[8.0, -0.0, 16.0]), "24");
    assert_eq!(total(&[0.5, 1.25, 3.0]), "19");
    assert_eq!(total(&[0.1]), "3602879701896397");
    assert_eq!(total(&[5e-324, 1e-323]), "3");
    assert_eq!(total(&[5e-324, 1e308]), (oracle::whole(&1e308) + 1u8).to_string());
    assert_eq!(lottery_with_total(&[u64::MAX, 1], 2, "s").unwrap().1, "18446744073709551617");
}

/// The specification, step by step, in quadratic time.
fn by_the_book(weights: &[f64], seed: &str) -> Vec<usize> {
    let wholes: Vec<BigUint> = weights.iter().map(oracle::whole).collect();
    let spare = wholes.iter().filter_map(BigUint::trailing_zeros).fold(1074, u64::min);
    let mut tickets: Vec<BigUint> = wholes.iter().map(|whole| whole >> spare).collect();
    let mut picks = Vec::new();
    while picks.len() < weights.iter().filter(|&&weight| weight > 0.0).count() {
        let total: BigUint = tickets.iter().sum();
        let mut bytes = vec![0; total.to_bytes_be().len() + 32];
        let text = format!("tombola-lottery-1:{}:{seed}", picks.len());
        Shake256::default().chain(text).finalize_xof().read(&mut bytes);
        let (r, mut sum) = (BigUint::from_bytes_be(&bytes) % total, BigUint::ZERO);
        let pick = tickets.iter().position(|tickets| {
            sum += tickets;
            sum > r
        });
        picks.push(pick.unwrap());
        tickets[pick.unwrap()] = BigUint::ZERO;
    }
    picks
}

#[test]
fn whole_orders_follow_the_specification() {
    let shapes: [fn(&mut DefaultRng) -> f64; 6] = [
        |_| 1.0,
        |rng| rng.random_range(0..4).into(),
        |rng| rng.random(),
        |rng| if rng.random_bool(0.97) { 0.0 } else { 256.0 },
        |rng| [5e-324, 0.0, 1.0, 1e308][rng.random_range(0..4)],
        |rng| f64::from_bits(rng.random_range(0..=f64::MAX.to_bits())),
    ];
    let mut rng = DefaultRng::seed_from_u64(1);
    for (number, shape) in shapes.iter().enumerate() {
        for n in [0, 1, 2, 31, 32, 33, 64, 65, 97, 128, 129, 255, 256, 257, 700] {
            let weights: Vec<f64> = (0..n).map(|_| shape(&mut rng)).collect();
            let seed = format!("shape {number}, {n} items");
            let order = by_the_book(&weights, &seed);
            assert_eq!(lottery(&weights, order.len(), &seed).unwrap(), order, "{seed}");
        }
    }
}

#[test]
fn a_draw_is_the_start_of_any_longer_one() {
    let weights: Vec<f64> = (1..=100).map(|rank| 1.0 / f64::from(rank)).collect();
    let order = lottery(&weights, 100, "waiting list").unwrap();
    assert_eq!(stats::sorted(order.clone()), Vec::from_iter(0..100));
    for k in 0..100 {
        assert_eq!(lottery(&weights, k, "waiting list").unwrap(), order[..k]);
    }
}

#[test]
fn picks_follow_the_law() {
    let mut scattered = vec![0.0; 100];
    (scattered[0], scattered[31], scattered[32], scattered[99]) = (1.0, 2.0, 3.0, 4.0);
    let cases: [(&[f64], usize); 6] = [
        (&[10.0, 20.0, 50.0, 100.0, 200.0], 3),
        (&[1e-12, 2e-12, 3e-12], 2),
        (&[1e308; 3], 2),
        (&[5e-324, 1e308, 1e-323], 2),
        (&[1.0, 1.0, 0.0, 1.0], 3),
        (&scattered, 2),
    ];
    for (weights, k) in cases {
        let mut seeds = (0..).map(|round| format!("round {round}"));
        stats::assert_law(weights, &oracle::distinct(weights, k), 40_000, || {
            lottery(weights, k, &seeds.next().unwrap()).unwrap()
        });
    }
}

#[test]
fn a_seed_is_used_as_given() {
    let seeds = ["\u{e9}", "e\u{301}", "a b", "a  b", "A b", "a\u{a0}b", "1", "01"];
    let orders = seeds.map(|seed| lottery(&[1.0; 20], 20, seed).unwrap());
    assert_eq!(orders, seeds.map(|seed| by_the_book(&[1.0; 20], seed)));
    assert_eq!(std::collections::BTreeSet::from(orders).len(), seeds.len());
}

#[test]
fn a_long_seed_is_hashed_whole() {
    let seed = "é".repeat(100_000) + "!";
    assert_eq!(lottery(&[1.0; 9], 9, &seed).unwrap(), by_the_book(&[1.0; 9], &seed));
}

#[test]
fn a_bad_seed_is_refused_with_its_cause() {
    for (seed, message) in [
        ("", "the seed is empty"),
        (" ", "the seed starts with white space (U+0020)"),
        ("\u{3000}a", "the seed starts with white space (U+3000)"),
        ("é b\u{a0}", "the seed ends with white space (U+00A0)"),
        ("éa\n", "the seed has the control character U+000A at position 2"),
        ("a\0b", "the seed has the control character U+0000 at position 1"),
        ("a\u{7f}", "the seed has the control character U+007F at position 1"),
        ("\u{9f}", "the seed has the control character U+009F at position 0"),
    ] {
        assert_eq!(lottery(&[1.0], 0, seed).unwrap_err().to_string(), message);
    }
}

#[test]
fn bad_weights_and_too_many_picks_are_refused() {
    for value in [-3.0, -5e-324, f64::INFINITY] {
        assert_eq!(lottery(&[4.0, value], 1, "s"), Err(Error::InvalidWeight { index: 1, value }));
    }
    assert!(lottery(&[1.0, f64::NAN], 0, "s").unwrap_err().to_string().contains("1 is NaN"));
    let short = |requested, available| Err(Error::NotEnoughItems { requested, available });
    assert_eq!(lottery(&[0.0, 5.0, -0.0, 2.0], 3, "s"), short(3, 2));
    assert_eq!(lottery(&[1.0], usize::MAX, "s"), short(usize::MAX, 1));
    assert_eq!(lottery::<f64>(&[], 1, "s"), short(1, 0));
}

#[test]
fn a_stopped_lottery_gives_no_winners() {
    assert_eq!(lottery_until(&[1.0; 9], 9, "s", &AtomicBool::new(true)), Err(Error::Stopped));
}
