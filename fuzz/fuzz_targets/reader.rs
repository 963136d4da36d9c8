//! The program's file reader. The input is one byte for each choice in `Case::of`, then the file.

#![no_main]

#[expect(dead_code)]
#[path = "../../src/bin/tombola/failure.rs"]
mod failure;
#[expect(dead_code)]
#[path = "../../src/bin/tombola/progress.rs"]
mod progress;
#[expect(dead_code, unused_imports)]
#[path = "../../src/bin/tombola/read/mod.rs"]
mod read;
#[expect(dead_code)]
#[path = "../../src/bin/tombola/output/receipt.rs"]
mod receipt;
#[path = "../../src/bin/tombola/terminal.rs"]
mod terminal;

use std::io::Cursor;

use clap::Parser;
use libfuzzer_sys::fuzz_target;

use crate::failure::{Failure, Result};
use crate::read::{Decimal, Keep, Loaded, ReadOptions, Reading, Request, Source};

const COLUMNS: &[&str] = &["1", "2", "3", "+2", "w", "2015", ""];

/// A flag has no values.
const OPTIONS: [(&str, &[&str]); 12] = [
    ("--weight", COLUMNS),
    ("--delimiter", &[",", ";", "tab", "bar", "spaces", "counts", "list", "none", "#", "1"]),
    ("--quoting", &["full", "line", "none"]),
    ("--decimal", &["point", "comma"]),
    ("--encoding", &["utf-8", "utf-16le", "latin1", "shift_jis", "iso-2022-jp"]),
    ("--missing", &["x", "1", "-1", ""]),
    ("--skip", &["0", "1", "2", "18446744073709551615"]),
    ("--skip-footer", &["0", "1", "3", "1000"]),
    ("--header", &[]),
    ("--no-header", &[]),
    ("--logs", &[]),
    ("--strict", &[]),
];

/// A plain number in `--missing` turns the shortcut off. No input is likely to hold this one.
const ABSENT_NUMBER: &str = "7391.60284557130962";

/// More rows than the guesses see.
const MANY_ROWS: usize = 1001;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Arguments {
    #[command(flatten)]
    options: ReadOptions,
}

struct Case {
    options: ReadOptions,
    keep: Keep<'static>,
    by: Vec<String>,
    probabilities: bool,
    one_pass: bool,
    /// Seldom, since that starts a thread.
    is_loaded: bool,
    file: Vec<u8>,
}

/// Each row's weight and text.
type Rows = Vec<(f64, String)>;

impl Case {
    /// Most values of a byte leave its choice unmade.
    fn of(input: &[u8]) -> Option<Self> {
        let (choices, rest) = input.split_first_chunk::<{ OPTIONS.len() }>()?;
        let (&[keep, by, probabilities, one_pass, load, repeat], file) =
            rest.split_first_chunk()?;
        let pick = |byte: u8, values: &[&'static str]| values.get(usize::from(byte % 32)).copied();
        let is_set = |byte: u8| byte % 32 < 4;
        let arguments = OPTIONS.iter().zip(choices).filter_map(|(&(name, values), &byte)| {
            match values.is_empty() {
                true => is_set(byte).then(|| name.to_owned()),
                false => Some(format!("{name}={}", pick(byte, values)?)),
            }
        });
        let mut lines = Vec::from_iter(file.split_inclusive(|&byte| byte == b'\n'));
        if repeat == 0 && lines.get(1).is_some_and(|line| line.len() < 16) {
            lines.splice(1..2, [lines[1]; MANY_ROWS]);
        }
        Some(Self {
            options: Arguments::try_parse_from(arguments).ok()?.options,
            keep: pick(keep, COLUMNS).map_or(
                [Keep::Row, Keep::EvenRow, Keep::Nothing][usize::from(keep) % 3],
                Keep::Label,
            ),
            by: Vec::from_iter(pick(by, COLUMNS).map(String::from)),
            probabilities: is_set(probabilities),
            one_pass: is_set(one_pass),
            is_loaded: load == 0,
            file: lines.concat(),
        })
    }

    fn read(&self, options: &ReadOptions) -> Result<(Rows, Reading)> {
        let Self { keep, probabilities, one_pass, .. } = *self;
        let request = Request { options, keep, by: &self.by, probabilities, one_pass };
        let table = read::from_source(Source::new(Cursor::new(self.file.clone()))?, &request)?;
        if self.is_loaded {
            let Loaded { weights, texts, reading, .. } = table.load()?;
            let rows = weights.iter().enumerate().map(|(row, &it)| (it, texts.get(row).into()));
            return Ok((rows.collect(), reading));
        }
        let mut rows = Vec::new();
        let reading = table.for_each_row(|text, weight, _| {
            rows.push((weight, text.to_owned()));
            Ok(())
        })?;
        let rows = rows.into_iter().map(|(weight, text)| match reading.decimal {
            Decimal::Point => (weight.if_point, text),
            Decimal::Comma => (weight.if_comma, text),
        });
        Ok((rows.collect(), reading))
    }
}

fn rows(outcome: &Result<(Rows, Reading)>) -> Result<&Rows, &str> {
    match outcome {
        Ok((rows, _)) => Ok(rows),
        Err(Failure::Input(message)) => Err(message),
        Err(other) => panic!("reading gave {other:?}"),
    }
}

fn weights(rows: &Rows) -> Vec<f64> {
    rows.iter().map(|row| row.0).collect()
}

fn check(case: &Case) {
    let options = &case.options;
    let outcome = case.read(options);
    let mut without_shortcut = options.clone();
    without_shortcut.missing.push(ABSENT_NUMBER.into());
    assert_eq!(rows(&outcome), rows(&case.read(&without_shortcut)), "the shortcut differs");

    let is_one_line = |message: &str| !message.contains(['\n', '\r']);
    let Ok((found, reading)) = &outcome else {
        return assert!(rows(&outcome).is_err_and(is_one_line));
    };
    let (found, zero) = (weights(found), options.zero());
    assert!(found.iter().all(|weight| (zero..f64::INFINITY).contains(weight)), "{found:?}");
    assert_eq!(found.len(), reading.rows);
    assert_eq!(found.iter().filter(|&&weight| weight > zero).count(), reading.positive);
    assert!(reading.warnings.iter().all(|warning| is_one_line(warning)));

    // What a lottery would accept, the options on its receipt must read again.
    if reading.warnings.is_empty() && !options.logs && !case.one_pass && case.by.is_empty() {
        let arguments = receipt::settled_options(reading, options);
        let settled = Arguments::try_parse_from(&arguments).unwrap().options;
        let again = case.read(&ReadOptions { strict: true, ..settled });
        assert_eq!(Ok(found), rows(&again).map(weights), "with {arguments:?}");
    }
}

fuzz_target!(|input: &[u8]| {
    if let Some(case) = Case::of(input) {
        check(&case);
    }
});
