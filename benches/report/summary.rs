//! Every comparison with a peer in one table, and the cells that are lost.

use crate::Result;
use crate::common::days;
use crate::common::distinct::{LIBRARY_PEERS, PEERS, TUNED_PEERS};
use crate::common::kinds::BUILD;
use crate::common::sweep::Cell;
use crate::common::trial::Method;
use crate::page::{Page, figure, row, times, whole};
use crate::timing::{Outcome, series};

/// One cell, with our nanoseconds per call and those of its fastest peer.
#[derive(Clone)]
pub struct Ratio {
    pub weights: String,
    pub n: usize,
    pub k: usize,
    pub ours: f64,
    pub peer: &'static str,
    pub theirs: f64,
}

impl Ratio {
    fn of(outcome: &Outcome, peers: &[Method]) -> Option<Self> {
        let (contest, (peer, _)) = (&outcome.contest, outcome.ratio(peers)?);
        let (ours, theirs) = (outcome.timings[0].median()?, outcome.per_call(peer)?);
        let weights = contest.weights.to_string();
        Some(Self { weights, n: contest.n, k: contest.k, ours, peer: peer.name, theirs })
    }

    /// From the times of these methods, of which the first `ours` are tombola's. `None` if every
    /// peer failed.
    pub fn of_race(
        cell: Cell,
        methods: &[Method],
        ours: usize,
        times: &[Option<f64>],
    ) -> Result<Option<Self>> {
        let Cell { family, n, k, .. } = cell;
        if let Some(place) = times[..ours].iter().position(Option::is_none) {
            let name = methods[place].name;
            return Err(format!("{name} failed, or gave a wrong output: {family}/{n}/{k}").into());
        }
        let fastest = |places: std::ops::Range<usize>| {
            let timed = places.filter_map(|place| Some((methods[place].name, times[place]?)));
            timed.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let both = fastest(0..ours).zip(fastest(ours..methods.len()));
        let weights = family.to_string();
        Ok(both.map(|((_, ours), (peer, theirs))| Self { weights, n, k, ours, peer, theirs }))
    }

    pub fn value(&self) -> f64 {
        self.theirs / self.ours
    }

    fn place(&self) -> String {
        format!("{}, n = {}, k = {}", self.weights, whole(self.n), whole(self.k))
    }
}

#[derive(Clone)]
pub struct Comparison {
    pub name: String,
    pub against: &'static str,
    /// Whether an earlier comparison has these cells, with more peers.
    pub is_repeat: bool,
    pub ratios: Vec<Ratio>,
}

/// A series, what it times, and against what. With no peers named, all its other methods are.
const SERIES: [(&str, &str, &str, &[Method]); 19] = [
    ("grid", "the grid", "all peers", &PEERS),
    ("grid", "the grid", "tuned peers", &TUNED_PEERS),
    ("grid", "the grid", "library peers", &LIBRARY_PEERS),
    ("poster", "growing n", "all peers", &PEERS),
    ("growing k", "growing k", "all peers", &PEERS),
    ("growing skew", "growing skew", "all peers", &PEERS),
    ("full", "whole shuffles", "keys + sort", &[]),
    ("build", "building", "WeightedAliasIndex", &[BUILD[1]]),
    ("replacement", "with replacement", "WeightedAliasIndex", &[]),
    ("update pick", "a pick, and an update of it", "WeightedTreeIndex", &[]),
    ("update", "a pick, and a random update", "WeightedTreeIndex", &[]),
    ("replay", "k picks, then their updates", "WeightedTreeIndex", &[]),
    ("groups", "groups", "alias tables, sums or keys", &[]),
    ("changing groups", "changing groups", "a `WeightedIndex` for each", &[days::INDICES]),
    ("changing groups", "changing groups", "a `WeightTable` for each", &[days::TABLES]),
    ("groups build", "building groups", "alias tables", &[]),
    ("once", "`draw_once`", "rand sample_weighted", &[]),
    ("many", "`draw_many`", "two threads with `draw_into`", &[]),
    ("subset", "`SubsetSampler`", "a coin for each item", &[]),
];

pub fn comparisons(outcomes: &[Outcome]) -> Vec<Comparison> {
    let compare = |(place, &(key, name, against, peers)): (usize, &(_, &str, _, &[Method]))| {
        let ratio = |o: &Outcome| {
            Ratio::of(o, if peers.is_empty() { &o.contest.methods[1..] } else { peers })
        };
        let ratios = series(outcomes, key).into_iter().filter_map(ratio).collect();
        let is_repeat = SERIES[..place].iter().any(|earlier| earlier.0 == key);
        Comparison { name: name.into(), against, is_repeat, ratios }
    };
    SERIES.iter().enumerate().map(compare).filter(|found| !found.ratios.is_empty()).collect()
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

/// The ratio that nine cells in ten beat, if there are that many.
fn tenth_percentile(ratios: &[Ratio]) -> Option<f64> {
    let mut values = Vec::from_iter(ratios.iter().map(Ratio::value));
    values.sort_by(f64::total_cmp);
    (values.len() / 10).checked_sub(1).map(|place| values[place])
}

pub fn write(page: &mut Page, comparisons: &[Comparison]) -> Result {
    page.say("## Summary");
    page.say(
        "A cell's ratio is the time of its fastest peer over tombola's, so under 1× is a loss. The \
         cells of the [sweep](#the-sweep) and of the \
         [habits](#the-habits) are random, and show best what to expect. \
         [ratios.csv](ratios.csv) has each cell's ratio.",
    );
    let line = |Comparison { name, against, ratios, .. }: &Comparison| {
        let worst = ratios.iter().min_by(|a, b| a.value().total_cmp(&b.value()))?;
        let won = ratios.iter().filter(|ratio| ratio.value() >= 1.0).count();
        let share = format!("{won} of {} ({}%)", ratios.len(), 100 * won / ratios.len());
        let mean = geometric_mean(ratios.iter().map(Ratio::value));
        let tenth = tenth_percentile(ratios).map(times).unwrap_or_default();
        Some(row![name, against, times(mean), share, tenth, times(worst.value()), worst.place()])
    };
    let header = row![
        "what",
        "against",
        "geometric mean",
        "at 1× or more",
        "10th percentile",
        "worst",
        "where"
    ];
    page.table(header, comparisons.iter().filter_map(line));

    let rows = comparisons.iter().flat_map(|Comparison { name, against, ratios, .. }| {
        ratios.iter().map(move |r| {
            let [ours, theirs] = [r.ours, r.theirs].map(|time| format!("{time:.1}"));
            let ratio = format!("{:.3}", r.value());
            row![name, against, r.weights, r.n, r.k, ours, r.peer, theirs, ratio]
        })
    });
    let place = row!["what", "against", "weights", "n", "k"];
    let result = row!["ns per call", "fastest peer", "its ns per call", "ratio"];
    page.csv("ratios.csv", [place, result].concat(), rows)
}

/// Lists at most `most` of the lost cells, the worst first.
pub fn losses(page: &mut Page, comparisons: &[Comparison], most: usize) {
    let once = comparisons.iter().filter(|comparison| !comparison.is_repeat);
    let mut cells: Vec<_> = once.flat_map(|c| c.ratios.iter().map(|r| (&c.name, r))).collect();
    cells.sort_by(|a, b| a.1.value().total_cmp(&b.1.value()));
    let lost = cells.partition_point(|(_, ratio)| ratio.value() < 1.0);
    page.say("## Losses");
    let count = format!("A peer is faster in {lost} of these {} cells", whole(cells.len()));
    match lost {
        0 => return page.say(count + "."),
        _ if lost <= most => page.say(count + ":"),
        _ => page.say(format!("{count}. The worst {most}:")),
    }
    let line = |(name, r): &(&String, &Ratio)| {
        row![name, r.place(), figure(r.ours), r.peer, figure(r.theirs), figure(r.value()) + "×"]
    };
    let header = row!["what", "where", "ns per call", "fastest peer", "its ns", "ratio"];
    page.table(header, cells[..lost.min(most)].iter().map(line));
}
