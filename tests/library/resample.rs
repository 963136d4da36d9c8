//! Resampling: each scheme's law against an enumeration, and its bounds against exact shares.

use num_bigint::BigUint;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};
use tombola::Resampling::{self, Multinomial, Residual, Stratified, Systematic};
use tombola::internal::use_portable_kernel;
use tombola::{DefaultRng, Error, resample, resample_from_logs};

use crate::shapes::{self, SHAPES};
use crate::stats::{Law, assert_law, z_limit};
use crate::words::Words;

const METHODS: [Resampling; 4] = [Multinomial, Stratified, Systematic, Residual];

fn rng(seed: u64) -> DefaultRng {
    DefaultRng::seed_from_u64(seed)
}

/// A good generator, and those that put their points at the very ends.
fn generators(seed: u64) -> [Box<dyn Rng>; 4] {
    let mut coin = rng(seed);
    [
        Box::new(rng(seed)),
        Box::new(Words(|| 0)),
        Box::new(Words(|| u64::MAX)),
        Box::new(Words(move || (coin.next_u64() & 1).wrapping_neg())),
    ]
}

#[track_caller]
fn counts(picks: &[usize], n: usize, k: usize) -> Vec<usize> {
    assert!(picks.len() == k && picks.is_sorted());
    let mut counts = vec![0; n];
    picks.iter().for_each(|&pick| counts[pick] += 1);
    counts
}

/// The law of the counts after one more pick, of any of these items with equal chance.
fn with_pick(law: Law<Vec<usize>>, items: &[usize]) -> Law<Vec<usize>> {
    let mut next = Law::new();
    for (counts, chance) in law {
        for &item in items {
            let mut counts = counts.clone();
            counts[item] += 1;
            *next.entry(counts).or_default() += chance / items.len() as f64;
        }
    }
    next
}

/// With whole weights, the line is k × total equal cells, each within one item and one part.
fn exact_law(weights: &[usize], k: usize, method: Resampling) -> Law<Vec<usize>> {
    let (n, total) = (weights.len(), weights.iter().sum::<usize>());
    let cells_of = |length: &dyn Fn(usize) -> usize| -> Vec<usize> {
        (0..n).flat_map(|item| vec![item; length(k * weights[item])]).collect()
    };
    let (cells, no_picks) = (cells_of(&|length| length), Law::from([(vec![0; n], 1.0)]));
    match method {
        Multinomial => (0..k).fold(no_picks, |law, _| with_pick(law, &cells)),
        Stratified => cells.chunks(total).fold(no_picks, with_pick),
        Systematic => (0..total).fold(Law::new(), |mut law, offset| {
            let picks: Vec<usize> = cells.chunks(total).map(|part| part[offset]).collect();
            *law.entry(counts(&picks, n, k)).or_default() += 1.0 / total as f64;
            law
        }),
        _ => {
            let wholes = weights.iter().map(|weight| k * weight / total).collect();
            let cells = cells_of(&|length| length % total);
            (0..cells.len() / total)
                .fold(Law::from([(wholes, 1.0)]), |law, _| with_pick(law, &cells))
        }
    }
}

const SMALL_CASES: [(&[usize], usize); 5] = [
    (&[1, 2, 3, 4], 4),
    (&[0, 5, 0, 1, 7, 0, 0], 1),
    (&[3, 1, 0, 1, 2, 9, 1], 3),
    (&[7, 1, 3], 13),
    (&[2, 1, 1, 4, 3, 1], 6),
];

#[test]
fn counts_follow_each_schemes_joint_law() {
    let mut rng = rng(1);
    for method in METHODS {
        for (weights, k) in SMALL_CASES {
            assert_law((method, weights), &exact_law(weights, k, method), 50_000, || {
                counts(&resample(weights, k, method, &mut rng).unwrap(), weights.len(), k)
            });
        }
    }
}

#[test]
fn the_law_holds_at_every_scale_of_weights_and_logarithms() {
    let (mut rng, (weights, k)) = (rng(2), SMALL_CASES[2]);
    let mapped =
        |map: &dyn Fn(f64) -> f64| weights.iter().map(|&w| map(w as f64)).collect::<Vec<_>>();
    for method in METHODS {
        let law = exact_law(weights, k, method);
        for scale in [5e-324, 1e-241, 1e240, f64::MAX / 9.0_f64.next_up()] {
            let scaled = mapped(&|weight| weight * scale);
            assert_law((method, scale), &law, 20_000, || {
                counts(&resample(&scaled, k, method, &mut rng).unwrap(), weights.len(), k)
            });
        }
        for shift in [0.0, -1e9, 1e5] {
            // The zero becomes a weight so far down that the others are scaled up for it.
            let logs = mapped(&|weight| weight.ln().max(-1000.0) + shift);
            assert_law((method, "logarithms", shift), &law, 20_000, || {
                counts(&resample_from_logs(&logs, k, method, &mut rng).unwrap(), weights.len(), k)
            });
        }
    }
}

/// The count of the even items is a sum of independent coins in these schemes. Its variance
/// shows points that depend on each other, as they would if a batch of them were used twice.
#[test]
fn long_lists_have_the_right_means_and_variances() {
    const ROUNDS: usize = 1500;
    let (mut rng, k) = (rng(3), 1100);
    let weights = shapes::weights("uniform", 900, 3);
    let total: f64 = weights.iter().sum();
    let shares: Vec<f64> = weights.iter().map(|weight| k as f64 * weight / total).collect();
    let binomial = |of: &dyn Fn(f64) -> f64| {
        let sum = |step| shares.iter().step_by(step).map(|&share| of(share)).sum::<f64>();
        sum(2) * (1.0 - sum(2) / sum(1))
    };
    let (mut in_parts, mut start) = (vec![0.0; k + 1], 0.0f64);
    for (item, share) in shares.iter().enumerate() {
        for part in (start as usize..=(start + share) as usize).filter(|_| item % 2 == 0) {
            in_parts[part] += (start + share).min(part as f64 + 1.0) - start.max(part as f64);
        }
        start += share;
    }
    let mean: f64 = shares.iter().step_by(2).sum();
    for (method, variance) in [
        (Multinomial, binomial(&|share| share)),
        (Residual, binomial(&f64::fract)),
        (Stratified, in_parts.iter().map(|p| p * (1.0 - p)).sum()),
    ] {
        let (mut sum, mut squares) = (0.0, 0.0);
        for _ in 0..ROUNDS {
            let picks = resample(&weights, k, method, &mut rng).unwrap();
            let evens = picks.iter().filter(|&pick| pick % 2 == 0).count();
            let z = (evens as f64 - mean) / variance.sqrt();
            (sum, squares) = (sum + z, squares + z * z - 1.0);
        }
        let scores = [sum, squares / 2f64.sqrt()].map(|score| score / (ROUNDS as f64).sqrt());
        assert!(scores.iter().all(|z| z.abs() < z_limit(2)), "{method:?}: {scores:?}");
    }
}

/// Each share, rounded down and rounded up, in exact arithmetic.
fn exact_shares(weights: &[f64], k: usize) -> Vec<(usize, usize)> {
    let exponent = |weight: f64| (weight.abs().to_bits() >> 52).max(1);
    let least = weights.iter().filter(|&&w| w > 0.0).map(|&w| exponent(w)).min().unwrap();
    let mass = |&weight: &f64| {
        let significand = weight.abs().to_bits() - ((exponent(weight) - 1) << 52);
        BigUint::from(significand) << exponent(weight).saturating_sub(least)
    };
    let total: BigUint = weights.iter().map(mass).sum();
    let bounds = |scaled: BigUint| {
        let down = usize::try_from(&scaled / &total).unwrap();
        (down, down + usize::from(&total * down != scaled))
    };
    weights.iter().map(|weight| bounds(mass(weight) * k)).collect()
}

#[track_caller]
fn assert_bounds(picks: &[usize], k: usize, method: Resampling, shares: &[(usize, usize)]) {
    for (item, (count, &(down, up))) in
        counts(picks, shares.len(), k).into_iter().zip(shares).enumerate()
    {
        let bounds = match method {
            _ if up == 0 => 0..=0,
            Stratified => down.saturating_sub(1)..=up + 1,
            Systematic => down..=up,
            Residual => down..=k,
            _ => 0..=k,
        };
        assert!(
            bounds.contains(&count),
            "{method:?}: item {item} came {count} times, not {bounds:?}"
        );
    }
}

#[track_caller]
fn assert_always_holds(weights: &[f64], k: usize, seed: u64) {
    let shares = exact_shares(weights, k);
    for method in METHODS {
        for mut rng in generators(seed) {
            assert_bounds(&resample(weights, k, method, &mut *rng).unwrap(), k, method, &shares);
        }
    }
}

fn any_weight() -> impl Strategy<Value = f64> {
    let extremes = prop::sample::select(vec![0.0, -0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX]);
    prop_oneof![extremes, 0.0..1.0, (0..=f64::MAX.to_bits()).prop_map(f64::from_bits)]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(500)
    })]

    #[test]
    fn bounds_hold_for_any_weights(
        weights in prop_oneof![
            prop::collection::vec(any_weight(), 1..12),
            prop::collection::vec(0.0..1.0, 1..400),
        ],
        k in 0..600usize,
        seed: u64,
    ) {
        prop_assume!(weights.iter().any(|&weight| weight > 0.0));
        assert_always_holds(&weights, k, seed);
    }

    /// The shares are whole, or a rounding error from it on either side.
    #[test]
    fn bounds_hold_for_multiples_of_one_weight(
        multiples in prop::collection::vec(0..8usize, 1..300),
        unit in any_weight(),
        times in 1..4usize,
        seed: u64,
    ) {
        let unit = unit.clamp(5e-324, f64::MAX / 8.0);
        let weights: Vec<f64> = multiples.iter().map(|&multiple| multiple as f64 * unit).collect();
        let k = times * multiples.iter().sum::<usize>();
        prop_assume!(k > 0);
        assert_always_holds(&weights, k, seed);
    }
}

#[test]
fn bounds_hold_for_every_shape_with_k_far_from_n() {
    for shape in SHAPES {
        for (n, k) in [(20_000, 3), (3, 50_000), (3000, 3000)] {
            assert_always_holds(&shapes::weights(shape, n, 4), k, 4);
        }
    }
}

#[test]
fn long_runs_of_zeros_never_come_up() {
    for k in [1, 7, 10, 1000] {
        assert_always_holds(&[vec![0.0; 3000], vec![0.1; 10], vec![0.0; 9000]].concat(), k, 5);
    }
}

#[test]
fn equal_weights_give_each_item_once() {
    let weights = [0.1, 1.0 / 3.0, 1e-7, 5e-324, 3e-310, 1e300, f64::MAX];
    let small = (1..=130).chain([1000, 4099]).flat_map(|n| weights.map(|weight| (n, weight)));
    for (n, weight) in small.chain([(2_000_003, 0.1)]) {
        let weights = vec![weight; n];
        for method in [Stratified, Systematic, Residual] {
            for mut rng in generators(6).into_iter().take(3) {
                let picks = resample(&weights, n, method, &mut *rng).unwrap();
                assert!(picks.into_iter().eq(0..n), "{method:?}: {n} of {weight:e}");
            }
        }
    }
}

#[test]
fn millions_of_narrow_floats_keep_their_bounds() {
    // A running sum in `f32` stops growing long before the end of these.
    let (n, k) = (3_000_000, 2_000_000);
    let weights: Vec<f32> = (0..n).map(|item| [0.1, 0.2, 0.0, 0.1, 0.4][item % 5]).collect();
    // In twelfths, the shares are 5, 10, 0, 5 and 20.
    let shares: Vec<_> =
        (0..n).map(|item| [(0, 1), (0, 1), (0, 0), (0, 1), (1, 2)][item % 5]).collect();
    for method in METHODS {
        for mut rng in generators(7).into_iter().take(3) {
            let picks = resample(&weights, k, method, &mut *rng).unwrap();
            assert_bounds(&picks, k, method, &shares);
            let in_last_half = k - picks.partition_point(|&pick| pick < n / 2);
            assert!(in_last_half.abs_diff(k / 2) as f64 <= z_limit(12) * (k as f64).sqrt() / 2.0);
        }
    }
}

#[test]
fn logarithms_may_be_anywhere() {
    let none = f64::NEG_INFINITY;
    for log in [f64::MIN, -1e300, -745.2, 0.0, 710.0, f64::MAX] {
        let picks = resample_from_logs(&[none, log, log, none, log], 6, Systematic, &mut rng(8));
        assert_eq!(picks.unwrap(), [1, 1, 2, 2, 4, 4]);
    }
    for method in METHODS {
        let picks = resample_from_logs(&[f32::MIN, f32::MAX, 0.0], 2, method, &mut rng(8));
        assert_eq!(picks.unwrap(), [1, 1]);
    }
}

#[test]
fn both_kernels_give_the_same_picks() {
    let weights = shapes::weights("uniform", 5003, 10);
    let [portable, best] = [true, false].map(|is_portable| {
        use_portable_kernel(is_portable);
        METHODS.map(|method| resample_from_logs(&weights, 7001, method, &mut rng(10)).unwrap())
    });
    assert!(portable == best);
}

#[test]
fn refusals_name_the_cause_and_leave_the_generator() {
    let mut rng = rng(9);
    let before = rng.clone();
    for method in METHODS {
        for (index, value) in [(0, -5e-324), (17, f64::INFINITY), (20, -3.0), (39, f64::NAN)] {
            let mut values = [1.0; 40];
            values[index] = value;
            let message = resample(&values, 3, method, &mut rng).unwrap_err().to_string();
            assert_eq!(message, Error::InvalidWeight { index, value }.to_string());
            values[index] = value.abs() * f64::INFINITY;
            let refusal = resample_from_logs(&values, 0, method, &mut rng);
            assert!(
                matches!(refusal, Err(Error::InvalidLogarithm { index: at, .. }) if at == index)
            );
        }
        let none = Err(Error::NotEnoughItems { requested: 3, available: 0 });
        for n in [0, 1, 50] {
            assert_eq!(resample(&vec![0; n], 3, method, &mut rng), none);
            assert_eq!(resample_from_logs(&vec![f64::NEG_INFINITY; n], 3, method, &mut rng), none);
            assert_eq!(resample(&vec![0; n], 0, method, &mut rng), Ok(vec![]));
        }
        for k in [usize::MAX / 16, usize::MAX] {
            let refusal = Err(Error::OutOfMemory { values: k as u128 });
            assert_eq!(resample(&[1, 2], k, method, &mut rng), refusal);
        }
    }
    assert_eq!(rng, before);
}
