//! What bytes with no mark say about their encoding.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// Western text has its accents between plain letters; other scripts have long runs of high bytes.
const FOREIGN_RUN: usize = 4;
const UNUSED_IN_1252: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];

/// The numbers of valid and of invalid UTF-8 sequences that are not ASCII.
pub fn utf8_evidence(bytes: &[u8]) -> (usize, usize) {
    bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let characters = chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        (valid + characters, invalid + usize::from(!chunk.invalid().is_empty()))
    })
}

/// The length of the part that is plausible as Windows-1252.
pub fn western_up_to(bytes: &[u8]) -> usize {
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
pub fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes.as_chunks::<2>();
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let plain = |low: usize| pairs.iter().filter(|p| is_text(p[low]) && p[1 - low] == 0).count();
    let most = [(plain(0), UTF_16LE), (plain(1), UTF_16BE)].into_iter().max_by_key(|side| side.0);
    most.filter(|&(plain, _)| plain > 1 && 2 * plain > pairs.len()).map(|side| side.1)
}
