//! Picks with replacement as counts: the total is split binomially among buckets, then items.

use rand::Rng;

use super::request::Request;
use super::root::pick_in;
use crate::error::{Error, MAX_COUNT, Result, collect, reserve};
use crate::number::weight::Parts;
use crate::number::wide::Wide;
use crate::random::real::binomial;
use crate::table::WeightTable;
use crate::table::buckets::{Buckets, Head, weight_of};

/// `(item, times)` for `picks` independent picks, by item.
pub(crate) fn draw_counts(
    table: &WeightTable,
    picks: u64,
    rng: &mut dyn Rng,
) -> Result<Vec<(usize, u64)>> {
    if picks > MAX_COUNT {
        return Err(Error::TooManyPicks { requested: picks });
    }
    let size = usize::try_from(picks).unwrap_or(usize::MAX);
    Request::repeating(table, &[]).check(size)?;
    let buckets = table.buckets()?;
    // Summed from the light end: subtracting from a total would lose the light buckets.
    let with_lighter = buckets.iter().rev().scan(Wide::ZERO, |lighter, (head, _)| {
        let sum = *lighter + weight_of(head.sum(), head.exponent());
        Some((head, std::mem::replace(lighter, sum)))
    });
    let heads = collect(with_lighter)?;
    // Room for the most that there could be, so that nothing fails once the generator has moved.
    let mut counts = Vec::new();
    reserve(&mut counts, size.min(table.positive_count()))?;

    let mut left = picks;
    for &(head, below) in heads.iter().rev() {
        if left == 0 {
            break;
        }
        let own = weight_of(head.sum(), head.exponent());
        let share = |part: Wide| (part / (own + below)).to_f64();
        let hits = split(left, share(own), share(below), rng);
        left -= hits;
        count_in_bucket(buckets, head, hits, table.weights(), rng, &mut counts);
    }

    counts.sort_unstable();
    counts.dedup_by(|later, first| {
        let same = later.0 == first.0;
        first.1 += if same { later.1 } else { 0 };
        same
    });
    counts.shrink_to_fit();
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

/// It adds no more entries than the bucket has hits, or items.
fn count_in_bucket(
    buckets: &Buckets,
    head: Head,
    mut hits: u64,
    weights: &[f64],
    mut rng: &mut dyn Rng,
    counts: &mut Vec<(usize, u64)>,
) {
    // Either way the work is within a constant of the items that come out.
    if hits < head.len.into() {
        return counts.extend((0..hits).map(|_| (pick_in(buckets, head, weights, &mut rng), 1)));
    }
    let mut significands = head.sum();
    for slot in &buckets.slots()[head.range()] {
        let item = slot.item(buckets.mask()) as usize;
        let own = Parts::of(weights[item]).significand;
        let whole = significands as f64;
        significands -= u128::from(own);
        let times = split(hits, own as f64 / whole, significands as f64 / whole, rng);
        if times > 0 {
            counts.push((item, times));
            hits -= times;
        }
    }
}
