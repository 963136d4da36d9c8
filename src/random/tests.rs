//! The exact integers and coins, against their definitions.

use std::convert::Infallible;

use num_bigint::BigUint;
use rand::TryRng;

use super::exact::{Uniform, below, fraction_coin, wide_fraction_coin};

/// Gives these words, and then zeros. It counts them.
struct Words<'a>(&'a [u64], usize);

impl TryRng for Words<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        unreachable!("these functions read whole words")
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.1 += 1;
        Ok(self.0.get(self.1 - 1).copied().unwrap_or(0))
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        unreachable!("these functions read whole words")
    }
}

/// The first word that `below` scales to this number.
fn first_word(number: u64, bound: u64) -> u128 {
    (u128::from(number) << 64).div_ceil(bound.into())
}

/// Each number has the same share of the words, or one more. That one, its last, must be refused.
fn check_below(number: u64, bound: u64) {
    let (first, end) = (first_word(number, bound), first_word(number + 1, bound));
    let share = (1 << 64) / u128::from(bound);
    for word in [first, first + 1, first + share / 2, first + share - 1, end - 1] {
        let mut rng = Words(&[word as u64], 0);
        let expected = if word < first + share { (number, 1) } else { (0, 2) };
        assert!(word >= end || (below(bound, &mut rng), rng.1) == expected, "{number} of {bound}");
    }
}

#[test]
fn below_gives_each_number_as_many_words() {
    for bound in 1..=1024 {
        (0..bound).for_each(|number| check_below(number, bound));
    }
    for power in (11..64).map(|bits| 1u64 << bits) {
        for bound in [power - 1, power, power + 1, power / 3 * 4, power - 1 + power] {
            (0..500).chain(bound - 500..bound).for_each(|number| check_below(number, bound));
        }
    }
}

#[test]
fn a_uniform_of_few_bits_is_even_and_keeps_to_its_range() {
    const BITS: u32 = 5;
    for bound in 1..=100 {
        let mut counts = vec![0; bound as usize];
        for (bits, rest) in (0..1 << BITS).flat_map(|bits| (0..bound).map(move |rest| (bits, rest)))
        {
            let uniform = Uniform::<BITS>::new(bits, bound);
            let word = first_word(rest.into(), bound.into()) as u64;
            let number = uniform.exact(&mut Words(&[word], 0));
            counts[number as usize] += 1;
            assert!((uniform.least()..=uniform.most()).contains(&number));
            assert!(!uniform.is_before_last_of(number + 1));
        }
        assert!(counts.iter().all(|&count| count == 1 << BITS), "{bound}");
    }
}

#[test]
fn a_sure_uniform_needs_no_further_bits() {
    let mut doubts = 0;
    for bound in (1..300).chain([1 << 30, (1 << 30) + 33, u32::MAX]) {
        let last = first_word(u64::from(bound) - 1, bound.into()) as u64;
        for number in 1..=u64::from(bound.min(300)) {
            let flip = (number << 32).div_ceil(bound.into());
            for bits in [flip.saturating_sub(2), flip - 1, flip].map(|bits| bits as u32) {
                let uniform = Uniform::<32>::new(bits, bound);
                let ends = [0, last].map(|word| uniform.exact(&mut Words(&[word], 0)));
                assert!(uniform.if_sure().is_none_or(|sure| ends == [sure; 2]));
                doubts += usize::from(ends[0] != ends[1]);
            }
        }
    }
    assert!(doubts > 0);
}

/// Checks that a coin is true just for the words that come before some flip, in the order of a
/// dictionary, and that those are `numerator / 2^shift` of all, less its whole part.
fn check_coin(numerator: u128, shift: u32, coin: impl Fn(&mut Words) -> bool) {
    let mut words = Vec::new();
    let (mut chance, mut bits) = (BigUint::ZERO, 0);
    // The words that lead here, which stand for this many scripts of their length.
    let mut ways = BigUint::from(1u8);
    loop {
        // Whether the coin is decided by one more word, and how.
        let outcome = |word: u64| {
            let script = [&words[..], &[word]].concat();
            let mut rng = Words(&script, 0);
            let is_true = coin(&mut rng);
            (rng.1 <= script.len()).then_some(is_true)
        };
        let count = |holds: &dyn Fn(u64) -> bool| {
            let (mut low, mut high) = (0, 1u128 << 64);
            while low < high {
                let middle = low.midpoint(high);
                if holds(middle as u64) { low = middle + 1 } else { high = middle }
            }
            low
        };
        let sure = count(&|word| outcome(word) == Some(true));
        let open = count(&|word| outcome(word) != Some(false)) - sure;
        (chance, bits) = ((chance << 64) + &ways * sure, bits + 64);
        if open == 0 {
            break;
        }
        ways *= open;
        words.push(sure as u64);
    }
    let fraction = BigUint::from(numerator) % (BigUint::from(1u8) << shift);
    assert_eq!(chance << shift, fraction << bits, "{numerator:x} over 2^{shift}");
}

#[test]
fn coins_have_the_chance_of_their_fraction() {
    const MIXED: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    for shift in (0..=260).chain([1074, 2200]) {
        for wide in [0, 1, 3, 1 << 52, 1 << 63, 1 << 64, MIXED >> 43, MIXED, u128::MAX] {
            check_coin(wide, shift, |rng| wide_fraction_coin(wide, shift, rng));
            let narrow = wide as u64;
            check_coin(narrow.into(), shift, |rng| fraction_coin(narrow, shift, rng));
        }
    }
}
