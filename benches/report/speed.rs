//! The sections on the contests' times. Their ratios are in the summary.

use std::path::Path;

use crate::Result;
use crate::common::contests::Weights;
use crate::common::distinct::TOMBOLA;
use crate::common::graphs::NODES;
use crate::common::kinds::{BUILD, ONCE};
use crate::page::{Page, figure, plain, row, span, whole};
use crate::plot::{self, Axis};
use crate::timing::{Outcome, series};

pub fn given(page: &mut Page, outcomes: &[Outcome], path: &Path) {
    let outcomes = series(outcomes, "given");
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    page.say("## Your weights");
    page.say(format!("The file {} has {} items.", plain(&name), whole(outcomes[0].contest.n)));
    let rows = outcomes[0].contest.methods.iter().map(|&method| {
        [row![method.name], outcomes.iter().map(|o| figure(o.per_pick(method))).collect()].concat()
    });
    let columns = outcomes.iter().map(|o| format!("k = {}", whole(o.contest.k)));
    page.table([row!["ns per pick"], columns.collect()].concat(), rows);
}

pub fn curves(page: &mut Page, outcomes: &[Outcome]) -> Result {
    page.say("## Time as n, k and skew grow");
    let path = page.picture("table-size.svg", "Time per pick against the number of items");
    let (title, axis) =
        ("Drawing 100 distinct items, uniform weights", Axis::Log("items in the table, n"));
    plot::lines(&path, title, axis, &series(outcomes, "poster"), |c| c.n as f64)?;
    page.say(
        "A table that fits the cache gets a guide once its draws have paid for one. *Buckets alone* \
         is the same sampler with no guide. The slow methods stop early. Below are the two places \
         where an alias table mostly proposes repeats; a line has no point where its method fails.",
    );

    let path = page.picture("growing-k.svg", "Time per pick against the size of the draw");
    let (title, axis) = ("100,000 items, uniform weights", Axis::Log("items drawn, k"));
    plot::lines(&path, title, axis, &series(outcomes, "growing k"), |c| c.k as f64)?;

    let path = page.picture("growing-skew.svg", "Time per pick against the skew of the weights");
    let title = "Drawing 100 of 100,000 items, where item i weighs 1 / i^s";
    plot::lines(&path, title, Axis::Linear("skew, s"), &series(outcomes, "growing skew"), |c| {
        if let Weights::Power(power) = c.weights { power } else { f64::NAN }
    })
}

pub fn grid(page: &mut Page, outcomes: &[Outcome]) -> Result {
    page.say("## The grid");
    let path = page.picture("grid.svg", "The ratio in each cell of the grid");
    page.say(
        "Item i weighs: uniform, u; zipf, 1/i; zipf2, 1/i²; lognormal, exp(3 × normal); dominant, u, \
         with ten items multiplied by 1000 n; wide, 2^(1000 u − 500); equal, 0.1. The items are then \
         shuffled.",
    );
    plot::ratios(&path, &series(outcomes, "grid"))
}

pub fn building(page: &mut Page, outcomes: &[Outcome]) {
    let outcomes = series(outcomes, "build");
    let [ours, alias] = BUILD.map(|method| {
        span(outcomes.iter().filter_map(|o| Some(o.per_call(method)? / o.contest.n as f64)), figure)
    });
    let pays_from = |o: &&Outcome| {
        let saved = Some(o.per_call(ONCE[0])? - o.per_call(TOMBOLA)?).filter(|&time| time > 0.0)?;
        Some(o.per_call(BUILD[0])? / saved)
    };
    page.say("## Building");
    page.say(format!(
        "For {} uniform or lognormal weights, a build takes {ours} ns per item, and rand_distr's alias \
         table {alias}. Both include the copy of the weights. For draws of 100, building a table \
         beats calling `draw_once` each time from {} draws on.",
        span(outcomes.iter().map(|o| o.contest.n as f64), |n| whole(n as usize)),
        span(outcomes.iter().filter_map(pays_from), |draws| whole(draws.ceil() as usize)),
    ));
}

pub fn other_kinds(page: &mut Page, outcomes: &[Outcome]) {
    let per_pick = |name| {
        let times = series(outcomes, name).into_iter().map(|o| o.per_pick(o.contest.methods[0]));
        span(times.flatten(), figure)
    };
    page.say("## Other kinds of draw");
    page.say(format!(
        "Among a thousand or a million lognormal weights, a pick with replacement takes {} ns, a \
         pick and an update of that item {}, and a pick and an update of a random item {}. The \
         summary's groups are a graph's n nodes, with 6 u^−0.65 edges each, at most 50,000, which \
         weigh floor(1/u). A call draws k edges, or all there are, for each of {} random nodes. \
         [timings.csv](timings.csv) also has the calls with no peer here: exclusions, lazy shuffles, \
         counts, proportional samples, reservoirs and the methods of `baselines::uniform`.",
        per_pick("replacement"),
        per_pick("update pick"),
        per_pick("update"),
        whole(NODES),
    ));
}
