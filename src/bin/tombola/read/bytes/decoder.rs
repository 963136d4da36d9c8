//! Turns bytes into UTF-8 text, and refuses what is not text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, WINDOWS_1252};

use super::encoding::{unmarked_utf16, utf8_evidence, western_up_to};
use super::other_formats::{EXPORT, refuse_other_formats};
use super::source::Source;
use crate::failure::{Failure, Result};

const CHUNK_BYTES: usize = 1 << 16;

pub struct Decoder {
    source: Source,
    bytes: Vec<u8>,
    source_ended: bool,
    /// `None` while all has been ASCII, which leaves the encoding open.
    decoder: Option<encoding_rs::Decoder>,
    guessed: bool,
    /// A byte-order mark named the encoding, so no option can change it.
    marked: bool,
}

impl Decoder {
    pub fn new(mut source: Source, given: Option<&'static Encoding>) -> Result<Self> {
        let mut bytes = Vec::with_capacity(CHUNK_BYTES);
        source.fill(&mut bytes, CHUNK_BYTES).map_err(Failure::Input)?;
        let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
        let known = marked.or(given).or_else(|| unmarked_utf16(&bytes));
        refuse_other_formats(&bytes, known.is_some_and(|known| !known.is_ascii_compatible()))?;
        Ok(Self {
            source,
            source_ended: bytes.len() < CHUNK_BYTES,
            bytes,
            decoder: known.map(Encoding::new_decoder_with_bom_removal),
            guessed: known.is_none(),
            marked: marked.is_some(),
        })
    }

    pub fn is_gzip(&self) -> bool {
        self.source.gzip
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, encoding_rs::Decoder::encoding)
    }

    /// Appends a piece, and says whether there is more. After an error, `text` ends at the fault.
    pub fn append(&mut self, text: &mut String) -> Result<bool, String> {
        if !self.source_ended {
            self.source.fill(&mut self.bytes, CHUNK_BYTES)?;
            self.source_ended = self.bytes.len() < CHUNK_BYTES;
        }
        let start = text.len();
        let decoded = self.decode(text);
        if let Some(nul) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + nul);
            return Err(format!("there is a NUL byte, as in a binary file; {EXPORT}"));
        }
        self.bytes.drain(..decoded?);
        Ok(!self.source_ended || !self.bytes.is_empty())
    }

    /// Gives the number of bytes used.
    fn decode(&mut self, text: &mut String) -> Result<usize, String> {
        if self.guessed && self.decoder.is_none() {
            let ascii = Encoding::ascii_valid_up_to(&self.bytes);
            // Stopping here lets the guess see a whole chunk from the first byte that matters.
            if ascii > 0 || self.bytes.is_empty() {
                text.push_str(&UTF_8.decode_without_bom_handling(&self.bytes[..ascii]).0);
                return Ok(ascii);
            }
        }
        let bytes = &self.bytes;
        let decoder = self.decoder.get_or_insert_with(|| {
            let (valid, invalid) = utf8_evidence(bytes);
            // A few pairs of Windows-1252 characters are valid UTF-8 by chance.
            (if invalid > 8 * valid { WINDOWS_1252 } else { UTF_8 })
                .new_decoder_without_bom_handling()
        });
        let mut good = bytes.len();
        if self.guessed && decoder.encoding() == WINDOWS_1252 {
            good = western_up_to(bytes);
        }
        text.reserve(decoder.max_utf8_buffer_length_without_replacement(good).unwrap_or(0));
        match decoder.decode_to_string_without_replacement(&bytes[..good], text, self.source_ended)
        {
            (DecoderResult::Malformed(..), _) => Err(format!(
                "the text is not valid {}; mend it{}",
                decoder.encoding().name(),
                if self.marked { "" } else { ", or name the encoding with --encoding" }
            )),
            _ if good < bytes.len() => {
                Err("the text is neither UTF-8 nor Windows-1252 throughout; \
                name the encoding with --encoding, or export the file as CSV in UTF-8"
                    .into())
            }
            (_, used) => Ok(used),
        }
    }
}
