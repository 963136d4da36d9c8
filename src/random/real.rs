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
pub(crate) fn binomial(trials: u64, p: f64, rng: &mut (impl Rng + ?Sized)) -> u64 {
    Binomial::new(p).sample(trials, rng)
}

/// The binomial distributions that share one probability of success.
///
/// The binomial of `rand_distr` rounds `1 − p` and takes logarithms of ratios near 1, which both
/// lose the law when there are more than about 10^14 trials.
pub(crate) struct Binomial {
    p: f64,
    /// `p / (1 − p)`.
    odds: f64,
    /// `ln(1 − p)`.
    log_failure: f64,
}

impl Binomial {
    /// `p` is at most about 1/2.
    #[inline]
    pub fn new(p: f64) -> Self {
        Self { p, odds: p / (1.0 - p), log_failure: libm::log1p(-p) }
    }

    /// How many of `trials` (at most 2^53) succeed.
    #[inline(always)]
    pub fn sample(&self, trials: u64, rng: &mut (impl Rng + ?Sized)) -> u64 {
        const REJECTION_FROM_MEAN: f64 = 10.0;
        // Signed conversions are single instructions, and these numbers fit them.
        let trials = trials as i64 as f64;
        let successes = if trials * self.p < REJECTION_FROM_MEAN {
            self.by_inversion(trials, rng)
        } else {
            self.by_rejection(trials, rng)
        };
        successes as i64 as u64
    }

    #[inline(always)]
    fn by_inversion(&self, trials: f64, rng: &mut (impl Rng + ?Sized)) -> f64 {
        let mut mass = libm::exp(trials * self.log_failure);
        let mut left = uniform(rng);
        let mut successes = 0.0;
        // The test of the mass ends a walk that rounding has carried past the last real term.
        while left > mass && successes < trials && mass > f64::EPSILON * f64::EPSILON {
            left -= mass;
            mass *= self.odds * (trials - successes) / (successes + 1.0);
            successes += 1.0;
        }
        successes
    }

    /// Transformed rejection with squeeze, with the constants of Hörmann (1993).
    #[inline(always)]
    fn by_rejection(&self, trials: f64, rng: &mut (impl Rng + ?Sized)) -> f64 {
        let p = self.p;
        let mean = trials * p;
        // Unlike a logarithm, a square root and a floor are the same on every platform.
        let deviation = (mean * (1.0 - p)).sqrt();
        let b = 1.15 + 2.53 * deviation;
        let a = -0.0873 + 0.0248 * b + 0.01 * p;
        let mode = (mean + p).floor();
        loop {
            let u = uniform(rng) - 0.5;
            let v = uniform(rng);
            let margin = 0.5 - u.abs();
            // Measured from the mode, so that the fraction survives beside a huge mean.
            let offset = ((2.0 * a / margin + b) * u + (mean - mode) + 0.5).floor();
            let successes = mode + offset;
            if !(0.0..=trials).contains(&successes) {
                continue;
            }
            if margin >= 0.07 && v <= 0.92 - 4.2 / b {
                return successes;
            }
            let height = v * (2.83 + 5.1 / b) * deviation / (a / (margin * margin) + b);
            if self.is_under_mass(height, trials, mode, offset) {
                return successes;
            }
        }
    }

    /// Whether `height` is at most the mass at `mode + offset`, over the mass at the mode.
    fn is_under_mass(&self, height: f64, trials: f64, mode: f64, offset: f64) -> bool {
        /// So many factors of up to 2^53 cannot overflow, and cost less than the logarithms.
        const MAX_FACTORS: f64 = 16.0;
        let distance = offset.abs();
        if distance <= MAX_FACTORS {
            // The mass at the higher of the two points, over that at the lower.
            let lower = mode + offset.min(0.0);
            let mut numerator = 1.0;
            let mut denominator = 1.0;
            for step in (0..distance as i32).map(f64::from) {
                numerator *= self.odds * (trials - lower - step);
                denominator *= lower + step + 1.0;
            }
            return match offset > 0.0 {
                true => height * denominator <= numerator,
                false => height * numerator <= denominator,
            };
        }
        let log_height = libm::log(height);
        let variance = trials * self.p * (1.0 - self.p);
        if distance < variance / 2.0 - 1.0 {
            // The normal curve is this near, by the bound of Kachitvichyanukul and Schmeiser (1988).
            let normal = -distance * distance / (2.0 * variance);
            let spread = (distance / 3.0 + 0.625) * distance + 1.0 / 6.0;
            let error = distance / variance * (spread / variance + 0.5);
            if (log_height - normal).abs() > error {
                return log_height < normal;
            }
        }
        log_height <= self.log_mass_ratio(trials, mode, offset)
    }

    /// The logarithm of the mass at `mode + offset`, over the mass at the mode.
    fn log_mass_ratio(&self, trials: f64, mode: f64, offset: f64) -> f64 {
        let failures = trials - mode;
        offset * libm::log(self.odds * (failures + 1.0) / (mode + 1.0))
            - factorial_excess(mode, offset)
            - factorial_excess(failures, -offset)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_tests_of_a_binomial_agree_with_its_mass() {
        for p in [0.5, 0.37, 0.1, 1e-3, 1e-13] {
            let binomial = Binomial::new(p);
            for mean in [10.0, 17.3, 41.0, 75.9, 300.2, 850.0, 1e4, 1e7, 1e12] {
                let trials = f64::ceil(mean / p).min(2f64.powi(53));
                let mode = (trials * p + p).floor();
                let stride = (mode.sqrt() / 30.0).ceil();
                let offsets = (-200..=200).map(|step| f64::from(step) * stride);
                for offset in offsets.filter(|offset| (0.0..=trials).contains(&(mode + offset))) {
                    let mass = libm::exp(binomial.log_mass_ratio(trials, mode, offset));
                    let is_under =
                        |scale| binomial.is_under_mass(mass * scale, trials, mode, offset);
                    assert!(
                        mass < 1e-200 || (is_under(1.0 - 1e-7) && !is_under(1.0 + 1e-7)),
                        "{trials} trials, p = {p}, offset {offset}"
                    );
                }
            }
        }
    }
}
