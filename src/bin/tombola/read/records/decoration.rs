//! Lines that programs draw around a table, and that are no rows of it.

use crate::read::dialect::Frame;

/// A rule, a Markdown fence, a count of the rows, or the end mark of DOS.
#[inline(always)]
pub fn is_decoration(line: &str, frame: Frame) -> bool {
    let starts_as_data = line.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric);
    (!starts_as_data || frame == Frame::Closed)
        && has_decorative_form(line.trim_ascii_start(), frame)
}

fn has_decorative_form(line: &str, frame: Frame) -> bool {
    match line.as_bytes().first() {
        Some(b'-' | b'=' | b'+' | b'|' | b':') => is_rule(line),
        Some(b'(' | b'[') => line.trim_end().ends_with([')', ']']) && counts_rows(&line[1..]),
        Some(b'`') => {
            line.strip_prefix("```").is_some_and(|tag| tag.chars().all(char::is_alphabetic))
        }
        Some(0x1a) => line.len() == 1,
        _ => frame == Frame::Closed && counts_rows(line),
    }
}

/// Such as `-----`, `===,===`, `|:-|-:|` or `+---+---+`.
pub fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+|:,; \t".contains(&byte))
        && (line.contains("---")
            || line.contains("===")
            || (line.contains('-') && line.contains('|')))
}

/// Such as `2 rows)` or `1 row in set`.
fn counts_rows(text: &str) -> bool {
    let rest = text.trim_start_matches(|character: char| character.is_ascii_digit());
    rest.len() < text.len() && rest.starts_with(" row")
}
