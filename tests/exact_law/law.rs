//! Probabilities as exact rationals.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use crate::script::Picks;

/// Where some words lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Picks(Picks),
    /// The draw is back where it was after this many words.
    BackTo(usize),
}

/// Each end has its part of the sum of all parts. They are positive and in lowest terms, so equal laws
/// compare equal.
#[derive(Clone, Debug, PartialEq)]
pub struct Law(pub BTreeMap<End, BigUint>);

fn gcd(mut a: BigUint, mut b: BigUint) -> BigUint {
    while b != BigUint::ZERO {
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
    a
}

impl Law {
    pub fn certain(end: End) -> Self {
        Self([(end, 1u8.into())].into())
    }

    /// The parts of one end add up.
    pub fn in_proportion(parts: impl IntoIterator<Item = (End, BigUint)>) -> Self {
        let mut law = BTreeMap::<End, BigUint>::new();
        for (end, part) in parts.into_iter().filter(|(_, part)| *part != BigUint::ZERO) {
            *law.entry(end).or_default() += part;
        }
        let common = law.values().cloned().fold(BigUint::ZERO, gcd);
        law.values_mut().for_each(|part| *part /= &common);
        Self(law)
    }

    /// The law of taking one of some laws, in proportion to its count.
    pub fn mixture(laws: &[(u128, &Self)]) -> Self {
        let lcm = |a: BigUint, b: BigUint| &a * &b / gcd(a, b);
        let common = laws.iter().map(|(_, law)| law.sum()).fold(1u8.into(), lcm);
        Self::in_proportion(laws.iter().flat_map(|&(count, law)| {
            let scale = &common / law.sum() * count;
            law.0.iter().map(move |(&end, part)| (end, part * &scale))
        }))
    }

    /// The law of trying again for as long as this end comes.
    pub fn without(mut self, end: End) -> Self {
        self.0.remove(&end);
        Self::in_proportion(self.0)
    }

    fn sum(&self) -> BigUint {
        self.0.values().sum()
    }
}

/// A weight as a whole number of 5e-324.
pub fn whole(weight: f64) -> BigUint {
    let (exponent, fraction) = (weight.to_bits() >> 52, weight.to_bits() % (1 << 52));
    match exponent {
        0 => fraction.into(),
        _ => BigUint::from(fraction | 1 << 52) << (exponent - 1),
    }
}
