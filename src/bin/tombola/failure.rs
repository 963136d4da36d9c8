//! Why a command stopped, and how messages are worded.

use std::io::{self, Write};

use crate::terminal::escaped;

/// The most characters of a cell that a message shows.
const SHOWN_CHARACTERS: usize = 60;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub enum Failure {
    /// The file cannot give what was asked. The file's name is put before the message.
    Input(String),
    /// Standard output refused a write.
    Output(String),
    /// The reader of standard output has left, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub fn at_line(line: u64, cause: impl AsRef<str>) -> Self {
        Self::Input(format!("line {line}: {}", cause.as_ref()))
    }
}

impl From<tombola::Error> for Failure {
    fn from(error: tombola::Error) -> Self {
        Self::Input(match error {
            tombola::Error::NotEnoughItems { requested, available } => format!(
                "cannot draw {} from {} with a positive weight",
                count(requested, "row"),
                count(available, "row")
            ),
            other => other.to_string(),
        })
    }
}

/// Only writes convert this way: the reader words its own errors.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Output(format!("cannot write the output: {error}")),
        }
    }
}

/// One line on standard error, safe for a terminal. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", escaped(message));
}

/// A cell in quotes, cut short and safe to print on one line of a terminal.
pub fn shown(cell: &str) -> String {
    let mut text = String::from('"');
    for (position, character) in cell.chars().enumerate() {
        if position == SHOWN_CHARACTERS {
            text.push_str("...");
            break;
        } else if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text + "\""
}

/// "1 row", "2 rows".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
