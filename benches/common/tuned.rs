//! The peers that an expert would write by hand. All of them round the weights.

use std::hint::select_unpredictable;

use rand::{Rng, RngExt};
use rand_distr::Exp1;
use tombola::internal::run_tuned;

use super::peers::Drawer;

/// A way to draw distinct items. Its caller keeps the weights and the generator.
pub trait Contender: Sized + Clone + 'static {
    /// `None` if it cannot take the weights.
    fn build(weights: &[f64]) -> Option<Self>;

    /// Fills `picks` with items that are not `excluded`, or says that it could not.
    fn draw(
        &mut self,
        weights: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool;
}

/// A contender that can follow changes that keep the total.
pub trait Updatable: Contender {
    /// It needs no work if each draw reads the weights.
    fn update(&mut self, _updates: &[(usize, f64)]) {}
}

pub fn drawer<'a, C: Contender>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let mut contender = C::build(weights)?;
    Some(Box::new(move |picks| contender.draw(weights, &[], picks, &mut rng)))
}

/// An alias table that reads one word for each pick, and drops repeats without a branch. It follows
/// the design of AliasTables.jl.
#[derive(Clone)]
pub struct OneWordAlias {
    cells: Vec<(u32, u32)>,
    seen: Vec<u64>,
}

impl OneWordAlias {
    #[inline(always)]
    pub fn pick(&self, rng: &mut impl Rng) -> usize {
        pick_from_cells(&self.cells, rng)
    }
}

#[inline(always)]
fn pick_from_cells(cells: &[(u32, u32)], rng: &mut impl Rng) -> usize {
    let point = u128::from(rng.next_u64()) * cells.len() as u128;
    let (cell, coin) = ((point >> 64) as usize, (point as u64 >> 32) as u32);
    let (threshold, alias) = cells[cell];
    select_unpredictable(coin < threshold, cell, alias as usize)
}

impl Contender for OneWordAlias {
    fn build(weights: &[f64]) -> Option<Self> {
        Some(Self { cells: alias_cells(weights)?, seen: vec![0; weights.len().div_ceil(64)] })
    }

    #[inline(always)]
    fn draw(
        &mut self,
        _: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool {
        let (cells, seen) = (&self.cells[..], &mut self.seen[..]);
        excluded.iter().for_each(|item| seen[item / 64] |= 1 << (item % 64));
        let (mut found, mut tries) = (0, 100 * (picks.len() + excluded.len()));
        while found < picks.len() && tries > 0 {
            let item = pick_from_cells(cells, rng);
            picks[found] = item;
            found += (!seen[item / 64] >> (item % 64) & 1) as usize;
            seen[item / 64] |= 1 << (item % 64);
            tries -= 1;
        }
        picks[..found].iter().for_each(|item| seen[item / 64] = 0);
        excluded.iter().for_each(|item| seen[item / 64] = 0);
        found == picks.len()
    }
}

/// For each item, the coins under which its cell gives it, and the item that it gives otherwise.
fn alias_cells(weights: &[f64]) -> Option<Vec<(u32, u32)>> {
    let mean =
        Some(weights.iter().sum::<f64>() / weights.len() as f64).filter(|m| m.is_normal())?;
    let mut fill: Vec<f64> = weights.iter().map(|weight| weight / mean).collect();
    let (mut under, mut over): (Vec<_>, Vec<_>) = (0..fill.len()).partition(|&i| fill[i] < 1.0);
    let mut cells: Vec<_> = (0..fill.len() as u32).map(|item| (u32::MAX, item)).collect();
    while let (Some(taker), Some(giver)) = (under.pop(), over.pop()) {
        cells[taker] = ((fill[taker] * 2f64.powi(32)) as u32, giver as u32);
        fill[giver] -= 1.0 - fill[taker];
        if fill[giver] < 1.0 { under.push(giver) } else { over.push(giver) }
    }
    Some(cells)
}

const FAN: usize = 16;

/// A tree of 64-bit running sums, 16 to a node. It follows the design of Agave's weighted shuffle,
/// and is compiled for the same instructions as our own kernel.
#[derive(Clone)]
pub struct WideTree {
    /// From the leaves up.
    levels: Vec<Vec<[i64; FAN]>>,
    units: Vec<i64>,
    total: f64,
}

fn units_of(weight: f64, total: f64) -> i64 {
    (weight / total * 4e18) as i64
}

impl WideTree {
    #[inline(always)]
    fn add(&mut self, mut place: usize, change: i64) {
        for level in &mut self.levels {
            let first = (place % FAN) as i64;
            place /= FAN;
            for (sum, child) in level[place].iter_mut().zip(0..) {
                *sum += if child >= first { change } else { 0 };
            }
        }
    }

    #[inline(always)]
    fn pick_all(&mut self, picks: &mut [usize], rng: &mut impl Rng) -> bool {
        let mut found = 0;
        while found < picks.len()
            && let total @ 1.. = self.levels[self.levels.len() - 1][0][FAN - 1]
        {
            let mut point = ((u128::from(rng.next_u64()) * total as u128) >> 64) as i64;
            let mut place = 0;
            for level in self.levels.iter().rev() {
                let child = level[place].iter().filter(|&&sum| sum <= point).count();
                point -= if child > 0 { level[place][child - 1] } else { 0 };
                place = FAN * place + child;
            }
            self.add(place, -self.units[place]);
            picks[found] = place;
            found += 1;
        }
        for &item in &picks[..found] {
            self.add(item, self.units[item]);
        }
        found == picks.len()
    }
}

impl Contender for WideTree {
    fn build(weights: &[f64]) -> Option<Self> {
        let total = Some(weights.iter().sum::<f64>()).filter(|total| total.is_normal())?;
        let units: Vec<_> = weights.iter().map(|&weight| units_of(weight, total)).collect();
        let (mut levels, mut sums) = (Vec::new(), units.clone());
        while sums.len() > 1 || levels.is_empty() {
            let node = |part: &[i64]| {
                let mut sum = 0;
                std::array::from_fn(|child| {
                    sum += part.get(child).unwrap_or(&0);
                    sum
                })
            };
            let level: Vec<[i64; FAN]> = sums.chunks(FAN).map(node).collect();
            sums = level.iter().map(|node| node[FAN - 1]).collect();
            levels.push(level);
        }
        Some(Self { levels, units, total })
    }

    #[inline(always)]
    fn draw(
        &mut self,
        _: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool {
        run_tuned(
            #[inline(always)]
            || {
                for &item in excluded {
                    self.add(item, -self.units[item]);
                }
                let is_full = self.pick_all(picks, rng);
                for &item in excluded {
                    self.add(item, self.units[item]);
                }
                is_full
            },
        )
    }
}

impl Updatable for WideTree {
    fn update(&mut self, updates: &[(usize, f64)]) {
        run_tuned(
            #[inline(always)]
            || {
                for &(item, weight) in updates {
                    let units = units_of(weight, self.total);
                    let old = std::mem::replace(&mut self.units[item], units);
                    self.add(item, units - old);
                }
            },
        );
    }
}

/// Gives each item a random key, and sorts the least.
#[derive(Clone)]
pub struct Keys(Vec<(u64, u32)>);

impl Contender for Keys {
    fn build(weights: &[f64]) -> Option<Self> {
        Some(Self(Vec::with_capacity(weights.len())))
    }

    #[inline(always)]
    fn draw(
        &mut self,
        weights: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool {
        let keys = &mut self.0;
        keys.clear();
        // Positive floats are ordered as their bits are, and integers sort faster.
        let key =
            |(&weight, item): (&f64, u32)| ((rng.sample::<f64, _>(Exp1) / weight).to_bits(), item);
        keys.extend(weights.iter().zip(0..u32::MAX).map(key));
        excluded.iter().for_each(|&item| keys[item].0 = u64::MAX);
        if picks.len() < keys.len() {
            keys.select_nth_unstable_by_key(picks.len(), |key| key.0);
        }
        keys[..picks.len()].sort_unstable_by_key(|key| key.0);
        picks.iter_mut().zip(&*keys).for_each(|(pick, key)| *pick = key.1 as usize);
        true
    }
}

impl Updatable for Keys {}

/// Walks a copy of the weights to each pick, and zeroes it there.
#[derive(Clone)]
pub struct LinearScan {
    left: Vec<f64>,
    total: f64,
}

impl Contender for LinearScan {
    fn build(weights: &[f64]) -> Option<Self> {
        Some(Self { left: weights.to_vec(), total: weights.iter().sum() })
    }

    #[inline(always)]
    fn draw(
        &mut self,
        weights: &[f64],
        excluded: &[usize],
        picks: &mut [usize],
        rng: &mut impl Rng,
    ) -> bool {
        let (left, mut total) = (&mut self.left[..], self.total);
        left.copy_from_slice(weights);
        excluded.iter().for_each(|&item| total -= std::mem::take(&mut left[item]));
        for pick in picks {
            let mut point = rng.random::<f64>() * total;
            let reached = left.iter().position(|weight| {
                point -= weight;
                point < 0.0
            });
            // Rounding can carry the point past the end.
            let Some(item) = reached.or_else(|| left.iter().rposition(|&weight| weight > 0.0))
            else {
                return false;
            };
            *pick = item;
            total -= std::mem::take(&mut left[item]);
        }
        true
    }
}

impl Updatable for LinearScan {}
