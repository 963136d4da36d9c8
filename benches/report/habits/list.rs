//! The habits, each with its peers.

use rand::Rng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::weighted::WeightedAliasIndex;
use tombola::{Sampler, WeightTable};

use super::changing::{kinetic, many_changing_tables};
use super::ours::{Borrowing, Owning};
use super::steps::*;
use super::{Habit, Sizes};
use crate::common::distinct::{KEYS, ONE_WORD_ALIAS, SCAN, WIDE_TREE};
use crate::common::float_trees::{BinaryTree, FloatTree};
use crate::common::peers::peer_rng;
use crate::common::trial::{Method, is_draw, method, trial};
use crate::common::tuned::{Contender, Keys, LinearScan, OneWordAlias, WideTree};

/// The sweep's peers, each taking this step.
macro_rules! peers {
    ($step:ident) => {
        peers!($step, $step::<Keys>)
    };
    ($step:ident, $keys:expr) => {
        &[
            method(ONE_WORD_ALIAS.name, $step::<OneWordAlias>),
            method(WIDE_TREE.name, $step::<WideTree>),
            method(KEYS.name, $keys),
            method(SCAN.name, $step::<LinearScan>),
        ]
    };
}

impl Allocating for OneWordAlias {}
impl Allocating for WideTree {}
impl Allocating for Keys {}
impl Allocating for LinearScan {}
impl Allocating for Borrowing {}

impl Allocating for Owning {
    #[inline(always)]
    fn draw_new(
        &mut self,
        _: &[f64],
        excluded: &[usize],
        k: usize,
        _: &mut Xoshiro256PlusPlus,
    ) -> Option<Vec<usize>> {
        if excluded.is_empty() { self.0.draw(k) } else { self.0.draw_excluding(k, excluded) }.ok()
    }
}

impl Distribution<usize> for OneWordAlias {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, mut rng: &mut R) -> usize {
        self.pick(&mut rng)
    }
}

const DISTRIBUTION: Method = method("TableDistribution", |weights, _| {
    single_picks(weights, WeightTable::new(weights).ok()?.into_distribution().ok()?)
});

const RANDS_TWO: &[Method] = &[
    method("WeightedIndex", |weights, _| {
        single_picks(weights, WeightedIndex::<f64>::new(weights).ok()?)
    }),
    method("WeightedAliasIndex", |weights, _| {
        single_picks(weights, WeightedAliasIndex::new(weights.to_vec()).ok()?)
    }),
];

const TUNED_ALIAS: &[Method] = &[method(ONE_WORD_ALIAS.name, |weights, _| {
    single_picks(weights, OneWordAlias::build(weights)?)
})];

const ALIAS_OR_TREE: &[Method] = &[
    method(ONE_WORD_ALIAS.name, same_k::<OneWordAlias>),
    method(WIDE_TREE.name, same_k::<WideTree>),
];

pub static HABITS: [Habit; 19] = [
    Habit {
        part: "habits/draw",
        name: "`draw(k)`",
        step: "`sampler.draw(k)`, which returns a new vector.",
        against: "tuned peers",
        sizes: Sizes::AsSwept,
        ours: &[method("Sampler::draw", new_vector::<Owning>)],
        peers: peers!(new_vector),
    },
    Habit {
        part: "habits/changing-k",
        name: "changing k",
        step: "`sampler.draw_into`, with a size uniform on 1 to k in each call.",
        against: "tuned peers",
        sizes: Sizes::AsSwept,
        ours: &[method("Sampler::draw_into", changing_k::<Owning>)],
        peers: peers!(changing_k),
    },
    Habit {
        part: "habits/borrowed",
        name: "borrowed generator",
        step: "`table.draw_into(&mut picks, rng)`, with the peers' generator.",
        against: "tuned peers",
        sizes: Sizes::AsSwept,
        ours: &[method("WeightTable::draw_into", same_k::<Borrowing>)],
        peers: peers!(same_k),
    },
    Habit {
        part: "habits/many-tables",
        name: "many tables",
        step: "`table.draw_excluding_into` on a random copy of the table, without one random item. \
               n is between 3 and 1,000, and k between 1 and min(n/2, 10). The copies hold between \
               10,000 and 500,000 items in all, and each has made one draw.",
        against: "an alias table or a tree for each",
        sizes: Sizes::SmallTables,
        ours: &[method("WeightTable::draw_excluding_into", many_tables::<Borrowing>)],
        peers: &[
            method(ONE_WORD_ALIAS.name, many_tables::<OneWordAlias>),
            method(WIDE_TREE.name, many_tables::<WideTree>),
        ],
    },
    Habit {
        part: "habits/distribution",
        name: "`Distribution`",
        step: "`sample(rng)`, 64 times.",
        against: "rand's two",
        sizes: Sizes::SinglePicks,
        ours: &[DISTRIBUTION],
        peers: RANDS_TWO,
    },
    Habit {
        part: "habits/distribution-tuned",
        name: "`Distribution`",
        step: "The same.",
        against: "the tuned alias table",
        sizes: Sizes::SinglePicks,
        ours: &[DISTRIBUTION],
        peers: TUNED_ALIAS,
    },
    Habit {
        part: "habits/once",
        name: "used once",
        step: "`draw_once`. Each peer builds, and draws once.",
        against: "tuned peers",
        sizes: Sizes::Built,
        ours: &[method("draw_once", |weights, k| {
            let mut rng = peer_rng();
            let step = move || tombola::draw_once(std::hint::black_box(weights), k, &mut rng).ok();
            trial(step, move |picks| is_draw(weights, k, &picks))
        })],
        peers: peers!(used_once),
    },
    Habit {
        part: "habits/short-life",
        name: "short life",
        step: "A build, and between 2 and max(4n/k, 100) calls of `draw_into`, on a table or a \
               sampler, whichever is faster.",
        against: "tuned peers",
        sizes: Sizes::Lives,
        ours: &[
            method("WeightTable", short_life::<Borrowing>),
            method("Sampler", short_life::<Owning>),
        ],
        peers: peers!(short_life, short_life_of_keys),
    },
    Habit {
        part: "habits/exclusions",
        name: "exclusions",
        step: "`sampler.draw_excluding`, with k between 1 and min(n/2, 1,000). The list has between \
               1 and min(n − k, 2,000) items, drawn by weight.",
        against: "tuned peers",
        sizes: Sizes::SmallDraws,
        ours: &[method("Sampler::draw_excluding", exclusions::<Owning>)],
        peers: &[
            method(ONE_WORD_ALIAS.name, exclusions::<OneWordAlias>),
            method(WIDE_TREE.name, exclusions::<WideTree>),
            method(KEYS.name, exclusions::<Keys>),
        ],
    },
    Habit {
        part: "habits/updates",
        name: "updates",
        step: "`sampler.set_weight` swaps between 1 and min(n/2, 15) random pairs of weights, and \
               then `draw_into`, with k as for exclusions.",
        against: "the tree, the sort and the scan",
        sizes: Sizes::SmallDraws,
        ours: &[method("Sampler::set_weight", updates::<Owning>)],
        peers: &[
            method(WIDE_TREE.name, updates::<WideTree>),
            method(KEYS.name, updates::<Keys>),
            method(SCAN.name, updates::<LinearScan>),
        ],
    },
    Habit {
        part: "habits/kinetic",
        name: "kinetic",
        step: "`sampler.draw_one` and `total`, and then `set_weight` gives between 1 and min(n, 20) \
               neighbours of a random item weights from the table. The peer drifts, so no weight \
               is under 1e-15 of the total.",
        against: "a float tree, which drifts",
        sizes: Sizes::Rates,
        ours: &[method("Sampler::set_weight", kinetic::<Sampler>)],
        peers: &[method("16-way float tree", kinetic::<FloatTree>)],
    },
    Habit {
        part: "habits/kinetic-binary",
        name: "kinetic",
        step: "The same.",
        against: "a binary tree, which does not drift",
        sizes: Sizes::Rates,
        ours: &[method("Sampler::set_weight", kinetic::<Sampler>)],
        peers: &[method("binary float tree", kinetic::<BinaryTree>)],
    },
    Habit {
        part: "habits/changing-tables",
        name: "many changing tables",
        step: "`table.draw_excluding_into` on a random table, without one random item. Once in \
               between 1 and 100 steps, `set_weight` first changes that item. n is between 6 and \
               256, and k between 1 and min(n/3, 8). The tables hold between 10,000 and 2 million \
               items in all, lognormal with σ between 0.3 and 2, and each has had an update.",
        against: "a `WeightedIndex` for each",
        sizes: Sizes::Contacts,
        ours: &[method("WeightTable::draw_excluding_into", many_changing_tables::<WeightTable>)],
        peers: &[method("WeightedIndex", many_changing_tables::<WeightedIndex<f64>>)],
    },
    Habit {
        part: "habits/large/distribution",
        name: "large `Distribution`",
        step: "`sample(rng)`, 64 times. Here and below, n is between 131,072 and 4 million.",
        against: "rand's two",
        sizes: Sizes::Large(1, 1),
        ours: &[DISTRIBUTION],
        peers: RANDS_TWO,
    },
    Habit {
        part: "habits/large/distribution-tuned",
        name: "large `Distribution`",
        step: "The same.",
        against: "the tuned alias table",
        sizes: Sizes::Large(1, 1),
        ours: &[DISTRIBUTION],
        peers: TUNED_ALIAS,
    },
    Habit {
        part: "habits/large/few",
        name: "large table, few picks",
        step: "`table.draw_into`, with k between 2 and 8.",
        against: "an alias table or a tree",
        sizes: Sizes::Large(2, 8),
        ours: &[method("WeightTable::draw_into", same_k::<Borrowing>)],
        peers: ALIAS_OR_TREE,
    },
    Habit {
        part: "habits/large/table",
        name: "large table",
        step: "`table.draw_into`, with k between 9 and 1,000.",
        against: "an alias table or a tree",
        sizes: Sizes::Large(9, 1_000),
        ours: &[method("WeightTable::draw_into", same_k::<Borrowing>)],
        peers: ALIAS_OR_TREE,
    },
    Habit {
        part: "habits/large/sampler",
        name: "large sampler",
        step: "`sampler.draw_into`, with k between 9 and 1,000.",
        against: "an alias table or a tree",
        sizes: Sizes::Large(9, 1_000),
        ours: &[method("Sampler::draw_into", same_k::<Owning>)],
        peers: ALIAS_OR_TREE,
    },
    Habit {
        part: "habits/large/build",
        name: "large build",
        step: "`WeightTable::new`, and a draw of one, which finishes the building.",
        against: "building the tuned alias table",
        sizes: Sizes::Large(1, 1),
        ours: &[method("WeightTable::new", used_once::<Borrowing>)],
        peers: &[method(ONE_WORD_ALIAS.name, used_once::<OneWordAlias>)],
    },
];
