//! Runs the built program from end to end.

mod drawing;
mod output;
mod program;
mod reading;
mod refusals;
mod reports;
