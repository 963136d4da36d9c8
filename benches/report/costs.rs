//! The costs that are counted and not timed: bytes, random words and reservoir insertions.

use std::cell::Cell;

use rand::Rng;
use tombola::baselines::{ARes, AliasRejection, Draw, Naive, SumTree};
use tombola::stream::Reservoir;
use tombola::{GroupedSampler, Sampler, WeightTable, internal};

use crate::Result;
use crate::common::distinct::*;
use crate::common::peers::{self, Drawer, of_trait, peer_rng};
use crate::common::shapes::weights;
use crate::common::trial::{Method, survive};
use crate::common::tuned::{Keys, drawer};
use crate::common::{graphs, hard};
use crate::heap::bytes_of;
use crate::page::{Page, figure, row, whole};
use crate::words::counting;

/// Bytes for each item, once the method has made so many draws of 100.
fn held(method: Method, weights: &[f64], draws: usize) -> String {
    let drawn = || {
        let mut trial = (method.prepare)(weights, 100)?;
        (0..draws).all(|_| trial(false)).then_some(trial)
    };
    figure(bytes_of(drawn) as f64 / weights.len() as f64)
}

/// Bytes for each item, with the groups' share.
fn held_by_groups(weights: &[f64], offsets: &[usize]) -> String {
    figure(bytes_of(|| GroupedSampler::seeded(weights, offsets, 1)) as f64 / weights.len() as f64)
}

pub fn memory(page: &mut Page) {
    let [small, large] = [50_000, 1_000_000].map(|n| weights("uniform", n, 1));
    let [ours, alias, tree, dynamic, keys] =
        [TOMBOLA, ALIAS, TREE, DYNAMIC, KEYS].map(|method| held(method, &large, 1));
    let [warm_small, warm] = [&small, &large].map(|table| held(TOMBOLA, table, table.len() / 10));
    let updated = || {
        let mut sampler = Sampler::seeded(&large, 1)?;
        (0..large.len()).try_for_each(|item| sampler.set_weight(item, 2.0 * large[item]))?;
        sampler.draw(100).map(|_| sampler)
    };
    let updated = figure(bytes_of(updated) as f64 / large.len() as f64);
    let drawn_from = || {
        let table = WeightTable::new(&small[..10])?;
        table.draw(3, &mut peer_rng()).map(|_| table)
    };
    let small_table = figure(bytes_of(drawn_from) as f64 / 10.0);
    let changing = |len: usize| {
        let table = || {
            WeightTable::new(&small[..len])
                .and_then(|mut table| table.set_weight(0, 1.0).map(|()| table))
        };
        figure(bytes_of(table) as f64 / len as f64)
    };
    let edges = graphs::weights(200_000);
    let graph = held_by_groups(&edges, &graphs::offsets(&edges));
    let wide = Vec::from_iter((0..100).flat_map(|seed| hard::weights("wide", 513, seed)));
    let wide = held_by_groups(&wide, &Vec::from_iter((0..=wide.len()).step_by(513)));
    page.say("Unless a row says otherwise, this is after one draw of 100 from a million uniform weights.");
    let rows = [
        row![TOMBOLA.name, ours],
        row!["tombola, after 10 n picks", warm],
        row!["tombola, after 10 n picks among 50,000 items", warm_small],
        row!["a table of 10 items, after a draw of 3", small_table],
        row!["tombola, after every weight is updated", updated],
        row!["an updated table of 100 items", changing(100)],
        row!["an updated table of 1,000 items", changing(1_000)],
        row!["tombola, the groups of a graph of 200,000 nodes", graph],
        row!["tombola, groups of 513 wide weights", wide],
        row![ALIAS.name, alias],
        row![TREE.name, tree],
        row![DYNAMIC.name, dynamic],
        row![KEYS.name, keys],
    ];
    page.table(row!["method", "bytes per item"], rows);
}

/// The methods of [`distinct`](crate::common::distinct) and `draw_once`, on generators of `rng`.
pub fn drawers<'a, R: Rng + 'a>(
    weights: &'a [f64],
    rng: impl Fn() -> R,
) -> Vec<(&'static str, Option<Drawer<'a>>)> {
    let mut once_rng = rng();
    let once: Drawer = Box::new(move |picks| {
        let drawn = tombola::draw_once(weights, picks.len(), &mut once_rng);
        drawn.map(|drawn| picks.copy_from_slice(&drawn)).is_ok()
    });
    vec![
        (TOMBOLA.name, of_trait(Sampler::with_rng(weights, rng()))),
        ("draw_once", Some(once)),
        (ALIAS.name, survive(|| peers::alias(weights, rng()))),
        (TREE.name, survive(|| peers::tree(weights, rng()))),
        (DYNAMIC.name, survive(|| peers::dynamic(weights, rng()))),
        (RAND.name, peers::sample_weighted(weights, rng())),
        (KEYS.name, drawer::<Keys>(weights, rng())),
    ]
}

pub fn random_words(page: &mut Page) {
    const SHAPES: [&str; 4] = ["uniform", "lognormal", "zipf2", "wide"];
    const DRAWS: usize = 20;
    let (count, mut picks, mut rows) = (Cell::new(0), [0; 100], Vec::new());
    for shape in SHAPES {
        let (weights, rng) = (weights(shape, 100_000, 1), || counting(&count, 1));
        let mut methods = drawers(&weights, rng);
        methods.extend([
            (ALIAS_REJECTION.name, of_trait(AliasRejection::with_rng(&weights, rng()))),
            (SUM_TREE.name, of_trait(SumTree::with_rng(&weights, rng()))),
            (A_RES.name, of_trait(ARes::with_rng(&weights, rng()))),
            (NAIVE.name, of_trait(Naive::with_rng(&weights, rng()))),
        ]);
        rows.resize_with(methods.len(), || row![""]);
        for ((name, drawer), row) in methods.into_iter().zip(&mut rows) {
            count.set(0);
            let words = survive(|| {
                let mut drawer = drawer?;
                (0..DRAWS).all(|_| drawer(&mut picks)).then(|| count.get() as f64)
            });
            row[0] = name.into();
            row.push(figure(words.map(|words| words / (DRAWS * picks.len()) as f64)));
        }
    }
    page.say("These are the random words for each pick, in draws of 100 from 100,000 with a caller's generator.");
    page.table([row!["method"], SHAPES.map(String::from).into()].concat(), rows);
}

pub fn insertions(page: &mut Page, streams: usize) -> Result {
    let mut rows = Vec::new();
    for (n, k) in [(1_000, 10), (1_000, 100), (100_000, 10), (100_000, 100), (100_000, 1_000)] {
        let (mut a_res, mut a_expj) = (0, 0);
        for seed in 0..streams as u64 {
            let (weights, count) = (weights("uniform", n, seed), Cell::new(0));
            let mut baseline = ARes::seeded(&weights, seed)?;
            baseline.draw(k)?;
            a_res += internal::insertions(&baseline);

            // A-ExpJ takes one word for each insertion.
            let mut reservoir = Reservoir::with_rng(k, counting(&count, seed));
            weights[..k].iter().try_for_each(|&weight| reservoir.push((), weight))?;
            count.set(0);
            weights[k..].iter().try_for_each(|&weight| reservoir.push((), weight))?;
            a_expj += count.get();
        }
        let expected: f64 = (k + 1..=n).map(|item| k as f64 / item as f64).sum();
        let [a_res, a_expj] = [a_res, a_expj].map(|sum| figure(sum as f64 / streams as f64));
        rows.push(row![whole(n), whole(k), figure(expected), a_res, a_expj]);
    }
    page.say(format!(
        "[insertions.csv](insertions.csv) counts the insertions into a full reservoir, as the mean of \
         {} streams of uniform weights. Beside them is the sum of k/i, for i from k + 1 to n, which \
         Theorem 2 of Efraimidis and Spirakis expects.",
        whole(streams)
    ));
    page.csv("insertions.csv", row!["n", "k", "expected", "A-Res", "A-ExpJ"], rows)
}
