//! The methods that draw `k` distinct items, as trials.

use std::hint::black_box;

use rand::{Rng, SeedableRng};
use tombola::baselines::{ARes, AliasRejection, BucketTree, Naive, SumTree};
use tombola::{DefaultRng, Sampler, WeightTable, internal};

use super::peers::{self, Drawer, of_trait, peer_rng};
use super::trial::{Method, Trial, is_draw};
use super::tuned::{Keys, LinearScan, OneWordAlias, WideTree, drawer};

macro_rules! methods {
    ($($constant:ident, $name:literal, $build:expr;)*) => {$(
        pub const $constant: Method = Method {
            name: $name,
            prepare: |weights, k| {
                let build: fn(&[f64]) -> Option<Drawer<'_>> = $build;
                Some(drawing(build(weights)?, weights, k))
            },
        };
    )*};
}

methods! {
    TOMBOLA, "tombola", |weights| of_trait(Sampler::seeded(weights, 1));
    BUCKETS, "tombola, buckets alone", |weights| without_alias_table(weights);
    ALIAS, "alias + bit set", |weights| peers::alias(weights, peer_rng());
    TREE, "WeightedTreeIndex", |weights| peers::tree(weights, peer_rng());
    DYNAMIC, "dynamic-weighted-sampler", |weights| peers::dynamic(weights, peer_rng());
    RAND, "rand sample_weighted", |weights| peers::sample_weighted(weights, peer_rng());
    KEYS, "keys + sort", |weights| drawer::<Keys>(weights, peer_rng());
    ONE_WORD_ALIAS, "one-word alias", |weights| drawer::<OneWordAlias>(weights, peer_rng());
    WIDE_TREE, "16-way tree", |weights| drawer::<WideTree>(weights, peer_rng());
    SCAN, "linear scan", |weights| drawer::<LinearScan>(weights, peer_rng());
    ALIAS_REJECTION, "baseline AliasRejection", |weights| of_trait(AliasRejection::seeded(weights, 1));
    BUCKET_TREE, "baseline BucketTree", |weights| of_trait(BucketTree::seeded(weights, 1));
    SUM_TREE, "baseline SumTree", |weights| of_trait(SumTree::seeded(weights, 1));
    A_RES, "baseline ARes", |weights| of_trait(ARes::seeded(weights, 1));
    NAIVE, "baseline Naive", |weights| of_trait(Naive::seeded(weights, 1));
}

pub const LIBRARY_PEERS: [Method; 5] = [ALIAS, TREE, DYNAMIC, RAND, KEYS];
pub const TUNED_PEERS: [Method; 3] = [ONE_WORD_ALIAS, WIDE_TREE, KEYS];
pub const PEERS: [Method; 7] = [ALIAS, TREE, DYNAMIC, RAND, KEYS, ONE_WORD_ALIAS, WIDE_TREE];

/// An updated table builds none for its own draws.
fn without_alias_table(weights: &[f64]) -> Option<Drawer<'static>> {
    let (mut table, mut rng) = (WeightTable::new(weights).ok()?, DefaultRng::seed_from_u64(1));
    table.set_weight(0, weights[0]).ok()?;
    Some(Box::new(move |picks| table.draw_into(picks, &mut rng).is_ok()))
}

fn drawing<'a>(mut drawer: Drawer<'a>, weights: &'a [f64], k: usize) -> Trial<'a> {
    let mut picks = vec![0; k];
    Box::new(move |check| drawer(black_box(&mut picks)) && (!check || is_draw(weights, k, &picks)))
}

/// No sampler, but the least that one must do: `k` random numbers and `k` prefetched reads.
pub const FLOOR: Method = Method {
    name: "floor",
    prepare: |weights, k| {
        const BATCH: usize = 128;
        let values = internal::copy_weights(weights).ok()?;
        let (mut rng, mut read) = (DefaultRng::seed_from_u64(1), vec![-1.0; k]);
        let mut words = [[0; 8]; BATCH];
        Some(Box::new(move |check| {
            let at = |word: &[u8; 8]| {
                &values[(((u64::from_le_bytes(*word) >> 32) * values.len() as u64) >> 32) as usize]
            };
            for batch in read.chunks_mut(BATCH) {
                rng.fill_bytes(words[..batch.len().next_multiple_of(8)].as_flattened_mut());
                words[..batch.len()].iter().for_each(|word| internal::prefetch(at(word)));
                batch.iter_mut().zip(&words).for_each(|(value, word)| *value = *at(word));
            }
            !check || black_box(&read).iter().all(|&value| value >= 0.0)
        }))
    },
};
