//! Writes each row with its chances.

use std::fmt::Write as _;
use std::io;

use super::{Form, Out, is_short_in_full};
use crate::args::Shown;
use crate::read::{Decimal, Reading};

/// Later digits would be the noise of the computation.
const SIGNIFICANT_DIGITS: usize = 12;

pub struct ChancePrinter<'a> {
    out: Out,
    form: Form,
    reading: &'a Reading,
    separator: char,
    /// Each row ends in a bar, and so must each new cell.
    is_closed: bool,
    number: String,
}

impl<'a> ChancePrinter<'a> {
    pub fn new(shown: &Shown, reading: &'a Reading) -> Self {
        let (form, dialect) = (Form::of(shown), reading.layout.dialect);
        Self {
            out: Out::new(),
            form,
            reading,
            separator: if form == Form::Rows { dialect.separator() } else { '\t' },
            is_closed: form == Form::Rows && dialect.is_closed(),
            number: String::new(),
        }
    }

    /// Writes the file's header with these names after it, if it has one and rows are printed.
    pub fn header(&mut self, names: impl IntoIterator<Item = String>) -> io::Result<()> {
        let (Form::Rows, Some(header)) = (self.form, &self.reading.layout.header) else {
            return Ok(());
        };
        self.start_row(header.raw())?;
        names.into_iter().try_for_each(|name| self.cell(&name))?;
        self.out.end_line()
    }

    pub fn row(&mut self, index: usize, text: &str, chances: &[f64]) -> io::Result<()> {
        match self.form {
            Form::Rows => self.start_row(text)?,
            Form::Labels => self.out.label(text, true)?,
            Form::Indices => self.out.index(index)?,
        }
        let mut number = std::mem::take(&mut self.number);
        for &chance in chances {
            spell(chance, self.reading.decimal, &mut number);
            self.cell(&number)?;
        }
        self.number = number;
        self.out.end_line()
    }

    fn start_row(&mut self, text: &str) -> io::Result<()> {
        self.out.text(text)?;
        // Markdown lets a row leave out its last bar.
        let lacks_bar = self.is_closed && !text.trim_end().ends_with('|');
        if lacks_bar { self.out.text(" |") } else { Ok(()) }
    }

    fn cell(&mut self, text: &str) -> io::Result<()> {
        let separator = self.separator;
        let quote = if text.contains(separator) { "\"" } else { "" };
        let end = if self.is_closed { " |" } else { "" };
        self.out.text(separator.encode_utf8(&mut [0; 4]))?;
        [quote, text, quote, end].into_iter().try_for_each(|piece| self.out.text(piece))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Replaces `text` with the rounded chance, without zeros at its end.
fn spell(chance: f64, decimal: Decimal, text: &mut String) {
    text.clear();
    if chance == 0.0 {
        return text.push('0');
    }
    // Writing to a string cannot fail.
    let _ = write!(text, "{chance:.*e}", SIGNIFICANT_DIGITS - 1);
    let rounded = text.parse().unwrap_or(chance);
    text.clear();
    let _ = match is_short_in_full(rounded) {
        true => write!(text, "{rounded}"),
        false => write!(text, "{rounded:e}"),
    };
    if let (Decimal::Comma, Some(point)) = (decimal, text.find('.')) {
        text.replace_range(point..=point, ",");
    }
}
