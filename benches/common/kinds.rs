//! Building, and the other kinds of draw, as trials. In each list tombola's method comes first.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index;
use rand::{RngExt, SeedableRng};
use rand_distr::weighted::{WeightedAliasIndex, WeightedTreeIndex};
use tombola::baselines::uniform;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{ProportionalSampler, Sampler, SubsetSampler};

use super::distinct::RAND;
use super::peers::peer_rng;
use super::trial::{Method, Trial, are_positive, is_draw, method, trial};

fn sampler(weights: &[f64]) -> Option<Sampler> {
    Sampler::seeded(weights, 1).ok()
}

fn distinct<'a>(
    weights: &'a [f64],
    k: usize,
    call: impl FnMut() -> Option<Vec<usize>> + 'a,
) -> Option<Trial<'a>> {
    trial(call, move |picks| is_draw(weights, k, &picks))
}

fn repeating<'a>(
    weights: &'a [f64],
    k: usize,
    call: impl FnMut() -> Option<Vec<usize>> + 'a,
) -> Option<Trial<'a>> {
    trial(call, move |picks| picks.len() == k && are_positive(weights, &picks))
}

pub const BUILD: [Method; 2] = [
    method("Sampler::seeded", |weights, _| {
        trial(|| sampler(weights), |mut built| are_positive(weights, &[built.draw_one().unwrap()]))
    }),
    method("WeightedAliasIndex::new", |weights, _| {
        let build = || WeightedAliasIndex::new(weights.to_vec()).ok();
        trial(build, |built| are_positive(weights, &[peer_rng().sample(built)]))
    }),
];

pub const ONCE: [Method; 2] = [
    method("draw_once", |weights, k| {
        let mut rng = peer_rng();
        distinct(weights, k, move || tombola::draw_once(weights, k, &mut rng).ok())
    }),
    RAND,
];

pub const WITH_REPLACEMENT: [Method; 2] = [
    method("draw_with_replacement", |weights, k| {
        let mut sampler = sampler(weights)?;
        repeating(weights, k, move || sampler.draw_with_replacement(k).ok())
    }),
    method("WeightedAliasIndex", |weights, k| {
        let (table, mut rng) = (WeightedAliasIndex::new(weights.to_vec()).ok()?, peer_rng());
        repeating(weights, k, move || Some((0..k).map(|_| rng.sample(&table)).collect()))
    }),
];

/// `k` steps. Each is given a random item and a new weight for it, one of the first ones.
fn updating<'a>(
    weights: &'a [f64],
    k: usize,
    mut step: impl FnMut(usize, f64) -> Option<usize> + 'a,
) -> Option<Trial<'a>> {
    let (mut rng, mut fresh) = (Xoshiro256PlusPlus::seed_from_u64(2), weights.iter().cycle());
    repeating(weights, k, move || {
        (0..k).map(|_| step(rng.random_range(0..weights.len()), *fresh.next()?)).collect()
    })
}

pub const PICK_AND_UPDATE: [Method; 2] = [
    method("draw_one, and set_weight of a random item", |weights, k| {
        let mut sampler = sampler(weights)?;
        updating(weights, k, move |item, weight| {
            sampler.set_weight(item, weight).and_then(|()| sampler.draw_one()).ok()
        })
    }),
    method("WeightedTreeIndex", |weights, k| {
        let (mut tree, mut rng) = (WeightedTreeIndex::<f64>::new(weights).ok()?, peer_rng());
        updating(weights, k, move |item, weight| {
            tree.update(item, weight).and_then(|()| tree.try_sample(&mut rng)).ok()
        })
    }),
];

/// As `PICK_AND_UPDATE`, where it is the picked item that gets a new weight.
pub const UPDATE_THE_PICK: [Method; 2] = [
    method("draw_one, and set_weight of that item", |weights, k| {
        let mut sampler = sampler(weights)?;
        updating(weights, k, move |_, weight| {
            let pick = sampler.draw_one().ok()?;
            sampler.set_weight(pick, weight).ok().map(|()| pick)
        })
    }),
    method("WeightedTreeIndex", |weights, k| {
        let (mut tree, mut rng) = (WeightedTreeIndex::<f64>::new(weights).ok()?, peer_rng());
        updating(weights, k, move |_, weight| {
            let pick = tree.try_sample(&mut rng).ok()?;
            tree.update(pick, weight).ok().map(|()| pick)
        })
    }),
];

/// A step of prioritised replay: `k` picks with replacement, and then a new weight for each.
pub const REPLAY: [Method; 2] = [
    method("draw_with_replacement, and set_weights of those", |weights, k| {
        let (mut sampler, mut fresh) = (sampler(weights)?, weights.iter().copied().cycle());
        let mut updates = Vec::new();
        repeating(weights, k, move || {
            let picks = sampler.draw_with_replacement(k).ok()?;
            updates.clear();
            updates.extend(picks.iter().copied().zip(&mut fresh));
            sampler.set_weights(&updates).ok().map(|()| picks)
        })
    }),
    method("WeightedTreeIndex", |weights, k| {
        let (mut tree, mut rng) = (WeightedTreeIndex::<f64>::new(weights).ok()?, peer_rng());
        let mut fresh = weights.iter().copied().cycle();
        repeating(weights, k, move || {
            let picks: Vec<_> = (0..k).map(|_| rng.sample(&tree)).collect();
            let mut updates = picks.iter().zip(&mut fresh);
            updates.try_for_each(|(&pick, weight)| tree.update(pick, weight)).ok()?;
            Some(picks)
        })
    }),
];

/// A trial of subsets of about `k`, with probabilities in proportion to the weights.
fn subsets<'a, F: FnMut() -> Vec<usize> + 'a>(
    weights: &'a [f64],
    k: usize,
    build: impl FnOnce(Vec<f64>) -> Option<F>,
) -> Option<Trial<'a>> {
    let scale = k as f64 / weights.iter().sum::<f64>();
    let mut draw = build(weights.iter().map(|weight| weight * scale).collect())?;
    let is_right = move |subset: Vec<usize>| {
        (k / 3..k * 2).contains(&subset.len()) && is_draw(weights, subset.len(), &subset)
    };
    trial(move || Some(draw()), is_right)
}

pub const SUBSET: [Method; 2] = [
    method("SubsetSampler", |weights, k| {
        subsets(weights, k, |chances| {
            let mut sampler = SubsetSampler::seeded(&chances, 1).ok()?;
            Some(move || sampler.draw())
        })
    }),
    method("a coin for each item", |weights, k| {
        subsets(weights, k, |chances| {
            let mut rng = peer_rng();
            Some(move || (0..chances.len()).filter(|&i| rng.random::<f64>() < chances[i]).collect())
        })
    }),
];

const ROUND: usize = 100;

fn rounds<'a>(
    weights: &'a [f64],
    k: usize,
    call: impl FnMut() -> Option<Vec<usize>> + 'a,
) -> Option<Trial<'a>> {
    trial(call, move |picks| {
        picks.len() == k && picks.chunks(ROUND).all(|round| is_draw(weights, ROUND, round))
    })
}

/// `k` picks, in rounds of 100, on two threads.
pub const MANY: [Method; 2] = [
    method("draw_many, rounds of 100", |weights, k| {
        let mut sampler = sampler(weights)?;
        // It is refused the second time, when the pool is there already.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(2).build_global();
        rounds(weights, k, move || sampler.draw_many(k / ROUND, ROUND).ok())
    }),
    method("two threads with draw_into", |weights, k| {
        let parent = sampler(weights)?;
        let mut forks = [0, 1].map(|stream| parent.fork(stream));
        rounds(weights, k, move || {
            let mut picks = vec![0; k];
            let fill = |fork: &mut Sampler, half: &mut [usize]| {
                half.chunks_mut(ROUND).for_each(|round| fork.draw_into(round).unwrap());
            };
            let ([ours, theirs], (first, second)) = (&mut forks, picks.split_at_mut(k / 2));
            std::thread::scope(|scope| {
                scope.spawn(|| fill(theirs, second));
                fill(ours, first);
            });
            Some(picks)
        })
    }),
];

macro_rules! streamed {
    ($reservoir:ident, $check:ident) => {
        method(stringify!($reservoir), |weights, k| {
            let mut seeds = 1..;
            $check(weights, k, move || {
                let mut reservoir = $reservoir::seeded(k, seeds.next()?);
                let push = |(item, &weight)| reservoir.push(item, weight);
                weights.iter().enumerate().try_for_each(push).ok()?;
                Some(reservoir.into_vec())
            })
        })
    };
}

const SINGLES: Method = method("draw_one, k times", |weights, k| {
    let mut sampler = sampler(weights)?;
    repeating(weights, k, move || (0..k).map(|_| sampler.draw_one().ok()).collect())
});

const SHUFFLED: Method = method("shuffled, the first k", |weights, k| {
    let mut sampler = sampler(weights)?;
    distinct(weights, k, move || Some(sampler.shuffled().take(k).collect()))
});

const EXCLUDING: Method = method("draw_excluding the k heaviest", |weights, k| {
    let mut heaviest = Vec::from_iter(0..weights.len());
    heaviest.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let (mut sampler, excluded) = (sampler(weights)?, heaviest[..k].to_vec());
    trial(
        move || sampler.draw_excluding(k, &excluded).ok(),
        move |picks| is_draw(weights, 2 * k, &[&picks, &heaviest[..k]].concat()),
    )
});

/// The other ways to ask for a few items.
pub const SMALL_CALLS: [Method; 5] = [
    SINGLES,
    SHUFFLED,
    EXCLUDING,
    method("draw_many, 1,000 rounds of k", |weights, k| {
        let mut sampler = sampler(weights)?;
        trial(
            move || sampler.draw_many(1000, k).ok(),
            move |picks| picks.chunks(k).all(|round| is_draw(weights, k, round)),
        )
    }),
    method("draw, and set_weight of the last pick", |weights, k| {
        let mut sampler = sampler(weights)?;
        distinct(weights, k, move || {
            let picks = sampler.draw(k).ok()?;
            sampler.set_weight(picks[k - 1], weights[picks[k - 1]]).ok().map(|()| picks)
        })
    }),
];

pub const ODDS: Method = method("inclusion_probabilities", |weights, k| {
    let table = tombola::WeightTable::new(weights).ok()?;
    trial(
        move || table.inclusion_probabilities(k).ok(),
        move |chances| (chances.iter().sum::<f64>() / k as f64 - 1.0).abs() < 1e-9,
    )
});

pub const LONG_RESERVOIR: [Method; 2] = [
    streamed!(ReplacementReservoir, repeating),
    method("one sort of random keys", |weights, _| {
        let mut rng = peer_rng();
        let sort = move || {
            let mut keys: Vec<u64> = weights.iter().map(|_| rng.random()).collect();
            keys.sort_unstable();
            Some(keys)
        };
        trial(sort, |keys| keys.is_sorted())
    }),
];

/// Calls that have no like among the peers.
pub const OTHERS: [Method; 9] = [
    method("draw_with_factors", |weights, k| {
        let mut sampler = sampler(weights)?;
        trial(
            move || sampler.draw_with_factors(k).ok(),
            move |picks| picks.len() == k && picks.iter().all(|pick| pick.1 >= 1.0),
        )
    }),
    SINGLES,
    SHUFFLED,
    EXCLUDING,
    method("draw_counts of 10^12 picks", |weights, _| {
        const PICKS: u64 = 1_000_000_000_000;
        let mut sampler = sampler(weights)?;
        trial(
            move || sampler.draw_counts(PICKS).ok(),
            |counts| counts.iter().map(|&(_, times)| times).sum::<u64>() == PICKS,
        )
    }),
    method("ProportionalSampler", |weights, k| {
        let mut sampler = ProportionalSampler::seeded(weights, k, 1).ok()?;
        distinct(weights, k, move || Some(sampler.draw()))
    }),
    streamed!(Reservoir, distinct),
    streamed!(ReplacementReservoir, repeating),
    streamed!(ProportionalReservoir, distinct),
];

macro_rules! unweighted {
    ($name:ident) => {
        method(stringify!($name), |weights, k| {
            let mut rng = peer_rng();
            distinct(weights, k, move || uniform::$name(weights.len(), k, &mut rng).ok())
        })
    };
}

pub const UNIFORM: [Method; 8] = [
    unweighted!(partial_swap),
    unweighted!(dictionary),
    unweighted!(sort_and_dedup),
    unweighted!(selection),
    unweighted!(selection_skipping),
    unweighted!(heap_of_keys),
    unweighted!(reservoir),
    method("rand index::sample", |weights, k| {
        let mut rng = peer_rng();
        distinct(weights, k, move || Some(index::sample(&mut rng, weights.len(), k).into_vec()))
    }),
];
