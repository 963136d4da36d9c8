//! Rounds of draws from every group of a table whose rows name their groups, in any order.

use std::collections::BTreeMap;
use std::ops::Range;

use tombola::rand::{RngExt, SeedableRng};
use tombola::{DefaultRng, GroupedSampler, ProportionalSampler, Result};

use super::far_logs::{self, FarApart};

/// A smaller group's proportional sampler is built anew in each round, since it would take more
/// memory than the rows do.
const LEAST_ROWS_TO_KEEP_SAMPLER: usize = 64;

/// The rows of positive weight, group by group, and within a group in the file's order.
pub struct EachGroup {
    rows: Vec<usize>,
    weights: Vec<f64>,
    offsets: Vec<usize>,
    are_logs: bool,
}

impl EachGroup {
    /// `groups` has each row's group.
    pub fn new(weights: Vec<f64>, groups: Vec<u32>, are_logs: bool) -> Self {
        let zero = if are_logs { f64::NEG_INFINITY } else { 0.0 };
        let positive = || (0..weights.len()).filter(|&row| weights[row] > zero);
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut offsets = vec![0; count + 1];
        positive().for_each(|row| offsets[groups[row] as usize] += 1);
        (0..count).for_each(|group| offsets[group + 1] += offsets[group]);
        // Filling each group from its end leaves its offset at its start.
        let mut rows = vec![0; offsets[count]];
        for row in positive().rev() {
            let offset = &mut offsets[groups[row] as usize];
            *offset -= 1;
            rows[*offset] = row;
        }
        offsets.dedup();
        let weights = rows.iter().map(|&row| weights[row]).collect();
        Self { rows, weights, offsets, are_logs }
    }

    /// The number of groups that have a positive row.
    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Each call gives `k` rows of each group, in draw order.
    pub fn successive(
        self,
        k: usize,
        replace: bool,
        seed: u64,
    ) -> Result<impl FnMut() -> Result<Vec<usize>>> {
        let Self { rows, mut weights, offsets, are_logs } = self;
        let entries: Vec<_> = (0..offsets.len() - 1).map(|group| (group, k)).collect();
        let mut far_apart = Vec::new();
        for (group, span) in spans(&offsets).enumerate().filter(|_| are_logs) {
            let logs = &mut weights[span.clone()];
            match if replace { None } else { FarApart::of(logs, k) } {
                None => far_logs::scale_to_largest(logs),
                Some(draw) => {
                    // Equal weights hold the places of its picks.
                    logs.fill(1.0);
                    far_apart.push((group, span.start, draw));
                }
            }
        }
        let mut rng = DefaultRng::seed_from_u64(seed);
        let sampler_seed = if are_logs { rng.random() } else { seed };
        let mut sampler = GroupedSampler::seeded(&weights, &offsets, sampler_seed)?;
        Ok(move || {
            let (mut picks, starts) = match replace {
                true => sampler.draw_each_with_replacement(&entries)?,
                false => sampler.draw_each(&entries)?,
            };
            for (group, first, draw) in &far_apart {
                let places = picks[starts[*group]..].iter_mut();
                places.zip(draw.draw(&mut rng)?).for_each(|(place, pick)| *place = first + pick);
            }
            picks.iter_mut().for_each(|pick| *pick = rows[*pick]);
            Ok(picks)
        })
    }

    /// Each call gives `k` rows of each group, included in proportion to weight.
    pub fn proportional(self, k: usize, seed: u64) -> Result<impl FnMut() -> Result<Vec<usize>>> {
        let Self { rows, mut weights, offsets, are_logs } = self;
        let (mut rng, mut kept) = (DefaultRng::seed_from_u64(seed), BTreeMap::new());
        for span in spans(&offsets).filter(|span| span.len() > k) {
            let weights = &mut weights[span.clone()];
            if are_logs {
                far_logs::scale_to_kth(weights, k);
            }
            if span.len() >= LEAST_ROWS_TO_KEEP_SAMPLER {
                kept.insert(span.start, ProportionalSampler::seeded(weights, k, rng.random())?);
            }
        }
        Ok(move || {
            let mut picks = Vec::new();
            for span in spans(&offsets) {
                let drawn = match kept.get_mut(&span.start) {
                    Some(sampler) => sampler.draw(),
                    None if span.len() <= k => (0..span.len()).collect(),
                    None => {
                        ProportionalSampler::with_rng(&weights[span.clone()], k, &mut rng)?.draw()
                    }
                };
                picks.extend(drawn.into_iter().map(|pick| rows[span.start + pick]));
            }
            Ok(picks)
        })
    }
}

fn spans(offsets: &[usize]) -> impl Iterator<Item = Range<usize>> {
    offsets.windows(2).map(|bounds| bounds[0]..bounds[1])
}
