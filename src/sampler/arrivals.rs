//! Draws with arrival times, by which the draws from the chunks of a Dask array are combined.

use super::Sampler;
use crate::error::Result;
use crate::random::real::exponential;
use crate::table::weight_of;
use crate::weight::Parts;
use crate::wide::{Sum, Wide};

/// Gives `sampler` the generator of `parent.fork(stream)`, and keeps its scratch.
pub fn take_stream(sampler: &mut Sampler, parent: &Sampler, stream: u64) {
    sampler.rng = parent.key.child(stream).rng();
    sampler.scratch.restock(Default::default());
}

/// A draw of `k`, and the logarithm of each pick's arrival time when every item arrives at the
/// rate of its weight. The earliest arrivals of several tables are a draw from their union.
pub fn draw_with_log_times(sampler: &mut Sampler, k: usize) -> Result<(Vec<usize>, Vec<f64>)> {
    let picks = sampler.draw(k)?;
    let weights = sampler.table.weights();
    // The weight left before each pick is summed upwards from what no pick took, which is exact by
    // bucket. Subtracting the picks from a total would lose the light items.
    let mut sums: Vec<_> =
        sampler.table.summed_buckets().map(|(bucket, sum)| (bucket.exponent, sum)).collect();
    for parts in picks.iter().map(|&pick| Parts::of(weights[pick])) {
        let place = sums.partition_point(|&(exponent, _)| exponent > parts.exponent);
        sums[place].1 -= u128::from(parts.significand);
    }
    let mut left = Sum::from_iter(sums.iter().map(|&(exponent, sum)| weight_of(sum, exponent)));
    let mut gaps = Vec::with_capacity(k);
    for &pick in picks.iter().rev() {
        left.add(Wide::new(weights[pick]));
        gaps.push(Wide::new(exponential(&mut sampler.rng)) / left.value());
    }
    let times = gaps.iter().rev().scan(Sum::ZERO, |time, &gap| {
        time.add(gap);
        Some(time.value().ln())
    });
    Ok((picks, times.collect()))
}
