//! Rows of weights and of logarithms, and tables from logarithms.

use rand::SeedableRng;
use tombola::internal::draw_rows_with_replacement;
use tombola::{DefaultRng, Error, WeightTable, draw_rows, draw_rows_from_logs};

use crate::groups::{LENGTHS, spread};
use crate::law::{hard_cases, independent_pair};
use crate::oracle::{distinct, picks};
use crate::stats::{ROUNDS, assert_law};

const NEVER: f64 = f64::NEG_INFINITY;

#[test]
fn hard_weights_follow_the_law_in_rows_of_any_length() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for (len, (weights, k)) in
        LENGTHS.into_iter().flat_map(|len| hard_cases().into_iter().map(move |case| (len, case)))
    {
        let (row, stride) = spread(&weights, len, 0.0);
        let logs = Vec::from_iter(row.iter().map(|weight| weight.ln()));
        for (draw, row) in [
            (draw_rows as fn(&[f64], _, _, &mut DefaultRng) -> _, &row),
            (draw_rows_from_logs, &logs),
        ] {
            assert_law(
                (len, &weights),
                &distinct(&weights, k),
                (50 * ROUNDS / len).min(ROUNDS / 8),
                || draw(row, len, k, &mut rng).unwrap().iter().map(|pick| pick / stride).collect(),
            );
        }
    }
}

#[test]
fn picks_with_replacement_follow_the_law_in_short_and_long_rows() {
    let (mut rng, weights) = (DefaultRng::seed_from_u64(1), [5.0, 0.0, 1.0, 2.0]);
    for (len, k, logs) in [(4, 3, false), (200, 2, true), (1500, 2, true), (600, 1, false)] {
        let (row, stride) = spread(&weights, len, 0.0);
        let row = Vec::from_iter(row.iter().map(|&weight| if logs { weight.ln() } else { weight }));
        assert_law(len, &picks(&weights, k, true), ROUNDS / 16, || {
            let picks = draw_rows_with_replacement(&row, len, k, logs, &mut rng).unwrap();
            picks.iter().map(|pick| pick / stride).collect()
        });
    }
}

#[test]
fn a_ladder_of_logarithms_comes_out_in_order_down_to_a_fair_tie() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for step in [60.0, 150.0, 1250.0] {
        let ladder = (1..=40).rev().map(|rung| f64::from(rung) * step);
        let row = Vec::from_iter([0.0, -1.0, -0.5].into_iter().chain(ladder));
        let law = distinct(&[0.0, -1.0, -0.5].map(f64::exp), 2);
        assert_law(step, &law, ROUNDS / 16, || {
            let picks = draw_rows_from_logs(&row, 43, 42, &mut rng).unwrap();
            assert!(picks[..40].iter().copied().eq(3..43));
            picks[40..].to_vec()
        });
    }
}

#[test]
fn rows_of_different_scales_are_independent() {
    let (mut rng, logs) = (DefaultRng::seed_from_u64(1), [2.0f32, -1.0, 0.5]);
    let weights = logs.map(|log| f64::from(log).exp());
    let matrix = [logs, logs.map(|log| log - 1e6)].concat();
    assert_law("pair", &independent_pair(&weights, 2), ROUNDS, || {
        let picks = draw_rows_from_logs(&matrix, 3, 2, &mut rng).unwrap();
        [picks[..2].to_vec(), picks[2..].to_vec()]
    });
}

#[test]
fn logarithms_keep_their_law_however_far_below_the_largest() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for len in [5, 600, 5000] {
        for (below, steps) in
            [(700.0, 1.0), (1299.0, 1.0), (1399.0, 1.0), (1e9, 1.0), (1e300, 0.0), (f64::MAX, 0.0)]
        {
            let gaps = [0.0, -2.0 * steps, -0.5 * steps];
            let [a, b, c] = gaps.map(|gap| gap - below);
            let (row, stride) = spread(&[a, b, c, NEVER, 0.0], len, NEVER);
            assert_law(
                (len, below),
                &distinct(&gaps.map(f64::exp), 2),
                (50 * ROUNDS / len).min(ROUNDS / 8),
                || {
                    let picks = draw_rows_from_logs(&row, len, 3, &mut rng).unwrap();
                    assert_eq!(picks[0], 4 * stride);
                    picks[1..].iter().map(|pick| pick / stride).collect()
                },
            );
        }
    }
    assert_eq!(draw_rows_from_logs(&[f64::MIN, f64::MAX, 0.0], 3, 3, &mut rng), Ok(vec![1, 2, 0]));
}

#[test]
fn refusals_name_the_row_and_leave_the_generator() {
    let mut rng = DefaultRng::seed_from_u64(1);
    for (outcome, message) in [
        (draw_rows(&[1u8; 5], 2, 1, &mut rng), "5 values do not make whole rows of 2 columns"),
        (draw_rows(&[1u8; 5], 0, 0, &mut rng), "5 values do not make whole rows of 0 columns"),
        (
            draw_rows(&[1.0, 1.0, 1.0, -1.0], 2, 1, &mut rng),
            "the weight in row 1, column 1 is -1.0",
        ),
        (
            draw_rows(&[1, 1, 0, 1u8], 2, 2, &mut rng),
            "row 1 has not enough items: 2 asked for, 1 available",
        ),
        (draw_rows(&[1u8; 4], 2, usize::MAX, &mut rng), "row 0 has not enough items"),
        (
            draw_rows_from_logs(&[0.0, f32::NAN], 1, 1, &mut rng),
            "the logarithm in row 1, column 0 is NaN",
        ),
        (
            draw_rows_from_logs(&[0.0, f64::INFINITY], 2, 0, &mut rng),
            "the logarithm in row 0, column 1 is inf",
        ),
        (draw_rows_from_logs(&[0.0, NEVER], 1, 1, &mut rng), "row 1 has not enough items"),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    assert_eq!(rng, DefaultRng::seed_from_u64(1));
    assert_eq!(draw_rows(&[0u8; 0], 3, 1, &mut rng), Ok(vec![]));
    assert_eq!(draw_rows_from_logs(&[NEVER; 4], 2, 0, &mut rng), Ok(vec![]));
}

#[test]
fn a_table_from_logarithms_reaches_1400_below_the_largest() {
    let table = WeightTable::from_logs(&[1e6f32, 1e6 - 2.0, f32::NEG_INFINITY, -1e9]).unwrap();
    assert_eq!((table.weight(0), table.positive_count()), (Some(1.0), 2));
    assert!((table.weight(1).unwrap() / (-2f64).exp() - 1.0).abs() < 1e-15);

    let table = WeightTable::from_logs(&[-7.0, -1406.0, -1407.0, -1407.5]).unwrap();
    assert!((table.log_probability(&[0, 2]).unwrap() + 1f64.exp().ln_1p()).abs() < 1e-12);
    assert_eq!(table.positive_count(), 3);

    assert_eq!(WeightTable::from_logs(&[NEVER; 2]).unwrap().positive_count(), 0);
    let refusal = Error::InvalidLogarithm { index: 1, value: f64::INFINITY };
    assert_eq!(WeightTable::from_logs(&[0.0, f64::INFINITY]).err(), Some(refusal));
}
