//! Path updates: a root of running sums over single items, from which each pick is taken at once.
//!
//! A child has its true mass, rounded up to whole units, so only its last unit can be rejected. This
//! one type serves small tables and heavy heads (`ready`), steep weights and the end of a long draw
//! (`slide`), and groups and rows (`node`).

mod blocks;
pub(crate) mod mass;
pub(crate) mod node;
pub(super) mod picks;
pub(super) mod ready;
pub(super) mod slide;

use rand::Rng;

use self::mass::{FRACTION_BITS, Mass};
use super::tuning::LEAST_UNITS_PER_LANE;
use crate::machine::Kernel;
use crate::random::exact::{fraction_coin, spread};

/// The most children of a root.
pub(crate) const WIDTH: usize = 64;

/// The lane of a *light* child, which stands for all other items. A pick leaves it in place.
pub(super) const LIGHT: usize = 0;

/// `Kernel::round_up` gives the heaviest child up to 2^24 units, so the total is at most 2^30.
const UNIT_BITS: u32 = 24;

/// Evaluates `$body` with the constant `$lanes` as the narrowest root that has room for `$len`.
/// Every width gives the same law.
macro_rules! with_lanes {
    ($len:expr, $lanes:ident => $body:expr) => {
        match $len {
            ..=8 => {
                const $lanes: usize = 8;
                $body
            }
            9..=16 => {
                const $lanes: usize = 16;
                $body
            }
            17..=32 => {
                const $lanes: usize = 32;
                $body
            }
            _ => {
                const $lanes: usize = 64;
                $body
            }
        }
    };
}
pub(super) use with_lanes;

/// The halves of the masses of a root's children. A lane that has no child may hold anything.
#[derive(Clone, Copy)]
pub(super) struct Children<'a, const N: usize> {
    pub highs: &'a [u32; N],
    pub lows: &'a [u32; N],
}

#[derive(Clone)]
#[repr(C, align(32))]
pub(super) struct Root<const N: usize> {
    /// Child `c` owns the units `ends[c − 1]..ends[c]`.
    ends: [u32; N],
    /// What a pick of each child takes from the sums.
    units: [u32; N],
}

/// A bit for each of the first `len` lanes, which are 1 to 64.
#[inline(always)]
pub(super) fn first_lanes(len: usize) -> u64 {
    u64::MAX >> (WIDTH - len)
}

/// How many bits of a significand of this exponent lie below the unit that suits `top`.
#[inline(always)]
fn shift(top: i32, exponent: i32) -> u32 {
    (top - exponent) as u32 + 53 - UNIT_BITS
}

impl<const N: usize> Children<'_, N> {
    #[inline(always)]
    fn mass(self, child: usize) -> Mass {
        Mass::from_halves(self.highs[child], self.lows[child])
    }

    /// The largest exponent among these children.
    #[inline(always)]
    pub fn top(self, kernel: Kernel, chosen: u64) -> i32 {
        (kernel.largest(self.highs, chosen) >> FRACTION_BITS) as i32 - 1
    }

    /// The rescale: running sums for these children, in the unit that suits their `top`. Each gets
    /// its whole units, and a last one for the fraction, even if that is zero.
    #[inline(always)]
    pub fn sums(self, kernel: Kernel, chosen: u64) -> [u32; N] {
        let mut sums = kernel.round_up(self.highs, self.lows, chosen);
        kernel.sum_up(&mut sums);
        sums
    }
}

impl<const N: usize> Root<N> {
    /// Below this total, last units would start to be common.
    const LEAST: u32 = LEAST_UNITS_PER_LANE * N as u32;

    #[inline(always)]
    pub fn new(kernel: Kernel, ends: [u32; N]) -> Self {
        Self { ends, units: kernel.differences(&ends) }
    }

    #[inline(always)]
    pub fn total(&self) -> u32 {
        self.ends[N - 1]
    }

    /// The definition of a descent, which gives each child in exact proportion to its mass. The unit
    /// must suit `top`. The fast paths answer only where this would give the same child, whatever its
    /// further bits.
    #[cold]
    #[inline(never)]
    pub fn settle(
        &self,
        children: Children<'_, N>,
        top: i32,
        bits: u32,
        rng: &mut dyn Rng,
    ) -> Option<usize> {
        let (unit, _) = spread(bits, self.total(), rng);
        let child = Kernel::PORTABLE.count_at_most(&self.ends, unit);
        if unit + 1 < self.ends[child] {
            return Some(child);
        }
        let parts = children.mass(child).parts();
        fraction_coin(parts.significand, shift(top, parts.exponent), rng).then_some(child)
    }

    /// The path update: adds `change` units to a child and to every sum after it, wrapping.
    #[inline(always)]
    fn update_path(&mut self, kernel: Kernel, child: usize, change: u32) {
        kernel.add_from(&mut self.ends, child, change as i32);
    }
}
