//! Writes what an entrant needs to repeat a lottery.

use std::io::{self, IsTerminal, Write};

use tombola::internal::LOTTERY_METHOD;

use crate::read::{Frame, ReadOptions, Reading};
use crate::terminal::escaped_if;

pub struct Receipt<'a> {
    pub seed: &'a str,
    /// Of the file as it is stored, before gzip or an encoding is undone.
    pub sha256: [u8; 32],
    pub reading: &'a Reading,
    pub options: &'a ReadOptions,
    /// The hash of the weights as they were read.
    pub values: [u8; 32],
    pub tickets: String,
    /// The sum of the weights.
    pub total: String,
}

impl Receipt<'_> {
    pub fn write(self) -> io::Result<()> {
        let reading = self.reading;
        let options = settled_options(reading, self.options).into_iter().map(for_shell);
        let facts = [
            ("method", LOTTERY_METHOD.into()),
            ("seed", self.seed.into()),
            ("sha256", hex(self.sha256)),
            ("weight", format!("column {}", reading.layout.describe(reading.weight_column))),
            ("rows", reading.rows.to_string()),
            ("tickets", self.tickets),
            ("total", self.total),
            ("values", hex(self.values)),
            ("options", Vec::from_iter(options).join(" ")),
        ];
        let is_terminal = io::stderr().is_terminal();
        let lines =
            facts.map(|(name, fact)| format!("{name:<8} {}\n", escaped_if(is_terminal, &fact)));
        io::stderr().write_all(lines.concat().as_bytes())
    }
}

fn hex(hash: [u8; 32]) -> String {
    hash.map(|byte| format!("{byte:02x}")).concat()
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
    let missing = given.missing.iter().map(|text| ["--missing".into(), text.clone()]);
    pairs.chain(missing).flatten().chain([header.into()]).collect()
}

/// The word as a POSIX shell needs it.
fn for_shell(word: String) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "+-_".contains(character);
    match word.as_str() {
        "'" => "\"'\"".into(),
        _ if !word.is_empty() && word.chars().all(is_plain) => word,
        _ => format!("'{}'", word.replace('\'', "'\\''")),
    }
}
