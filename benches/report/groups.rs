//! The section on many distributions at once.

use tombola::GroupedSampler;

use crate::common::graphs::{self, NODES};
use crate::heap::bytes_of;
use crate::page::{Page, figure, row, times, whole};
use crate::timing::{Outcome, series};

pub fn write(page: &mut Page, outcomes: &[Outcome]) {
    page.say("## Groups");
    page.say(format!(
        "A graph's nodes have 6 u^−0.65 edges, at most 50,000, which weigh 1/u, rounded down. A call \
         draws k edges, or all there are, for each of {} random nodes. The alias tables are \
         rand_distr's, with repeats rejected. Times are in ns per node.",
        whole(NODES),
    ));
    let line = |o: &Outcome| {
        let per_node = |method| figure(o.per_call(method).map(|time| time / NODES as f64));
        let methods = &o.contest.methods;
        let ratio = times(o.ratio(&methods[1..]).map(|best| best.1));
        let [ours, alias, other] = [0, 1, 2].map(|place| per_node(methods[place]));
        row![whole(o.contest.n), o.contest.k, ours, alias, methods[2].name, other, ratio]
    };
    let columns = row![
        "nodes",
        "k",
        graphs::GROUPED.name,
        graphs::ALIASES.name,
        "other peer",
        "its time",
        "ratio"
    ];
    page.table(columns, series(outcomes, "groups").into_iter().map(line));

    for o in series(outcomes, "groups build") {
        let weights = o.contest.make_weights();
        let (offsets, edges) = (graphs::offsets(&weights), weights.len() as f64);
        let bytes = bytes_of(|| GroupedSampler::seeded(&weights, &offsets, 1)) as f64;
        let [ours, alias] =
            graphs::BUILD.map(|method| figure(o.per_call(method).map(|time| time / edges)));
        page.say(format!(
            "For {} nodes, building takes {ours} ns per edge, and the alias tables {alias}: a ratio of \
             {}. The sampler holds {} bytes per edge, with the nodes' share. [python.md](python.md) \
             has the rows of a matrix, and data frames.",
            whole(o.contest.n),
            times(o.ratio(&graphs::BUILD[1..]).map(|best| best.1)),
            figure(bytes / edges),
        ));
    }
}
