//! Knows files that are no table in plain text, and says what to do with them.

use super::encoding::utf8_evidence;
use crate::failure::{Failure, Result};

pub const EXPORT: &str = "export it as CSV";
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

pub fn refuse_other_formats(bytes: &[u8], is_wide: bool) -> Result<()> {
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
