//! The library, tested through its public interface.
//!
//! Every statistical check has fixed seeds, and would fail a right sampler with probability at most
//! [`stats::FALSE_ALARM`]. There are about three thousand, so a change of seeded output has about
//! one chance in 300 of raising a false alarm. Never change a seed or a threshold to get a pass.

mod ahead;
mod baselines;
mod changing;
mod downsample;
mod errors;
mod exclusions;
mod generators;
mod groups;
mod histories;
mod kinds;
mod large;
mod law;
mod odds;
mod once;
#[path = "../common/oracle.rs"]
mod oracle;
mod proportional;
mod resample;
mod rows;
#[path = "../common/shapes.rs"]
mod shapes;
mod stats;
#[cfg(feature = "cli")]
mod stream_groups;
mod streams;
mod table_calls;
mod tables;
mod updates;
#[path = "../common/words.rs"]
mod words;
