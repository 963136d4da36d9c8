//! The only numeric column is not always the one that was meant.

use crate::program::{assert_weights, run, warnings_for};

#[test]
fn figures_that_are_no_numbers_get_a_warning_with_both_columns() {
    let cases: [(&str, [&str; 2], &[f64]); 10] = [
        ("rank,name,views\n1,a,9.1M\n2,b,850K\n3,c,12K\n", ["rank", "views"], &[1., 2., 3.]),
        (
            "No,Name,Tickets\n1,Ann,3 tickets\n2,Bo,5 tickets\n3,Cy,1 ticket\n",
            ["No", "Tickets"],
            &[1., 2., 3.],
        ),
        (",name,size\n0,a,9 kg\n1,b,5 kg\n2,c,1 kg\n", ["column 1", "size"], &[0., 1., 2.]),
        ("\"\",\"n\",\"size\"\n\"1\",\"a\",\"9 m2\"\n", ["column 1", "size"], &[1.]),
        ("1,a,9 kg\n2,b,5 kg\n", ["column 1", "column 3"], &[1., 2.]),
        ("name,age,pay\na,41,$50k\nb,29,$1.2M\n", ["age", "pay"], &[41., 29.]),
        ("name,age,hits\na,41,<1\nb,29,>50\n", ["age", "hits"], &[41., 29.]),
        (
            "film,made,gross\na,1999,Rs 5 crore\nb,2012,Rs 7 crore\n",
            ["made", "gross"],
            &[1999., 2012.],
        ),
        ("track,title,length\n1,a,3:45\n2,b,4:10\n", ["track", "length"], &[1., 2.]),
        ("size,rank\n9 kg,2\n5 kg,1\n", ["rank", "size"], &[2., 1.]),
    ];
    for (file, columns, weights) in cases {
        let warning = warnings_for(file, "", weights);
        assert!(columns.iter().all(|column| warning.contains(column)), "{file}{warning}");
        run("shuffle - --strict", file).refused(&[columns[0], columns[1], "--weight"]);
    }
}

#[test]
fn row_numbers_below_an_empty_corner_get_a_warning() {
    let file = ",name\n0,a\n1,b\n2,c\n";
    assert!(warnings_for(file, "", &[0.0, 1.0, 2.0]).contains("--weight"));
    assert_weights(file, "--weight 1", &[0.0, 1.0, 2.0]);
}

#[test]
fn labels_with_digits_are_no_rivals() {
    for file in [
        "day,sold\n2020-01-01,1\n2020-01-02,2\n",
        "name,sold,day\na,1,2020-01-01\nb,2,2020-01-02\n",
        "name,sold,street\na,1,12 High St\nb,2,7 Mill Lane\n",
        "bottle,sold\n500 ml,1\n750 ml,2\n",
        "sold,model\n1,B52\n2,A380\n",
        "name,weight,size\na,1,9 cm\nb,2,5 cm\n",
    ] {
        assert_weights(file, "--strict", &[1.0, 2.0]);
    }
}

#[test]
fn of_several_numeric_columns_the_one_named_weight_is_taken() {
    for name in ["weight", "WEIGHT", " Weights"] {
        assert_weights(format!("id,{name}\n7,1.5\n9,2\n"), "--strict", &[1.5, 2.0]);
    }
    let late = format!("weight,note\n{}1,5\n", "1,\n".repeat(1200));
    assert_weights(late, "", &[1.0; 1201]);
    run("shuffle -", "weight,Weight\n1,2\n").refused(&["several columns are numeric"]);
}

#[test]
fn a_lottery_refuses_to_guess_an_identifier_and_other_commands_warn() {
    let shuffled =
        String::from_iter([5, 2, 8, 1, 7, 3, 6, 4].map(|number| format!("a{number},{number}\n")));
    for file in [
        "Name,ZIP,Tickets\nAda,10001,2 tickets - $5\nBen,94110,5 tickets - $10\nCy,60601,1 ticket - $3\n",
        "No.,Name\n1,Ada\n2,Ben\n3,Cy\n4,Dee\n",
        "Name,Phone\nAda,5550142\nBen,5550199\n",
        "Name,Ticket number\nAda,17\nBen,4\n",
        "Name,Age,Tickets\nAda,41,2 for $5\nBen,29,5 for $10\n",
        "Name,Kund\nAda,007\nBen,112\n",
        "1,Ada\n2,Ben\n3,Cy\n",
        "Name,Startnr\nAda,101\nBen,102\nCy,103\nDee,104\nEli,106\n",
        &shuffled,
    ] {
        run("lottery - --seed abc", file).refused(&["--weight"]);
        for command in ["shuffle -", "draw - -k 1 --stream", "odds - -k 1", "inspect -"] {
            run(command, file).warned(&["--weight"]);
        }
    }
}

#[test]
fn a_lottery_also_asks_about_numbers_that_only_might_be_identifiers() {
    for file in [
        "Ada,10001\nBen,94110\nCy,2134\n",
        "Name,Born\nAda,1984\nBen,2000\n",
        "Name,Ticket\nAda,17\nBen,42\n",
        "1\n2\n3\n",
    ] {
        run("lottery - --seed abc", file).refused(&["--weight"]);
        run("shuffle -", file).quiet();
    }
}

#[test]
fn a_lottery_guesses_ordinary_weights() {
    for file in [
        "name,tickets\nAda,1\nBen,2\nCy,3\nDee,4\n",
        "No. of entries,name\n1,Ada\n2,Ben\n3,Cy\n4,Dee\n",
        "name,shares\nAda,10001\nBen,94110\n",
        "name,Arpoja\nAda,3\nBen,1\nCy,2\nDee,1\n",
        "Ada,1000\nBen,2500\nCy,1200\n",
        "      1 Ada\n      2 Ben\n      3 Cy\n",
    ] {
        let drawn = run("lottery - --seed abc", file);
        assert!(drawn.status == Some(0) && !drawn.stderr.contains("warning"), "{}", drawn.stderr);
        run("shuffle -", file).quiet();
    }
}

#[test]
fn with_no_numeric_column_the_error_names_the_likely_one() {
    for (name, cells) in [
        ("Tickets", ["2 tickets", "5 tickets"]),
        ("Tickets", ["two", "five"]),
        ("Bought", ["2 tickets", "5 tickets"]),
    ] {
        for stamp in ["3/1/2026 10:00", "2026-03-01", "555-010-0142"] {
            let file =
                format!("When,Name,{name}\n{stamp},Ada,{}\n{stamp},Ben,{}\n", cells[0], cells[1]);
            for command in ["lottery - --seed abc", "shuffle -"] {
                let refusal = run(command, &file);
                assert!(!refusal.stderr.contains(stamp), "{}", refusal.stderr);
                refusal.refused(&[name]);
            }
        }
    }
}
