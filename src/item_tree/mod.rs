//! The item tree: running sums over up to 64 single items. It serves one call, and `blocks` joins
//! several for more items. A `stored` one lasts from call to call.
//!
//! It counts in whole *units*, a power of two that suits the heaviest item. Each item gets the whole
//! units of its weight, and a last one for the fraction. The weights 2.5, 1 and 0.25, in units of 1:
//!
//! ```text
//! unit     0   1   2   3   4   5
//!        |###|###|#..|###|...|:..|      a last unit counts with the chance of its fraction
//! item   |     0     |   1   | 2 |
//! ends               3       5   6
//! ```
//!
//! A *descent* takes a uniform unit and finds its item. So an item is proposed with the probability
//! of its weight over all the units, exactly. A *path update* then takes its units out of the sums.
//! The sums are the call's own, so no reset is needed.

pub(crate) mod blocks;
mod mass;
pub(crate) mod stored;
#[cfg(test)]
mod tests;
pub(crate) mod unit;

use rand::Rng;

pub(crate) use self::mass::Mass;
use crate::machine::Kernel;
use crate::random::exact::{Uniform, fraction_coin};
use crate::random::words::Random;

/// The most items of an item tree.
pub(crate) const WIDTH: usize = 64;

/// The heaviest item has up to 2^24 units, so that 64 of them sum to about 2^30.
const UNIT_BITS: u32 = 24;

/// Once the items that are left have under this many units for each lane, last units would start to
/// be common, and the tree takes a finer unit.
const LEAST_UNITS_PER_LANE: u32 = 16;

/// A set of items, with a bit for each.
pub(crate) type Items = u64;

/// Fills `picks` with items of the set `left`, which must have enough that are positive.
#[inline(never)]
pub(crate) fn draw(
    masses: &[Mass],
    left: Items,
    with_replacement: bool,
    rng: &mut dyn Random,
    picks: &mut [usize],
) {
    // The narrowest tree is the quickest. Every width gives the same law.
    match masses.len() {
        ..=8 => draw_in_lanes::<8>(masses, left, with_replacement, rng, picks),
        9..=16 => draw_in_lanes::<16>(masses, left, with_replacement, rng, picks),
        17..=32 => draw_in_lanes::<32>(masses, left, with_replacement, rng, picks),
        _ => draw_in_lanes::<WIDTH>(masses, left, with_replacement, rng, picks),
    }
}

#[inline(always)]
fn draw_in_lanes<const N: usize>(
    masses: &[Mass],
    left: Items,
    with_replacement: bool,
    rng: &mut dyn Random,
    picks: &mut [usize],
) {
    Kernel::best().run(
        #[inline(always)]
        move |kernel| {
            let mut words = [0; N];
            let mut words_made = picks.len().min(N);
            rng.fill_words(&mut words[..words_made]);
            let mut tree = ItemTree::<N>::new(kernel, masses, left);
            let mut found = 0;
            while found < picks.len() {
                for &word in &words[..words_made] {
                    let Some(item) = tree.propose(kernel, masses, word, rng) else { continue };
                    picks[found] = item;
                    found += 1;
                    if found == picks.len() {
                        return;
                    } else if !with_replacement {
                        tree.remove(kernel, masses, item);
                    }
                }
                words_made = (picks.len() - found).min(N);
                rng.fill_words(&mut words[..words_made]);
            }
        },
    );
}

/// Running sums in `N` lanes, one for each item. The caller keeps the masses.
#[derive(Clone)]
pub(crate) struct ItemTree<const N: usize> {
    /// Item `i` owns the units `ends[i − 1]..ends[i]`.
    ends: [u32; N],
    /// How many that is.
    units: [u32; N],
    /// The last of `ends`, kept apart so that a descent need not wait for a vector.
    total: u32,
    /// A unit is a mass of 2^this.
    unit: u32,
    left: Items,
}

impl<const N: usize> ItemTree<N> {
    /// The tree over the set `left` of at most `N` masses.
    #[inline(always)]
    pub fn new(kernel: Kernel, masses: &[Mass], left: Items) -> Self {
        let largest = kernel.largest_halves::<N>(masses, left);
        let unit = mass::bit_length(largest).saturating_sub(UNIT_BITS);
        let units = kernel.round_up::<N>(masses, left, unit);
        let ends = kernel.running_sums(units);
        Self { ends, units, total: ends[N - 1], unit, left }
    }

    /// One descent, from 32 random bits. It gives each item in exact proportion to its mass, and
    /// seldom none. The tree must not be empty.
    #[inline(always)]
    pub fn propose(
        &self,
        kernel: Kernel,
        masses: &[Mass],
        word: u32,
        rng: &mut dyn Rng,
    ) -> Option<usize> {
        let unit = Uniform::<32>::new(word, self.total);
        let item = kernel.count_at_most(&self.ends, unit.least()) % N;
        if unit.is_before_last_of(self.ends[item]) {
            return Some(item);
        }
        propose_exact(self.ends, self.unit, masses, unit, rng)
    }

    /// Takes an item out.
    #[inline(always)]
    pub fn remove(&mut self, kernel: Kernel, masses: &[Mass], item: usize) {
        self.left &= !(1 << item);
        self.update_path(kernel, masses, item, self.units[item]);
    }

    /// Follows an item whose mass has fallen to what `masses` now says.
    #[inline(always)]
    pub fn lower(&mut self, kernel: Kernel, masses: &[Mass], item: usize) {
        let units = mass::in_units(masses[item], self.unit);
        let lost = std::mem::replace(&mut self.units[item], units) - units;
        self.update_path(kernel, masses, item, lost);
    }

    /// The path update: takes units from an item's sum and from each that follows it.
    #[inline(always)]
    fn update_path(&mut self, kernel: Kernel, masses: &[Mass], item: usize, lost: u32) {
        kernel.subtract_from(&mut self.ends, item, lost);
        self.total -= lost;
        if self.total < LEAST_UNITS_PER_LANE * N as u32 {
            *self = Self::new(kernel, masses, self.left);
        }
    }

    /// The mass that all the units stand for.
    #[inline(always)]
    fn mass(&self) -> Mass {
        mass::of_units(self.total, self.unit)
    }

    #[cfg(test)]
    pub fn sums(&self) -> (&[u32], u32) {
        (&self.ends, self.unit)
    }
}

/// The definition of a descent. `ItemTree::propose` answers only where this would give the same item,
/// whatever further bits it drew.
#[cold]
#[inline(never)]
fn propose_exact<const N: usize>(
    ends: [u32; N],
    unit_exponent: u32,
    masses: &[Mass],
    unit: Uniform<32>,
    rng: &mut dyn Rng,
) -> Option<usize> {
    let unit = unit.exact(rng);
    let item = Kernel::PORTABLE.count_at_most(&ends, unit);
    if unit + 1 < ends[item] {
        return Some(item);
    }
    let (significand, shift) = mass::split(masses[item]);
    fraction_coin(significand, unit_exponent - shift, rng).then_some(item)
}
