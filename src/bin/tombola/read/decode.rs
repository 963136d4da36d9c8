//! Turns bytes into UTF-8 text, and refuses what is not text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::Source;
use crate::failure::{Failure, Result};

const CHUNK_BYTES: usize = 1 << 16;

/// Western text has its accents between plain letters; other scripts have long runs of high bytes.
const FOREIGN_RUN: usize = 4;
const UNUSED_IN_1252: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];

const EXPORT: &str = "export it as CSV";
const UNPACK: &str = "unpack it first, or export it as CSV";

/// How other kinds of file begin, what they are, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 13] = [
    (b"PK\x03\x04", "a spreadsheet or a zip archive", EXPORT),
    (b"\xd0\xcf\x11\xe0", "an Excel spreadsheet", EXPORT),
    (b"%PDF-", "a PDF", EXPORT),
    (b"PAR1\x15", "a Parquet file", EXPORT),
    (b"SQLite format 3", "an SQLite database", EXPORT),
    (b"<?xml", "XML", EXPORT),
    (b"<!DOCTYPE", "HTML", EXPORT),
    (b"{\\rtf", "rich text", EXPORT),
    (b"\xff\xfe\0\0", "UTF-32", "export it as CSV in UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32", "export it as CSV in UTF-8"),
    (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"BZh91AY&SY", "compressed with bzip2", UNPACK),
];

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

/// The numbers of valid and of invalid UTF-8 sequences that are not ASCII.
fn utf8_evidence(bytes: &[u8]) -> (usize, usize) {
    bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let characters = chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        (valid + characters, invalid + usize::from(!chunk.invalid().is_empty()))
    })
}

/// The length of the part that is plausible as Windows-1252.
fn western_up_to(bytes: &[u8]) -> usize {
    let (valid, invalid) = utf8_evidence(bytes);
    if valid > 1 && valid > invalid {
        return Encoding::ascii_valid_up_to(bytes);
    }
    let mut run = 0;
    let foreign = bytes.iter().position(|byte| {
        // Below 0xA1 are dashes, quotes and the no-break space, which do come in runs.
        run = if *byte > 0xa0 { run + 1 } else { 0 };
        run == FOREIGN_RUN || UNUSED_IN_1252.contains(byte)
    });
    foreign.unwrap_or(bytes.len())
}

/// Digits and separators in UTF-16 have a zero in one half of each pair of bytes.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes.as_chunks::<2>();
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let plain = |low: usize| pairs.iter().filter(|p| is_text(p[low]) && p[1 - low] == 0).count();
    let most = [(plain(0), UTF_16LE), (plain(1), UTF_16BE)].into_iter().max_by_key(|side| side.0);
    most.filter(|&(plain, _)| plain > 1 && 2 * plain > pairs.len()).map(|side| side.1)
}

fn refuse_other_formats(bytes: &[u8], is_wide: bool) -> Result<()> {
    let is_control = |byte: &&u8| matches!(byte, 0..=8 | 0x0e..=0x19);
    let mut marks = bytes.iter().filter(|byte| !byte.is_ascii_whitespace());
    let (kind, advice) = match SIGNATURES.iter().find(|(magic, ..)| bytes.starts_with(magic)) {
        Some(&(_, kind, advice)) => (kind, advice),
        None if is_wide => return Ok(()),
        None if matches!(
            (marks.next(), marks.next()),
            (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{' | b'[' | b'"'))
        ) =>
        {
            ("JSON", EXPORT)
        }
        None if bytes.iter().filter(is_control).count() * 32 > bytes.len()
            && (bytes.contains(&0) || utf8_evidence(bytes).1 > 0) =>
        {
            ("a binary file", EXPORT)
        }
        None => return Ok(()),
    };
    Err(Failure::Input(format!("this is {kind}, not a table in plain text; {advice}")))
}
