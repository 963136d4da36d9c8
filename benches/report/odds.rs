//! The section on computed odds: their time, and their error beside that of a simulation.

use std::time::Instant;

use tombola::Sampler;

use crate::Result;
use crate::common::kinds::ODDS;
use crate::page::{Page, figure, span, whole};
use crate::plot;
use crate::timing::{Outcome, series};

/// Two classes of equal weights, whose chances have a simple recursion.
const CLASSES: [(usize, f64); 2] = [(900, 1.0), (100, 37.0)];
const K: usize = 100;

fn true_chances() -> Vec<f64> {
    // By how many of the heavy class are gone.
    let mut states = vec![0.0; K + 2];
    states[0] = 1.0;
    for drawn in 0..K {
        for gone in (0..=drawn).rev() {
            let light = (CLASSES[0].0 - (drawn - gone)) as f64 * CLASSES[0].1;
            let heavy = (CLASSES[1].0 - gone) as f64 * CLASSES[1].1;
            states[gone + 1] += states[gone] * heavy / (light + heavy);
            states[gone] *= light / (light + heavy);
        }
    }
    let heavy: f64 = states.iter().zip(0..).map(|(chance, gone)| chance * f64::from(gone)).sum();
    let each = |((n, _), picks): ((usize, f64), f64)| vec![picks / n as f64; n];
    CLASSES.into_iter().zip([K as f64 - heavy, heavy]).flat_map(each).collect()
}

pub fn write(page: &mut Page, outcomes: &[Outcome], rounds: usize) -> Result {
    let weights: Vec<f64> = CLASSES.iter().flat_map(|&(n, weight)| vec![weight; n]).collect();
    let (mut sampler, truth) = (Sampler::seeded(&weights, 1)?, true_chances());
    let error = |found: &[f64], scale: f64| {
        let errors =
            found.iter().zip(&truth).map(|(found, truth)| (found / scale / truth - 1.0).abs());
        errors.fold(f64::EPSILON, f64::max)
    };
    let (mut wins, mut picks, mut simulated, start) =
        (vec![0.0; weights.len()], [0; K], Vec::new(), Instant::now());
    for round in 1..=10 * rounds {
        sampler.draw_into(&mut picks)?;
        picks.iter().for_each(|&pick| wins[pick] += 1.0);
        if round >= 100 && round == 10usize.pow(round.ilog10()) {
            simulated.push((start.elapsed().as_secs_f64(), error(&wins, round as f64)));
        }
    }
    let start = Instant::now();
    let chances = sampler.table().inclusion_probabilities(K)?;
    let computed = (start.elapsed().as_secs_f64(), error(&chances, 1.0));

    page.say("## The odds, computed and simulated");
    let path = page.picture("odds.svg", "Error against time, for simulation and for computed odds");
    plot::errors(&path, "Each item's chance in a draw of 100 from 1,000", &simulated, computed)?;
    let ms_at = |n| {
        let cells = series(outcomes, "odds").into_iter().filter(|o| o.contest.n == n);
        span(cells.filter_map(|o| Some(o.per_call(ODDS)? / 1e6)), figure)
    };
    page.say(format!(
        "900 items weigh 1 and 100 weigh 37, so a recursion gives the true chances. The simulation \
         uses `draw_into`, from 100 to {} draws. The computed chances took {} ms, and their worst \
         relative error was {:.0e}. On uniform, lognormal and wide weights, with k from 3 to 0.4 n, \
         they take {} ms for a thousand items and {} ms for a million.",
        whole(10 * rounds),
        figure(computed.0 * 1e3),
        computed.1,
        ms_at(1_000),
        ms_at(1_000_000),
    ));
    Ok(())
}
