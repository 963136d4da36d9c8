//! How a table's cells are separated and quoted, and how its decimals are marked.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Runs of spaces and tabs.
    Spaces,
    /// A count, a space, and the rest of the line, as `uniq -c` writes.
    Counts,
    /// A label that may hold spaces, and the last word of the line, as people type lists.
    List,
    /// Each line is one cell.
    None,
}

const NAMES: [(&str, Delimiter); 8] = [
    ("comma", Delimiter::COMMA),
    ("semicolon", Delimiter::SEMICOLON),
    ("tab", Delimiter::TAB),
    ("bar", Delimiter::BAR),
    ("spaces", Delimiter::Spaces),
    ("counts", Delimiter::Counts),
    ("list", Delimiter::List),
    ("none", Delimiter::None),
];

impl Delimiter {
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    pub const TAB: Self = Self::Byte(b'\t');
    pub const BAR: Self = Self::Byte(b'|');

    /// The byte that ends a cell, besides the end of a line.
    pub fn byte(self) -> u8 {
        match self {
            Self::Byte(byte) => byte,
            Self::Spaces | Self::Counts | Self::List => b' ',
            Self::None => b'\n',
        }
    }
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b" " | b"space" => Ok(Self::Spaces),
            b"pipe" => Ok(Self::BAR),
            b"\\t" => Ok(Self::TAB),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Self::Byte(byte)),
            _ => NAMES.iter().find(|(name, _)| *name == text).map(|named| named.1).ok_or(
                "expected comma, semicolon, tab, bar, spaces, counts, list, none or one ASCII character",
            ),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMES.iter().find(|(_, delimiter)| delimiter == self) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}", char::from(self.byte())),
        }
    }
}

/// Where a cell that starts with a double quote may end.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Quoting {
    Full,
    Line,
    None,
}

impl Quoting {
    pub fn name(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Line => "line",
            Self::None => "none",
        }
    }
}

/// How a table is drawn with bars and rules. The cells of a drawn table are padded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Frame {
    /// It is not drawn.
    None,
    /// Bars stand only between the cells, as psql prints them.
    Open,
    /// Bars also stand at both ends of a row, as in Markdown.
    Closed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    pub delimiter: Delimiter,
    pub quoting: Quoting,
    pub frame: Frame,
}

impl Dialect {
    /// Each record is one line, untouched.
    pub const LINES: Self =
        Self { delimiter: Delimiter::None, quoting: Quoting::None, frame: Frame::None };

    /// What to write between a new column and a row.
    pub fn separator(self) -> char {
        match self.delimiter {
            // Not a comma, which a bare number may hold.
            Delimiter::None => '\t',
            // The row has a bar of its own there.
            _ if self.is_closed() => ' ',
            other => char::from(other.byte()),
        }
    }

    pub fn is_closed(self) -> bool {
        self.frame == Frame::Closed
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

impl Decimal {
    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }
}
