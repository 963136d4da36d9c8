//! `lottery`.

use sha2::{Digest, Sha256};

use crate::program::{Run, gzip, run, run_with};

const ENTRANTS: &str = "name,tickets\nAda,10\nBen,20\nCy,50\nDee,100\nEli,200\n";

fn lottery(file: impl AsRef<[u8]>, seed: &str, options: &str) -> Run {
    let arguments = ["lottery", "-", "--seed", seed].into_iter();
    run_with(arguments.chain(options.split_whitespace()), file)
}

#[track_caller]
fn fact<'a>(run: &'a Run, name: &str) -> &'a str {
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stderr.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim_start()
}

#[test]
fn the_published_draws_come_out() {
    let winners = |options| lottery(ENTRANTS, "2026-12-24 draw 1", options).stdout;
    assert_eq!(winners("--index"), "3\n0\n4\n1\n2\n");
    assert_eq!(winners("-k 2"), "name,tickets\nDee,100\nAda,10\n");
    assert_eq!(winners("-k 3 --label name"), "Dee\nAda\nEli\n");
    assert_eq!(winners("-k 0 --index"), "");

    let fractions = lottery("0.5\n0\n1.25\n3\n0.1\n", "é", "--index");
    assert_eq!(fractions.stdout, "2\n3\n0\n4\n");
    // The float nearest to 0.1 is 3602879701896397 / 2^55.
    assert_eq!(fact(&fractions, "tickets"), ((19u64 << 53) + 3602879701896397).to_string());
}

#[test]
fn the_receipt() {
    let expected = "\
        method   tombola-lottery-1\n\
        seed     -1  and 'é'\n\
        sha256   dc570b9ea38a1f9667dd9dbd99e1f639131c704032b5aa0c152b52d438beb350\n\
        weight   column 2 (\"tickets\")\n\
        rows     5\n\
        tickets  380\n\
        options  --weight +2 --encoding UTF-8 --delimiter comma --quoting full --decimal point \
        --skip 0 --skip-footer 0 --header\n";
    assert_eq!(lottery(ENTRANTS, "-1  and 'é'", "-k 1").stderr, expected);
    let odd = lottery("a*1\nb*2\n", "x", "--delimiter *");
    assert!(fact(&odd, "options").contains("--delimiter '*' "));
}

#[test]
fn the_hash_is_of_every_byte_as_it_is_stored() {
    let hash =
        |bytes: &[u8]| String::from_iter(Sha256::digest(bytes).iter().map(|b| format!("{b:02x}")));
    let long = format!(
        "\u{feff}name,w\r\n{}note\r\n\r\n",
        format!("{},1\r\n", "é".repeat(500)).repeat(5000)
    );
    let files = [
        (long.into_bytes(), "--skip-footer 1"),
        ([gzip(ENTRANTS), gzip("Fay,1\n"), vec![0; 100_000]].concat(), ""),
        (ENTRANTS.encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
    ];
    for (file, options) in files {
        assert_eq!(fact(&lottery(&file, "x", &format!("-k 1 {options}")), "sha256"), hash(&file));
    }
    let named = run("lottery examples/prizes.csv --seed x", "");
    assert_eq!(fact(&named, "sha256"), hash(include_bytes!("../../examples/prizes.csv")));
}

#[test]
fn the_options_on_the_receipt_repeat_the_draw() {
    let cases: [(&str, &str, &[f64]); 10] = [
        ("Fair\n\nn;w\na;1.500\nb;2,5\nc;7\n", "", &[1500.0, 2.5, 7.0]),
        ("n,x,w\na,1,5\nb,2,6\nc,3,7\nTotal,6,18\n", "--weight x --skip-footer 1", &[1., 2., 3.]),
        ("# north\nAnn Lee 3\n# south\nBo 5\nCy 1\n", "", &[3.0, 5.0, 1.0]),
        ("sep=:\na:10%\nb:25%\nc:65%\n", "", &[0.1, 0.25, 0.65]),
        ("+---+---+\n|a|4|\n|b|5|\n|c|6|\n+---+---+\n", "", &[4.0, 5.0, 6.0]),
        ("\"x\"\n\"1\" 5\n\"2\" 7\n\"3\" 2\n", "", &[5.0, 7.0, 2.0]),
        ("%%MatrixMarket\n9 9 3\n1 1 7\n2 1 8\n3 1 9\n", "--weight 3", &[7.0, 8.0, 9.0]),
        ("team,1,2\na,5,3\nb,1,2\nc,4,9\n", "--header --weight +2", &[5.0, 1.0, 4.0]),
        ("n,w,+1,+2\na,5,0,3\nb,1,1,2\nc,4,1,9\n", "--weight w", &[5.0, 1.0, 4.0]),
        ("a,9007199254740993\nb,5e-324\nc,1e308\n", "", &[9007199254740992.0, 5e-324, 1e308]),
    ];
    for (file, options, weights) in cases {
        let first = lottery(file, "x", &format!("--index {options}"));
        let again =
            lottery(file, "x", &format!("--index {}", fact(&first, "options").replace('\'', "")));
        assert_eq!((&first.stdout, &first.stderr), (&again.stdout, &again.stderr));
        let (picks, total) = tombola::internal::lottery_with_total(weights, 3, "x").unwrap();
        assert_eq!(first.stdout, String::from_iter(picks.iter().map(|pick| format!("{pick}\n"))));
        assert_eq!(fact(&first, "tickets"), total);
    }
}

#[test]
fn bad_or_doubtful_data_gets_no_winners_and_no_receipt() {
    for (file, options, words) in [
        ("n,w\na,1\nb,\n", "", ["line 3", "always read as with --strict"]),
        ("n,w\na,1\nb,x\n", "--missing x", ["line 3", "missing"]),
        ("n,w\na,1.125\nb,2\n", "", ["--decimal", "--strict"]),
        ("n,w\na,1\nb,-2\n", "", ["line 3", "negative"]),
        ("n,w\na,1\nb,0\n", "-k 2", ["2 rows", "from 1 row"]),
        ("n,w\na,0\nb,0\n", "", ["1 row", "from 0 rows"]),
    ] {
        lottery(file, "x", options).refused(&words);
    }
}

#[test]
fn advice_names_no_option_that_a_lottery_refuses() {
    for file in ["n,w\na,-1\nb,-2\n", "n,w\na,1\nb,?\nc,1\n"] {
        let message = lottery(file, "x", "").stderr;
        assert!(message.starts_with("error") && !message.contains("--"), "{message}");
    }
}

#[test]
fn a_bad_seed_or_logarithms_are_bad_usage() {
    let seeds =
        [("", "empty"), (" a", "white space"), ("a\u{a0}", "white space"), ("a\nb", "control")];
    let mut runs = Vec::from(seeds.map(|(seed, cause)| (lottery(ENTRANTS, seed, ""), cause)));
    runs.push((lottery(ENTRANTS, "x", "--logs"), "--logs"));
    runs.push((run("lottery -", ENTRANTS), "--seed"));
    for (Run { status, stdout, stderr }, cause) in runs {
        assert_eq!((status, stdout.as_str()), (Some(2), ""));
        assert!(stderr.contains(cause), "{stderr}");
    }
}
