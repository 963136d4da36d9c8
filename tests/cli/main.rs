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
mod missing;
mod odds;
mod output;
mod program;
mod reading;
mod refusals;
mod reports;
