//! The sections on the contests' times. Their ratios are in the summary.

use std::path::Path;

use crate::Result;
use crate::common::contests::Weights;
use crate::common::distinct::{A_RES, ALIAS, BUCKET_TREE, NAIVE, SUM_TREE, TOMBOLA};
use crate::common::graphs::NODES;
use crate::common::kinds::{BUILD, ONCE};
use crate::common::trial::Method;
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
        "A sampler of up to 131,071 items gets an alias table once its draws have paid for one, and a \
         larger one gets layers. *Buckets alone* is an updated table, which has neither. The slow methods stop early. Below are the two places \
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

pub fn poster(page: &mut Page, outcomes: &[Outcome]) {
    page.say("## The method as published");
    page.say(
        "`baselines::BucketTree` is the poster's algorithm, with no tuning. The poster claims that it \
         beats the methods that take O(n) or O(k log n) for a draw, and that alias rejection slows down \
         on skewed weights and as k nears n. Each figure is a method's time over `BucketTree`'s, so a \
         claim holds where it is above 1. The last column shows what our changes buy.",
    );
    let methods = [NAIVE, A_RES, SUM_TREE, ALIAS, TOMBOLA];
    let is_hard = |o: &&Outcome| {
        o.contest.k >= 95_000 || matches!(o.contest.weights, Weights::Power(1.5 | 2.0 | 3.0))
    };
    let hard = ["growing k", "growing skew"].map(|name| series(outcomes, name)).concat();
    let cells = series(outcomes, "poster").into_iter().chain(hard.into_iter().filter(is_hard));
    let line = |o: &Outcome| {
        let ratio = |method: Method| match o.contest.methods.iter().any(|m| m.name == method.name) {
            true => figure(o.per_call(method).zip(o.per_call(BUCKET_TREE)).map(|(a, b)| a / b)),
            false => String::new(),
        };
        let place = row![o.contest.weights, whole(o.contest.n), whole(o.contest.k)];
        [place, methods.map(ratio).into()].concat()
    };
    let names = methods.map(|method| method.name.to_string());
    page.table([row!["weights", "n", "k"], names.into()].concat(), cells.map(line));
}

pub fn grid(page: &mut Page, outcomes: &[Outcome]) -> Result {
    page.say("## The grid");
    let path = page.picture("grid.svg", "The ratio in each cell of the grid");
    page.say("The items are shuffled, and u is uniform on (0, 1].");
    let shapes = [
        row!["uniform", "u"],
        row!["zipf, zipf2", "1/i, 1/i²"],
        row!["lognormal", "exp(3 × normal)"],
        row!["dominant", "u, with ten items multiplied by 1000 n"],
        row!["wide", "2^(1000 u − 500)"],
        row!["equal", "0.1"],
    ];
    page.table(row!["shape", "item i weighs"], shapes);
    plot::ratios(&path, &series(outcomes, "grid"))
}

pub fn building(page: &mut Page, outcomes: &[Outcome]) {
    let outcomes = series(outcomes, "build");
    let pays_from = |o: &&Outcome| {
        let saved = Some(o.per_call(ONCE[0])? - o.per_call(TOMBOLA)?).filter(|&time| time > 0.0)?;
        Some(o.per_call(BUILD[0])? / saved)
    };
    page.say("## Building");
    page.say(
        "A build includes the copy of the weights. The last column is how many draws of 100 it takes \
         for a table to beat calling `draw_once` each time.",
    );
    let line = |o: &&Outcome| {
        let [ours, alias] =
            BUILD.map(|m| figure(o.per_call(m).map(|time| time / o.contest.n as f64)));
        let draws = pays_from(o).map_or("never".into(), |draws| whole(draws.ceil() as usize));
        row![o.contest.weights, whole(o.contest.n), ours, alias, draws]
    };
    let header = row!["weights", "n", "ns per item", "rand_distr's alias table", "draws"];
    page.table(header, outcomes.iter().map(line));
}

pub fn other_kinds(page: &mut Page, outcomes: &[Outcome]) {
    let per_pick = |name| {
        let times = series(outcomes, name).into_iter().map(|o| o.per_pick(o.contest.methods[0]));
        span(times.flatten(), figure)
    };
    page.say("## Other kinds of draw");
    let rows = [
        row!["a pick with replacement", per_pick("replacement")],
        row!["a pick, and an update of that item", per_pick("update pick")],
        row!["a pick, and an update of a random item", per_pick("update")],
    ];
    page.table(row!["among a thousand or a million lognormal weights", "ns"], rows);
    page.say(format!(
        "The summary's groups are a graph's n nodes, with 6 u^−0.65 edges each, at most 50,000, which \
         weigh floor(1/u). A call draws k edges, or all there are, for each of {} random nodes. \
         The changing groups are about 10,000 or 100,000 of 8 to 150 items. A step sets one weight of \
         every tenth group, and draws 3 from each group, leaving out one random item. \
         [timings.csv](timings.csv) also has the calls with no peer here: exclusions, lazy shuffles, \
         counts, proportional samples, reservoirs and the methods of `baselines::uniform`.",
        whole(NODES),
    ));
}
