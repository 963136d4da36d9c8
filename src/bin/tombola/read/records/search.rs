//! Searches in short stretches of text, where a call to memchr costs more than it saves.

use wide::u8x32;

/// The first place from `start` where `test` holds, or else the end.
#[inline]
pub fn find(bytes: &[u8], start: usize, test: impl Fn(u8) -> bool) -> usize {
    bytes[start..].iter().position(|&byte| test(byte)).map_or(bytes.len(), |offset| start + offset)
}

/// The first place from `start` that holds one of `wanted`, or else the end.
#[inline]
pub fn find_any<const N: usize>(bytes: &[u8], mut start: usize, wanted: [u8; N]) -> usize {
    while let Some(&block) = bytes[start..].first_chunk() {
        let matches = |marks, &byte| marks | u8x32::new(block).simd_eq(u8x32::splat(byte));
        let marks = wanted.iter().fold(u8x32::splat(0), matches).to_bitmask();
        if marks != 0 {
            return start + marks.trailing_zeros() as usize;
        }
        start += block.len();
    }
    find(bytes, start, |byte| wanted.contains(&byte))
}

/// The place of the closing quote, if the cell has no other quote or line break, and ends there.
#[inline]
pub fn simple_closing(bytes: &[u8], opening: usize, separator: u8) -> Option<usize> {
    let closing = find_any(bytes, opening + 1, *b"\"\n\r");
    match bytes[closing..] {
        [b'"', next, ..] if next == separator || next == b'\n' || next == b'\r' => Some(closing),
        _ => None,
    }
}

pub fn quotes(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'"').count()
}

pub fn line_breaks(bytes: &[u8]) -> u64 {
    let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes);
    breaks.filter(|&at| !bytes[at..].starts_with(b"\r\n")).count() as u64
}
