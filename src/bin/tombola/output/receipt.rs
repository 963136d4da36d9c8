//! Writes what an entrant needs to repeat a lottery.

use std::io::{self, Write};

use tombola::internal::LOTTERY_METHOD;

use crate::read::{Frame, ReadOptions, Reading};

pub struct Receipt<'a> {
    pub seed: &'a str,
    /// Of the file as it is stored, before gzip or an encoding is undone.
    pub sha256: [u8; 32],
    pub reading: &'a Reading,
    pub options: &'a ReadOptions,
    pub tickets: String,
}

impl Receipt<'_> {
    pub fn write(self) -> io::Result<()> {
        let reading = self.reading;
        let options = settled_options(reading, self.options).into_iter().map(for_shell);
        let facts = [
            ("method", LOTTERY_METHOD.into()),
            ("seed", self.seed.into()),
            ("sha256", self.sha256.map(|byte| format!("{byte:02x}")).concat()),
            ("weight", format!("column {}", reading.layout.describe(reading.weight_column))),
            ("rows", reading.rows.to_string()),
            ("tickets", self.tickets),
            ("options", Vec::from_iter(options).join(" ")),
        ];
        let lines = facts.map(|(name, fact)| format!("{name:<8} {fact}\n"));
        io::stderr().write_all(lines.concat().as_bytes())
    }
}

/// Arguments that give the same rows and weights, and leave nothing to another version's guesses.
pub fn settled_options(reading: &Reading, given: &ReadOptions) -> Vec<String> {
    let (header, dialect) = (reading.layout.header.as_ref(), reading.layout.dialect);
    let lines_above = match dialect.frame {
        Frame::None => Some(header.map_or(reading.first_line, |header| header.line) - 1),
        // The rule above a drawn table may be all that shows it to be one.
        _ => given.skip,
    };
    let values = [
        ("--weight", Some(reading.layout.position(reading.weight_column))),
        ("--encoding", Some(reading.encoding.into())),
        ("--delimiter", Some(dialect.delimiter.to_string())),
        ("--quoting", Some(dialect.quoting.name().into())),
        ("--decimal", Some(reading.decimal.name().into())),
        ("--skip", lines_above.map(|lines| lines.to_string())),
        ("--skip-footer", Some(given.skip_footer.unwrap_or(0).to_string())),
    ];
    let pairs = values.into_iter().filter_map(|(name, value)| Some([name.into(), value?]));
    let header = if header.is_some() { "--header" } else { "--no-header" };
    pairs.flatten().chain([header.into()]).collect()
}

/// Only a delimiter can need quotes, and it is never a double quote.
fn for_shell(word: String) -> String {
    match word.as_str() {
        "'" => "\"'\"".into(),
        _ if word.starts_with(|first: char| first.is_alphanumeric() || "+-".contains(first)) => {
            word
        }
        _ => format!("'{word}'"),
    }
}
