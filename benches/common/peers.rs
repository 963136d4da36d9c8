//! Tombola and its outside peers behind one signature. Each is built once and reuses its buffers,
//! and is `None` if it cannot take the weights.

use dynamic_weighted_sampler::DynamicWeightedSampler;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::weighted::{WeightedAliasIndex, WeightedTreeIndex};
use tombola::baselines::Draw;

/// Fills the slice with distinct picks, or says that it could not.
pub type Drawer<'a> = Box<dyn FnMut(&mut [usize]) -> bool + 'a>;

pub fn peer_rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

pub fn of_trait<'a>(sampler: tombola::Result<impl Draw + 'a>) -> Option<Drawer<'a>> {
    let mut sampler = sampler.ok()?;
    Some(Box::new(move |picks| sampler.draw_into(picks).is_ok()))
}

pub fn alias<'a>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let table = WeightedAliasIndex::new(weights.to_vec()).ok()?;
    let mut seen = vec![0u64; weights.len().div_ceil(64)];
    Some(Box::new(move |picks| {
        let mut found = 0;
        for _ in 0..100 * picks.len() {
            let item = rng.sample(&table);
            let (word, bit) = (&mut seen[item / 64], 1 << (item % 64));
            if *word & bit == 0 {
                *word |= bit;
                picks[found] = item;
                found += 1;
                if found == picks.len() {
                    break;
                }
            }
        }
        picks[..found].iter().for_each(|&item| seen[item / 64] = 0);
        found == picks.len()
    }))
}

pub fn tree<'a>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let mut tree = WeightedTreeIndex::<f64>::new(weights).ok()?;
    Some(Box::new(move |picks| {
        for pick in picks.iter_mut() {
            let Ok(item) = tree.try_sample(&mut rng) else { return false };
            *pick = item;
            if tree.update(item, 0.0).is_err() {
                return false;
            }
        }
        picks.iter().all(|&item| tree.update(item, weights[item]).is_ok())
    }))
}

/// The sampler, and the factor that brings the least positive weight above 1, as it requires.
pub fn dynamic_sampler(weights: &[f64]) -> Option<(DynamicWeightedSampler<f64>, f64)> {
    let least = weights.iter().filter(|&&w| w > 0.0).fold(f64::MAX, |least, &w| least.min(w));
    let scale = 1.001 / least;
    let bound = 1.001 * weights.iter().map(|w| w * scale).sum::<f64>();
    // It numbers its levels with a byte.
    if bound.is_nan() || bound > 2f64.powi(255) {
        return None;
    }
    let mut sampler = DynamicWeightedSampler::new_with_capacity(bound, weights.len());
    for (item, &weight) in weights.iter().enumerate().filter(|&(_, &weight)| weight > 0.0) {
        sampler.insert(item, weight * scale);
    }
    Some((sampler, scale))
}

pub fn dynamic<'a>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    let (mut sampler, scale) = dynamic_sampler(weights)?;
    Some(Box::new(move |picks| {
        for pick in picks.iter_mut() {
            let Some(item) = sampler.sample(&mut rng) else { return false };
            *pick = item;
            sampler.remove(item);
        }
        picks.iter().for_each(|&item| sampler.insert(item, weights[item] * scale));
        true
    }))
}

pub fn sample_weighted<'a>(weights: &'a [f64], mut rng: impl Rng + 'a) -> Option<Drawer<'a>> {
    Some(Box::new(move |picks| {
        let chosen =
            rand::seq::index::sample_weighted(&mut rng, weights.len(), |i| weights[i], picks.len());
        let Ok(chosen) = chosen else { return false };
        picks.iter_mut().zip(chosen.iter()).for_each(|(pick, item)| *pick = item);
        chosen.len() == picks.len()
    }))
}

/// Distinct picks other than `excluded`, as a user of rand makes them: by drawing again on a repeat.
#[inline(always)]
pub fn draw_by_repeating(
    index: &WeightedIndex<f64>,
    excluded: usize,
    picks: &mut [usize],
    rng: &mut impl Rng,
) {
    for found in 0..picks.len() {
        picks[found] = loop {
            let item = rng.sample(index);
            if item != excluded && !picks[..found].contains(&item) {
                break item;
            }
        };
    }
}
