//! What each command does.

mod compare;
mod each_group;
mod far_logs;
mod inspect;
mod lottery;
mod odds;
mod sample;
mod stream;

pub use self::compare::compare;
pub use self::inspect::inspect;
pub use self::lottery::lottery;
pub use self::odds::odds;
pub use self::sample::{draw, shuffle, subset};
use crate::args::Input;
use crate::failure::{Result, tell};
use crate::read::{self, Reading, Request};

/// The picks of a round and the chances of `odds` are held in memory, and a system may grant more
/// of that than it can deliver.
const MOST_HELD_RESULTS: usize = 100_000_000;

/// Reads the weights alone.
fn load_weights(input: &Input) -> Result<(Vec<f64>, Reading)> {
    let loaded = read::open(&input.file, &Request::new(&input.options))?.load()?;
    Ok((loaded.weights, loaded.reading))
}

fn seed_or_random(seed: Option<u64>) -> u64 {
    seed.unwrap_or_else(tombola::rand::random)
}

/// Refuses as the library would, but before anything is written.
fn require_positive(needed: usize, k: usize, reading: &Reading) -> Result<()> {
    let available = reading.positive;
    if needed > available {
        return Err(tombola::Error::NotEnoughItems { requested: k, available }.into());
    }
    Ok(())
}

/// Called once nothing can be refused any more, so that bad input gets one message only.
fn warn(input: &Input, reading: &Reading) {
    for warning in &reading.warnings {
        tell(&format!("warning: {}: {warning}", input.name()));
    }
}
