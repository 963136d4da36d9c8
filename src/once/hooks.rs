//! What the Python binding needs of single draws, beyond the public functions.

pub use super::rows::draw_rows_with_replacement;
