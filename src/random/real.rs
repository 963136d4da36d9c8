//! Variates that need logarithms. They use `libm`, whose results are the same on every platform.

use rand::Rng;

/// Uniform on (0, 1), with neither end.
#[inline]
pub(crate) fn uniform(rng: &mut (impl Rng + ?Sized)) -> f64 {
    ((rng.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
}

/// Exponential with mean 1. It is always positive and finite.
#[inline]
pub(crate) fn exponential(rng: &mut (impl Rng + ?Sized)) -> f64 {
    -libm::log(uniform(rng))
}

/// How many of `trials` (at most 2^53) succeed, each with probability `p` (at most about 1/2).
///
/// The binomial of `rand_distr` rounds `1 − p` and takes logarithms of ratios near 1, which both
/// lose the law when there are more than about 10^14 trials.
pub(crate) fn binomial(trials: u64, p: f64, rng: &mut (impl Rng + ?Sized)) -> u64 {
    const REJECTION_FROM_MEAN: f64 = 10.0;
    if trials as f64 * p < REJECTION_FROM_MEAN {
        binomial_by_inversion(trials, p, rng)
    } else {
        binomial_by_rejection(trials as f64, p, rng) as u64
    }
}

fn binomial_by_inversion(trials: u64, p: f64, rng: &mut (impl Rng + ?Sized)) -> u64 {
    let odds = p / (1.0 - p);
    let mut mass = libm::exp(trials as f64 * libm::log1p(-p));
    let mut left = uniform(rng);
    let mut successes = 0;
    // The test of the mass ends a walk that rounding has carried past the last real term.
    while left > mass && successes < trials && mass > f64::EPSILON * f64::EPSILON {
        left -= mass;
        mass *= odds * (trials - successes) as f64 / (successes + 1) as f64;
        successes += 1;
    }
    successes
}

/// Transformed rejection with squeeze, with the constants of Hörmann (1993).
fn binomial_by_rejection(trials: f64, p: f64, rng: &mut (impl Rng + ?Sized)) -> f64 {
    let mean = trials * p;
    let deviation = libm::sqrt(mean * (1.0 - p));
    let b = 1.15 + 2.53 * deviation;
    let a = -0.0873 + 0.0248 * b + 0.01 * p;
    let mode = libm::floor(mean + p);
    loop {
        let u = uniform(rng) - 0.5;
        let v = uniform(rng);
        let margin = 0.5 - u.abs();
        // Measured from the mode, so that the fraction survives beside a huge mean.
        let offset = libm::floor((2.0 * a / margin + b) * u + (mean - mode) + 0.5);
        let successes = mode + offset;
        if !(0.0..=trials).contains(&successes) {
            continue;
        }
        if margin >= 0.07 && v <= 0.92 - 4.2 / b {
            return successes;
        }
        let height = v * (2.83 + 5.1 / b) * deviation / (a / (margin * margin) + b);
        let failures = trials - mode;
        let log_ratio = offset * libm::log(p / (1.0 - p) * (failures + 1.0) / (mode + 1.0))
            - factorial_excess(mode, offset)
            - factorial_excess(failures, -offset);
        if libm::log(height) <= log_ratio {
            return successes;
        }
    }
}

/// `ln((n + step)! / n!) − step × ln(n + 1)`, without the cancellation of two huge logarithms.
fn factorial_excess(n: f64, step: f64) -> f64 {
    (n + step + 0.5) * libm::log1p(step / (n + 1.0)) - step + stirling_error(n + step + 1.0)
        - stirling_error(n + 1.0)
}

/// What Stirling's formula leaves out of `ln Γ(x)`.
fn stirling_error(x: f64) -> f64 {
    if x < 32.0 {
        let log_root_two_pi = 0.5 * libm::log(std::f64::consts::TAU);
        return libm::lgamma(x) - ((x - 0.5) * libm::log(x) - x + log_root_two_pi);
    }
    let square = x * x;
    (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / (1680.0 * square)) / square) / square) / x
}
