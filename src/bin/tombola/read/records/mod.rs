//! The second stage: from text to records, cells and the numbers that they spell. It is told the
//! dialect, and guesses nothing.

pub mod decoration;
pub mod number;
pub mod record;
pub mod search;
pub mod splitter;
pub mod window;
