//! Runs the built program from end to end.

mod advice;
mod drawing;
mod formats;
mod guessed_weights;
mod missing;
mod output;
mod program;
mod reading;
mod refusals;
mod reports;
