//! The peers that an expert would write by hand. All of them round the weights.

use std::hint::select_unpredictable;

use rand::{Rng, RngExt};

use super::peers::Drawer;

/// An alias table that reads one word for each pick, and drops repeats without a branch. It follows
/// the design of AliasTables.jl.
pub fn one_word_alias<'a>(weights: &[f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let cells = alias_cells(weights)?;
    let mut seen = vec![0u64; weights.len().div_ceil(64)];
    Some(Box::new(move |picks| {
        let (cells, seen) = (&cells[..], &mut seen[..]);
        let (mut found, mut tries) = (0, 100 * picks.len());
        while found < picks.len() && tries > 0 {
            let point = u128::from(rng.next_u64()) * cells.len() as u128;
            let (cell, coin) = ((point >> 64) as usize, (point as u64 >> 32) as u32);
            let (threshold, alias) = cells[cell];
            let item = select_unpredictable(coin < threshold, cell, alias as usize);
            picks[found] = item;
            found += (!seen[item / 64] >> (item % 64) & 1) as usize;
            seen[item / 64] |= 1 << (item % 64);
            tries -= 1;
        }
        picks[..found].iter().for_each(|item| seen[item / 64] = 0);
        found == picks.len()
    }))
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

/// A tree of 64-bit running sums, 16 to a node. It follows the design of Agave's weighted shuffle.
struct WideTree {
    /// From the leaves up.
    levels: Vec<Vec<[i64; FAN]>>,
    units: Vec<i64>,
}

impl WideTree {
    fn new(weights: &[f64]) -> Option<Self> {
        let total = Some(weights.iter().sum::<f64>()).filter(|total| total.is_normal())?;
        let units: Vec<_> = weights.iter().map(|weight| (weight / total * 4e18) as i64).collect();
        let (mut levels, mut sums) = (Vec::new(), units.clone());
        while sums.len() > 1 || levels.is_empty() {
            let node = |part: &[i64]| std::array::from_fn(|last| part.iter().take(last + 1).sum());
            let level: Vec<[i64; FAN]> = sums.chunks(FAN).map(node).collect();
            sums = level.iter().map(|node| node[FAN - 1]).collect();
            levels.push(level);
        }
        Some(Self { levels, units })
    }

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
    fn draw(&mut self, picks: &mut [usize], rng: &mut impl Rng) -> bool {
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

/// The tree, compiled for the same instructions as our own kernel.
pub fn wide_tree<'a>(weights: &[f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let mut tree = WideTree::new(weights)?;
    Some(Box::new(move |picks| {
        tombola::internal::run_tuned(
            #[inline(always)]
            || tree.draw(picks, &mut rng),
        )
    }))
}

/// Walks a copy of the weights to each pick, and zeroes it there.
pub fn linear_scan<'a>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let (mut left, whole) = (weights.to_vec(), weights.iter().sum::<f64>());
    Some(Box::new(move |picks| {
        left.copy_from_slice(weights);
        let mut total = whole;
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
    }))
}
