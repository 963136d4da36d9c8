//! What only the `tombola` program needs of the library's private parts.
//!
//! This module is no part of the interface, and may change in any release.

mod stream_groups;

pub use self::stream_groups::{Group, GroupReservoirs, Repeats};
pub use crate::number::vast_logs::LogSum;
pub use crate::stream::chao::Chao;
pub use crate::stream::jumps::Leaders;
pub use crate::stream::scale::{Linear, Logarithmic, Scale};
