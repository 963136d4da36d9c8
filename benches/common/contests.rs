//! The comparisons on fixed cells: which methods meet, on which weights.

use std::fmt;
use std::rc::Rc;

use super::distinct::*;
use super::trial::Method;
use super::{days, graphs, kinds, shapes};

#[derive(Clone)]
pub enum Weights {
    Shape(&'static str),
    /// Item `i` weighs `i` to the minus this power, before a shuffle.
    Power(f64),
    Given(Rc<[f64]>),
    /// The edges of a graph of `n` nodes.
    Graph,
}

impl fmt::Display for Weights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape(shape) => f.write_str(shape),
            Self::Power(power) => write!(f, "power {power}"),
            Self::Given(_) => f.write_str("given"),
            Self::Graph => f.write_str("graph"),
        }
    }
}

#[derive(Clone)]
pub struct Contest {
    pub series: &'static str,
    pub weights: Weights,
    pub n: usize,
    pub k: usize,
    pub methods: Vec<Method>,
}

impl Contest {
    pub fn name(&self) -> String {
        format!("{}/{}/{}/{}", self.series, self.weights, self.n, self.k)
    }

    pub fn make_weights(&self) -> Rc<[f64]> {
        const SEED: u64 = 2024;
        match &self.weights {
            Weights::Shape(shape) => shapes::weights(shape, self.n, SEED).into(),
            Weights::Power(power) => {
                shapes::weights("zipf", self.n, SEED).iter().map(|w| w.powf(*power)).collect()
            }
            Weights::Given(weights) => Rc::clone(weights),
            Weights::Graph => graphs::weights(self.n).into(),
        }
    }
}

const GRID_CELLS: [(usize, usize); 6] = [
    (1_000, 100),
    (1_000, 500),
    (100_000, 100),
    (100_000, 50_000),
    (10_000_000, 100),
    (10_000_000, 10_000),
];

const ODDS_CELLS: [(usize, usize); 8] = [
    (15, 3),
    (1_000, 3),
    (1_000, 10),
    (1_000, 400),
    (4_000, 3),
    (100_000, 40_000),
    (1_000_000, 3),
    (1_000_000, 400_000),
];

/// All the contests, with more on any weights that are `given`.
pub fn all(given: Option<Rc<[f64]>>) -> Vec<Contest> {
    use Weights::{Given, Graph, Power, Shape};
    let mut contests = Vec::new();
    let mut add = |series, weights, n, k, methods: &[Method]| {
        contests.push(Contest { series, weights, n, k, methods: methods.to_vec() });
    };
    let peers = [&[TOMBOLA][..], &PEERS].concat();

    if let Some(weights) = given {
        let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
        let mut sizes = vec![1, positive.min(100), positive.div_ceil(2), positive];
        sizes.sort_unstable();
        sizes.dedup();
        for k in sizes {
            add("given", Given(Rc::clone(&weights)), weights.len(), k, &peers);
        }
    }
    for n in (3..=8).map(|digits| 10usize.pow(digits)) {
        let mut methods = vec![TOMBOLA, BUCKETS, ALIAS, ONE_WORD_ALIAS, TREE, WIDE_TREE, DYNAMIC];
        methods.extend([BUCKET_TREE, ALIAS_REJECTION, SUM_TREE]);
        methods.extend([RAND, KEYS, A_RES].iter().filter(|_| n <= 10_000_000));
        methods.extend([NAIVE].iter().filter(|_| n <= 100_000));
        add("poster", Shape("uniform"), n, 100, &methods);
    }
    for k in [1, 3, 10, 100, 1_000, 10_000, 30_000, 50_000, 80_000, 95_000, 100_000] {
        add("growing k", Shape("uniform"), 100_000, k, &[&peers[..], &[BUCKET_TREE]].concat());
    }
    for shape in ["lognormal", "favourite"] {
        add("small calls", Shape(shape), 1_000, 3, &kinds::SMALL_CALLS);
    }
    for shape in ["uniform", "zipf", "lognormal"] {
        add("full", Shape(shape), 100_000, 100_000, &[TOMBOLA, KEYS]);
    }
    for power in [0.0, 0.5, 1.0, 1.25, 1.5, 1.75, 2.0, 3.0, 4.0, 8.0] {
        add("growing skew", Power(power), 100_000, 100, &[&peers[..], &[BUCKET_TREE]].concat());
    }
    for shape in shapes::SHAPES {
        for (n, k) in GRID_CELLS {
            add("grid", Shape(shape), n, k, &[&peers[..], &[FLOOR]].concat());
        }
    }
    for n in [1_000, 100_000, 10_000_000] {
        for shape in ["uniform", "lognormal"] {
            let methods = [&kinds::BUILD[..], &[kinds::ONCE[0], TOMBOLA]].concat();
            add("build", Shape(shape), n, 100, &methods);
        }
    }
    for n in [1_000, 1_000_000] {
        add("replacement", Shape("lognormal"), n, 4096, &kinds::WITH_REPLACEMENT);
        add("update", Shape("lognormal"), n, 4096, &kinds::PICK_AND_UPDATE);
        add("update pick", Shape("lognormal"), n, 4096, &kinds::UPDATE_THE_PICK);
    }
    for n in [16_000, 1_000_000] {
        add("replay", Shape("lognormal"), n, 256, &kinds::REPLAY);
    }
    for nodes in [2_000, 1_000_000] {
        add("groups", Graph, nodes, 1, &[graphs::GROUPED, graphs::ALIASES, graphs::SEARCH]);
        add("groups", Graph, nodes, 10, &[graphs::GROUPED, graphs::ALIASES, graphs::KEYS]);
    }
    for groups in [10_000, 100_000] {
        let methods = [days::GROUPED, days::INDICES, days::TABLES];
        add("changing groups", Shape("uniform"), groups * days::MEAN_LEN, 3, &methods);
    }
    add("groups build", Graph, 200_000, 1, &graphs::BUILD);
    for shape in ["uniform", "lognormal", "wide"] {
        for (n, k) in ODDS_CELLS {
            add("odds", Shape(shape), n, k, &[kinds::ODDS]);
        }
    }
    add("long reservoir", Shape("uniform"), 500_000, 500_000, &kinds::LONG_RESERVOIR);
    add("subset", Shape("uniform"), 1_000_000, 100, &kinds::SUBSET);
    add("many", Shape("uniform"), 100_000, 1_000_000, &kinds::MANY);
    for shape in ["uniform", "lognormal"] {
        add("once", Shape(shape), 100_000, 100, &kinds::ONCE);
    }
    add("others", Shape("lognormal"), 100_000, 100, &kinds::OTHERS);
    for k in [100, 10_000, 90_000] {
        add("unweighted", Shape("equal"), 100_000, k, &kinds::UNIFORM);
    }
    contests
}
