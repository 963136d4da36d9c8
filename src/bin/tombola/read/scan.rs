//! Searches in short stretches of text, where a call to memchr costs more than it saves.

const LOW_BITS: u64 = u64::from_le_bytes([0x01; 8]);
const HIGH_BITS: u64 = u64::from_le_bytes([0x80; 8]);

/// The first place from `start` where `test` holds, or else the end.
#[inline]
pub fn find(bytes: &[u8], start: usize, test: impl Fn(u8) -> bool) -> usize {
    bytes[start..].iter().position(|&byte| test(byte)).map_or(bytes.len(), |offset| start + offset)
}

/// The first place from `start` that holds one of `wanted`, or else the end.
#[inline]
pub fn find_any<const N: usize>(bytes: &[u8], mut start: usize, wanted: [u8; N]) -> usize {
    while let Some(&word) = bytes[start..].first_chunk() {
        let word = u64::from_le_bytes(word);
        // A byte that matches becomes zero, and the subtraction sets its high bit. The borrow can
        // mark later bytes falsely, but never an earlier one.
        let marks = wanted.iter().fold(0, |marks, &byte| {
            let differences = word ^ (LOW_BITS * u64::from(byte));
            marks | (differences.wrapping_sub(LOW_BITS) & !differences & HIGH_BITS)
        });
        if marks != 0 {
            return start + marks.trailing_zeros() as usize / 8;
        }
        start += 8;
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
