//! A bar on a terminal, and a line for each step elsewhere.

use indicatif::{ProgressBar, ProgressStyle};

use crate::Result;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(steps: usize) -> Result<Self> {
        let template = "{elapsed_precise} {bar:30} {pos}/{len} {wide_msg}";
        Ok(Self(ProgressBar::new(steps as u64).with_style(ProgressStyle::with_template(template)?)))
    }

    pub fn step(&self, name: String) {
        self.0.inc(1);
        if self.0.is_hidden() {
            eprintln!("{}/{} {name}", self.0.position(), self.0.length().unwrap_or(0));
        }
        self.0.set_message(name);
    }

    pub fn finish(self) {
        self.0.finish_and_clear();
    }
}
