//! What the user and the command tell the reader.

use clap::Args;
use encoding_rs::Encoding;

use super::dialect::{Decimal, Delimiter, Quoting};

const HEADING: &str = "Reading the file (each is guessed unless given)";

/// The footer's rows wait in memory.
pub const MOST_FOOTER_ROWS: u16 = 1000;

#[derive(Args, Clone, Debug, Default)]
pub struct ReadOptions {
    /// The column of weights: a name, or a position from 1 [default: the one named weight, or the only numeric one]
    #[arg(long, value_name = "COL")]
    pub weight: Option<String>,
    /// The weights are natural logarithms, such as logits; -inf is a weight of zero
    #[arg(long)]
    pub logs: bool,
    /// A cell that stands for a missing weight, besides the usual ones; may be given several times
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// Refuse missing weights, and whatever else would get a warning
    #[arg(long)]
    pub strict: bool,
    /// comma, semicolon, tab, bar, spaces, counts (as from uniq -c), list (a label, then a number), none, or one character
    #[arg(long, value_name = "SEP", help_heading = HEADING)]
    pub delimiter: Option<Delimiter>,
    /// Whether double quotes enclose cells: full (across lines too), line (within one) or none
    #[arg(long, value_name = "MODE", hide_possible_values = true, help_heading = HEADING)]
    pub quoting: Option<Quoting>,
    /// The decimal mark; the other one may then group thousands
    #[arg(long, value_name = "MARK", help_heading = HEADING)]
    pub decimal: Option<Decimal>,
    /// The encoding, such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = HEADING)]
    pub encoding: Option<&'static Encoding>,
    /// The table's first row names the columns
    #[arg(long, conflicts_with = "no_header", help_heading = HEADING)]
    pub header: bool,
    /// The table's first row is data
    #[arg(long, help_heading = HEADING)]
    pub no_header: bool,
    /// The number of lines above the table
    #[arg(long, value_name = "LINES", help_heading = HEADING)]
    pub skip: Option<u64>,
    /// The number of non-empty rows below the data, such as a total or a note
    #[arg(long, value_name = "ROWS", help_heading = HEADING,
          value_parser = clap::value_parser!(u16).range(..=i64::from(MOST_FOOTER_ROWS)))]
    pub skip_footer: Option<u16>,
    /// A lottery is always strict, so there `missing` is the only way to accept a missing weight.
    /// It also doubts more columns, since prizes depend on the guess.
    #[arg(skip)]
    pub for_lottery: bool,
}

impl ReadOptions {
    /// What the weight column holds for a weight of zero.
    pub fn zero(&self) -> f64 {
        if self.logs { f64::NEG_INFINITY } else { 0.0 }
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    // Python's names, where the web's differ.
    let label = match label.to_ascii_lowercase().as_str() {
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("not a known encoding; try utf-8, utf-16le, windows-1252, gbk or shift_jis")
}

/// What a command wants of each row, besides its weight.
#[derive(Clone, Copy, Debug)]
pub enum Keep<'a> {
    Row,
    /// The row with exactly one cell for each column, so that more can follow.
    EvenRow,
    Label(&'a str),
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub options: &'a ReadOptions,
    pub keep: Keep<'a>,
    /// The columns that divide the rows into groups.
    pub by: &'a [String],
    /// No weight may pass 1.
    pub probabilities: bool,
    /// A weight cannot be corrected once it has been handed over.
    pub one_pass: bool,
}

impl<'a> Request<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { options, keep: Keep::Nothing, by: &[], probabilities: false, one_pass: false }
    }

    pub fn label(&self) -> Option<&'a str> {
        if let Keep::Label(column) = self.keep { Some(column) } else { None }
    }

    /// The columns that the user has asked for, as typed.
    pub fn columns(&self) -> impl Iterator<Item = &'a str> {
        let by = self.by.iter().map(String::as_str);
        self.options.weight.as_deref().into_iter().chain(self.label()).chain(by)
    }
}

/// Whether a column's name is the one that the user typed.
pub fn same_name(name: &str, wanted: &str) -> bool {
    name.trim().to_lowercase() == wanted.trim().to_lowercase()
}
