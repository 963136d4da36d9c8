//! `draw --by`.

use crate::law::{assert_law, numbers};
use crate::program::run;

const MODES: [&str; 6] = [
    "",
    "--replace",
    "--proportional",
    "--stream",
    "--stream --replace",
    "--stream --proportional",
];

const GROUPS: usize = 12_000;

/// One draw from each of many interleaved groups, as rows within the group.
fn draws(
    rows: usize,
    cell: impl Fn(usize, usize) -> f64,
    k: usize,
    options: &str,
) -> Vec<Vec<usize>> {
    let line = |at: usize| format!("g{},{:e}\n", at % GROUPS, cell(at % GROUPS, at / GROUPS));
    let table = format!("g,w\n{}", (0..rows * GROUPS).map(line).collect::<String>());
    let output = run(&format!("draw - -k {k} --by g --index --seed 1 {options}"), table).quiet();
    let picks: Vec<usize> = numbers(&output).concat();
    assert!(picks.iter().map(|pick| pick % GROUPS).eq((0..k * GROUPS).map(|place| place / k)));
    picks.chunks(k).map(|draw| draw.iter().map(|pick| pick / GROUPS).collect()).collect()
}

#[test]
fn groups_of_every_scale_follow_the_law() {
    let (weights, scales) = ([2.0, 0.0, 9.0, 1.0, 3.0, 20.0, 1.0], [1.0, 5e-324, 8e306]);
    for mode in MODES {
        let draws = draws(7, |group, row| weights[row] * scales[group % 3], 3, mode);
        assert_law(&draws, &weights.map(f64::ln), 3, mode);
    }
}

#[test]
fn groups_of_logarithms_follow_the_law() {
    let shifts = [0.0, -1e9, 1e5, -4e15];
    let near = [1.0, f64::NEG_INFINITY, 0.0, 2.5, -1.0];
    let far_apart = [-5001.0, -1e9, 0.0, -5000.0, 0.5, -5002.0];
    for mode in MODES {
        for logs in [&near[..], &far_apart] {
            let cell = |group: usize, row: usize| logs[row] + shifts[group % 4];
            assert_law(&draws(logs.len(), cell, 3, &format!("--logs {mode}")), logs, 3, mode);
        }
    }
}

#[test]
fn rounds_follow_the_law_in_a_large_group_and_a_small_one() {
    let large = Vec::from_iter((1..=70).map(|row| f64::from(row % 7 + 1)));
    let rows: String = large.iter().map(|weight| format!("large,{weight}\n")).collect();
    let table = format!("g,w\n{rows}small,1\nsmall,3\n");
    for mode in &MODES[..3] {
        let command = format!("draw - -k 1 --by g --index --rounds 9000 --seed 1 {mode}");
        let rounds: Vec<Vec<usize>> = numbers(&run(&command, &table).quiet());
        let of = |group: usize| {
            Vec::from_iter(rounds.iter().map(|round| vec![round[group] - 70 * group]))
        };
        assert_law(&of(0), &Vec::from_iter(large.iter().map(|weight| weight.ln())), 1, mode);
        assert_law(&of(1), &[0.0, 3f64.ln()], 1, mode);
    }
}

#[test]
fn groups_give_what_they_have_in_order_of_first_appearance() {
    let table = "n,g,w\na,y,0\nb,,1\nc,none,0\nd,\"y\",2\ne,x,1\nf, y ,0\n";
    for mode in MODES {
        let draw = |k| run(&format!("draw - -k {k} --by g --label n {mode}"), table).quiet();
        let expected = if mode.contains("replace") { "d\nd\nb\nb\ne\ne\n" } else { "d\nb\ne\n" };
        assert_eq!([draw(2), draw(0)], [expected, ""], "{mode}");
        assert_eq!(run(&format!("draw - -k 2 --by g {mode}"), "g,w\na,0\n").quiet(), "g,w\n");
        if !mode.contains("replace") {
            assert_eq!(draw(usize::MAX), expected);
        }
    }
}

#[test]
fn keys_that_look_alike_stay_apart_with_a_warning() {
    for other in ["île", "Île.", "I\u{302}le", "Îｌｅ"] {
        let table = format!("g,w\nÎle,1\nOslo,1\n{other},1\n");
        let drawn = run("draw - -k 1 --by g --index", &table);
        assert_eq!(drawn.warned(&["\"Île\"", other, "separate groups"]), "0\n1\n2\n");
        run("draw - -k 1 --by g --strict --stream", &table).refused(&["separate groups"]);
    }
}

#[test]
fn several_columns_make_one_key() {
    let table = "a,b,w\nx,yz,1\nxy,z,1\n\"x,\",y,1\nx,\",y\",1\nx,yz,0\n";
    assert_eq!(run("draw - -k 1 --by a --by 2 --index", table).quiet(), "0\n1\n2\n3\n");
}

#[test]
fn a_numeric_key_is_not_taken_for_the_weights() {
    let table = "year,sales\n2020,0\n2020,5\n2021,7\n";
    let output = run("draw - -k 1 --by year --rounds 1", table).quiet();
    assert_eq!(output, "round,year,sales\n1,2020,5\n1,2021,7\n");
    run("draw - -k 1 --by lot", "name,lot\na,4\nb,7\n").warned(&["names the groups"]);
}

#[test]
fn a_huge_k_is_quick_on_rising_weights() {
    // Each row would take most of the places, if they were kept one by one.
    let table =
        format!("g,w\n{}", (0..200_000).map(|log| format!("a,{log}\n")).collect::<String>());
    let output = run("draw - -k 200000 --by g --logs --stream --replace --index --seed 1", table);
    let draws = numbers::<usize>(&output.quiet()).into_iter().map(|pick| vec![199_999 - pick[0]]);
    let logs = Vec::from_iter((0..40).map(|row| -f64::from(row)));
    assert_law(&Vec::from_iter(draws), &logs, 1, "--replace");
}

#[test]
fn refusals() {
    let table = "g,w\na,1\nb,1\n";
    run("draw - -k 1 --by town", table).refused(&["no column \"town\""]);
    run("draw - -k 60000000 --by g --replace", table).refused(&["2 groups", "limit"]);
}
