//! An error names only options that could help with it.

use crate::program::{assert_weights, run};

#[track_caller]
fn assert_advice(file: impl AsRef<[u8]>, options: &str, expected: &[&str]) {
    let refusal = run(&format!("shuffle - {options}"), file);
    let words = refusal.stderr.split([' ', ';', ',', '\n']);
    let named = words.filter(|word| word.starts_with("--"));
    assert_eq!(Vec::from_iter(named), expected, "{}", refusal.stderr);
    refusal.refused(&[]);
}

#[test]
fn for_a_bad_weight() {
    assert_advice("week,hits\nw1,<1\nw2,4\n", "--weight hits", &["--missing"]);
    assert_advice("week,hits\nw1,4\nw2,<1\n", "", &["--missing"]);
    assert_advice("n,w\na,1\nb,unknown\nc,2\n", "", &["--missing"]);
    assert_advice("n,w\na,1\nb,-999\n", "", &["--missing"]);
    assert_advice("n,w\na,9 kg\nb,5 kg\n", "", &[]);
    assert_advice(",n,size\n0,a,9 kg\n1,b,5 kg\n", "--weight size", &[]);
    assert_advice("n,w\na,1\nb,2\n", "--weight n", &["--weight"]);
    assert_advice("n,w\ntext,kg\nb,2\n", "", &["--skip"]);
    assert_advice("n,2015r\na,1\nb,2\n", "", &["--header"]);
    assert_advice("name:w\nann:1\nbo:2\n", "", &["--delimiter"]);
}

#[test]
fn for_a_row_that_does_not_fit() {
    assert_advice("n,w\na,1\nb\nc,1\n", "", &[]);
    assert_advice("n,w\na,1\nb,0,5\nc,1\n", "", &[]);
    assert_advice("Sales,2,0\na,1\nb,2\nc,1\n", "", &["--skip"]);
}

#[test]
fn for_notes_below_the_data() {
    let file = "n,w\na,1\nb,2\n\nSource: the fair\nAll rights kept\n";
    run("shuffle -", file).refused(&["line 5", "--skip-footer 2"]);
    run("shuffle - --skip-footer 1", file).refused(&["line 5", "--skip-footer 2"]);
    assert_weights(file, "--skip-footer 2", &[1.0, 2.0]);
}

#[test]
fn for_a_column_that_is_not_there() {
    assert_advice("a,1\nb,2\n", "--weight size", &[]);
    assert_advice("a,1\nb,2\n", "--weight 3", &[]);
    assert_advice("n,100\nb,2\n", "--label n", &["--header"]);
    assert_advice("name,town\nAl,Rome\n", "", &[]);
}

#[test]
fn for_bad_text() {
    assert_advice(b"\xef\xbb\xbfn,w\n\xff,1\n", "", &[]);
    assert_advice(b"n,w\n\xff,1\n", "--encoding utf-8", &["--encoding"]);
}

#[test]
fn missing_is_offered_only_for_a_cell_that_may_stand_for_no_value() {
    assert_advice("n,x,w\na,1,1\nb,?,?\nc,1,1\n", "--weight w", &["--missing"]);
    assert_advice("a,?\nb,1\nc,1\n", "--no-header", &["--missing"]);
    assert_advice("n,w\na,secret\nb,1\nc,secret\nd,1\n", "", &["--missing"]);
    assert_advice("n,w\na,1\nb,?\nc,1\n", "--strict", &[]);
    assert_advice("n,w\na,1\nb,1.2.3\nc,1\n", "", &[]);
    assert_advice("n,2015-16\na,1\nb,2\n", "", &["--header"]);
    assert_advice("n,x,w\na,1,1\ntown,area,people\nc,1,1\n", "--weight w", &[]);
    assert_advice("n,w\na,1\n\"N\",\"W\"\nc,1\n", "", &[]);
    assert_advice("n,w\na,1\nnote,the rows below are from the year before\nc,1\n", "", &[]);
}

#[test]
fn missing_is_offered_only_for_a_negative_number_that_looks_like_a_marker() {
    for marker in ["-1", "-1.0", "-9", "-99.9", "-999", "-9999.00"] {
        assert_advice(format!("n,w\na,1\nb,{marker}\n"), "", &["--missing"]);
    }
    for value in ["-0.9", "-2", "-90", "-12.5", "-1e300", "-inf"] {
        assert_advice(format!("n,w\na,1\nb,{value}\n"), "", &[]);
    }
    assert_advice("from,to,weight\na,b,-0.7\na,c,0.8\nb,c,-0.6\n", "", &[]);
}

#[test]
fn missing_is_not_offered_for_a_column_of_words() {
    let names = "name\nAnn\nBo\nCy\n";
    run("draw - -k 1", names).refused(&["no column is numeric"]);
    assert_advice(names, "", &[]);
    assert_advice(names, "--weight 1", &[]);
    assert_advice("name,weight\nAnn,high\nBo,low\n", "", &[]);
    assert_advice("name,town\nAl,Rome\n", "--weight town", &[]);
}

#[test]
fn for_lines_above_the_data() {
    let arcs = "a 1 2 50\na 2 3 70\n";
    for (above, option) in [
        ("c a road graph\nc made by hand\np sp 3 2\n", "--skip 3"),
        ("c a road graph\nc\np sp 3 2\nc it has 3 nodes and 2 arcs\nc\n", "--skip 5"),
        ("kind from to length\n- node node km\n", "--skip 2"),
    ] {
        let file = format!("{above}{arcs}");
        assert_advice(&file, "--weight 4", &["--skip"]);
        run("shuffle - --weight 4", &file).refused(&[option]);
        assert_weights(&file, &format!("--weight 4 {option}"), &[50.0, 70.0]);
    }
}
