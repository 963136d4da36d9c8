//! A window on the text that always holds the next record whole.

use super::record::Record;
use super::search::line_breaks;
use super::splitter::{Cursor, LOOKAHEAD, Splitter};
use crate::failure::{Failure, Result};
use crate::read::bytes::decoder::Decoder;
use crate::read::dialect::Dialect;

/// The guesses see this much, less the lookahead.
const WINDOW_BYTES: usize = 3 * LOOKAHEAD;

pub struct Window {
    pub decoder: Decoder,
    text: String,
    /// Where the unread text starts.
    start: usize,
    line: u64,
    ended: bool,
}

impl Window {
    pub fn new(decoder: Decoder) -> Self {
        Self { decoder, text: String::new(), start: 0, line: 1, ended: false }
    }

    /// As much of the unread text as the window holds. It stays unread.
    pub fn peek(&mut self) -> Result<Cursor<'_>> {
        self.refill()?;
        Ok(self.cursor())
    }

    /// The next record that has anything in it. False at the end of the file.
    #[inline]
    pub fn next_filled(&mut self, splitter: &mut Splitter, record: &mut Record) -> Result<bool> {
        self.read(|cursor| splitter.next_filled(cursor, record))
    }

    /// Passes all the lines before `line`, whatever quotes they hold.
    pub fn skip_to(&mut self, line: u64) -> Result<()> {
        let (mut splitter, mut record) = (Splitter::new(Dialect::LINES), Record::default());
        while self.line < line && self.read(|cursor| splitter.next(cursor, &mut record))? {}
        Ok(())
    }

    /// Lets `step` use up some of the text at hand.
    #[inline]
    pub fn advance<T>(&mut self, step: impl FnOnce(&mut Cursor) -> Result<T>) -> Result<T> {
        let mut cursor = self.cursor();
        let outcome = step(&mut cursor)?;
        (self.start, self.line) = (self.text.len() - cursor.text.len(), cursor.line);
        Ok(outcome)
    }

    /// Refills until `step` finds what it is after, or the file ends.
    #[inline]
    fn read(&mut self, mut step: impl FnMut(&mut Cursor) -> Result<bool>) -> Result<bool> {
        loop {
            let found = self.advance(&mut step)?;
            if found || self.ended {
                return Ok(found);
            }
            self.refill()?;
        }
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor { text: &self.text[self.start..], line: self.line, is_whole: self.ended }
    }

    fn refill(&mut self) -> Result<()> {
        self.text.drain(..std::mem::take(&mut self.start));
        while !self.ended && self.text.len() < WINDOW_BYTES {
            let more = self.decoder.append(&mut self.text).map_err(|cause| {
                Failure::at_line(self.line + line_breaks(self.text.as_bytes()), cause)
            })?;
            self.ended = !more;
        }
        Ok(())
    }
}
