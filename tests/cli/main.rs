//! Runs the built program from end to end.

mod advice;
mod comments;
mod drawing;
mod formats;
mod groups;
mod guessed_weights;
mod law;
mod logs;
mod lottery;
#[cfg(target_os = "linux")]
mod memory;
mod missing;
mod odds;
mod output;
mod program;
mod reading;
mod refusals;
mod reports;
#[cfg(target_os = "linux")]
mod terminal;
