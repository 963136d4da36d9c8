//! Lines among the data that are no rows: comments, and the header again.

use crate::program::{assert_weights, run, warnings_for};

#[test]
fn comments_may_stand_anywhere() {
    for comment in ["# cave", "## cave", "// cave", "% cave", "#", "# bats, mostly", "# level 2"] {
        for delimiter in [",", ";", "\t", " "] {
            let rows = ["wolf,5\nboar,3\n", "bat,4\n"].map(|rows| rows.replace(',', delimiter));
            let file = format!("# forest\n{}{comment}\n{}# end\n", rows[0], rows[1]);
            assert_weights(&file, "--strict", &[5.0, 3.0, 4.0]);
            assert_eq!(run("draw - -k 3 --proportional", &file).quiet(), rows.concat(), "{file}");
        }
    }
    assert_weights("5\n# cave\n4\n", "", &[5.0, 4.0]);
    assert_weights("name,w\n#forest\nwolf,5\n#cave\nbat,4\n", "", &[5.0, 4.0]);
    assert_weights(format!("a,1\n{}b,2\n", "# one, two, three\n".repeat(50)), "", &[1.0, 2.0]);
    assert_weights("# x,w\n1,5\n# more\n2,4\n", "--weight w", &[5.0, 4.0]);
}

#[test]
fn a_comment_may_come_after_the_rows_that_the_guesses_see() {
    let file = format!("n,w\n{0}# cave\n{0}", "a,1\n".repeat(1200));
    assert_weights(&file, "", &[1.0; 2400]);
    assert_eq!(run("draw - -k 2400 --index --stream", &file).quiet().lines().count(), 2400);
}

#[test]
fn a_line_that_could_be_a_row_is_no_comment() {
    assert_weights("# reds\nred,2\n#ff0000,3\n# blues\nblue,4\n", "", &[2.0, 3.0, 4.0]);
    assert_weights("the 9\n# 5\n% 4\n", "", &[9.0, 5.0, 4.0]);
    assert_weights("Ann 9\n% of votes 5\nBo 4\n", "", &[9.0, 5.0, 4.0]);
    assert!(warnings_for("a,1\n% of votes,NA\nb,2\n", "", &[1.0, 0.0, 2.0]).contains("1 missing"));
    for row in ["#ff0000,three", "#ff0000,3,1", "# of cats,3O", "# of cats,-3", "# of cats,1,5"] {
        run("shuffle -", format!("n,w\na,1\n{row}\nb,2\n")).refused(&["line 3"]);
    }
    run("shuffle -", "w\n1\n#DIV/0!\n2\n").refused(&["line 3"]);
}

#[test]
fn a_row_that_may_be_commented_out_gets_a_warning() {
    let rows = "wolf,5\n".repeat(20);
    let file = |row| format!("# forest\n{rows}{row}\n{rows}");
    let weights = [&[5.0; 20][..], &[1.0], &[5.0; 20]].concat();
    assert!(warnings_for(file("# boar,1"), "", &weights).contains("line 22 starts like a comment"));
    assert_weights(file("\"# boar\",1"), "", &weights);
}

#[test]
fn a_comment_is_the_header_without_a_warning_only_if_it_is_written_as_one() {
    for (comment, rows) in [
        ("# kinds: beast, bandit, ghost", "wolf,beast,5\nbat,beast,4\n"),
        ("# beasts, mostly", "wolf,5\nbat,4\n"),
        ("# beasts", "wolf 5\nbat 4\n"),
    ] {
        let file = format!("{comment}\n{rows}");
        assert!(warnings_for(&file, "", &[5.0, 4.0]).contains("line 1 is taken for the header"));
        assert_eq!(run("draw - -k 2 --proportional --no-header", &file).quiet(), rows);
        assert_eq!(run("draw - -k 2 --proportional --header", &file).quiet(), file);
    }
    let file = "# name,w\nwolf,5\nbat,4\n";
    assert_eq!(run("draw - -k 2 --proportional", file).quiet(), file);
}

#[test]
fn files_may_be_joined_with_their_headers() {
    for part in ["name,w\na,1\nb,2\n", "\u{feff}name,2015,w\r\na,7,1\r\nb,8,2\r\n"] {
        assert_weights(part.repeat(3), "--weight w", &[1.0, 2.0].repeat(3));
    }
    let years = "name,2015\na,9000\nb,2\nc,3\n".repeat(9);
    assert_weights(years, "--weight 2015", &[9000.0, 2.0, 3.0].repeat(9));
}
