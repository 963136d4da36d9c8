//! A fixed number of items, each included with a probability in proportion to its weight.

use std::sync::Arc;

use rand::Rng;

use crate::error::{Result, check_enough, collect, reserve};
use crate::number::weight::{self, Weight};
use crate::number::wide::{Sum, Wide};
use crate::random::exact::below;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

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
    rng: R,
    /// The parent of the forks' keys.
    key: Key,
}

#[derive(Debug)]
struct Line {
    /// Kept to be saved: the probabilities do not give them back.
    weights: Vec<f64>,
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
        let key = Key::from_system();
        Self::start(weights, k, key, key.rng())
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn seeded<W: Weight>(weights: &[W], k: usize, seed: u64) -> Result<Self> {
        let key = Key::from_seed(seed);
        Self::start(weights, k, key, key.rng())
    }
}

impl<R: Rng> ProportionalSampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite, fewer than `k` are positive, or there are more than
    /// 2^32 − 1 of them. Memory runs out.
    pub fn with_rng<W: Weight>(weights: &[W], k: usize, mut rng: R) -> Result<Self> {
        Self::start(weights, k, Key::from_rng(&mut rng), rng)
    }

    fn start<W: Weight>(weights: &[W], k: usize, key: Key, rng: R) -> Result<Self> {
        let mut weights = weight::to_vec(weights)?;
        check_enough(k, weight::check_all(&mut weights)?.positive)?;
        let mut probabilities = weight::to_vec(&weights)?;
        weights_to_probabilities(&mut probabilities, k)?;

        let ends = lay_on_line(&probabilities, k)?;
        let mut firsts = Vec::new();
        reserve(&mut firsts, k + 1)?;
        for (item, &end) in ends.iter().enumerate() {
            if end > firsts.len() as u128 * u128::from(ONE) {
                firsts.push(item);
            }
        }
        firsts.push(ends.len());
        Ok(Self { line: Arc::new(Line { weights, probabilities, ends, firsts }), rng, key })
    }

    /// The `k` indices of one sample, in increasing order. Like a `Vec`, it aborts if memory runs out.
    pub fn draw(&mut self) -> Vec<usize> {
        self.fill(Vec::with_capacity(self.line.firsts.len() - 1))
    }

    /// `sample` is empty, and has room for `k`.
    fn fill(&mut self, mut sample: Vec<usize>) -> Vec<usize> {
        let Line { ends, firsts, .. } = &*self.line;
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

    /// A sampler on the same design, in O(1), with an independent stream. The stream is fixed by this
    /// sampler's seed and `stream`, whatever has been drawn.
    pub fn fork(&self, stream: u64) -> ProportionalSampler {
        let key = self.key.child(stream);
        ProportionalSampler { line: Arc::clone(&self.line), rng: key.rng(), key }
    }
}

/// Its `k`.
pub fn sample_size(sampler: &ProportionalSampler) -> usize {
    sampler.line.firsts.len() - 1
}

/// Its `draw`, with an error in place of an abort if memory runs out.
pub fn draw_proportional(sampler: &mut ProportionalSampler) -> Result<Vec<usize>> {
    let mut sample = Vec::new();
    reserve(&mut sample, sample_size(sampler))?;
    Ok(sampler.fill(sample))
}

impl Save for ProportionalSampler {
    const KIND: &str = "ProportionalSampler";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { line, rng, key } = self;
        let fields = Fields::default().with("weights", line.weights.iter().copied())?;
        fields.with("k", [sample_size(self)])?.with_part(key)?.with_part(rng)
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let (key, rng) = (Key::restore_or_derive(fields)?, fields.part()?);
        Ok(Self::start(&fields.list::<f64>("weights")?, fields.one("k")?, key, rng)?)
    }
}

saved_by_serde!(ProportionalSampler);

/// Replaces each weight with `min(1, c × weight)`. At least `k` must be positive.
fn weights_to_probabilities(weights: &mut [f64], k: usize) -> Result<()> {
    if k == 0 {
        weights.fill(0.0);
        return Ok(());
    }
    // Only the k heaviest can be capped.
    let mut ranked = weight::to_vec(weights)?;
    ranked.select_nth_unstable_by(k - 1, |a, b| b.total_cmp(a));
    let (heaviest, others) = ranked.split_at_mut(k);
    heaviest.sort_unstable_by(f64::total_cmp);

    // From the light end, each item joins the uncapped ones while its probability stays below 1.
    let (mut sum, mut places) = (Sum::from_iter(others.iter().copied().map(Wide::new)), 0.0);
    let mut capped_from = f64::INFINITY;
    for &weight in &*heaviest {
        if Wide::new(weight) * Wide::new(places) >= sum.value() {
            capped_from = weight;
            break;
        }
        sum.add(Wide::new(weight));
        places += 1.0;
    }
    let sum = sum.value();
    for weight in weights.iter_mut().filter(|weight| **weight > 0.0) {
        *weight = match *weight < capped_from {
            true => (Wide::new(*weight) * Wide::new(places) / sum).to_f64().min(1f64.next_down()),
            false => 1.0,
        };
    }
    Ok(())
}

/// The running sums of the probabilities in fixed point, made to end at exactly `k`.
fn lay_on_line(probabilities: &[f64], k: usize) -> Result<Vec<u128>> {
    let fixed = |&p: &f64| ((p * ONE as f64).round() as u128).max(u128::from(p > 0.0));
    let mut lengths = collect(probabilities.iter().map(fixed))?;
    let mut shortfall = k as i128 * i128::from(ONE) - lengths.iter().sum::<u128>() as i128;
    // Rounding's error is shared among the uncertain items, each taking at most 2^-53 of its length
    // at first. The certain ones give only if the others cannot.
    for shift in (0..=53).rev() {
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
    Ok(lengths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_keeps_each_chance_of_being_left_out() {
        let n = 10_000_000;
        let mut weights = vec![0.1; n];
        weights[n - 1] = 1e-5;
        weights_to_probabilities(&mut weights, n - 1).unwrap();
        let (ends, expected) = (lay_on_line(&weights, n - 1).unwrap(), 1e-4 / (n - 1) as f64);
        for (start, end) in [0].iter().chain(&ends).zip(&ends[..n - 1]) {
            let left_out = (u128::from(ONE) - (end - start)) as f64 / ONE as f64;
            assert!((left_out / expected - 1.0).abs() < 1e-4, "{left_out} for {expected}");
        }
    }
}
