//! Draws among the neighbours of a graph's nodes, as trials. The weights are those of the edges.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_distr::weighted::WeightedAliasIndex;
use tombola::GroupedSampler;

use super::peers::peer_rng;
use super::trial::{Method, Trial, is_draw, method, trial};

/// The nodes of one call.
pub const NODES: usize = 4096;

/// So many calls have nodes of their own that no cache holds them all.
const CALLS: usize = 256;

fn uniforms(seed: u64) -> impl Iterator<Item = f64> {
    Xoshiro256PlusPlus::seed_from_u64(seed).random_iter::<f64>().map(|u| 1.0 - u)
}

fn degrees() -> impl Iterator<Item = usize> {
    uniforms(1).map(|u| ((6.0 * u.powf(-0.65)) as usize).min(50_000))
}

pub fn weights(nodes: usize) -> Vec<f64> {
    uniforms(2).take(degrees().take(nodes).sum()).map(|u| (1.0 / u).floor()).collect()
}

pub fn offsets(weights: &[f64]) -> Vec<usize> {
    let ends = degrees().scan(0, |end, degree| Some(std::mem::replace(end, *end + degree)));
    ends.take_while(|&offset| offset <= weights.len()).collect()
}

/// All the picks of a call, and their offsets.
type Drawn = (Vec<usize>, Vec<usize>);

fn calls<'a>(
    weights: &'a [f64],
    k: usize,
    mut call: impl FnMut(&[(usize, usize)], &mut Drawn) + 'a,
) -> Option<Trial<'a>> {
    let (offsets, mut rng) = (offsets(weights), Xoshiro256PlusPlus::seed_from_u64(3));
    let all =
        Vec::from_iter((0..CALLS * NODES).map(|_| (rng.random_range(0..offsets.len() - 1), k)));
    let (mut number, mut drawn) = (0, Drawn::default());
    Some(Box::new(move |check| {
        number = (number + 1) % CALLS;
        let entries = &all[number * NODES..][..NODES];
        call(entries, &mut drawn);
        let (picks, bounds) = std::hint::black_box(&drawn);
        let is_right = |(&(node, _), bounds): (&(usize, usize), &[usize])| {
            let (own, picks) = (offsets[node]..offsets[node + 1], &picks[bounds[0]..bounds[1]]);
            is_draw(weights, k.min(own.len()), picks) && picks.iter().all(|pick| own.contains(pick))
        };
        !check || bounds.len() == NODES + 1 && entries.iter().zip(bounds.windows(2)).all(is_right)
    }))
}

/// A peer that adds the picks of one node: given its number, its edges and how many to pick.
fn each_node<'a>(
    weights: &'a [f64],
    k: usize,
    mut draw: impl FnMut(usize, std::ops::Range<usize>, usize, &mut Vec<usize>) + 'a,
) -> Option<Trial<'a>> {
    let offsets = offsets(weights);
    calls(weights, k, move |entries, (picks, bounds)| {
        picks.clear();
        bounds.clear();
        bounds.push(0);
        for &(node, k) in entries {
            let edges = offsets[node]..offsets[node + 1];
            draw(node, edges.clone(), k.min(edges.len()), picks);
            bounds.push(picks.len());
        }
    })
}

fn alias_tables(weights: &[f64], offsets: &[usize]) -> Option<Vec<WeightedAliasIndex<f64>>> {
    offsets
        .windows(2)
        .map(|pair| WeightedAliasIndex::new(weights[pair[0]..pair[1]].to_vec()).ok())
        .collect()
}

pub const GROUPED: Method = method("draw_each", |weights, k| {
    let mut sampler = GroupedSampler::seeded(weights, &offsets(weights), 1).ok()?;
    calls(weights, k, move |entries, drawn| *drawn = sampler.draw_each(entries).unwrap_or_default())
});

pub const ALIASES: Method = method("an alias table for each node", |weights, k| {
    let (tables, mut rng) = (alias_tables(weights, &offsets(weights))?, peer_rng());
    each_node(weights, k, move |node, edges, k, picks| {
        let first = picks.len();
        while picks.len() < first + k {
            let pick = edges.start + rng.sample(&tables[node]);
            if !picks[first..].contains(&pick) {
                picks.push(pick);
            }
        }
    })
});

/// For `k` of 1.
pub const SEARCH: Method = method("binary search in running sums", |weights, k| {
    let (mut sums, mut rng) = (weights.to_vec(), peer_rng());
    for pair in offsets(weights).windows(2) {
        (pair[0] + 1..pair[1]).for_each(|edge| sums[edge] += sums[edge - 1]);
    }
    each_node(weights, k, move |_, edges, _, picks| {
        let point = rng.random::<f64>() * sums[edges.end - 1];
        picks.push(
            edges.start + sums[edges.start..edges.end - 1].partition_point(|&sum| sum <= point),
        );
    })
});

pub const KEYS: Method = method("keys + sort", |weights, k| {
    let (mut keys, mut rng) = (Vec::new(), peer_rng());
    each_node(weights, k, move |_, edges, k, picks| {
        keys.clear();
        keys.extend(
            edges.map(|edge| ((rng.sample::<f64, _>(Exp1) / weights[edge]).to_bits(), edge)),
        );
        if k < keys.len() {
            keys.select_nth_unstable_by_key(k, |key| key.0);
        }
        keys[..k].sort_unstable_by_key(|key| key.0);
        picks.extend(keys[..k].iter().map(|key| key.1));
    })
});

pub const BUILD: [Method; 2] = [
    method("GroupedSampler::seeded", |weights, _| {
        let offsets = offsets(weights);
        trial(
            move || GroupedSampler::seeded(weights, &offsets, 1).ok(),
            |mut built| built.draw(0, 1).is_ok(),
        )
    }),
    method(ALIASES.name, |weights, _| {
        let offsets = offsets(weights);
        let nodes = offsets.len() - 1;
        trial(move || alias_tables(weights, &offsets), move |built| built.len() == nodes)
    }),
];
