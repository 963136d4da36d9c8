//! The thresholds of a draw. They set its speed and its seeded output, and never its law.

/// Up to this many picks try the stock first, with marks that cost nothing to set up.
pub const FEW_PICKS: usize = 12;

/// After an update, this many single picks are made one by one, and no stock is made for them.
pub const STOCK_AFTER: usize = 8;

/// After an update, the ready front waits until draws have cost about as much as making it does.
pub const READY_AFTER: usize = 32;

/// The ready front beats the stock for a draw whose picks may take this much of the weight.
pub const READY_FROM_SIXTEENTHS: u32 = 12;

/// The most proposals in a batch: enough to overlap the cache misses of a large table.
pub const MAX_BATCH: usize = 256;

/// The same for a table that fits the front, whose sampler must stay small.
pub const MAX_TINY_BATCH: usize = 32;

/// A batch ends when the heaviest item can expect this many proposals beyond `MIN_BATCH`. Where a
/// few items dominate, a longer one would only repeat them.
pub const BATCH_EXPOSURE: f32 = 3.0;
pub const MIN_BATCH: usize = 16;

/// The proposals that 16 picks take from a fresh window.
pub const BUCKETED_PROPOSALS: usize = 24;

/// An envelope is worn when fewer than this many of 16 proposals give a pick. A stock's proposals
/// are cheaper, so it is kept for longer.
pub const STOCK_WORN_BELOW: usize = 4;
pub const WINDOW_WORN_BELOW: usize = 7;

/// For fewer proposals than this, a window's guide would cost more than it saved.
pub const GUIDE_FROM: usize = 24;

/// What a repair costs, in proposals. One that would save fewer is not made.
pub const REPAIR_COST: usize = 64;

/// A bucket is copied once each slot could expect this many proposals. About a third of it or more
/// is then taken, and those proposals pay for the copy.
pub const COPY_AT_EXPOSURE: f64 = 0.7;

/// The arena's slots for each pick or excluded item, and beyond those. Copies need about five at
/// the very most on average, so a warm draw does not allocate.
pub const ARENA_PER_PICK: usize = 8;
pub const ARENA_SPARE: usize = 256;

/// A sliding front is entered when it would hold all but 1/32 of the weight, and refilled when the rest
/// has grown to 1/8, since proposals to the rest take the slow path.
pub const FRONT_ENTRY_RATIO: u32 = 32;
pub const FRONT_STAY_RATIO: u32 = 8;

/// A front is rescaled below this total, where last units would start to be common.
pub const FRONT_MIN_UNITS: u32 = 1 << 9;

/// The sizes of a window's guide, which has about four cells per pick that is still wanted.
pub const MIN_GUIDE_BITS: u32 = 10;
pub const MAX_GUIDE_BITS: u32 = 12;

/// From this many items, slots outgrow the second-level cache and are prefetched.
pub const PREFETCH_FROM: usize = 1 << 17;

/// From this many items, a byte for each would outgrow the cache, and marks are bits or hashed.
pub const STAMPS_BELOW: usize = 1 << 18;

/// Bits give way to a hash table that is this many times smaller.
pub const HASHED_ADVANTAGE: usize = 4;

/// Up to this many weights of a group or a row are one node. A table for fewer would take over 20
/// bytes for each, and a path update in a longer node would cost more than a table's proposals.
pub const MAX_NODE: usize = 512;

/// A node is rescaled below this total for each item, where last units would start to be common.
pub const NODE_MIN_UNITS_PER_ITEM: u32 = 64;
