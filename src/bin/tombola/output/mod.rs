//! Writes results to standard output, as rows, labels or row numbers.

pub mod chances;
pub mod picks;
pub mod receipt;

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use crate::args::Shown;
use crate::terminal::escaped_if;

const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Rows,
    Labels,
    Indices,
}

impl Form {
    fn of(shown: &Shown) -> Self {
        match shown {
            Shown { index: true, .. } => Self::Indices,
            Shown { label: Some(_), .. } => Self::Labels,
            _ => Self::Rows,
        }
    }
}

/// Standard output, buffered.
struct Out {
    bytes: BufWriter<StdoutLock<'static>>,
    is_terminal: bool,
}

impl Out {
    fn new() -> Self {
        let stdout = io::stdout().lock();
        Self {
            is_terminal: stdout.is_terminal(),
            bytes: BufWriter::with_capacity(BUFFER_BYTES, stdout),
        }
    }

    /// Writes anything that came from the file.
    #[inline]
    fn text(&mut self, text: &str) -> io::Result<()> {
        self.bytes.write_all(escaped_if(self.is_terminal, text).as_bytes())
    }

    /// A label is quoted only if it would otherwise look like two, or like the start of a quoted one.
    fn label(&mut self, label: &str, is_among_tabs: bool) -> io::Result<()> {
        let divides = |byte| matches!(byte, b'\n' | b'\r') || (is_among_tabs && byte == b'\t');
        if label.starts_with('"') || label.bytes().any(divides) {
            self.text(&format!("\"{}\"", label.replace('"', "\"\"")))
        } else {
            self.text(label)
        }
    }

    fn index(&mut self, index: usize) -> io::Result<()> {
        write!(self.bytes, "{index}")
    }

    fn end_line(&mut self) -> io::Result<()> {
        self.bytes.write_all(b"\n")
    }

    fn flush(&mut self) -> io::Result<()> {
        self.bytes.flush()
    }
}

/// A number in full, or with an exponent if that reads better.
pub fn full_number(value: f64) -> String {
    if is_short_in_full(value) { value.to_string() } else { format!("{value:e}") }
}

/// Whether a number reads better without an exponent.
fn is_short_in_full(value: f64) -> bool {
    value == 0.0 || (1e-5..1e16).contains(&value.abs())
}
