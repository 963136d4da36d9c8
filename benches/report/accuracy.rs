//! The distance of each method from the exact law, on weights that are known to be hard.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rand_distr::weighted::WeightedTreeIndex;
use tombola::Sampler;

use crate::Result;
use crate::common::distinct::{DYNAMIC, RAND, TOMBOLA, TREE};
use crate::common::float_trees::FloatTree;
use crate::common::peers::{Drawer, dynamic_sampler, of_trait, peer_rng};
use crate::common::trial::survive;
use crate::costs::drawers;
use crate::oracle::{self, Law};
use crate::page::{Page, Row, row, whole};

const CASES: [(&str, &[f64], usize); 8] = [
    ("10, 20, 50, 100, 200", &[10.0, 20.0, 50.0, 100.0, 200.0], 3),
    ("1e-12, 2e-12, 3e-12", &[1e-12, 2e-12, 3e-12], 2),
    ("1e308 three times", &[1e308; 3], 2),
    ("5e-324, 1e-323", &[5e-324, 1e-323], 1),
    ("1, 1e-100, 1e-200, 1e-300", &[1.0, 1e-100, 1e-200, 1e-300], 4),
    ("2^63, 2^63, 5", &[(1u64 << 63) as f64, (1u64 << 63) as f64, 5.0], 1),
    ("1e17, 1, 3", &[1e17, 1.0, 3.0], 2),
    ("1e8, 0.1, 0.3, 0", &[1e8, 0.1, 0.3, 0.0], 3),
];

/// First weights, and the value that item 0 is then given.
const UPDATES: [(&str, &[f64], f64); 3] = [
    ("1e17, 1, 1; then item 0 is 0", &[1e17, 1.0, 1.0], 0.0),
    ("1e16, 1.5, 2.5, 0.7; then item 0 is 1", &[1e16, 1.5, 2.5, 0.7], 1.0),
    ("1e300, 1, 3; then item 0 is 1e-300", &[1e300, 1.0, 3.0], 1e-300),
];

const FAILS: &str = "fails";
const WRONG: &str = " (beyond chance)";

/// The mean distance of a perfect sampler, by the normal approximation.
fn noise(law: &Law<Vec<usize>>, rounds: usize) -> String {
    let each = law.values().map(|p| (p * (1.0 - p).max(0.0) / (2.0 * PI * rounds as f64)).sqrt());
    format!("{:.4}", each.sum::<f64>())
}

/// The total variation distance between `rounds` draws and the law, marked if chance is no excuse.
fn distance(drawer: Option<Drawer>, law: &Law<Vec<usize>>, ordered: bool, rounds: usize) -> String {
    let outcome = |mut picks: Vec<usize>| {
        if !ordered {
            picks.sort_unstable();
        }
        picks
    };
    let mut gaps: BTreeMap<_, f64> = oracle::mapped(law.clone(), outcome);
    let k = gaps.keys().next().map_or(0, Vec::len);
    let drawn = survive(|| {
        let mut drawer = drawer?;
        (0..rounds).try_for_each(|_| {
            let mut picks = vec![0; k];
            drawer(&mut picks)
                .then(|| *gaps.entry(outcome(picks)).or_default() -= 1.0 / rounds as f64)
        })
    });
    let distance = gaps.values().map(|gap| gap.abs()).sum::<f64>() / 2.0;
    // One draw moves the distance by at most 1 / rounds, so McDiarmid's inequality bounds its tail.
    let by_chance = ((law.len() as f64).sqrt() / 2.0 + 3.0) / (rounds as f64).sqrt();
    match drawn {
        None => FAILS.into(),
        Some(()) if distance > by_chance => format!("{distance:.4}{WRONG}"),
        Some(()) => format!("{distance:.4}"),
    }
}

/// The methods that take updates, making single picks once item 0 has this weight.
fn updated(weights: &[f64], weight: f64) -> [Option<Drawer<'static>>; 4] {
    fn picking(mut pick: impl FnMut() -> Option<usize> + 'static) -> Option<Drawer<'static>> {
        Some(Box::new(move |picks| pick().map(|item| picks[0] = item).is_some()))
    }
    let ours = Sampler::seeded(weights, 1).and_then(|mut s| s.set_weight(0, weight).map(|()| s));
    let tree = survive(|| {
        let (mut tree, mut rng) = (WeightedTreeIndex::<f64>::new(weights).ok()?, peer_rng());
        tree.update(0, weight).ok()?;
        picking(move || tree.try_sample(&mut rng).ok())
    });
    let dynamic = survive(|| {
        let ((mut sampler, scale), mut rng) = (dynamic_sampler(weights)?, peer_rng());
        sampler.update(0, weight * scale);
        picking(move || sampler.sample(&mut rng))
    });
    let mut float_tree = FloatTree::new(weights);
    float_tree.set(0, weight);
    let mut rng = peer_rng();
    [of_trait(ours), tree, dynamic, picking(move || float_tree.pick(&mut rng))]
}

/// For each method, in the columns from `first` on, the number of rows in which it is right.
fn scores(header: &Row, rows: &[Row], first: usize) -> Vec<Row> {
    let score = |column: usize| {
        let right = rows.iter().filter(|row| row[column] != FAILS && !row[column].ends_with(WRONG));
        row![header[column], right.count()]
    };
    (first..header.len()).map(score).collect()
}

pub fn write(page: &mut Page, rounds: usize) -> Result {
    let (mut header, mut rows) = (row!["weights", "k", "noise"], Vec::new());
    header.extend(drawers(&[1.0], peer_rng).iter().map(|(name, _)| name.to_string()));
    for (case, weights, k) in CASES {
        let law = oracle::distinct(weights, k);
        let cells = drawers(weights, peer_rng).into_iter();
        let cells = cells.map(|(name, drawer)| distance(drawer, &law, name != RAND.name, rounds));
        rows.push([row![case, k, noise(&law, rounds)], cells.collect()].concat());
    }
    let drawn = scores(&header, &rows, 3);
    page.csv("accuracy.csv", header, rows)?;

    let line = |(case, weights, weight): (&str, &[f64], f64)| {
        let law = oracle::distinct(&[&[weight], &weights[1..]].concat(), 1);
        let cells = updated(weights, weight).map(|drawer| distance(drawer, &law, true, rounds));
        [row![case, noise(&law, rounds)], cells.into()].concat()
    };
    let header =
        row!["weights", "noise", TOMBOLA.name, TREE.name, DYNAMIC.name, "16-way float tree"];
    let rows = UPDATES.map(line);
    page.say("## Accuracy");
    page.say(format!(
        "A method is right if the total variation distance between {} of its draws and the exact law \
         is within chance, and it does not refuse, panic or give up. `sample_weighted` promises no \
         order, so only its sets are judged. The [{} tables](accuracy.csv) are tiny, and most have \
         extreme weights.",
        whole(rounds),
        CASES.len(),
    ));
    page.table(row!["method", "tables right"], drawn);
    page.say(format!(
        "In [{} more](accuracy-after-updates.csv), a huge weight is updated to a small one. Float sums \
         have lost the others by then, which is the price of the kinetic peer's speed.",
        UPDATES.len(),
    ));
    page.table(row!["method", "tables right"], scores(&header, &rows, 2));
    page.csv("accuracy-after-updates.csv", header, rows)
}
