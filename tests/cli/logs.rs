//! `--logs`.

use crate::law::{assert_law, column, numbers};
use crate::program::run;

const COMMANDS: [&str; 7] = [
    "draw - -k 1",
    "draw - -k 1 --stream",
    "shuffle -",
    "subset -",
    "odds - -k 1",
    "inspect -",
    "compare - -k 1",
];

fn rounds(command: &str, logs: &[f64]) -> Vec<Vec<usize>> {
    numbers(&run(&format!("{command} --logs --index --rounds 9000 --seed 1"), column(logs)).quiet())
}

#[test]
fn draws_follow_the_law_at_every_scale() {
    let near = [0.5, f64::NEG_INFINITY, -1.0, 0.0, 2.0];
    let far_apart = [-1e9, 0.0, f64::NEG_INFINITY, -1e9 - 1.0, -1e9 + 0.5];
    let extreme = [f64::MIN, f64::MAX, f64::MIN, f64::NEG_INFINITY, f64::MIN];
    for logs in [near, near.map(|log| log - 1e9), near.map(|log| log + 1e5), far_apart, extreme] {
        for mode in ["", "--replace", "--proportional"] {
            assert_law(&rounds(&format!("draw - -k 2 {mode}"), &logs), &logs, 2, mode);
        }
        assert_law(&rounds("shuffle -", &logs), &logs, 4, "");
    }
}

#[test]
fn a_stream_may_meet_its_largest_last() {
    let table = column(&[-1e300, f64::NEG_INFINITY, -1e9, 1e5]);
    let draw = |options| run(&format!("draw - --logs --stream --index {options}"), &table);
    assert_eq!(draw("-k 3").quiet(), "3\n2\n0\n");
    assert_eq!(draw("-k 2 --proportional").quiet(), "2\n3\n");
    assert_eq!(draw("-k 2 --replace").quiet(), "3\n3\n");
    draw("-k 4").refused(&["4 rows from 3 rows"]);
}

#[test]
fn subset_takes_logarithms_of_probabilities() {
    let logs = [0.0, f64::NEG_INFINITY, -1e9, 0.25f64.ln()];
    let lengths = rounds("subset -", &logs).into_iter().map(|round| match round[..] {
        [0] => vec![0],
        [0, 3] => vec![1],
        _ => panic!("{round:?}"),
    });
    assert_law(&Vec::from_iter(lengths), &[3f64.ln(), 0.0], 1, "");
    run("subset - --logs", "w\n-1\n0.5\n").refused(&["line 3", "above 0"]);
}

#[test]
fn inspect_gives_the_logarithm_of_the_total() {
    let facts = |table| -> serde_json::Value {
        serde_json::from_str(&run("inspect - --logs --json", table).quiet()).unwrap()
    };
    let small = facts("w\n-1e9\n-inf\n-1e9\n");
    assert!(small["positive"] == 2 && small["total"].is_null(), "{small}");
    assert!((small["log_total"].as_f64().unwrap() + 1e9 - 2f64.ln()).abs() < 1e-6);
    assert_eq!(small["buckets"][0]["exponent"], -1_442_695_041);
    assert_eq!(facts("w\n0\n0\n")["total"], 2.0);
    assert_eq!(facts("w\n-inf\n")["total"], 0.0);
    let report = run("inspect - --logs", "w\n-1\n-3.4e38\n").quiet();
    assert!(report.contains("log total   -1\n") && report.contains("not shown: 1"), "{report}");
}

#[test]
fn compare_reaches_rows_far_below_the_largest() {
    let report = run("compare - -k 2 --logs --seed 1", "w\n0\n-1e9\n-inf\n").quiet();
    assert!(report.contains("k = 2 of 2 positive rows"), "{report}");
}

#[test]
fn nan_and_infinity_are_refused_with_their_line() {
    for command in COMMANDS {
        for cell in ["NaN", "nan", "inf", "+Inf", "1e999"] {
            run(&format!("{command} --logs"), format!("n,w\na,-1\nb,{cell}\n"))
                .refused(&["line 3", cell]);
        }
    }
}

#[test]
fn a_missing_logarithm_is_a_weight_of_zero() {
    let table = "n,w\na,\nb,-900\nc,NaN\nd,-900\ne,-2\nf,-900\ng,NA\n";
    let shuffled = run("shuffle - --logs --label n --missing nan --missing -900", table);
    assert_eq!(shuffled.warned(&["6 missing"]), "e\n");
}

#[test]
fn signs_and_decimal_commas_are_read() {
    let table = "n;w\na;－１，５００\nb;\u{2212}700,5\nc;-Inf\nd;1e-999\ne;300\n";
    let output = run("shuffle - --logs --label n --seed 1", table).quiet();
    assert!(["e\nd\na\nb\n", "e\na\nd\nb\n"].contains(&output.as_str()), "{output}");
    run("shuffle - --logs", "n\tw\na\t-1,500\nb\t-2,250\n").refused(&["--decimal"]);
    run("shuffle - --logs", "n,w\na,-1\nb,-2\nTotal,-0.7\n").warned(&["labelled as a total"]);
}

#[test]
fn only_a_column_that_is_negative_throughout_is_pointed_to_the_option() {
    let late = format!("w\n{}1\n", "-1\n".repeat(900_000));
    let tables = [
        ("n,w\na,0\nb,-2.5\nc,\nd,-inf\n", "", true),
        ("n,w\na,-1\nb,-2\nSource: us\n", "--skip-footer 1", true),
        ("n,w\na,1\nb,-99\n", "", false),
        ("n,w\na,-1\nb,x\nc,-2\n", "", false),
        (&late, "", false),
    ];
    for command in COMMANDS {
        for (table, options, are_logs) in tables {
            let refusal = run(&format!("{command} {options}"), table);
            let named = ["--logs", "--missing"].map(|option| refusal.stderr.contains(option));
            assert_eq!(named, [are_logs, !are_logs], "{}", refusal.stderr);
            refusal.refused(&["negative"]);
        }
    }
}

#[test]
fn a_minus_may_follow_the_number() {
    let odds = |file| run("odds - -k 1 --logs --index", file).quiet();
    assert_eq!(odds("a\t1.5-\nb\t0.5\n"), odds("a\t-1.5\nb\t0.5\n"));
}
