//! Cells that stand for no weight.

use crate::program::{run, warnings_for};

#[test]
fn missing_weights_are_zero_with_one_warning() {
    let file = "name,w\na,\nb,NA\nc,2\nd,n/a\n";
    for command in ["shuffle -", "draw - -k 1 --stream"] {
        let drawn = run(&format!("{command} --index"), file);
        assert_eq!(drawn.warned(&["3 missing", "the first on line 2"]), "2\n");
        run(&format!("{command} --strict"), file).refused(&["line 2", "column 2", "missing"]);
    }
}

#[test]
fn dots_colons_and_dashes_are_missing() {
    for mark in [".", "..", "...", "…", ":", "-", "--", "–", "—", " - "] {
        let rows = format!("2020-01-01,{mark}\n2020-01-02,1.5\n2020-01-03,2.5\n");
        for file in [format!("DATE,X\n{rows}"), rows] {
            assert!(warnings_for(&file, "", &[0.0, 1.5, 2.5]).contains("1 missing"), "{file}");
            run("shuffle - --strict", &file).refused(&["column 2", "missing"]);
        }
    }
}

#[test]
fn the_user_can_name_other_texts() {
    let file = "week,hits\nw1,<1\nw2,4\n";
    run("shuffle - --weight hits", file).refused(&["line 2", "--missing '<1'"]);
    assert!(warnings_for(file, "--weight hits --missing <1", &[0.0, 4.0]).contains("1 missing"));
    run("shuffle - --missing <1 --strict", file).refused(&["line 2", "missing"]);
}

#[test]
fn named_texts_are_missing_for_the_guesses_too() {
    let file = "a,secret\nb,?\nc, Secret\nd,?\ne,2\n";
    let warnings = warnings_for(file, "--missing secret --missing ?", &[0.0, 0.0, 0.0, 0.0, 2.0]);
    assert!(warnings.contains("4 missing"));
}

#[test]
fn a_named_number_is_missing_in_every_row() {
    for code in ["-999", "99", "9,9"] {
        let file = format!("n;w\n{}", format!("a;500.5\nb;{code}\nc;1\n").repeat(500));
        let option = format!("--missing {code}");
        let weights = [500.5, 0.0, 1.0].repeat(500);
        assert!(warnings_for(&file, &option, &weights).contains("500 missing"));
        run(&format!("draw - -k 1 --stream {option}"), &file).warned(&["500 missing"]);
    }
}
