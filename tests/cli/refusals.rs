//! Bad data gets one message and status 1, and bad usage gets status 2.

use std::io::Write;

use crate::program::{Run, gzip, run, start};

const COMMANDS: [&str; 6] =
    ["draw - -k 1", "draw - -k 1 --stream", "shuffle -", "subset -", "inspect -", "compare - -k 1"];

#[track_caller]
fn assert_refused_by_all(file: impl AsRef<[u8]>, options: &str, words: &[&str]) {
    for command in COMMANDS {
        run(&format!("{command} {options}"), &file).refused(words);
    }
}

#[test]
fn a_bad_weight_is_shown_with_its_place() {
    let cells = [
        ("-2", "negative"),
        ("(2)", "negative"),
        ("2-", "negative"),
        ("inf", "infinite"),
        ("1e999", "too large"),
        ("1e-999", "too small"),
        ("3O", "not a number"),
        ("1.2.3", "not a number"),
        ("#DIV/0!", "not a number"),
    ];
    for (cell, cause) in cells {
        let place = format!("standard input: line 5, column 2 (\"w\"): \"{cell}\"");
        let file = format!("name,w\n\"two\nlines\",1\n\nb,{cell}\nc,1\n");
        assert_refused_by_all(file, "", &[&place, cause]);
    }
}

#[test]
fn lines_are_counted_through_a_file_larger_than_the_buffer() {
    // Each padding puts the end of the buffer at another place in the row.
    for padding in 0..8 {
        let rows = "é,1\r\n".repeat(600_000);
        let file = format!("name{},w\r\n{rows}z,-1\r\n", " ".repeat(padding));
        run("draw - -k 1", file).refused(&["line 600002, column 2"]);
    }
}

#[test]
fn a_bad_first_weight_is_not_taken_for_a_header() {
    assert_refused_by_all("a,3O\nb,1\nc,1\n", "", &["line 1, column 2", "\"3O\""]);
}

#[test]
fn a_first_weight_with_no_digit_may_still_be_no_name() {
    for cell in ["inf", "+INF", "Infinity", "∞", "$inf"] {
        run("draw - -k 1", format!("a,{cell}\nb,1\nc,1\n")).refused(&["line 1", "is infinite"]);
    }
    run("draw - -k 1", "a,#REF!\nb,1\nc,1\n").refused(&["line 1", "not a number"]);
}

#[test]
fn two_decimal_marks_in_one_column() {
    assert_refused_by_all("name;w\na;0,5\nb;0.5\n", "", &["line 3", "\"0.5\"", "line 2"]);
}

#[test]
fn a_probability_above_one() {
    run("subset -", "name,p\na,0.5\nb,1.5\n").refused(&["line 3", "\"1.5\"", "probability"]);
}

#[test]
fn k_above_the_positive_rows() {
    let huge = usize::MAX;
    for command in ["draw", "draw --proportional", "draw --stream", "compare"] {
        for k in [3, huge] {
            let words = [&format!("{k} rows"), "2 rows"];
            run(&format!("{command} - -k {k}"), "name,w\na,1\nb,0\nc,2\n").refused(&words);
        }
    }
    for option in ["", "--stream"] {
        run(&format!("draw - -k 3 --replace {option}"), "a,0\n").refused(&["3 rows", "0 rows"]);
    }
}

#[test]
fn an_unknown_column_lists_the_real_ones() {
    let words = ["\"size\"", "1 (\"name\"), 2 (\"w\")"];
    assert_refused_by_all("name,w\na,1\n", "--weight size", &words);
    run("shuffle - --label size", "name,w\na,1\n").refused(&words);
    run("shuffle - --weight 3", "name,w\na,1\n").refused(&words[1..]);
}

#[test]
fn the_weight_column_is_guessed_only_if_it_is_the_one_numeric_column() {
    assert_refused_by_all("name,x,y\na,1,1\n", "", &["2 (\"x\"), 3 (\"y\")", "--weight"]);
    assert_refused_by_all("name,town\nAl,Rome\n", "", &["no column is numeric"]);
    let late = format!("name,x,y\n{}b,1,1\n", "a,1,\n".repeat(2000));
    assert_refused_by_all(late, "", &["line 2002", "--weight"]);
}

#[test]
fn a_row_that_does_not_fit() {
    assert_refused_by_all("name,w\na,1\nb,0,5\nc,1\n", "", &["line 3", "3 cells", "2 columns"]);
    assert_refused_by_all("name,w\na,1\nb\nc,1\n", "", &["line 3", "1 cell"]);
    assert_refused_by_all("name,w\na,1\n\"b,1\nc,1\n", "", &["line 3", "quote"]);
}

#[test]
fn files_with_no_rows() {
    assert_refused_by_all("", "", &["empty"]);
    assert_refused_by_all("\u{feff}\r\n\r\n", "", &["empty"]);
    assert_refused_by_all("name,w\n", "", &["no data rows"]);
}

#[test]
fn binary_files_are_to_be_exported() {
    let noise: Vec<u8> = (0..=255).cycle().take(2000).collect();
    for file in [&b"PK\x03\x04\x14\0"[..], b"\xd0\xcf\x11\xe0\xa1\xb1", b"a,1\n\0\n", &noise] {
        assert_refused_by_all(file, "", &["export it as CSV"]);
    }
}

#[test]
fn truncated_gzip() {
    let whole = gzip("name,w\na,1\nb,1\n");
    assert_refused_by_all(&whole[..whole.len() - 6], "", &["gzip"]);
}

#[test]
fn messages_name_the_file() {
    run("shuffle no-such.csv", "").refused(&["no-such.csv", "cannot open"]);
    run("shuffle examples", "").refused(&["examples", "directory"]);
    run("subset examples/prizes.csv", "").refused(&["examples/prizes.csv: line 2, column 2"]);
}

#[test]
fn a_record_may_reach_the_limit_but_not_pass_it() {
    let file = |bytes: usize| format!("name,w\r\na,0\r\n{},1\r\n", "x".repeat(bytes - 2));
    assert_eq!(run("shuffle - --index", file(1 << 20)).quiet(), "1\n");
    run("shuffle - --index", file((1 << 20) + 1)).refused(&["line 3", "1 MiB"]);
}

#[test]
fn an_endless_record_is_refused_without_reading_it_all() {
    let piece = vec![b'x'; 1 << 20];
    let endless =
        [(b"name,w\na,1\n".to_vec(), piece.clone()), (gzip("name,w\na,1\n\""), gzip(piece))];
    for (opening, piece) in endless {
        let mut child = start("draw - -k 1");
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&opening).unwrap();
        assert!((0..1000).any(|_| stdin.write_all(&piece).is_err()), "it read a gigabyte");
        Run::of(child).refused(&["line 3", "1 MiB"]);
    }
}

#[test]
fn bad_usage() {
    let usages = [
        "",
        "draw -",
        "draw - -k -1",
        "draw - -k 1 --replace --proportional",
        "draw - -k 1 --index --label 1",
        "draw - -k 1 --stream --rounds 2",
        "draw - -k 1000000000 --replace",
        "shuffle - --header --no-header",
        "shuffle - --encoding klingon",
        "shuffle - --delimiter ab",
        "compare - -k 0",
    ];
    for usage in usages {
        let Run { status, stdout, stderr } = run(usage, "a,1\n");
        assert_eq!((status, stdout.as_str(), stderr.is_empty()), (Some(2), "", false), "{usage}");
    }
}

#[test]
fn a_last_row_that_sums_the_others_is_refused() {
    for label in ["All", "", "Grand Total", "Total (2024):"] {
        let file = format!("n,w\na,5\nb,3\nc,2\n{label},10\n");
        run("draw - -k 1", &file).refused(&["line 5", "total", "--skip-footer"]);
        assert_eq!(run("shuffle - --index --skip-footer 0", &file).quiet().lines().count(), 4);
    }
    for file in [
        "5\n3\n2\n11\n",
        "n,what,w\na,\"People, total\",5\nb,x,3\nc,x,2\nd,x,1\n",
        "n,w\na,5\nb,3\nc,2\nSummer,11\n",
    ] {
        assert_eq!(run("shuffle - --index", file).quiet().lines().count(), 4);
    }
}

#[test]
fn a_row_that_sums_the_others_under_another_label_gets_a_warning_even_if_strict() {
    let long = format!("n,w\n{}合計,3000\n", "a,2\n".repeat(1500));
    for (file, words) in [
        ("n,w\na,3\nb,2\nc,5\nTickets sold,10\n", ["Tickets sold", "--skip-footer 1"]),
        ("n,w\na,5\nb,3\nc,2\nSummer,10\n---\n", ["Summer", "--skip-footer 2"]),
        ("5\n3\n2\n10\n", ["line 4,", "--skip-footer 1"]),
        (&long, ["line 1502,", "--skip-footer 1"]),
        ("n,w\na,3\nb,2\nTickets sold,5\n", ["line 4,", "--skip-footer 1"]),
        ("n;w\na;33,3\nb;33,3\nc;33,3\nOverall;100\n", ["line 5,", "--skip-footer 1"]),
        ("n,w\na,3\nb,2\nTickets sold,5\nPrizes,2\n", ["line 4,", "rows above"]),
        ("n,w\nAll entries,9\na,3\nb,2\nc,4\n", ["line 2,", "rows below"]),
    ] {
        for command in ["shuffle - --strict", "draw - -k 1 --stream", "odds - -k 1", "inspect -"] {
            run(command, file).warned(&words);
        }
        run("shuffle - --skip-footer 0", file).quiet();
    }
    run("shuffle - --skip-footer 1", "n,w\na,3\nb,2\nc,5\nSold,10\nThanks\n")
        .warned(&["--skip-footer 2"]);
    run("shuffle -", "n,w\na,1\nb,2\nc,3\n").quiet();
}

#[test]
fn a_total_elsewhere_gets_a_warning() {
    let long = format!("n,w\n{}Total,500\n{}", "a,1\n".repeat(500), "b,1\n".repeat(9));
    for (file, line) in [
        ("n,w\nTotal,3\na,1\nb,2\n", "line 2,"),
        ("n,w\na,12\nb,14\nc,11\nTotal,38\n", "line 5,"),
        ("n,w\na,1\nb,2\nA Total,3\nc,4\nd,5\nB Total,9\nGrand Total,12\n", "line 4,"),
        (&long, "line 502,"),
    ] {
        run("draw - -k 1", file).warned(&[line, "labelled as a total"]);
        run("draw - -k 1 --stream --strict", file).refused(&[line, "labelled as a total"]);
        assert!(run("draw - -k 1 --skip-footer 0", file).quiet().starts_with("n,w\n"));
    }
}

#[test]
fn a_guessed_column_that_the_names_speak_against_gets_a_warning() {
    for file in ["id,name\n1,a\n2,b\n", "row,name,Weight\n1,a,70 kg\n2,b,5 kg\n"] {
        run("draw - -k 1", file).warned(&["column 1", "--weight"]);
        assert_eq!(run("draw - -k 2 --weight 1 --index", file).quiet().len(), 4);
    }
}
