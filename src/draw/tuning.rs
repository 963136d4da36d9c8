//! The thresholds of a draw. They set its speed and its seeded output, and never its law.

// What steps cost, in about nanoseconds.

/// A proposal from the guide, and from the buckets.
pub const GUIDED_COST: f32 = 1.8;
pub const BUCKETED_COST: f32 = 4.5;

/// The mispredicted branch of a short draw that meets a repeat.
pub const REPEAT_COST: f32 = 11.0;

/// A pick from a root, and what each of its lanes adds.
pub const ROOT_PICK_COST: f32 = 4.0;
pub const ROOT_LANE_COST: f32 = 0.15;

/// What a light child adds to a draw, and to each pick that falls to it.
pub const LIGHT_CALL_COST: f32 = 25.0;
pub const LIGHT_PICK_COST: f32 = 16.0;

/// A pick from a window with its share of the wear, and a repair.
pub const WINDOW_PICK_COST: f32 = 10.0;
pub const REPAIR_COST: f32 = 250.0;

/// A draw of up to this many needs no marks. Soon after an update, that also takes an exposure so low
/// that under half of its proposals can be repeats.
pub const SHORT: usize = 5;
pub const SHORT_EXPOSURE: f32 = 1.0 / 6.0;

/// After an update, this many proposals come before the ready root is made, and these many more
/// than two for each item before the guide is. They have then cost about as much as making it does.
pub const SETTLED_AFTER: usize = 128;

/// Fewer proposals than this are made one by one.
pub const BATCH_FROM: usize = 16;

/// The most proposals in a batch: enough to overlap the cache misses of a large table.
pub const MAX_BATCH: usize = 256;

/// The most in a stock.
pub const MAX_STOCK: usize = 1024;

/// An envelope is judged by at least this many proposals. A window's batch ends when the heaviest
/// item can expect `BATCH_EXPOSURE` beyond those, since a longer one would only repeat it.
pub const MIN_BATCH: usize = 16;
pub const BATCH_EXPOSURE: f32 = 3.0;

/// A bucket is copied once each slot could expect this many proposals. About a third of it or more
/// is then taken, and those proposals pay for the copy.
pub const COPY_AT_EXPOSURE: f64 = 0.7;

/// A root slides if it would hold all but 1/16 of the weight, and is refilled when the rest has
/// grown to 1/8, since proposals to the rest take the slow path.
pub const SLIDE_ENTRY_RATIO: u32 = 16;
pub const SLIDE_STAY_RATIO: u32 = 8;

/// A root is rescaled below this total for each lane, where last units would start to be common.
pub const LEAST_UNITS_PER_LANE: u32 = 32;

/// From this many items, slots outgrow the second-level cache and are prefetched.
pub const PREFETCH_FROM: usize = 3 << 14;

/// From this many items, a stamp for each would outgrow the cache, and marks are bits.
pub const STAMPS_BELOW: usize = 1 << 17;

/// From this many, bits do too, and give way to a hash table that is this many times smaller.
pub const HASHED_FROM: usize = 1 << 21;
pub const HASHED_ADVANTAGE: usize = 4;
