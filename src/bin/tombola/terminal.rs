//! Keeps text from a file, or a file's name, from acting on a terminal.

use std::borrow::Cow;

/// Whether it could move the cursor, start an escape sequence, or reorder the text around it. A tab
/// cannot, and may be a row's delimiter.
fn is_active(character: char) -> bool {
    (character.is_control() && character != '\t')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with such characters spelled out, as in `\r` or `\u{1b}`.
pub fn escaped(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return text.into();
    }
    let mut safe = String::new();
    for character in text.chars() {
        match is_active(character) {
            true => safe.extend(character.escape_default()),
            false => safe.push(character),
        }
    }
    safe.into()
}

/// Files and pipes get the text as it is.
#[inline]
pub fn escaped_if(is_terminal: bool, text: &str) -> Cow<'_, str> {
    if is_terminal { escaped(text) } else { text.into() }
}
