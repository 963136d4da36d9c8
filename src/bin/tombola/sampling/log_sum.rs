//! A running sum of weights that are given as logarithms.

/// The shift moves only for a term this far above it, since each move rounds the sum.
const HEADROOM: f64 = 300.0;

/// The sum is `(high + low) × exp(shift)`. Its error does not grow with the number of terms.
#[derive(Clone, Copy)]
pub struct LogSum {
    shift: f64,
    high: f64,
    /// What the additions to `high` rounded away.
    low: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { shift: f64::NEG_INFINITY, high: 0.0, low: 0.0 }
    }
}

impl LogSum {
    /// The logarithm must be finite.
    pub fn add(&mut self, log: f64) {
        if log - self.shift > HEADROOM {
            let factor = libm::exp(self.shift - log);
            *self = Self { shift: log, high: self.high * factor, low: self.low * factor };
        }
        let (high, lost) = exact_sum(self.high, libm::exp(log - self.shift));
        (self.high, self.low) = (high, self.low + lost);
    }

    /// A weight divided by the sum.
    pub fn share(&self, log: f64) -> f64 {
        libm::exp(log - self.shift) / (self.high + self.low)
    }

    /// This sum divided by another.
    pub fn share_of(&self, whole: &Self) -> f64 {
        whole.share(self.shift) * (self.high + self.low)
    }

    pub fn log(&self) -> f64 {
        self.shift + libm::log(self.high + self.low)
    }
}

/// The rounded sum, and what the rounding took away.
pub fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let (large, small) = if a.abs() > b.abs() { (a, b) } else { (b, a) };
    let sum = large + small;
    (sum, small - (sum - large))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_million_terms_lose_nothing() {
        let mut sum = LogSum::default();
        sum.add(0.0);
        // Each is too small to change a plain sum.
        (0..10_000_000).for_each(|_| sum.add(-40.0));
        assert!((sum.log() - 1e7 * (-40f64).exp()).abs() < 1e-15, "{}", sum.log());
    }
}
