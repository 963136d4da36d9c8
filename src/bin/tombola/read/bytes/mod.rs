//! The first stage: from a file to UTF-8 text. It knows nothing of tables.

pub mod decoder;
mod encoding;
mod gzip;
mod other_formats;
pub mod source;
