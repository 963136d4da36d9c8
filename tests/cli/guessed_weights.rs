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
