//! A progress bar on standard error, for work that turns out to be long.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// The bar is cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// The bar is still hidden, and there is a terminal to show it on.
    waiting: bool,
}

impl Progress {
    pub fn reading(bytes: Option<u64>) -> Self {
        let template = match bytes {
            Some(_) => "reading {wide_bar} {bytes} of {total_bytes}, {eta} left",
            None => "reading {spinner} {bytes}",
        };
        Self::new(bytes, template, true)
    }

    /// Not shown if the results go to a terminal too, where the bar would cut through them.
    pub fn writing(steps: u64) -> Self {
        let template = "drawing {wide_bar} {percent}%, {eta} left";
        Self::new(Some(steps), template, !io::stdout().is_terminal())
    }

    pub fn timing(methods: u64) -> Self {
        Self::new(Some(methods), "timing {wide_bar} {pos} of {len} methods", true)
    }

    fn new(length: Option<u64>, template: &str, wanted: bool) -> Self {
        let style = ProgressStyle::with_template(template).expect("the templates are constants");
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Self { bar, waiting: wanted && io::stderr().is_terminal() }
    }

    pub fn advance(&mut self, steps: u64) {
        if self.waiting && self.bar.elapsed() > PATIENCE {
            self.waiting = false;
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(steps);
    }
}
