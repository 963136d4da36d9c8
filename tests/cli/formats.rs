//! Tables as other programs print them, and as people type them.

use crate::program::{assert_weights, run, warnings_for};

/// The labels of the rows, in the file's order.
fn labels(file: &str, k: usize, options: &str) -> String {
    run(&format!("draw - -k {k} --proportional {options}"), file).quiet()
}

#[test]
fn matrix_market() {
    let banner = "%%MatrixMarket matrix coordinate integer general\n";
    for comments in ["", "% made in 2020\n%\n\n"] {
        let file = format!("{banner}{comments}9 9 4\n1 1 1\n5 2 1\n9 3 1\n9 4 1\n");
        assert_weights(&file, "--weight 3", &[1.0; 4]);
    }
    assert_weights(
        format!("{banner}3000 3000 2\n2001 2002 2003\n1 1 1\n"),
        "--weight 3",
        &[2003.0, 1.0],
    );
    assert_weights(format!("{banner}9 9 1\n1 1 7\n"), "--weight 3 --skip 2", &[7.0]);
    assert_weights("%%MatrixMarket matrix array real general\n2 1\n0.5\n3\n", "", &[0.5, 3.0]);
}

#[test]
fn comments_above_the_table() {
    for comments in ["% note", "%note", "// note", "% two words", "% a graph\n% 3 4 4", "% 3 4"] {
        let file = format!("{comments}\n1 2 2\n1 3 1\n2 4 4\n");
        assert_weights(&file, "--weight 3", &[2.0, 1.0, 4.0]);
        assert_eq!(labels(&file, 3, "--weight 3"), "1 2 2\n1 3 1\n2 4 4\n");
    }
    assert_weights("% note\na,1\nb,2\n", "", &[1.0, 2.0]);
}

#[test]
fn names_and_labels_may_start_like_comments() {
    assert_weights("Poll,\n% of votes,party\n60,a\n40,b\n", "", &[60.0, 40.0]);
    assert_eq!(labels("% share\n5\n7\n", 2, ""), "% share\n5\n7\n");
    assert_weights("% share\n1 234 567\n2 500 000\n", "", &[1234567.0, 2500000.0]);
    assert_weights("//host/a,1\nb,2\n", "", &[1.0, 2.0]);
    assert_weights("% 1\nb 2\n", "", &[1.0, 2.0]);
    assert_weights("% sign 1\ncat noun 2\n", "", &[1.0, 2.0]);
}

#[test]
fn row_names_from_r() {
    for delimiter in [" ", "\t", ",", ";"] {
        let with = |file: &str| file.replace(' ', delimiter);
        let file = with("\"n\" \"size\"\n\"a\" 1 100\n\"b\" 2 200\n\"c\" 3 300\n");
        assert_weights(&file, "--weight size", &[100.0, 200.0, 300.0]);
        assert_eq!(labels(&file, 3, "--weight n --label 1"), "a\nb\nc\n");
        assert_weights(with("\"x\"\n\"1\" 5\n\"2\" 7\n"), "", &[5.0, 7.0]);

        let numbered = with("\"who\" \"w\"\n\"1\" \"a\" 0\n\"2\" \"b\" 7\n");
        assert_eq!(labels(&numbered, 1, ""), with("\"who\" \"w\"\n\"2\" \"b\" 7\n"));
        let rounds = with("round \"\" \"who\" \"w\"\n1 \"2\" \"b\" 7\n");
        assert_eq!(labels(&numbered, 1, "--rounds 1"), rounds);
    }
}

#[test]
fn a_short_header_without_quotes_is_doubtful() {
    let file = "n\tsize\na\t1\t100\nb\t2\t200\n";
    assert!(warnings_for(file, "--weight size", &[100.0, 200.0]).contains("row names"));
    assert_weights(file, "--weight size --header", &[100.0, 200.0]);
    assert_weights("total sales\n1 234 567\n2 500 000\n", "", &[1234567.0, 2500000.0]);
    assert!(warnings_for("\"Sales\"\na,1 234\nb,2 500\n", "", &[1234.0, 2500.0]).contains("title"));
    // These may be decimal commas.
    run("shuffle - --weight w", "name,w\na,1,5\nb,2,5\n").refused(&["line 2", "3 cells"]);
}

#[test]
fn drawn_tables() {
    for file in [
        "| name | tickets |\n|---|---:|\n| Ann Lee | 3 |\n| Bo | 5 |\n",
        "# Raffle\n\n|name|tickets|\n|-|-|\n|Ann Lee|3|\n|Bo|5\n",
        "name | tickets\n:--- | ---\nAnn Lee | 3\nBo | 5\n",
        "| name | 2024 |\n| --- | --- |\n| Ann Lee | 3 |\n| Bo | 5 |\n",
        "  name   | tickets \n---------+---------\n Ann Lee |       3\n Bo      |       5\n(2 rows)\n\n",
        "+---+---+\n| name | n |\n+---+---+\n| Ann Lee | 3 |\n| Bo | 5 |\n+---+---+\n2 rows in set (0.00 sec)\n",
        "+---+---+\n| name | n |\n+===+===+\n| Ann Lee | 3 |\n+---+---+\n| Bo | 5 |\n+---+---+\n",
        "name     tickets\n-------  -------\nAnn Lee  3      \nBo       5      \n",
        "name,n\n----,-\nAnn Lee,3\nBo,5\n\n(2 rows affected)\n",
        "```csv\nname,n\nAnn Lee,3\nBo,5\n```\n",
        "name,n\r\nAnn Lee,3\r\nBo,5\r\n\x1a",
    ] {
        assert_weights(file, "", &[3.0, 5.0]);
        for column in ["name", "1"] {
            assert_eq!(labels(file, 2, &format!("--label {column}")), "Ann Lee\nBo\n", "{file}");
        }
    }
    assert_weights(" n \n---\n 3\n(1 row)\n", "", &[3.0]);
    assert_weights("| n |\n|---|\n| 3 |\n", "", &[3.0]);
    assert_weights("| a | n |\n|---|---|\n| x \\| y | 3 |\n| \"z | 5 |\n", "", &[3.0, 5.0]);
}

#[test]
fn bars_with_no_rule_keep_their_empty_columns() {
    assert_weights("|a|3|\n|b|5|\n", "--weight 3", &[3.0, 5.0]);
}

#[test]
fn decoration_counts_towards_the_footer() {
    assert_weights("name|n\na|3\nb|5\n(2 rows)\n", "--skip-footer 1", &[3.0, 5.0]);
    let file = "| a | n |\n|---|---|\n| x | 3 |\n| y | 5 |\n| Total | 8 |\n+---+---+\n";
    run("shuffle -", file).refused(&["line 5", "--skip-footer 2"]);
    assert_weights(file, "--skip-footer 2", &[3.0, 5.0]);
}

#[test]
fn a_typed_list() {
    let list = "Ann Lee 3\nBo 5\nCy de Vries 2\n";
    for file in [list, &format!("Full name tickets\n{list}"), " Ann Lee  3 \nBo 5\nCy de Vries   2"]
    {
        assert_weights(file, "", &[3.0, 5.0, 2.0]);
        assert_eq!(labels(file, 3, "--label 1"), "Ann Lee\nBo\nCy de Vries\n");
    }
    assert_eq!(labels("name n\nAnn Lee 3\nBo Ek 5\n", 2, "--label name"), "Ann Lee\nBo Ek\n");
    assert_weights("Lee, Ann 3\nBo 5\nCy de Vries 2\n", "", &[3.0, 5.0, 2.0]);
    assert_weights("Ann Lee 3,5\nBo 5\nCy de Vries 2,5\n", "", &[3.5, 5.0, 2.5]);
    run("shuffle -", format!("{list}Di\nEd 1\n")).refused(&["line 4", "1 cell"]);
    run("shuffle -", format!("{list}Di Ek\nEd 1\n")).refused(&["line 4", "\"Ek\""]);
}

#[test]
fn a_doubtful_list_needs_the_option() {
    let file = "Apollo 11 3\nBo 5\nCy 2\nDi 1\n";
    run("shuffle -", file).refused(&["line 1", "--delimiter list"]);
    assert_weights(file, "--delimiter list", &[3.0, 5.0, 2.0, 1.0]);

    let file = "Ann Lee 3,5\nBo 2,5\n";
    run("shuffle - --strict", file).refused(&["--delimiter comma or --delimiter list"]);
    assert_weights(file, "--delimiter list", &[3.5, 2.5]);
}
