//! The program's reservoirs for many groups.

use tombola::Error;
use tombola::program::{Group, GroupReservoirs, Leaders, Linear, Logarithmic, Repeats};

use crate::oracle::{Law, SCALES, distinct, picks, scaled};
use crate::stats::{ROUNDS, assert_law};
use crate::streams::{WHOLE, cases};

/// The picks of many interleaved groups, which all have these weights.
fn picks_of_groups<G: Group<Item = usize>>(weights: &[f64], k: usize) -> Vec<Vec<usize>> {
    let (mut groups, mut draws) = (GroupReservoirs::<G>::seeded(k, 1), Vec::new());
    for (item, &weight) in weights.iter().enumerate() {
        (0..ROUNDS / 4).for_each(|group| groups.push(group, weight, || Ok(item)).unwrap());
    }
    let take = |items: Vec<usize>, picks: &mut dyn Iterator<Item = usize>| {
        draws.push(picks.map(|pick| items[pick]).collect());
        Ok::<(), Error>(())
    };
    groups.finish(take).unwrap();
    draws
}

#[test]
fn groups_that_share_one_jump_have_the_law_of_draw_and_are_independent() {
    for (weights, k) in cases() {
        let logs = Vec::from_iter(weights.iter().map(|weight| weight.ln()));
        let (plain, from_logs) =
            (picks_of_groups::<Leaders<_, Linear>>, picks_of_groups::<Leaders<_, Logarithmic>>);
        for mut draws in [plain(&weights, k), from_logs(&logs, k)] {
            assert_law(&weights, &distinct(&weights, k), draws.len(), || draws.pop().unwrap());
        }
    }
    let mut draws = picks_of_groups::<Leaders<_, Linear>>(&WHOLE, 1);
    assert_law("neighbours", &picks(&WHOLE, 2, true), draws.len() / 2, || {
        draws.split_off(draws.len() - 2).concat()
    });
}

#[test]
fn groups_of_independent_picks_keep_their_law_with_any_buffer() {
    let weights: Vec<f64> = (0..23).map(|item| f64::from(item * 7 % 13)).collect();
    let logs = Vec::from_iter(weights.iter().map(|weight| weight.ln() - 1e9));
    let early = weights[..10].iter().sum::<f64>() / weights.iter().sum::<f64>();
    for (k, scale) in [7, 8, 40].into_iter().zip(SCALES) {
        let plain = picks_of_groups::<Repeats<_, Linear>>(&scaled(&weights, scale), k);
        for draws in [plain, picks_of_groups::<Repeats<_, Logarithmic>>(&logs, k)] {
            let mut ends = draws.iter().map(|draw| vec![draw[0], draw[k - 1]]);
            assert_law(k, &picks(&weights, 2, true), draws.len(), || ends.next().unwrap());

            let ways =
                |count| (0..count).map(|at| (k - at) as f64 / (at + 1) as f64).product::<f64>();
            let chance = |count| early.powi(count as i32) * (1.0 - early).powi((k - count) as i32);
            let binomial =
                Law::from_iter((0..=k).map(|count| (count, ways(count) * chance(count))));
            let mut counts =
                draws.iter().map(|draw| draw.iter().filter(|&&pick| pick < 10).count());
            assert_law(k, &binomial, draws.len(), || counts.next().unwrap());
        }
    }
}
