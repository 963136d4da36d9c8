//! The sections that show times.

use std::path::Path;

use crate::Result;
use crate::common::contests::Weights;
use crate::common::distinct::{
    FLOOR, KEYS, LIBRARY_PEERS, ONE_WORD_ALIAS, PEERS, SMALL_PEERS, TOMBOLA, TUNED_PEERS,
};
use crate::common::kinds::{BUILD, ONCE};
use crate::common::trial::Method;
use crate::page::{Page, Row, figure, plain, row, times, whole};
use crate::plot::{self, Axis};
use crate::timing::{Outcome, Timing, series};

/// The row's own cells, after its weights, `n` and `k`.
fn placed(outcome: &Outcome, cells: Row) -> Row {
    let contest = &outcome.contest;
    [row![contest.weights, whole(contest.n), whole(contest.k)], cells].concat()
}

fn header(cells: Row) -> Row {
    [row!["weights", "n", "k"], cells].concat()
}

/// Nanoseconds per pick, with a row for each method and a column for each contest.
fn by_method(page: &mut Page, outcomes: &[&Outcome], column: impl Fn(&Outcome) -> String) {
    let rows = outcomes[0].contest.methods.iter().map(|&method| {
        let cell = |outcome: &&Outcome| {
            let ran = outcome.timings.iter().any(|timing| timing.method == method.name);
            if ran { figure(outcome.per_pick(method)) } else { "not run".into() }
        };
        [row![method.name], outcomes.iter().map(cell).collect()].concat()
    });
    page.table([row!["ns per pick"], outcomes.iter().map(|o| column(o)).collect()].concat(), rows);
}

fn by_k(outcome: &Outcome) -> String {
    format!("k = {}", whole(outcome.contest.k))
}

pub fn given(page: &mut Page, outcomes: &[Outcome], path: &Path) {
    let outcomes = series(outcomes, "given");
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    page.say("## Your weights");
    page.say(format!("The file {} has {} items.", plain(&name), whole(outcomes[0].contest.n)));
    by_method(page, &outcomes, by_k);
}

pub fn poster(page: &mut Page, outcomes: &[Outcome]) -> Result {
    let outcomes = series(outcomes, "poster");
    page.say("## Time as the table grows");
    page.say("The weights are uniform on (0, 1], and k is 100. The slow methods stop early.");
    let path = page.picture("table-size.svg", "Time per pick against the number of items");
    let title = "Drawing 100 distinct items, uniform weights";
    plot::lines(&path, title, Axis::Log("items in the table, n"), &outcomes, |c| c.n as f64)?;
    by_method(page, &outcomes, |outcome| format!("n = 1e{}", outcome.contest.n.ilog10()));
    Ok(())
}

pub fn hard_places(page: &mut Page, outcomes: &[Outcome]) -> Result {
    page.say("## Time as k approaches n, and as skew grows");
    page.say(
        "These are the two places where an alias table mostly proposes repeats. A line has no point \
         where its method fails.",
    );
    let path = page.picture("growing-k.svg", "Time per pick against the size of the draw");
    let (title, axis) = ("100,000 items, uniform weights", Axis::Log("items drawn, k"));
    plot::lines(&path, title, axis, &series(outcomes, "growing k"), |c| c.k as f64)?;

    let path = page.picture("growing-skew.svg", "Time per pick against the skew of the weights");
    let title = "Drawing 100 of 100,000 items, where item i weighs 1 / i^s";
    plot::lines(&path, title, Axis::Linear("skew, s"), &series(outcomes, "growing skew"), |c| {
        if let Weights::Power(power) = c.weights { power } else { f64::NAN }
    })?;

    page.say("A whole weighted shuffle, in ns per pick:");
    let line = |o: &Outcome| {
        let ratio = times(o.ratio(&[KEYS]).map(|best| best.1));
        placed(o, row![figure(o.per_pick(TOMBOLA)), figure(o.per_pick(KEYS)), ratio])
    };
    let rows = series(outcomes, "full").into_iter().map(line);
    page.table(header(row![TOMBOLA.name, KEYS.name, "ratio"]), rows);
    Ok(())
}

/// For each set of peers: the geometric mean of the cells' ratios, the worst cell, and the losses.
fn summary(page: &mut Page, outcomes: &[&Outcome], sets: &[(&str, &[Method])]) {
    let line = |&(name, peers): &(&str, &[Method])| {
        let ratio = |outcome: &Outcome| outcome.ratio(peers).map_or(f64::NAN, |best| best.1);
        let logs: f64 = outcomes.iter().map(|outcome| ratio(outcome).ln()).sum();
        let worst = outcomes.iter().min_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;
        let lost = outcomes.iter().filter(|outcome| ratio(outcome) < 1.0).count();
        Some(row![
            name,
            times((logs / outcomes.len() as f64).exp()),
            times(ratio(worst)),
            format!("{}, n = {}, {}", worst.contest.weights, whole(worst.contest.n), by_k(worst)),
            format!("{lost} of {}", outcomes.len()),
        ])
    };
    let columns = row!["against the fastest of", "geometric mean", "worst", "where", "cells lost"];
    page.table(columns, sets.iter().filter_map(line));
}

pub fn grid(page: &mut Page, outcomes: &[Outcome]) -> Result {
    let outcomes = series(outcomes, "grid");
    page.say("## The grid");
    page.say("A ratio is the time of the cell's fastest peer over ours.");
    let sets: [(_, &[_]); 3] = [
        ("all peers", &PEERS),
        ("the library peers", &LIBRARY_PEERS),
        ("the tuned peers", &TUNED_PEERS),
    ];
    summary(page, &outcomes, &sets);
    plot::ratios(&page.picture("grid.svg", "The ratio in each cell of the grid"), &outcomes)?;
    page.say(
        "With u uniform on (0, 1], item i weighs: uniform, u; zipf, 1/i; zipf2, 1/i²; lognormal, \
         exp(3 × normal); dominant, u, with ten items multiplied by 1000 n; wide, 2^(1000 u − 500); \
         equal, 0.1. The items are then shuffled. The *floor* is the time of k random numbers and k \
         prefetched reads, spread evenly over n values. Skewed weights touch less memory, and can \
         beat it. Times are in ns per pick.",
    );
    let line = |o: &&Outcome| {
        let distance = o.per_pick(TOMBOLA).zip(o.per_pick(FLOOR)).map(|(ours, floor)| ours / floor);
        let library = times(o.ratio(&LIBRARY_PEERS).map(|best| best.1));
        [against(o, &PEERS), row![library, figure(distance) + "×"]].concat()
    };
    let columns = [peer_columns(), row!["against libraries", "ours over the floor"]].concat();
    page.table(columns, outcomes.iter().map(line));
    Ok(())
}

pub fn small_grid(page: &mut Page, outcomes: &[Outcome]) {
    let (calls, outcomes) = (series(outcomes, "small calls"), series(outcomes, "small"));
    let all = [&SMALL_PEERS[..], &[ONE_WORD_ALIAS]].concat();
    page.say("## Small draws");
    page.say(
        "Here a call's fixed cost counts. The *usual* peers are alias + bit set and \
         WeightedTreeIndex, and up to 200 items the linear scan and keys + sort. The one-word alias \
         joins them in *all*. A favourite weighs 100 n, among weights of u. Times are in ns per pick.",
    );
    summary(page, &outcomes, &[("all peers", &all), ("the usual peers", &SMALL_PEERS)]);
    let line = |o: &&Outcome| {
        [against(o, &all), row![times(o.ratio(&SMALL_PEERS).map(|best| best.1))]].concat()
    };
    page.table([peer_columns(), row!["against the usual"]].concat(), outcomes.iter().map(line));
    page.say("The other ways to ask for a few items:");
    whole_calls(page, &calls);
}

fn peer_columns() -> Row {
    header(row![TOMBOLA.name, "fastest peer", "its time", "ratio"])
}

fn against(o: &Outcome, peers: &[Method]) -> Row {
    let (peer, ratio) = o.ratio(peers).unzip();
    let (name, time) = (peer.map_or("none", |p| p.name), peer.and_then(|p| o.per_pick(p)));
    placed(o, row![figure(o.per_pick(TOMBOLA)), name, figure(time), times(ratio)])
}

fn whole_calls(page: &mut Page, outcomes: &[&Outcome]) {
    let lines = outcomes.iter().flat_map(|outcome| {
        let line = |timing: &Timing| placed(outcome, row![timing.method, figure(timing.median())]);
        outcome.timings.iter().map(line)
    });
    page.table(header(row!["call", "ns per call"]), lines);
}

pub fn building(page: &mut Page, outcomes: &[Outcome]) {
    page.say("## Building");
    page.say(
        "Build times are in ns per item, and include the copy of the weights. The last column is the \
         number of draws of k from which building a table beats calling `draw_once` for each.",
    );
    let line = |o: &Outcome| {
        let [ours, alias] = BUILD.map(|m| figure(o.per_call(m).map(|t| t / o.contest.n as f64)));
        let pays_from =
            || Some(o.per_call(BUILD[0])? / (o.per_call(ONCE[0])? - o.per_call(TOMBOLA)?));
        let pays_from = pays_from().map_or("fails".into(), |draws| whole(draws.ceil() as usize));
        placed(o, row![ours, alias, times(o.ratio(&BUILD[1..]).map(|best| best.1)), pays_from])
    };
    let columns = row![BUILD[0].name, BUILD[1].name, "ratio", "a table pays from"];
    page.table(header(columns), series(outcomes, "build").into_iter().map(line));
}

pub fn other_kinds(page: &mut Page, outcomes: &[Outcome]) {
    page.say("## Other kinds of draw");
    page.say("Times are in ns per pick, where a call makes k picks.");
    let line = |o: &Outcome| {
        let [ours, peer] = [0, 1].map(|place| o.contest.methods[place]);
        let [our_time, its_time] = [ours, peer].map(|method| figure(o.per_pick(method)));
        let ratio = times(o.ratio(&[peer]).map(|best| best.1));
        placed(o, row![ours.name, our_time, peer.name, its_time, ratio])
    };
    let columns = row!["call", "time", "peer", "its time", "ratio"];
    let kinds = ["replacement", "update", "update pick", "replay", "subset", "many", "once"];
    page.table(header(columns), kinds.iter().flat_map(|kind| series(outcomes, kind)).map(line));

    for o in series(outcomes, "long reservoir") {
        let sorts = o.ratio(&o.contest.methods[1..]).map(|best| 1.0 / best.1);
        page.say(format!(
            "A `ReplacementReservoir` with k = n = {} takes as long as {} sorts of n random keys.",
            whole(o.contest.n),
            figure(sorts),
        ));
    }

    page.say("These have no peer here. A reservoir's time is for the whole stream.");
    whole_calls(page, &series(outcomes, "others"));

    page.say("## Equal weights");
    page.say("The methods of `baselines::uniform`, and rand's, choosing k of 100,000.");
    by_method(page, &series(outcomes, "unweighted"), by_k);
    page.say("## Python and the program");
    page.say(
        "[python.md](python.md) compares the package with NumPy and PyTorch, and \
         [cli.md](cli.md) the program with pandas.",
    );
}
