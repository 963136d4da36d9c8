//! Writes the chosen rows, labels or numbers.

use std::io;

use super::{Form, Out};
use crate::args::{Selection, Shown};
use crate::read::Reading;

pub struct Printer {
    out: Out,
    form: Form,
    has_rounds: bool,
    /// What follows the column `round` in a row.
    separator: char,
}

impl Printer {
    /// Starts the output, with the header if rows are to be printed.
    pub fn start(selection: &Selection, reading: &Reading) -> io::Result<Self> {
        Self::new(&selection.shown, selection.rounds.is_some(), reading)
    }

    /// The same, for a command that has no rounds.
    pub fn once(shown: &Shown, reading: &Reading) -> io::Result<Self> {
        Self::new(shown, false, reading)
    }

    fn new(shown: &Shown, has_rounds: bool, reading: &Reading) -> io::Result<Self> {
        let mut printer = Self {
            out: Out::new(),
            form: Form::of(shown),
            has_rounds,
            separator: reading.layout.dialect.separator(),
        };
        if let (Form::Rows, Some(header)) = (printer.form, &reading.layout.header) {
            if printer.has_rounds {
                printer.out.text(&format!("round{}", printer.separator))?;
                // The row names are no longer first, so they need a cell of their own.
                if reading.layout.row_names.is_some() {
                    printer.out.text(&format!("\"\"{}", printer.separator))?;
                }
            }
            printer.out.text(header.raw())?;
            printer.out.end_line()?;
        }
        Ok(printer)
    }

    /// Whether a round with no picks leaves a trace.
    pub fn shows_empty_rounds(&self) -> bool {
        self.has_rounds && self.form != Form::Rows
    }

    /// Writes one round. Each pick is a row's number, with its text or its label.
    pub fn round<'a>(
        &mut self,
        round: u64,
        picks: impl Iterator<Item = (usize, &'a str)>,
    ) -> io::Result<()> {
        let on_one_line = self.shows_empty_rounds();
        let prefix = match self.has_rounds {
            true if self.form == Form::Rows => format!("{round}{}", self.separator),
            _ => String::new(),
        };
        for (place, (index, text)) in picks.enumerate() {
            if on_one_line && place > 0 {
                self.out.text("\t")?;
            }
            match self.form {
                Form::Rows => {
                    self.out.text(&prefix)?;
                    self.out.text(text)?;
                }
                Form::Labels => self.out.label(text, self.has_rounds)?,
                Form::Indices => self.out.index(index)?,
            }
            if !on_one_line {
                self.out.end_line()?;
            }
        }
        if on_one_line { self.out.end_line() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
