//! `inspect`, `compare`, the help and the completions.

use serde_json::{Value, json};

use crate::program::{gzip, run};

const TABLE: &str = "Stock\n\nname;w\na;1,5\nb;0\nc;\nd;4\ne;7,5\n";

#[test]
fn inspect_in_json() {
    let output = run("inspect - --json", gzip(TABLE)).warned(&["1 missing"]);
    let expected = json!({
        "rows": 5, "positive": 3, "missing": 1, "total": 13.0,
        "gzip": true, "encoding": "UTF-8", "delimiter": "semicolon", "quoting": "full",
        "decimal": "comma", "header_line": 3, "first_data_line": 4,
        "columns": ["name", "w"], "weight_column": 2,
        "buckets": [{"exponent": 0, "rows": 1}, {"exponent": 2, "rows": 2}],
    });
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected);
}

#[test]
fn inspect_at_the_ends_of_the_floats() {
    let output = run("inspect - --json", "1e308\n1e308\n5e-324\n").quiet();
    let facts: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(facts.get("total"), Some(&Value::Null));
    let buckets = json!([{"exponent": -1074, "rows": 1}, {"exponent": 1023, "rows": 2}]);
    assert_eq!(facts["buckets"], buckets);
}

#[test]
fn inspect_in_text() {
    let output = run("inspect -", TABLE).warned(&["1 missing"]);
    let lines: Vec<String> =
        output.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect();
    let bars = [format!("1 2 1 {}", "#".repeat(20)), format!("4 8 2 {}", "#".repeat(40))];
    for line in ["delimiter semicolon", "header line 3", "total 13", &bars[0], &bars[1]] {
        assert!(lines.iter().any(|printed| printed == line), "{line} is not in:\n{output}");
    }
}

#[test]
fn compare_checks_every_method() {
    let output = run("compare examples/prizes.csv -k 3 --seed 1", "").quiet();
    for method in
        ["Sampler", "BucketTree", "AliasRejection", "SumTree", "ARes", "Naive", "draw_once"]
    {
        let is_checked = |line: &str| line.starts_with(method) && line.contains("  ok");
        assert!(output.lines().any(is_checked), "{method} is not in:\n{output}");
    }
}

#[test]
fn compare_reports_a_method_that_gives_up() {
    let output = run("compare - -k 2 --seed 1", "1e300\n1\n").quiet();
    let gave_up = |line: &str| line.starts_with("AliasRejection") && line.contains("gave up");
    assert!(output.lines().any(gave_up), "{output}");
}

#[test]
fn every_command_has_examples_and_every_option_is_in_the_manual() {
    let manual = include_str!("../../docs/cli.md");
    for command in ["", "draw", "shuffle", "subset", "inspect", "compare", "completions"] {
        let help = run(&format!("{command} --help"), "").quiet();
        assert!(help.contains("Examples:"), "{help}");
        for option in help.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{option} is not in the manual");
        }
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(run(&format!("completions {shell}"), "").quiet().contains("proportional"));
    }
}
