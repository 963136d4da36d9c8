//! The habits: the sweep's random cells, called in the ways that programs call.

mod changing;
mod list;
mod ours;
mod steps;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

pub use self::list::HABITS;
use self::steps::{SAMPLES, draws_in_a_life};
use crate::common::distinct::SCAN;
use crate::common::sweep::{self, Cell, Family, between, count_between};
use crate::common::trial::{Method, Runner};
use crate::page::{Page, row};
use crate::progress::Progress;
use crate::summary::{Comparison, Ratio};
use crate::{Result, race};

pub const CELLS: usize = 100;

/// Large tables take long to build, so their habits have one cell for this many of the others'.
const LARGE_THINNING: usize = 3;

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
    /// Small lognormal tables.
    Contacts,
    /// Tables that are too large for an alias table, with k between these.
    Large(usize, usize),
}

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
            Self::Contacts => {
                cell.family = Family::Lognormal(between(0.3, 2.0, rng));
                cell.n = count_between(6, 256, rng);
                cell.k = count_between(1, (cell.n / 3).min(8), rng);
            }
            Self::Large(least, most) => {
                cell.n = count_between(131_072, 4_000_000, rng);
                cell.k = count_between(least, most, rng);
            }
        }
        cell
    }

    /// The steps that make at least 2n picks.
    fn warm_steps(self, Cell { n, k, .. }: Cell) -> usize {
        match self {
            Self::Built | Self::Lives => 0,
            // These need no caches but those of their first draw.
            Self::Large(1, 1) => 0,
            Self::SinglePicks => (2 * n).div_ceil(SAMPLES),
            // With a changing k, a step makes half as many.
            _ => (4 * n).div_ceil(k),
        }
    }
}

impl Habit {
    /// Whether it is this part, or lies within it.
    pub fn is_in(&self, part: &str) -> bool {
        self.part.strip_prefix(part).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// How many cells it has, if most habits have `usual`.
    pub fn cells(&self, usual: usize) -> usize {
        if matches!(self.sizes, Sizes::Large(..)) { usual.div_ceil(LARGE_THINNING) } else { usual }
    }

    /// Times the seed's first `cells` in which a peer can take part.
    pub fn run(
        &self,
        seed: u64,
        cells: usize,
        turns: usize,
        progress: &Progress,
    ) -> Result<Comparison> {
        let cells = self.cells(cells);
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
         same way on the first {CELLS} of a seed's cells in which a peer succeeds, or {} for large \
         tables. Tables are built outside the timing unless the step says otherwise. A peer allocates its result where \
         tombola does. `-- --only PART` times one habit alone.",
        CELLS.div_ceil(LARGE_THINNING)
    ));
    let line = |habit: &Habit| row![habit.name, habit.step, format!("`{}`", habit.part)];
    page.table(row!["habit", "one timed step", "part"], HABITS.iter().map(line));
}
