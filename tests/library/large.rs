//! Large tables: counts by position and weight class, against an independent sampler.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use tombola::internal::use_portable_kernel;
use tombola::{Sampler, draw_once};

use crate::shapes::{SHAPES, weights};
use crate::stats::z_limit;

/// The textbook sampler: a binary tree whose sums are made anew from their children.
struct Oracle {
    sums: Vec<f64>,
    rng: ChaCha8Rng,
}

impl Oracle {
    fn new(weights: &[f64]) -> Self {
        let sums = vec![0.0; 2 * weights.len().next_power_of_two()];
        let mut oracle = Self { sums, rng: ChaCha8Rng::seed_from_u64(99) };
        weights.iter().enumerate().for_each(|(item, &weight)| _ = oracle.set(item, weight));
        oracle
    }

    fn set(&mut self, item: usize, weight: f64) -> f64 {
        let mut node = self.sums.len() / 2 + item;
        let old = std::mem::replace(&mut self.sums[node], weight);
        while node > 1 {
            node /= 2;
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
        old
    }

    fn draw(&mut self, k: usize) -> Vec<usize> {
        let mut taken = Vec::new();
        for _ in 0..k {
            let (mut node, mut point) = (1, self.rng.random::<f64>() * self.sums[1]);
            while node < self.sums.len() / 2 {
                let right = usize::from(point >= self.sums[2 * node]);
                point -= self.sums[2 * node] * right as f64;
                node = 2 * node + right;
            }
            let item = node - self.sums.len() / 2;
            taken.push((item, self.set(item, 0.0)));
        }
        taken.iter().for_each(|&(item, weight)| _ = self.set(item, weight));
        taken.into_iter().map(|(item, _)| item).collect()
    }
}

const PICKS: usize = 2_000_000;

/// For each block of positions and for the whole draw, and each class: the mean and the variance of
/// the mean of the picks from that class or a heavier one. Draws are independent; picks are not.
fn moments(
    classes: &[usize],
    k: usize,
    rounds: usize,
    mut draw: impl FnMut() -> Vec<usize>,
) -> Vec<(f64, f64)> {
    let width = classes.iter().max().unwrap() + 1;
    let blocks = k.ilog2() as usize + 2;
    let mut sums = vec![(0.0, 0.0); width * blocks];
    for _ in 0..rounds {
        let mut counts = vec![0.0; sums.len()];
        for (position, item) in (1usize..).zip(draw()) {
            counts[position.ilog2() as usize * width + classes[item]] += 1.0;
            counts[(blocks - 1) * width + classes[item]] += 1.0;
        }
        for (counts, sums) in counts.chunks(width).zip(sums.chunks_mut(width)) {
            let mut heavier = 0.0;
            for (count, sum) in counts.iter().zip(sums) {
                heavier += count;
                *sum = (sum.0 + heavier, sum.1 + heavier * heavier);
            }
        }
    }
    let rounds = rounds as f64;
    sums.iter()
        .map(|&(sum, squares)| (sum / rounds, (squares - sum * sum / rounds) / rounds / rounds))
        .collect()
}

/// A judge of whether draws of `k` follow the law of these weights.
fn judge(weights: &[f64], k: usize) -> impl Fn(&mut dyn FnMut() -> Vec<usize>) -> bool + use<> {
    judge_in_rounds(weights, k, PICKS / k)
}

/// As `judge`, by this many draws. It needs a few hundred.
pub fn judge_in_rounds(
    weights: &[f64],
    k: usize,
    rounds: usize,
) -> impl Fn(&mut dyn FnMut() -> Vec<usize>) -> bool + use<> {
    let mut ranked: Vec<usize> = (0..weights.len()).collect();
    ranked.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let mut classes = vec![0; weights.len()];
    for (rank, item) in (1usize..).zip(ranked) {
        classes[item] = (rank * rank).ilog2() as usize;
    }
    let mut oracle = Oracle::new(weights);
    let expected = moments(&classes, k, rounds, || oracle.draw(k));
    move |draw| {
        let limit = z_limit(expected.len());
        let agree = |(a, b): (&(f64, f64), (f64, f64))| {
            (a.0 - b.0).abs() <= limit * (a.1 + b.1).max(0.0).sqrt()
        };
        expected.iter().zip(moments(&classes, k, rounds, draw)).all(agree)
    }
}

fn assert_every_shape(n: usize, k: usize) {
    for (seed, shape) in (0..).zip(SHAPES) {
        let weights = weights(shape, n, seed);
        let fits = judge(&weights, k);
        let mut sampler = Sampler::seeded(&weights, seed).unwrap();
        assert!(fits(&mut || sampler.draw(k).unwrap()), "{shape}, as built");
        sampler.set_weight(0, weights[0]).unwrap();
        assert!(fits(&mut || sampler.shuffled().take(k).collect()), "{shape}, lazily and updated");
    }
}

#[test]
fn a_hundred_of_a_thousand() {
    assert_every_shape(1_000, 100);
}

#[test]
fn all_of_a_thousand() {
    assert_every_shape(1_000, 1_000);
}

#[test]
fn a_hundred_of_very_many() {
    assert_every_shape(300_000, 100);
}

#[test]
fn thousands_of_very_many() {
    assert_every_shape(300_000, 4_000);
}

#[test]
fn the_test_rejects_weights_skewed_by_two_percent() {
    let weights = weights("uniform", 1_000, 0);
    let skewed: Vec<f64> = weights.iter().map(|&w| if w > 0.5 { w * 1.02 } else { w }).collect();
    let mut sampler = Sampler::seeded(&skewed, 0).unwrap();
    assert!(!judge(&weights, 100)(&mut || sampler.draw(100).unwrap()));
}

/// The choice of kernel is the whole process's, so no other test here may make it.
#[test]
fn both_kernels_draw_alike() {
    for shape in SHAPES {
        for (n, k) in
            [(12, 5), (64, 40), (1_000, 6), (1_000, 1_000), (300_000, 100), (300_000, 20_000)]
        {
            let weights = weights(shape, n, 1);
            let [portable, tuned] = [true, false].map(|is_portable| {
                use_portable_kernel(is_portable);
                let mut sampler = Sampler::seeded(&weights, 1).unwrap();
                let rng = &mut ChaCha8Rng::seed_from_u64(1);
                let mut picks = vec![draw_once(&weights, k, rng).unwrap()];
                for _ in 0..3 {
                    picks.push(sampler.draw(k).unwrap());
                    picks.push(sampler.draw_with_replacement(k.max(1_000)).unwrap());
                    picks.push(sampler.table().draw(k, rng).unwrap());
                }
                picks
            });
            assert!(portable == tuned, "{shape}, {k} of {n}");
        }
    }
}
