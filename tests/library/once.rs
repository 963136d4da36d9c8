//! Draws from weights that are used once.

use tombola::{Error, draw_once, draw_once_into};

use crate::groups::spread;
use crate::large::judge_in_rounds;
use crate::law::hard_cases;
use crate::oracle::distinct;
use crate::shapes::weights;
use crate::stats::{ROUNDS, assert_law};
use crate::tables::{assert_orders, copies, rng, shapes};

#[test]
fn draw_once_follows_the_law_on_both_sides_of_each_change_of_method() {
    let rng = &mut rng(9);
    let cells = [
        (64, [1, 2, 17, 64]),
        (65, [1, 2, 16, 17]),
        (4_096, [1, 64, 1_024, 1_025]),
        (4_097, [1, 2, 64, 65]),
    ];
    for (seed, shape) in (0..).zip(shapes()) {
        for (n, sizes) in cells {
            let weights = weights(shape, n, seed);
            for k in sizes {
                let rounds = (2_000_000 / (n + 16 * k)).max(300);
                let fits = judge_in_rounds(&weights, k, rounds);
                assert!(fits(&mut || draw_once(&weights, k, rng).unwrap()), "{shape}, {k} of {n}");
            }
        }
    }
}

#[test]
fn draw_once_follows_the_law_of_hard_weights_by_every_method() {
    let rng = &mut rng(10);
    for (weights, k) in hard_cases() {
        for len in [64, 65, 4_096, 4_097] {
            let (all, stride) = spread(&weights, len, 0.0);
            let mut picks = vec![0; k];
            assert_law(
                (&weights, len),
                &distinct(&weights, k),
                10 * ROUNDS / len.min(1_000),
                || {
                    draw_once_into(&all, &mut picks, rng).unwrap();
                    picks.iter().map(|pick| pick / stride).collect()
                },
            );
            let all = copies(&weights, len);
            assert_orders("all", &weights, len, |k| draw_once(&all, k, rng).unwrap());
        }
    }
}

#[test]
fn draw_once_refuses_a_bad_last_weight_before_it_draws() {
    for (n, k) in [(9, 1), (64, 3), (65, 3), (65, 40), (5_000, 1), (5_000, 3), (5_000, 900)] {
        let mut weights = vec![1; n];
        weights[n - 1] = -1;
        let used = &mut rng(1);
        let mut picks = vec![7; k];
        let refusal = Error::InvalidWeight { index: n - 1, value: -1.0 };
        assert_eq!(draw_once_into(&weights, &mut picks, used), Err(refusal));
        assert!(*used == rng(1) && picks == vec![7; k], "{k} of {n}");
    }
}
