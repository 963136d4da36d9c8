//! Weights from logarithms that come one at a time, and so have no common scale.

use crate::number::wide::{Float, Sum, power_of_two};

/// It reaches any sum, product or quotient of weights that are given as logarithms.
pub(crate) type Vast = Float<i128>;

/// A weight for any finite logarithm, with no need to know the largest.
///
/// The ratio of two is right to its last bits. Only from 2^61 on, where two logarithms that differ
/// at all differ by 256, is a huge ratio replaced by another.
#[inline]
pub(crate) fn vast_exp(log: f64) -> Vast {
    const SPARSE_FROM: f64 = (1u64 << 61) as f64;
    /// log2(e), with 62 bits after the point.
    const DOUBLINGS: i128 = 0x5c55_1d94_ae0b_f85e;
    let (bits, sign) = (log.abs().to_bits(), if log < 0.0 { -1 } else { 1 });
    if let Some(rank) = bits.checked_sub(SPARSE_FROM.to_bits()) {
        return Vast::scaled(1.0, i128::from(sign) * ((1 << 62) + (i128::from(rank) << 10)));
    }
    // In whole numbers, since a rounded product would lose the difference of two huge logarithms.
    let product = i128::from(sign * (bits & ((1 << 52) - 1) | 1 << 52) as i64) * DOUBLINGS;
    // The product has 1137 − the biased exponent bits after its point, which is at least 54.
    let doublings = product >> (1137 - 54 - (bits >> 52)).min(127);
    let fraction = (doublings as i64 & ((1 << 54) - 1)) as f64 * power_of_two(-54);
    Vast::scaled(libm::exp2(fraction), doublings >> 54)
}

/// A running sum of weights that are given as logarithms.
#[derive(Clone, Copy)]
pub struct LogSum {
    largest: f64,
    sum: Sum<i128>,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { largest: f64::NEG_INFINITY, sum: Sum::ZERO }
    }
}

impl LogSum {
    /// The logarithm must be finite.
    #[inline]
    pub fn add(&mut self, log: f64) {
        self.largest = self.largest.max(log);
        self.sum.add(vast_exp(log));
    }

    /// The logarithm of the sum.
    pub fn log(&self) -> f64 {
        self.largest + libm::log((self.sum.value() / vast_exp(self.largest)).to_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vast_weights_have_the_right_ratios_at_every_scale() {
        for doublings in -70..61 {
            for (sign, step) in
                [1.0, -1.0].into_iter().flat_map(|sign| (0..99).map(move |step| (sign, step)))
            {
                let low = sign * power_of_two(doublings) * (1.0 + f64::from(step) / 100.0);
                let high = low + f64::from(step * step) / 17.0;
                // What the difference rounds away.
                let (gap, rest) = (
                    high - low,
                    if low.abs() < high.abs() {
                        high - (high - low) - low
                    } else {
                        high - (low + (high - low))
                    },
                );
                let ratio = (vast_exp(high) / vast_exp(low)).to_f64();
                assert!(
                    (ratio / (libm::exp(gap) * (1.0 + rest)) - 1.0).abs() < 1e-15,
                    "{low}, {high}"
                );
            }
        }
        assert_eq!([0.0, -0.0, 5e-324].map(|log| vast_exp(log).to_f64()), [1.0; 3]);
    }

    #[test]
    fn huge_logarithms_that_differ_at_all_are_decisively_apart() {
        for size in [2f64.powi(61), 2f64.powi(61).next_up(), 3.4e38, 1e300, f64::MAX] {
            for (low, high) in [(size.next_down(), size), (-size, -size.next_down())] {
                assert!((vast_exp(high) / vast_exp(low)).ln() > 255.0, "{low}");
                assert!(Vast::ZERO < vast_exp(low) && vast_exp(low) < vast_exp(high));
            }
        }
    }

    #[test]
    fn a_sum_of_ten_million_logarithms_loses_nothing() {
        let mut sum = LogSum::default();
        assert_eq!(sum.log(), f64::NEG_INFINITY);
        sum.add(0.0);
        // Each is too small to change a plain sum.
        (0..10_000_000).for_each(|_| sum.add(-40.0));
        assert!((sum.log() - 1e7 * (-40f64).exp()).abs() < 1e-15, "{}", sum.log());
        sum.add(1e300);
        assert_eq!(sum.log(), 1e300);
    }
}
