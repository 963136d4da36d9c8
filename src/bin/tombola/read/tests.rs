//! Properties of the whole reader, on generated files.

use std::io::{Cursor, Write};

use csv::{QuoteStyle, Terminator, WriterBuilder};
use encoding_rs::WINDOWS_1252;
use flate2::Compression;
use flate2::write::GzEncoder;
use proptest::collection::vec;
use proptest::num::f64::{NORMAL, POSITIVE, SUBNORMAL};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::bytes::source::Source;
use super::dialect::{Decimal, Delimiter, Quoting};
use super::records::number::{self, Cell};
use super::{Keep, Loaded, ReadOptions, Request, from_source};
use crate::failure::{Failure, Result};

/// Pieces that mean something to the reader, so that chance gets past its first checks.
const PIECES: [&str; 36] = [
    ",",
    ";",
    "\t",
    "|",
    " ",
    "  ",
    "\n",
    "\n",
    "\n",
    "\r",
    "\r\n",
    "\"",
    "\"\"",
    "1",
    "234",
    "0",
    ".",
    "-",
    "e",
    "%",
    "€",
    "é",
    "NA",
    "w",
    "#",
    "2015",
    "total",
    "sep=",
    "\u{feff}",
    "\u{a0}",
    "---",
    "|-|\n",
    "(1 row)",
    "\\",
    "５",
    "%%MatrixMarket",
];

fn read(bytes: Vec<u8>, request: &Request) -> Result<Loaded> {
    from_source(Source::new(Cursor::new(bytes))?, request)?.load()
}

fn any_bytes() -> impl Strategy<Value = Vec<u8>> {
    let starts = select(vec![&b""[..], b"\xff\xfe", b"\xfe\xff", b"\x1f\x8b\x08", b"a,w\nx,1\n"]);
    prop_oneof![
        1 => (starts, vec(any::<u8>(), 0..60)).prop_map(|(start, rest)| [start, &rest].concat()),
        4 => vec(select(&PIECES[..]), 0..40).prop_map(|pieces| pieces.concat().into_bytes()),
    ]
}

fn seldom<T: Clone + std::fmt::Debug + 'static>(values: &[T]) -> BoxedStrategy<Option<T>> {
    proptest::option::weighted(0.25, select(values.to_vec())).boxed()
}

prop_compose! {
    fn any_options()(
        weight in seldom(&["1", "2", "w", "2015", ""]),
        delimiter in seldom(&[Delimiter::COMMA, Delimiter::Spaces, Delimiter::Counts, Delimiter::List, Delimiter::None]),
        quoting in seldom(&[Quoting::Full, Quoting::Line, Quoting::None]),
        decimal in seldom(&[Decimal::Point, Decimal::Comma]),
        header in seldom(&[true, false]),
        skip in seldom(&[0, 1, u64::MAX]),
        skip_footer in seldom(&[0, 1, 3]),
    ) -> ReadOptions {
        ReadOptions {
            weight: weight.map(String::from),
            header: header == Some(true),
            no_header: header == Some(false),
            delimiter, quoting, decimal, skip, skip_footer,
            ..ReadOptions::default()
        }
    }
}

/// Mostly plain rows, with now and then something that the shortcut must leave alone.
fn nearly_plain_table() -> impl Strategy<Value = String> {
    let seldom_other = |usual: &[&'static str], other: &[&'static str]| prop_oneof![12 => select(usual.to_vec()), 1 => select(other.to_vec())];
    let label = seldom_other(
        &["a", "é b", "\"c;d\"", "", "\"\"", "Total", "# n"],
        &["\"e\"\"f\"", " \"g\"", "\"h\ni\"", "\"j\" k", "5\"", "\"", "l;m"],
    );
    let weight = seldom_other(
        &["0", "1", "1", "\"1\"", "2", "1,250", "1.250"],
        &["0.5", "0,5", "", "NA", "-1", "-0", "-1,250", "-inf", "$1", "1%", " 1", "x", "1;"],
    );
    let ending =
        seldom_other(&["\n", "\r\n", "\r"], &["\n\n", "\n;\n", "", "\n# note\n", "\nname;w\n"]);
    (vec((label, weight, ending), 0..12), any::<bool>()).prop_map(|(rows, has_labels)| {
        let rows = rows.into_iter().map(|(label, weight, ending)| match has_labels {
            true => format!("{label};{weight}{ending}"),
            false => format!("{weight}{ending}"),
        });
        String::from(if has_labels { "name;w\n" } else { "w\n" }) + &rows.collect::<String>()
    })
}

/// How numbers are spelled.
#[derive(Clone, Debug)]
struct Spelling {
    decimal: Decimal,
    grouper: &'static str,
    around: (&'static str, &'static str),
}

impl Spelling {
    fn spell(&self, cents: u64) -> String {
        let digits = (cents / 100).to_string();
        let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
        let whole = groups.collect::<Vec<_>>().join(self.grouper);
        let mark = if self.decimal == Decimal::Point { '.' } else { ',' };
        let fraction = match cents % 100 {
            0 => String::new(),
            fraction => format!("{mark}{fraction:02}"),
        };
        format!("{}{whole}{fraction}{}", self.around.0, self.around.1)
    }
}

prop_compose! {
    fn any_spelling()(
        (decimal, other) in select(vec![(Decimal::Point, ","), (Decimal::Comma, ".")]),
        grouper in 0..6usize,
        around in select(vec![("", ""), ("", ""), (" ", " "), ("$", ""), ("", " €"), ("+", "")]),
    ) -> Spelling {
        Spelling { decimal, grouper: ["", "", other, " ", "\u{a0}", "'"][grouper], around }
    }
}

#[derive(Clone, Copy, Debug)]
enum Storage {
    Utf8,
    Utf8Marked,
    Utf16Little,
    Utf16Big,
    Windows1252,
    Gzip,
}

impl Storage {
    const ALL: &[Self] = &[
        Self::Utf8,
        Self::Utf8Marked,
        Self::Utf16Little,
        Self::Utf16Big,
        Self::Windows1252,
        Self::Gzip,
    ];

    fn store(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8Marked => marked.into(),
            Self::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Self::Windows1252 => WINDOWS_1252.encode(text).0.into(),
            Self::Gzip => {
                let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
                encoder.write_all(text.as_bytes()).unwrap();
                encoder.finish().unwrap()
            }
        }
    }
}

/// A table of labels and of weights in cents, and the way it is saved.
#[derive(Clone, Debug)]
struct Saved {
    rows: Vec<(String, u64)>,
    spelling: Spelling,
    storage: Storage,
    delimiter: u8,
    ending: Terminator,
    quote_all: bool,
    weight_first: bool,
    has_header: bool,
    has_title: bool,
    has_trailing_delimiter: bool,
    has_empty_row: bool,
}

impl Saved {
    /// The csv crate writes it, so that the reader is checked against other code than its own.
    fn bytes(&self) -> Vec<u8> {
        let title = if self.has_header && self.has_title { "Prizes of the fair\n\n" } else { "" };
        let mut writer = WriterBuilder::new()
            .delimiter(self.delimiter)
            .terminator(self.ending)
            .quote_style(if self.quote_all { QuoteStyle::Always } else { QuoteStyle::Necessary })
            .from_writer(Vec::from(title));
        let mut write = |label: &str, weight: &str| {
            let cells = if self.weight_first { [weight, label, ""] } else { [label, weight, ""] };
            writer.write_record(&cells[..2 + usize::from(self.has_trailing_delimiter)]).unwrap();
        };
        if self.has_header {
            write("name", "weight");
        }
        for (place, (label, cents)) in self.rows.iter().enumerate() {
            if self.has_empty_row && place == 1 {
                write("", "");
            }
            write(label, &self.spelling.spell(*cents));
        }
        self.storage.store(&String::from_utf8(writer.into_inner().unwrap()).unwrap())
    }

    fn read(&self, options: &ReadOptions) -> Result<Vec<(String, f64)>> {
        let keep = Keep::Label(if self.weight_first { "2" } else { "1" });
        let loaded = read(self.bytes(), &Request { keep, ..Request::new(options) })?;
        Ok((0..loaded.reading.rows)
            .map(|row| loaded.texts.get(row).to_owned())
            .zip(loaded.weights)
            .collect())
    }

    fn expected(&self) -> Vec<(String, f64)> {
        self.rows.iter().map(|(label, cents)| (label.clone(), *cents as f64 / 100.0)).collect()
    }
}

prop_compose! {
    fn any_saved(label: &'static str)(
        rows in vec((label, prop_oneof![0..300u64, 0..1_000_000_000u64, Just(123_400)]), 1..12),
        spelling in any_spelling(),
        storage in select(Storage::ALL),
        delimiter in select(&b",;\t| "[..]),
        ending in select(vec![Terminator::CRLF, Terminator::Any(b'\n'), Terminator::Any(b'\r')]),
        flags in any::<[bool; 6]>(),
    ) -> Saved {
        let [quote_all, weight_first, has_header, has_title, has_trailing_delimiter, has_empty_row] =
            flags;
        Saved {
            rows, spelling, storage, delimiter, ending, weight_first, has_header, has_title,
            has_empty_row,
            // Between runs of spaces a tab needs quotes too, which the writer does not know.
            quote_all: quote_all || (delimiter == b' ' && label.contains('\t')),
            has_trailing_delimiter,
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        // PROPTEST_CASES can ask for more.
        cases: ProptestConfig::default().cases.max(1500),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_give_valid_weights_or_a_message_of_one_line(
        bytes in any_bytes(),
        options in any_options(),
        one_pass: bool,
    ) {
        match read(bytes, &Request { keep: Keep::Row, one_pass, ..Request::new(&options) }) {
            Ok(Loaded { weights, reading, texts, .. }) => {
                prop_assert_eq!(weights.len(), reading.rows);
                prop_assert!(weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0));
                prop_assert!((0..reading.rows).all(|row| !texts.get(row).trim().is_empty()));
            }
            Err(Failure::Input(message)) => prop_assert!(!message.contains(['\n', '\r'])),
            Err(other) => prop_assert!(false, "{other:?}"),
        }
    }

    #[test]
    fn a_table_reads_back_when_its_dialect_is_given(
        saved in any_saved("[a-z][a-zé0-9 ,;|\t\"\r\n'.]{0,8}"),
    ) {
        let options = ReadOptions {
            delimiter: Some(char::from(saved.delimiter).to_string().parse().unwrap()),
            quoting: Some(Quoting::Full),
            decimal: Some(saved.spelling.decimal),
            encoding: matches!(saved.storage, Storage::Windows1252).then_some(WINDOWS_1252),
            ..ReadOptions::default()
        };
        prop_assert_eq!(saved.read(&options).unwrap(), saved.expected());
    }

    #[test]
    fn a_table_reads_back_unaided_or_the_message_names_an_option(
        saved in any_saved("[a-z]{2}[a-zé ,;|\"\n]{0,6}[a-z]"),
    ) {
        match saved.read(&ReadOptions { strict: true, ..ReadOptions::default() }) {
            Ok(rows) => prop_assert_eq!(rows, saved.expected()),
            Err(Failure::Input(message)) => prop_assert!(message.contains(" --"), "{message}"),
            Err(other) => prop_assert!(false, "{other:?}"),
        }
    }

    #[test]
    fn an_ordinary_table_needs_no_option(mut saved in any_saved("[a-z]{2}[a-zé ,;\"]{0,2}[a-z]")) {
        // A header settles the delimiter, and a fraction the decimal mark.
        saved.has_header = true;
        saved.rows.push(("last".into(), 125));
        prop_assert_eq!(saved.read(&ReadOptions::default()).unwrap(), saved.expected());
    }

    #[test]
    fn the_shortcut_changes_nothing(
        text in nearly_plain_table(),
        keep in select(vec![Keep::Row, Keep::EvenRow, Keep::Label("1"), Keep::Nothing]),
        by in vec(select(vec!["1".to_owned(), "w".to_owned()]), 0..3),
        logs: bool,
        quoting in seldom(&[Quoting::Line, Quoting::None]),
        decimal in seldom(&[Decimal::Point, Decimal::Comma]),
        missing in seldom(&["x", "2", "1,250", "-1"]),
        one_pass: bool,
        probabilities in proptest::bool::weighted(0.2),
    ) {
        let missing = Vec::from_iter(missing.map(String::from));
        let options = ReadOptions { quoting, decimal, missing, logs, ..ReadOptions::default() };
        let request = Request { options: &options, keep, by: &by, one_pass, probabilities };
        let outcome = |has_shortcut: bool| -> Result<String> {
            let mut table = from_source(Source::new(Cursor::new(text.clone()))?, &request)?;
            table.shortcut = table.shortcut.take().filter(|_| has_shortcut);
            let Loaded { weights, texts, groups, reading } = table.load()?;
            let texts = Vec::from_iter((0..reading.rows).map(|row| texts.get(row)));
            Ok(format!("{:?}", (weights, texts, groups, reading.positive, reading.warnings)))
        };
        prop_assert_eq!(format!("{:?}", outcome(true)), format!("{:?}", outcome(false)));
    }

    #[test]
    fn a_float_reads_back_exactly(value in POSITIVE | NORMAL | SUBNORMAL) {
        for text in [format!("{value}"), format!("{value:e}"), format!(" {value:E} ")] {
            let (Cell::Number(point), Cell::Number(comma)) =
                (number::parse(&text), number::parse(&text.replace('.', ",")))
            else {
                return Err(TestCaseError::fail(text));
            };
            prop_assert_eq!((point.if_point, comma.if_comma), (Some(value), Some(value)));
        }
    }

    #[test]
    fn the_fast_path_agrees_with_the_general_one(cell in "[0-9]{0,5}[.,]?[0-9]{0,4}[.,]?([0-9]{8})?[0-9]{0,3}([eE][+-]?[0-9]{0,3})?") {
        prop_assert_eq!(number::parse(&cell), number::parse_any(&cell));
    }
}
