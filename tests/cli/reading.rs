//! A file gives the same result as its clean form, however it was saved.

use crate::program::{assert_weights, gzip, run, warnings_for};

const CLEAN: &str = "name,weight\nZoë,1500\nBob,2.5\nCy,40\n";

#[track_caller]
fn assert_clean(file: impl AsRef<[u8]>, options: &str) {
    let labels = |file| run(&format!("shuffle - --label 1 --seed 1 {options}"), file).quiet();
    let clean = run("shuffle - --label 1 --seed 1", CLEAN).quiet();
    assert_eq!(labels(file.as_ref()), clean);
    assert_weights(file, options, &[1500.0, 2.5, 40.0]);
}

#[test]
fn encodings() {
    for text in [CLEAN, &format!("\u{feff}{CLEAN}")] {
        assert_clean(text, "");
        assert_clean(Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)), "");
        assert_clean(Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes)), "");
    }
    assert_clean(encoding_rs::WINDOWS_1252.encode(CLEAN).0, "");
}

#[test]
fn another_encoding_must_be_named() {
    let file = encoding_rs::WINDOWS_1251.encode("name,w\nМосква,1\n").0;
    run("shuffle -", &file).refused(&["line 2", "--encoding"]);
    assert_eq!(run("shuffle - --label name --encoding cp1251", &file).quiet(), "Москва\n");
}

#[test]
fn gzip_in_one_member_or_several() {
    assert_clean(gzip(CLEAN), "");
    // The members part in the middle of a character.
    let (front, back) = CLEAN.as_bytes().split_at(15);
    assert_clean([gzip(front), gzip(back)].concat(), "");
}

#[test]
fn gzip_padded_with_zeros() {
    for length in [512, 100_000] {
        let mut padded = gzip(CLEAN);
        padded.resize(length, 0);
        assert_clean(&padded, "");
        assert_weights([&padded[..], &gzip("Di,1\n")].concat(), "", &[1500.0, 2.5, 40.0, 1.0]);
        run("shuffle -", [&padded[..], b"Di,1\n"].concat()).refused(&["gzip"]);
    }
}

#[test]
fn line_endings() {
    assert_clean(CLEAN.replace('\n', "\r\n"), "");
    assert_clean(CLEAN.replace('\n', "\r"), "");
    assert_clean(CLEAN.trim_end(), "");
}

#[test]
fn delimiters() {
    for delimiter in [";", "\t", "|", " ", "    ", ", "] {
        assert_clean(CLEAN.replace(',', delimiter), "");
    }
    assert_clean(CLEAN.replace('\n', ",\n"), "");
    assert_weights("name w\na,b 7\nc 1,25\n", "", &[7.0, 1.25]);
    assert_weights("a 1,500\nb 20\nc 1,000,000\n", "", &[1500.0, 20.0, 1e6]);
    assert_weights("1, 5\n2, 6\n", "--weight 2", &[5.0, 6.0]);
    assert_clean(CLEAN.replace(',', ":"), "--delimiter :");
    assert_clean(format!("sep=:\n{}", CLEAN.replace(',', ":")), "");
}

#[test]
fn counts_from_uniq() {
    let counts = "      3 New York, NY\n     12 \"Paris\n      0 route 66\n";
    assert_weights(counts, "", &[3.0, 12.0, 0.0]);
    let labels = run("draw - -k 2 --proportional --label 2", counts).quiet();
    assert_eq!(labels, "New York, NY\n\"\"\"Paris\"\n");
}

#[test]
fn bare_numbers() {
    assert_weights("5\n1e3\n0.25\n", "", &[5.0, 1000.0, 0.25]);
    assert_weights("weight\n1,5\n2,25\n", "", &[1.5, 2.25]);
    assert_weights("1 234\n12\n", "", &[1234.0, 12.0]);
}

#[test]
fn words_that_look_like_other_things_are_labels() {
    assert_weights("nan 4\nnull 3\n's 2\n\" 1\n1,000 5\n\" 6\n", "", &[4., 3., 2., 1., 5., 6.]);
}

#[test]
fn titles_headers_and_empty_rows() {
    assert_clean(CLEAN.replace("name,weight\n", ""), "");
    assert_clean(format!("Prizes of 2024\n\n{CLEAN}"), "");
    assert_clean(format!("Prizes,\n,\n{CLEAN},\n\n"), "");
    assert_weights("Sales, by town\n\nname\tSales 2024\nLee, A\t9\nDoe, J\t2\n", "", &[9.0, 2.0]);
    assert_clean(format!("# made by hand\n{CLEAN}"), "");
    assert_clean(CLEAN.replace("Bob", "\n,\n \nBob"), "");
    assert_clean(format!("Year,2024\n{CLEAN}"), "--skip 1");
    assert_clean(format!("{CLEAN}Source: the fair\n"), "--skip-footer 1");
}

#[test]
fn columns_by_name_or_position() {
    assert_clean(CLEAN.replace("weight", " WEIGHT "), "--weight Weight");
    assert_clean(CLEAN, "--weight 2");
}

#[test]
fn a_name_that_is_also_a_position_wins_with_a_warning() {
    let file = "team,pts,1,2,3\nA,10,5,3,1\nB,20,1,2,9\n";
    let warning = warnings_for(file, "--header --weight 3", &[1.0, 9.0]);
    assert!(warning.contains("column 5 (\"3\"), and not for column 3 (\"1\"); give +5 or +3"));
    assert_weights(file, "--header --weight +5", &[1.0, 9.0]);
    assert_weights(file, "--header --weight +3", &[5.0, 1.0]);
    for option in ["--label 1", "--by 1"] {
        run(&format!("draw - -k 1 --header --weight pts {option}"), file).warned(&["+3 or +1"]);
    }
    assert_weights("n,2\na,5\nb,6\n", "--header --weight 2", &[5.0, 6.0]);
}

#[test]
fn the_row_with_the_name_of_the_weights_is_the_header() {
    let table = "name,id,bike,book,mug\nAnn,1,5,0,1\nBo,2,0,4,1\n";
    for above in [",prizes,2,3,1\n", "Fair,2024\nstock,left,2,3,1\n"] {
        assert_weights(format!("{above}{table}"), "--weight bike", &[5.0, 0.0]);
    }
    let sorted = format!("Al,3,1,1,1\n{table}");
    assert!(warnings_for(sorted, "--weight bike", &[5.0, 0.0]).contains("above line 2"));
}

#[test]
fn a_lone_quote_shows_that_tabs_or_spaces_have_no_quoting() {
    for delimiter in ['\t', ' '] {
        let labels = |tokens: &[&str], options: &str| {
            let rows = tokens.iter().map(|token| format!("{token}{delimiter}-8.5\n"));
            let command = format!("draw - -k {} --proportional --logs --label 1", tokens.len());
            run(&format!("{command} {options}"), String::from_iter(rows))
        };
        let line = |token: &&str| match token.starts_with('"') {
            true => format!("\"{}\"\n", token.replace('"', "\"\"")),
            false => format!("{token}\n"),
        };
        let lines = |tokens: &[&str]| String::from_iter(tokens.iter().map(line));
        for plain in [20, 1200] {
            let tokens = [&vec!["tok7"; plain][..], &["\".", "a", "\"(\"", "b", "c"]].concat();
            assert_eq!(labels(&tokens[..plain + 2], "").quiet(), lines(&tokens[..plain + 2]));
            assert_eq!(labels(&tokens, "").quiet(), lines(&tokens));
        }
        let tokens = ["\"(\"", "(", "\""];
        assert_eq!(labels(&tokens, "").quiet(), lines(&tokens));

        // By then the first label has been handed over without its quotes.
        let late = [&["\"(\""][..], &["tok7"; 1200], &["\"", "a"]].concat();
        assert!(labels(&late, "").stderr.contains("--quoting none"));
        assert_eq!(labels(&late, "--quoting none").quiet(), lines(&late));
    }
    let file = "\"word\"\t\"w\"\n\"\t1\nand\t2\n";
    assert!(warnings_for(file, "--weight w", &[1.0, 2.0]).contains("--quoting line"));
    let late = format!("{}\"a\tb\"\t1\nc\t1\n", "a\t1\n".repeat(1200));
    assert_weights(late, "", &[1.0; 1202]);
}

#[test]
fn years_as_headers_below_a_title() {
    let file = "\u{feff}\"Source\",\"A survey\",\n\n\"Updated\",\"2020-01-02\",\n\n\
                \"Land\",\"2014\",\"2015\",\"2016\",\n\"A\",\"7\",\"8\",\"\",\n\"B\",\"9\",\"10\",\"\",\n";
    assert_weights(file, "--weight 2015", &[8.0, 10.0]);
}

#[test]
fn spellings_of_numbers() {
    let spellings = [
        [" 1500 ", " 2.5", "40 "],
        ["1.5e3", "25E-1", "+4e+1"],
        ["1500", "2,5", "40"],
        ["1,500", "2.5", "40"],
        ["1.500", "2,5", "40"],
        ["1 500", "2,5", "40"],
        ["1\u{a0}500", "2,5", "40"],
        ["1'500", "2.5", "40"],
        ["$1,500.00", "$2.50", "$40.00"],
        ["1.500,00 €", "2,50 €", "40,00 €"],
        ["１，５００", "２．５", "４０"],
        ["150000%", "250%", "4000 %"],
    ];
    for [first, second, third] in spellings {
        assert_clean(format!("name;weight\nZoë;{first}\nBob;{second}\nCy;{third}\n"), "");
    }
}

#[test]
fn the_last_row_of_a_long_file_can_settle_the_decimal_mark() {
    let padding = "x".repeat(1000);
    let file = format!("name;w\n{}z;2,5\n", format!("{padding};1,250\n").repeat(4000));
    assert_weights(&file, "", &[vec![1.25; 4000], vec![2.5]].concat());
    run("draw - -k 1 --stream", &file).refused(&["line 4002", "\"2,5\"", "--decimal comma"]);
    let streamed = run("draw - -k 1 --stream --decimal comma", &file).quiet();
    assert_eq!(streamed.lines().count(), 2);
}

#[test]
fn an_ambiguous_file_names_the_option_that_settles_it() {
    let cases: [(&str, &str, &[f64]); 8] = [
        ("name;w\na;1,234\nb;2,500\n", "--decimal point", &[1234.0, 2500.0]),
        ("name;w\na;1,234\nb;2,500\n", "--decimal comma", &[1.234, 2.5]),
        ("name;w\na;1.250\nb;7\n", "--decimal comma", &[1250.0, 7.0]),
        ("1,5\n2,25\n", "--delimiter none", &[1.5, 2.25]),
        ("lot 1,5\nlot 2,25\n", "--delimiter spaces", &[1.5, 2.25]),
        ("lot 1,5\nlot 2,25\n", "--delimiter comma", &[5.0, 25.0]),
        ("word\tw\n\"\t1\nand\t2\n\"\t3\n", "--quoting none", &[1.0, 2.0, 3.0]),
        ("name,w\na,1\nb,2\nTotal,3\n", "--skip-footer 1", &[1.0, 2.0]),
    ];
    for (file, option, weights) in cases {
        run("shuffle -", file).refused(&[option]);
        assert_weights(file, option, weights);
    }
}

#[test]
fn a_doubtful_guess_warns_until_an_option_confirms_it() {
    let cases: [(&str, &str, &[f64]); 6] = [
        ("a,about 1\nb,2\nc,3\n", "--header", &[2.0, 3.0]),
        ("a,2015\nb,2\nc,3\n", "--no-header", &[2015.0, 2.0, 3.0]),
        ("# rows, 2\nb,2\nc,3\n", "--no-header", &[2.0, 2.0, 3.0]),
        ("Year,2024\n\nname,w\nb,2\nc,3\n", "--skip 2", &[2.0, 3.0]),
        ("The fair\t\n\t\na\t1\nb b\t2\n", "--skip 2", &[1.0, 2.0]),
        ("name,w\na,1.125\nb,2\n", "--decimal point", &[1.125, 2.0]),
    ];
    for (file, option, weights) in cases {
        assert!(warnings_for(file, "", weights).contains(option), "{file}");
        run("shuffle - --strict", file).refused(&[option]);
        assert_weights(file, option, weights);
    }
}
