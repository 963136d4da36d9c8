//! Picks with replacement as counts: the total is split binomially among buckets, then items.

use rand::Rng;

use super::descent::accepts;
use crate::error::{Result, push};
use crate::number::weight::Parts;
use crate::number::wide::Wide;
use crate::random::exact::below;
use crate::random::real::binomial;
use crate::table::WeightTable;
use crate::table::buckets::{Bucket, weight_of};

/// `(item, times)` for `picks` independent picks, by item. The table must have a positive item.
pub(crate) fn draw_counts(
    table: &WeightTable,
    picks: u64,
    rng: &mut dyn Rng,
) -> Result<Vec<(usize, u64)>> {
    let mut buckets: Vec<_> =
        table.buckets().summed().map(|(bucket, sum)| (bucket, sum, Wide::ZERO)).collect();
    // Summed from the light end: subtracting from a total would lose the light buckets.
    let mut lighter = Wide::ZERO;
    for (bucket, sum, below) in buckets.iter_mut().rev() {
        *below = lighter;
        lighter = lighter + weight_of(*sum, bucket.exponent);
    }

    let mut counts = Vec::new();
    let mut left = picks;
    for (bucket, sum, below) in buckets {
        if left == 0 {
            break;
        }
        let own = weight_of(sum, bucket.exponent);
        let share = |part: Wide| (part / (own + below)).to_f64();
        let hits = split(left, share(own), share(below), rng);
        left -= hits;
        count_in_bucket(bucket, sum, hits, table.weights(), rng, &mut counts)?;
    }

    counts.sort_unstable();
    counts.dedup_by(|later, first| {
        let same = later.0 == first.0;
        first.1 += if same { later.1 } else { 0 };
        same
    });
    Ok(counts)
}

/// How many of `trials` go to the first of two parts. The smaller share is the accurate one.
fn split(trials: u64, first: f64, second: f64, rng: &mut dyn Rng) -> u64 {
    if first <= second {
        binomial(trials, first, rng)
    } else {
        trials - binomial(trials, second, rng)
    }
}

fn count_in_bucket(
    bucket: Bucket<'_>,
    mut significands: u128,
    mut hits: u64,
    weights: &[f64],
    rng: &mut dyn Rng,
    counts: &mut Vec<(usize, u64)>,
) -> Result<()> {
    // Either way the work is within a constant of the items that come out.
    if hits < bucket.slots.len() as u64 {
        return (0..hits).try_for_each(|_| push(counts, (pick_in(bucket, weights, rng), 1)));
    }
    for item in bucket.slots.iter().map(|slot| slot.item() as usize) {
        let own = Parts::of(weights[item]).significand;
        let whole = significands as f64;
        significands -= u128::from(own);
        let times = split(hits, own as f64 / whole, significands as f64 / whole, rng);
        if times > 0 {
            push(counts, (item, times))?;
            hits -= times;
        }
    }
    Ok(())
}

fn pick_in(bucket: Bucket<'_>, weights: &[f64], rng: &mut dyn Rng) -> usize {
    loop {
        let slot = bucket.slots[below(bucket.slots.len() as u64, rng) as usize];
        if accepts(slot, bucket.cap, rng.next_u32() as u16, weights, rng) {
            return slot.item() as usize;
        }
    }
}
