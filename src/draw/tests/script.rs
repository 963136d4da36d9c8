//! Scripted generators, and probabilities in whole numbers.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;

use num_bigint::BigUint;
use rand::TryRng;

use crate::machine::Kernel;
use crate::random::exact::{Uniform, below, fraction_coin};

/// These make `below` give its least and its largest value.
pub const FILLERS: [u64; 2] = [0, u64::MAX - 1];

pub fn kernels() -> [Kernel; 2] {
    [Kernel::best(), Kernel::PORTABLE]
}

/// Gives its words, then `filler` for ever.
#[derive(Default)]
pub struct Script {
    pub words: VecDeque<u64>,
    pub filler: u64,
    pub fillers_used: usize,
}

pub fn script(words: &[u64]) -> Script {
    Script { words: words.iter().copied().collect(), ..Script::default() }
}

pub fn repeating(filler: u64) -> Script {
    Script { filler, ..Script::default() }
}

/// A word that gives this one twice, to a call that fills many of 32 bits.
pub fn twice(word: u32) -> u64 {
    u64::from(word) * ((1 << 32) + 1)
}

impl TryRng for Script {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.try_next_u64()? as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.fillers_used += usize::from(self.words.is_empty());
        Ok(self.words.pop_front().unwrap_or(self.filler))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// The first word for which `below(bound)` is `value`.
pub fn word_for(value: u64, bound: u64) -> u64 {
    (u128::from(value) << 64).div_ceil(bound.into()) as u64
}

/// The first bits and extra word for which a `Uniform<BITS>` below `bound` is `value`.
pub fn bits_for<const BITS: u32>(value: u32, bound: u32) -> (u32, u64) {
    split(u64::from(value) << BITS, bound.into())
}

/// The last ones.
pub fn last_bits_for<const BITS: u32>(value: u32, bound: u32) -> (u32, u64) {
    split(((u64::from(value) + 1) << BITS) - 1, bound.into())
}

pub fn split(numerator: u64, bound: u64) -> (u32, u64) {
    ((numerator / bound) as u32, word_for(numerator % bound, bound))
}

/// How many of `0..end` pass, given that those which pass come first.
pub fn count_passing(end: u128, passes: impl Fn(u64) -> bool) -> u128 {
    let (mut low, mut high) = (0, end);
    while low < high {
        let middle = (low + high) / 2;
        if passes(middle as u64) { low = middle + 1 } else { high = middle }
    }
    low
}

/// A numerator and a denominator.
pub type Ratio = (BigUint, BigUint);

/// `passed / 2^bits`, out of `whole`.
pub fn ratio(passed: impl Into<BigUint>, bits: u32, whole: u64) -> Ratio {
    (passed.into(), BigUint::from(whole) << bits)
}

pub fn product(ratios: &[&Ratio]) -> Ratio {
    (ratios.iter().map(|ratio| &ratio.0).product(), ratios.iter().map(|ratio| &ratio.1).product())
}

/// The weight in units of 5e-324, from its bits alone.
pub fn whole(weight: f64) -> BigUint {
    let (exponent, fraction) = (weight.to_bits() >> 52, weight.to_bits() & ((1 << 52) - 1));
    if exponent == 0 {
        fraction.into()
    } else {
        BigUint::from(fraction | 1 << 52) << (exponent - 1)
    }
}

/// The chance that one proposal gives each item.
pub type Law = BTreeMap<u32, Ratio>;

/// Asserts that a proposal gives every unmarked item, in exact proportion to its weight.
pub fn assert_proportional(law: &Law, weights: &[f64], is_marked: impl Fn(u32) -> bool) {
    for item in (0..weights.len() as u32).filter(|&item| weights[item as usize] > 0.0) {
        assert!(is_marked(item) || law.contains_key(&item), "item {item} cannot be drawn");
    }
    let (&first, (first_above, first_below)) = law.first_key_value().unwrap();
    assert_ne!(*first_above, BigUint::ZERO);
    for (&item, (above, below)) in law {
        let [ours, theirs] = [item, first].map(|item| whole(weights[item as usize]));
        assert!(
            above * first_below * theirs == first_above * below * ours,
            "item {item} is biased"
        );
    }
}

/// The chance of going on into the child that owns `start..end` of `total` units, and whose mass has
/// `shift` bits below the unit. `is_kept` says if its last unit does so, given these words.
pub fn entry(
    (start, end, total): (u64, u64, u64),
    shift: u32,
    is_kept: impl Fn(&[u64]) -> bool,
) -> Ratio {
    let kept = count_passing(1 << 64, |word| is_kept(&last_unit_words(shift, word)));
    let bits = shift.max(64);
    ratio((BigUint::from(end - start - 1) << bits) + kept, bits, total)
}

/// The words for a last unit's coin: all the zeros that it needs, then `word`.
pub fn last_unit_words(shift: u32, word: u64) -> Vec<u64> {
    [vec![0; shift.saturating_sub(64).div_ceil(64) as usize], vec![word]].concat()
}

/// The chance that a coin of 128 bits, with this many bits of fraction, passes: a number over 2^bits.
pub fn wide_coin(shift: u32, passes: impl Fn(&[u64]) -> bool) -> (BigUint, u32) {
    let zeros = if shift > 128 { last_unit_words(shift - 128, 0) } else { Vec::new() };
    let passes = |high: u64, low: u64| passes(&[&zeros[..], &[high, low]].concat());
    let high = count_passing(1 << 64, |word| passes(word, u64::MAX));
    let low = count_passing(1 << 64, |word| high < 1 << 64 && passes(high as u64, word));
    ((BigUint::from(high) << 64) + low, shift.max(128))
}

pub fn around(bits: u32, reach: i32) -> impl Iterator<Item = u32> {
    (-reach..=reach).map(move |step| bits.wrapping_add_signed(step))
}

#[test]
fn a_lazy_uniform_number_is_even_and_within_its_bounds() {
    for bound in 1..70 {
        let mut counts = vec![0; bound as usize];
        for (bits, extra) in (0..16).flat_map(|bits| (0..bound).map(move |extra| (bits, extra))) {
            let uniform = Uniform::<4>::new(bits, bound);
            let value = uniform.exact(&mut script(&[word_for(extra.into(), bound.into())]));
            assert!((uniform.least()..=uniform.most()).contains(&value));
            counts[value as usize] += 1;
        }
        assert!(counts.iter().all(|&count| count == 16));
    }
}

#[test]
fn below_gives_each_value_the_same_number_of_words() {
    for bound in [1, 2, 3, 7, 1000, (1 << 30) + 1, u64::from(u32::MAX), (1 << 62) - 5] {
        for value in [0, bound / 3, bound / 2, bound - 1] {
            let first = word_for(value, bound);
            let next = (u128::from(value + 1) << 64).div_ceil(bound.into());
            let accepted = count_passing(next - u128::from(first), |step| {
                let mut rng = script(&[first + step]);
                below(bound, &mut rng) == value && rng.fillers_used == 0
            });
            assert_eq!(accepted, (1 << 64) / u128::from(bound), "{value} of {bound}");
        }
    }
}

#[test]
fn a_long_coin_needs_exactly_its_leading_bits_to_be_zero() {
    // 5 / 2^139: 64 zeros, 11 zeros, then a word below 5.
    let coin = |words: &[u64]| fraction_coin(5, 139, &mut script(words));
    assert_eq!(count_passing(1 << 64, |word| coin(&[word, 0, 0])), 1);
    assert_eq!(count_passing(1 << 64, |word| coin(&[0, word, 0])), 1 << 53);
    assert_eq!(count_passing(1 << 64, |word| coin(&[0, 0, word])), 5);
}
