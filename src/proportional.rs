//! A fixed number of items, each included with a probability in proportion to its weight.

use std::sync::Arc;

use rand::Rng;

use crate::error::{Result, check_enough};
use crate::random::exact::below;
use crate::random::{DefaultRng, Key};
use crate::weight::{self, Weight};
use crate::wide::Wide;

/// Probability 1 in fixed point. With whole numbers, every sample has exactly k items.
const ONE: u64 = 1 << 62;

/// Draws exactly `k` distinct items, each *included* with probability `min(1, c × weight)`, where
/// `c` makes these sum to `k`. This is what surveys and audits mean by "in proportion to size".
///
/// The design is ordered pivotal sampling, also known as Deville's systematic sampling. The items
/// lie on a line in index order, each as long as its probability, and each stretch of length 1 gives
/// one pick, from fresh random numbers. So two items that lie wholly in one stretch are never drawn
/// together, and items far apart are nearly independent. A Horvitz–Thompson total is unbiased, and
/// gains from an order that follows the variable studied, but its variance has no unbiased estimate.
///
/// Building is O(n + k log k), and a draw O(k log n). The probabilities are right up to rounding, at
/// every scale of weight. They are drawn as multiples of 2^-62, adjusted by their rounding errors to
/// sum to exactly `k`.
///
/// ```
/// let mut sampler = tombola::ProportionalSampler::seeded(&[8.0, 1.0, 1.0], 2, 5)?;
/// assert_eq!(sampler.inclusion_probabilities(), [1.0, 0.5, 0.5]);
/// assert_eq!(sampler.draw()[0], 0);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProportionalSampler<R = DefaultRng> {
    line: Arc<Line>,
    pub(crate) rng: R,
}

#[derive(Debug)]
struct Line {
    probabilities: Vec<f64>,
    /// Where each item ends on the line.
    ends: Vec<u128>,
    /// For each stretch, the item that holds its first point; then the number of items.
    firsts: Vec<usize>,
}

impl ProportionalSampler {
    /// A sampler seeded by the system.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn new<W: Weight>(weights: &[W], k: usize) -> Result<Self> {
        Self::with_rng(weights, k, Key::from_system().rng())
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn seeded<W: Weight>(weights: &[W], k: usize, seed: u64) -> Result<Self> {
        Self::with_rng(weights, k, Key::from_seed(seed).rng())
    }
}

impl<R: Rng> ProportionalSampler<R> {
    /// A sampler that draws with `rng`.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite, fewer than `k` are positive, or there are more than
    /// 2^32 − 1 of them.
    pub fn with_rng<W: Weight>(weights: &[W], k: usize, rng: R) -> Result<Self> {
        let mut probabilities = weight::to_vec(weights)?;
        check_enough(k, weight::check_all(&mut probabilities)?.positive)?;
        weights_to_probabilities(&mut probabilities, k);

        let ends = lay_on_line(&probabilities, k);
        let mut firsts = Vec::with_capacity(k + 1);
        for (item, &end) in ends.iter().enumerate() {
            if end > firsts.len() as u128 * u128::from(ONE) {
                firsts.push(item);
            }
        }
        firsts.push(ends.len());
        Ok(Self { line: Arc::new(Line { probabilities, ends, firsts }), rng })
    }

    /// The `k` indices of one sample, in increasing order.
    pub fn draw(&mut self) -> Vec<usize> {
        let Line { ends, firsts, .. } = &*self.line;
        let mut sample = Vec::with_capacity(firsts.len() - 1);
        for (stretch, bounds) in firsts.windows(2).enumerate() {
            let (first, start) = (bounds[0], stretch as u128 * u128::from(ONE));
            // The first item may lie partly in the stretch before, where it had its first chance.
            let before = (start - first.checked_sub(1).map_or(0, |item| ends[item])) as u64;
            let within = (ends[first] - start) as u64;
            if sample.last() != Some(&first) && below(ONE - before, &mut self.rng) < within {
                sample.push(first);
                continue;
            }
            let point = start + u128::from(within + below(ONE - within, &mut self.rng));
            sample.push(first + ends[first..bounds[1]].partition_point(|&end| end <= point));
        }
        sample
    }
}

impl<R> ProportionalSampler<R> {
    /// Each item's probability of being in a sample.
    pub fn inclusion_probabilities(&self) -> &[f64] {
        &self.line.probabilities
    }
}

/// Replaces each weight with `min(1, c × weight)`. At least `k` must be positive.
fn weights_to_probabilities(weights: &mut [f64], k: usize) {
    if k == 0 {
        return weights.fill(0.0);
    }
    // Only the k heaviest can be capped.
    let mut ranked = weights.to_vec();
    ranked.select_nth_unstable_by(k - 1, |a, b| b.total_cmp(a));
    let (heaviest, others) = ranked.split_at_mut(k);
    heaviest.sort_unstable_by(f64::total_cmp);

    // From the light end, each item joins the uncapped ones while its probability stays below 1.
    let (mut sum, mut places) = (pairwise_sum(others), 0.0);
    let mut capped_from = f64::INFINITY;
    for &weight in &*heaviest {
        if Wide::new(weight) * Wide::new(places) >= sum {
            capped_from = weight;
            break;
        }
        (sum, places) = (sum + Wide::new(weight), places + 1.0);
    }
    for weight in weights.iter_mut().filter(|weight| **weight > 0.0) {
        *weight = match *weight < capped_from {
            true => (Wide::new(*weight) * Wide::new(places) / sum).to_f64().min(1f64.next_down()),
            false => 1.0,
        };
    }
}

fn pairwise_sum(weights: &[f64]) -> Wide {
    match weights {
        [] => Wide::ZERO,
        [weight] => Wide::new(*weight),
        _ => {
            let (left, right) = weights.split_at(weights.len() / 2);
            pairwise_sum(left) + pairwise_sum(right)
        }
    }
}

/// The running sums of the probabilities in fixed point, made to end at exactly `k`.
fn lay_on_line(probabilities: &[f64], k: usize) -> Vec<u128> {
    let fixed = |&p: &f64| ((p * ONE as f64).round() as u128).max(u128::from(p > 0.0));
    let mut lengths: Vec<u128> = probabilities.iter().map(fixed).collect();
    let mut shortfall = k as i128 * i128::from(ONE) - lengths.iter().sum::<u128>() as i128;
    // Rounding's error is shared among the uncertain items, each taking at most 2^-48 of its length
    // at first. The certain ones give only if the others cannot.
    for shift in (0..=48).rev() {
        if shortfall == 0 {
            break;
        }
        for (length, &p) in lengths.iter_mut().zip(probabilities) {
            if p > 0.0 && (p < 1.0 || shift == 0) {
                let (old, limit) = (*length as i128, (*length >> shift) as i128);
                let new = (old + shortfall.clamp(-limit, limit)).clamp(1, ONE.into());
                shortfall -= new - old;
                *length = new as u128;
            }
        }
    }
    let mut end = 0;
    for length in &mut lengths {
        end += *length;
        *length = end;
    }
    lengths
}
