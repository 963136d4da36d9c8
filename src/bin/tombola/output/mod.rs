//! Writes results to standard output, as rows, labels or row numbers.

pub mod chances;
pub mod picks;
pub mod receipt;

use std::io::{self, BufWriter, StdoutLock, Write};

use crate::args::Shown;

const BUFFER_BYTES: usize = 1 << 16;

type Out = BufWriter<StdoutLock<'static>>;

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

fn buffered() -> Out {
    BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock())
}

/// A label is quoted only if it would otherwise look like two.
fn write_label(out: &mut Out, label: &str, is_among_tabs: bool) -> io::Result<()> {
    let divides = |byte| matches!(byte, b'\n' | b'\r') || (is_among_tabs && byte == b'\t');
    if label.bytes().any(divides) {
        write!(out, "\"{}\"", label.replace('"', "\"\""))
    } else {
        out.write_all(label.as_bytes())
    }
}

/// Whether a number reads better without an exponent.
pub fn is_short_in_full(value: f64) -> bool {
    value == 0.0 || (1e-5..1e16).contains(&value.abs())
}
