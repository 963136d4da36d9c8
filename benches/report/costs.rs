//! The costs that are counted and not timed: bytes, random words and reservoir insertions.

use std::cell::Cell;

use rand::Rng;
use tombola::baselines::{ARes, AliasRejection, Draw, Naive, SumTree};
use tombola::stream::Reservoir;
use tombola::{Sampler, internal};

use crate::Result;
use crate::common::distinct::*;
use crate::common::peers::{self, Drawer, of_trait};
use crate::common::shapes::weights;
use crate::common::trial::{Method, survive};
use crate::heap::bytes_of;
use crate::page::{Page, figure, row, whole};
use crate::words::counting;

pub fn memory(page: &mut Page) -> Result {
    let weights = weights("uniform", 1_000_000, 1);
    let per_item = |bytes: usize| figure(bytes as f64 / weights.len() as f64);
    let line = |method: Method| {
        let drawn = || (method.prepare)(&weights, 100).map(|mut trial| (trial(false), trial));
        row![method.name, per_item(bytes_of(drawn))]
    };
    let mut rows = Vec::from([TOMBOLA, ALIAS, TREE, DYNAMIC, KEYS].map(line));
    let updated = || {
        let mut sampler = Sampler::seeded(&weights, 1)?;
        (0..weights.len()).try_for_each(|item| sampler.set_weight(item, 2.0 * weights[item]))?;
        sampler.draw(100).map(|_| sampler)
    };
    rows.insert(1, row!["tombola, after every weight is updated", per_item(bytes_of(updated))]);
    page.say("Memory held after a draw of 100 from a million uniform weights:");
    page.table_and_csv("memory.csv", row!["method", "bytes per item"], rows)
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
        (KEYS.name, peers::keys(weights, rng())),
    ]
}

pub fn random_words(page: &mut Page) -> Result {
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
    page.say("## Random numbers");
    page.say("Words taken from the generator for each pick, in draws of 100 from 100,000.");
    page.table_and_csv(
        "words.csv",
        [row!["method"], SHAPES.map(String::from).into()].concat(),
        rows,
    )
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
        "Insertions into a full reservoir, as the mean of {} streams of uniform weights. Theorem 2 \
         of Efraimidis and Spirakis expects the sum of k/i, for i from k + 1 to n.",
        whole(streams)
    ));
    page.table_and_csv("insertions.csv", row!["n", "k", "expected", "A-Res", "A-ExpJ"], rows)
}
