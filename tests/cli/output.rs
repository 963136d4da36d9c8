//! What is printed. Each table has one positive row, so that the pick is certain.

use std::io::{BufRead, BufReader};

use crate::program::{Run, run, start};

#[test]
fn a_row_leaves_as_it_came() {
    let row = "\"Mug; \"\"big\"\"\n(blue)\"; 1.234,50 € ;007";
    let table = format!("Stock list\r\n\r\nname;Price;code\r\nspoon;0;a\r\n{row}\r\n");
    for option in ["", "--stream"] {
        let output = run(&format!("draw - -k 1 --weight price {option}"), &table).quiet();
        assert_eq!(output, format!("name;Price;code\n{row}\n"));
    }
}

#[test]
fn output_is_utf8_with_no_mark() {
    assert_eq!(run("shuffle -", b"name,w\nZo\xeb,1\n").quiet(), "name,w\nZoë,1\n");
    assert_eq!(run("shuffle -", "\u{feff}name,w\nZoë,1\n").quiet(), "name,w\nZoë,1\n");
}

#[test]
fn rounds_add_a_first_column() {
    let draw = |table| run("draw - -k 1 --rounds 2", table).quiet();
    assert_eq!(draw("name|w\na|0\nb|3\n"), "round|name|w\n1|b|3\n2|b|3\n");
    assert_eq!(draw("a 0\nb 3\n"), "1 b 3\n2 b 3\n");
}

#[test]
fn a_label_is_quoted_only_where_it_would_look_like_two() {
    let label = |cell, options| {
        let table = format!("name,w\n{cell},1\n");
        run(&format!("draw - -k 2 --replace --label name {options}"), table).quiet()
    };
    assert_eq!(label("\"a, \"\"b\"\"\"", ""), "a, \"b\"\na, \"b\"\n");
    assert_eq!(label("\"a\nb\"", ""), "\"a\nb\"\n\"a\nb\"\n");
    assert_eq!(label("a\tb", "--rounds 1"), "\"a\tb\"\t\"a\tb\"\n");
}

#[test]
fn a_label_that_starts_with_a_quote_is_quoted() {
    let file = "name,w\n\"\"\"Bo\",1e30\n\"Eve\"\"\",1e15\nCy,1\n";
    let winners = run("lottery - --seed abc -k 2 --label name", file).stdout;
    assert_eq!(winners, "\"\"\"Bo\"\nEve\"\n");
}

#[test]
fn drawing_nothing_is_no_error() {
    for option in ["", "--replace", "--proportional", "--stream"] {
        assert_eq!(run(&format!("draw - -k 0 {option}"), "name,w\na,0\n").quiet(), "name,w\n");
    }
    assert_eq!(run("shuffle -", "name,w\na,0\n").quiet(), "name,w\n");
    assert_eq!(run("subset - --index --rounds 2", "name,w\na,0\n").quiet(), "\n\n");
}

#[test]
fn endless_rounds_are_written_as_they_go_and_end_with_the_pipe() {
    let mut child = start(&format!("draw examples/prizes.csv -k 2 --rounds {}", u64::MAX));
    let first_line = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first_line.unwrap().unwrap(), "round,prize,weight");
    assert_eq!(Run::of(child).quiet(), "");
}
