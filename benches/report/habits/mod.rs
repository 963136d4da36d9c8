//! The habits: the sweep's random cells, called in the ways that programs call.

mod ours;
mod steps;

use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use rand_distr::weighted::WeightedAliasIndex;
use tombola::{Sampler, WeightTable};

use self::ours::{Borrowing, Owning};
use self::steps::*;
use crate::common::distinct::{KEYS, ONE_WORD_ALIAS, SCAN, WIDE_TREE};
use crate::common::peers::peer_rng;
use crate::common::sweep::{self, Cell, count_between};
use crate::common::trial::{Method, Runner, is_draw, method, trial};
use crate::common::tuned::{Contender, FloatTree, Keys, LinearScan, OneWordAlias, WideTree};
use crate::page::{Page, row};
use crate::progress::Progress;
use crate::summary::{Comparison, Ratio};
use crate::{Result, race};

pub const CELLS: usize = 100;

/// A step of more picks than this lasts so long that two turns measure it.
const LONG_STEP: usize = 1_000_000;

pub struct Habit {
    /// Its name for `--only`.
    pub part: &'static str,
    name: &'static str,
    step: &'static str,
    against: &'static str,
    sizes: Sizes,
    /// Tombola's ways, of which the fastest counts.
    ours: &'static [Method],
    peers: &'static [Method],
}

/// How a habit's n and k differ from the sweep's.
#[derive(Clone, Copy, PartialEq)]
enum Sizes {
    AsSwept,
    /// As swept, with a build in each step, so that nothing needs warming.
    Built,
    Lives,
    SmallTables,
    SmallDraws,
    SinglePicks,
    /// Single picks, where a float sum does not lose the least weight.
    Rates,
}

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

pub static HABITS: [Habit; 11] = [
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
        peers: &[
            method("WeightedIndex", |weights, _| {
                single_picks(weights, WeightedIndex::<f64>::new(weights).ok()?)
            }),
            method("WeightedAliasIndex", |weights, _| {
                single_picks(weights, WeightedAliasIndex::new(weights.to_vec()).ok()?)
            }),
        ],
    },
    Habit {
        part: "habits/distribution-tuned",
        name: "`Distribution`",
        step: "The same.",
        against: "the tuned alias table",
        sizes: Sizes::SinglePicks,
        ours: &[DISTRIBUTION],
        peers: &[method(ONE_WORD_ALIAS.name, |weights, _| {
            single_picks(weights, OneWordAlias::build(weights)?)
        })],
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
];

impl Sizes {
    fn resize(self, mut cell: Cell, rng: &mut impl Rng) -> Cell {
        match self {
            Self::AsSwept | Self::Built | Self::Lives => {}
            Self::SmallTables => {
                cell.n = count_between(3, 1_000, rng);
                cell.k = count_between(1, (cell.n / 2).min(10), rng);
            }
            Self::SmallDraws => cell.k = count_between(1, (cell.n / 2).min(1_000), rng),
            Self::SinglePicks | Self::Rates => cell.k = 1,
        }
        cell
    }

    /// The steps that make at least 2n picks.
    fn warm_steps(self, Cell { n, k, .. }: Cell) -> usize {
        match self {
            Self::Built | Self::Lives => 0,
            Self::SinglePicks => (2 * n).div_ceil(SAMPLES),
            // With a changing k, a step makes half as many.
            _ => (4 * n).div_ceil(k),
        }
    }
}

impl Habit {
    /// Times the seed's first `cells` in which a peer can take part.
    pub fn run(
        &self,
        seed: u64,
        cells: usize,
        turns: usize,
        progress: &Progress,
    ) -> Result<Comparison> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let resized = sweep::cells(seed).map(|cell| self.sizes.resize(cell, &mut rng));
        let timed = resized.filter_map(|cell| self.time(cell, turns).transpose()).take(cells);
        let name = format!("{}, seed {seed}", self.name);
        let ratios = timed.inspect(|_| progress.step(name.clone())).collect::<Result<_>>()?;
        Ok(Comparison { name, against: self.against, is_repeat: false, ratios })
    }

    fn time(&self, cell: Cell, turns: usize) -> Result<Option<Ratio>> {
        let weights = cell.weights();
        if self.sizes == Sizes::Rates && !sweep::all_reach(&weights, 1e-15) {
            return Ok(None);
        }
        let mut methods = [self.ours, self.peers].concat();
        methods.retain(|method| method.name != SCAN.name || sweep::suits_a_scan(&weights));
        let runners = methods.iter().map(|&method| Runner::new(method, &weights, cell.k)).collect();
        let is_long =
            self.sizes == Sizes::Lives && draws_in_a_life(&weights, cell.k) * cell.k > LONG_STEP;
        let turns = if is_long { 2 } else { turns };
        let warm_steps = self.sizes.warm_steps(cell) as u64;
        let times = race::best_times(runners, self.ours.len(), warm_steps, turns);
        Ratio::of_race(cell, &methods, self.ours.len(), &times)
    }
}

pub fn write(page: &mut Page) {
    page.say("## The habits");
    page.say(format!(
        "The sweep times one warm sampler with one k. A *habit* is another way to call, timed in the \
         same way on the first {CELLS} of a seed's cells in which a peer succeeds. Tables are built \
         outside the timing unless the step says otherwise. A peer allocates its result where \
         tombola does. `-- --only PART` times one habit alone."
    ));
    let line = |habit: &Habit| row![habit.name, habit.step, format!("`{}`", habit.part)];
    page.table(row!["habit", "one timed step", "part"], HABITS.iter().map(line));
}
