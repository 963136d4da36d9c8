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

#[track_caller]
fn warnings(run: &Run) -> Vec<&str> {
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stderr.lines().filter(|line| line.starts_with("warning: ")).collect()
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
        total    380\n\
        values   186964038182c6fe02ad0e89c3950a0f44626c827527399f6e3950d23fa6f986\n\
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
        let (picks, total, _) = tombola::internal::lottery_with_total(weights, 3, "x").unwrap();
        assert_eq!(first.stdout, String::from_iter(picks.iter().map(|pick| format!("{pick}\n"))));
        assert_eq!(fact(&first, "tickets"), total);
    }
}

#[test]
fn bad_or_doubtful_data_gets_no_winners_and_no_receipt() {
    for (file, options, words) in [
        ("n,w\na,1\nb,\n", "", ["line 3", "always read as with --strict"]),
        ("n,w\na,1\nb,NA\n", "--missing x", ["line 3", "--missing 'NA'"]),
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
    let message = lottery("n,w\na,-1\nb,-2\n", "x", "").stderr;
    assert!(message.starts_with("error") && !message.contains("--"), "{message}");
    lottery("n,w\na,1\nb,?\nc,1\n", "x", "").refused(&["--missing '?'"]);
    lottery("n,w\na,1\nb,\nc,1\n", "x", "").refused(&["--missing ''"]);
}

#[test]
fn a_cell_given_to_missing_weighs_zero_and_is_on_the_receipt() {
    let zero = lottery("name,tickets\nAda,3\nBen,0\nCy,5\n", "abc", "--index");
    for (cell, quoted) in
        [("-99", "-99"), ("99", "99"), ("", "''"), ("NA", "NA"), ("won't pay", r"'won'\''t pay'")]
    {
        let arguments = ["lottery", "-", "--seed", "abc", "--index", "--missing", cell];
        let run =
            run_with(arguments.into_iter(), format!("name,tickets\nAda,3\nBen,{cell}\nCy,5\n"));
        assert_eq!((&run.stdout, fact(&run, "values")), (&zero.stdout, fact(&zero, "values")));
        assert!(fact(&run, "options").contains(&format!("--missing {quoted} ")), "{}", run.stderr);
        assert_eq!(warnings(&run), [""; 0]);
    }
}

#[test]
fn the_receipt_shows_how_decimals_were_read() {
    let file =
        "name,share\nAda,0.16666666666666666\nBen,0.30000000000000004\nCy,0.5333333333333333\n";
    let shares = lottery(file, "abc", "--index");
    assert_eq!(shares.stdout, "1\n0\n2\n");
    assert_eq!(
        fact(&shares, "values"),
        "5b1534f3b326c56d19a13a074fd4a0573e1e7249a05197ba0208e7075bf81e0f"
    );
    let misread = lottery(file.replace("0.30000000000000004", "0.3"), "abc", "--index");
    assert_ne!(fact(&misread, "values"), fact(&shares, "values"));

    let percentages = lottery("a,33.3%\nb,22.2%\nc,44.5%\n", "abc", "--index");
    assert_eq!(percentages.stdout, "0\n2\n1\n");
    assert_eq!(
        fact(&percentages, "values"),
        "6eea80110bbb3c523e4a0a580f3d7574304ff41cd6df021d0c0b606a592204cb"
    );

    let tenths = lottery("a,0.1\nb,0.2\n", "abc", "");
    assert_eq!((fact(&tenths, "tickets"), fact(&tenths, "total")), ("10808639105689191", "0.3"));
    assert!(fact(&lottery("a,1e308\nb,1e308\n", "abc", ""), "total").starts_with("too large"));
}

#[test]
fn a_total_under_any_label_gets_a_warning_and_the_draw_goes_on() {
    let file = "name,tickets\nAda,3\nBen,2\nCy,5\nTickets sold,10\n";
    let drawn = lottery(file, "abc", "--index");
    let [warning] = warnings(&drawn)[..] else { panic!("{}", drawn.stderr) };
    assert!(["line 5", "Tickets sold", "--skip-footer 1"].iter().all(|it| warning.contains(it)));
    let kept = lottery(file, "abc", "--index --skip-footer 0");
    assert_eq!((warnings(&kept).len(), &kept.stdout), (0, &drawn.stdout));
}

#[test]
fn a_name_that_wins_twice_gets_a_warning() {
    let twice = lottery("name,tickets\nAda,3\nBen,2\nAda,5\n", "abc", "-k 2 --label name");
    assert_eq!(twice.stdout, "Ada\nAda\n");
    assert!(warnings(&twice)[0].contains("\"Ada\" (winners 1 and 2)"), "{}", twice.stderr);

    for (file, options, expected) in [
        ("name,tickets\nZoé,3\nBen,2\n zoe ,5\n", "--label name", 1),
        ("Ada,3\nBen,2\nAda,7\n", "", 1),
        ("day,name,tickets\nMon,\"Lee, A\",3\nMon,Ben,2\nTue,\"Lee, A\",5\n", "", 1),
        ("name,email,tickets\nAda,a@x,3\nAda,b@x,5\n", "", 0),
        ("name,tickets\nAda,3\nBen,2\nAda,0\n", "--label name", 0),
        ("name,tickets\n,3\nBen,2\n,7\n", "--label name", 0),
        ("5\n5\n", "", 0),
    ] {
        assert_eq!(warnings(&lottery(file, "abc", options)).len(), expected, "{file}");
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
