//! What the bindings and the report need beyond the public interface. The program uses some too.
//!
//! This module is no part of that interface, and may change in any release.

mod fallible;
mod grouped;
mod once;
mod sampler;

pub use self::fallible::try_clone_table;
pub use self::grouped::*;
pub use self::once::*;
pub use self::sampler::*;
pub use crate::baselines::a_res::insertions;
pub use crate::downsample::{Population, downsample_rows_until, total_count};
pub use crate::error::{MAX_COUNT, check_enough, check_offsets};
#[cfg(feature = "lottery")]
pub use crate::lottery::{LOTTERY_METHOD, check_lottery_seed, lottery_until, lottery_with_total};
pub use crate::machine::{kernel_name, prefetch, run_tuned, use_portable_kernel};
pub use crate::number::weight::{check_weights, to_vec as copy_weights};
pub use crate::odds::{
    inclusion_probabilities_until, log_probability_until, log_set_probability_until,
    position_probabilities_until,
};
pub use crate::once::draw_rows_with_replacement;
pub use crate::parallel::TASK_WORK;
pub use crate::proportional::{draw_proportional, sample_size};
pub use crate::resample::Resampler;
pub use crate::sampler::arrivals::{draw_with_log_times, take_stream};
pub use crate::sampler::{Exclusions, draw_many_excluding_until, draw_many_until, next_piece};
pub use crate::saved::{Damage, FORMAT, Fields, Save};
pub use crate::stream::reservoir::{pushed, reserve_places, sample};
pub use crate::subset::{draw_subset, mean_size};
