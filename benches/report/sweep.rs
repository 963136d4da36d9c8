//! Times the sweep's cells, and writes their section.

use crate::Result;
use crate::common::distinct::{KEYS, ONE_WORD_ALIAS, SCAN, TOMBOLA, WIDE_TREE};
use crate::common::sweep::{self, Cell};
use crate::common::trial::{Method, Runner};
use crate::page::{Page, row};
use crate::progress::Progress;
use crate::summary::{Comparison, Ratio};
use crate::{plot, race};

const METHODS: [Method; 5] = [TOMBOLA, ONE_WORD_ALIAS, WIDE_TREE, KEYS, SCAN];

pub struct Timed {
    cell: Cell,
    /// Nanoseconds per call, for those of `METHODS` that ran.
    times: Vec<Option<f64>>,
    ratio: Ratio,
}

/// The cells of one seed.
pub struct Sweep {
    seed: u64,
    cells: Vec<Timed>,
}

fn time(cell: Cell, turns: usize) -> Result<Timed> {
    let (weights, Cell { family, n, k, .. }) = (cell.weights(), cell);
    let methods = &METHODS[..METHODS.len() - usize::from(!sweep::suits_a_scan(&weights))];
    let runners = methods.iter().map(|&method| Runner::new(method, &weights, k)).collect();
    let times = race::best_times(runners, 1, (2 * n).div_ceil(k) as u64, turns);
    let ratio = Ratio::of_race(cell, methods, 1, &times)?;
    let ratio = ratio.ok_or_else(|| format!("every peer failed in sweep/{family}/{n}/{k}"))?;
    Ok(Timed { cell, times, ratio })
}

impl Sweep {
    /// Times the seed's first `cells`.
    pub fn run(seed: u64, cells: usize, turns: usize, progress: &Progress) -> Result<Self> {
        let time = |cell: Cell| {
            progress.step(format!("sweep {seed}/{}/{}/{}", cell.family, cell.n, cell.k));
            time(cell, turns)
        };
        Ok(Self { seed, cells: sweep::cells(seed).take(cells).map(time).collect::<Result<_>>()? })
    }

    pub fn comparison(&self) -> Comparison {
        Comparison {
            name: format!("the sweep, seed {}", self.seed),
            against: "tuned peers",
            is_repeat: false,
            ratios: self.cells.iter().map(|timed| timed.ratio.clone()).collect(),
        }
    }
}

pub fn write(page: &mut Page, sweeps: &[Sweep], turns: usize) -> Result {
    let cells = || sweeps.iter().flat_map(|s| s.cells.iter().map(|timed| (s.seed, timed)));
    page.say("## The sweep");
    let path = page.picture("sweep.svg", "The ratio in each cell of the sweep, by n and k");
    plot::ratio_map(&path, &Vec::from_iter(cells().map(|(_, timed)| &timed.ratio)))?;
    page.say(
        "The cells are drawn from a seed. Below, *between* is uniform in the logarithm, and u is \
         uniform on (0, 1]. n is between 3 and a million. k is n in one cell of six, uniform on 1 \
         to n in another, and otherwise between 1 and n. The weights are shuffled, and their family \
         is one of these, with equal chances.",
    );
    let families = [
        row!["uniform", "u"],
        row!["power", "i^−a, with a uniform on 0.3 to 2.5"],
        row!["lognormal, counted twice", "exp(σ × normal), with σ between 0.3 and 30"],
        row![
            "favourites",
            "u, but between 1 and 100 items are multiplied by c n, for c between 1 and 10,000"
        ],
        row!["counts", "floor(u^(−a/2))"],
        row!["doubling", "2^floor(−log2 u)"],
        row!["two levels", "1, or 2 for one item in ten"],
    ];
    page.table(row!["family", "item i weighs"], families);
    page.say(format!(
        "The tuned peers are joined by the linear scan up to 200 items, if no weight is under 1e-12 \
         of the total. A peer that gives up does not count. Each method first makes 2n picks, or a \
         peer as many as fit in {:?}. They then take {turns} turns of about {:?}, and each one's \
         best turn counts. A peer with long calls that is far behind another stops early. \
         [sweep.csv](sweep.csv) has every cell.",
        race::RIVAL_WARM_UP,
        race::TURN,
    ));

    let line = |(seed, Timed { cell, times, ratio }): (u64, &Timed)| {
        let time = |place| match times.get(place) {
            Some(Some(time)) => format!("{time:.1}"),
            Some(None) => "gives up".into(),
            None => String::new(),
        };
        let place = row![seed, cell.family.name(), cell.family, cell.n, cell.k];
        let result = row![ratio.peer, format!("{:.3}", ratio.value())];
        [place, (0..METHODS.len()).map(time).collect(), result].concat()
    };
    let times = METHODS.map(|method| format!("{}, ns per call", method.name)).into();
    let header =
        [row!["seed", "family", "weights", "n", "k"], times, row!["fastest peer", "ratio"]];
    page.csv("sweep.csv", header.concat(), cells().map(line))
}
