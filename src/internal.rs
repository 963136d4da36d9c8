//! What the program, the Python binding and the report need beyond the public interface.
//!
//! This module is no part of that interface, and may change in any release.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::baselines::ARes;
use crate::draw::{Scratch, Stocks};
pub use crate::error::check_enough;
use crate::machine::Kernel;
use crate::random::Key;
use crate::random::real::exponential;
pub use crate::sampler::next_piece;
use crate::stream::jumps::Jumps;
use crate::stream::{Keyed, Reservoir};
use crate::table::envelope::{Bucket, Run, Slot};
use crate::table::{Layout, Loose, weight_of};
use crate::weight::{self, EXPONENTS, FULL_CAP, Parts};
use crate::wide::Wide;
use crate::{DefaultRng, ProportionalSampler, Result, Sampler, SubsetSampler, WeightTable};

/// The name of the kernel that this CPU runs.
pub fn kernel_name() -> &'static str {
    Kernel::best().name()
}

/// Runs `work`, compiled for this CPU's kernel as far as it is inlined.
#[inline(always)]
pub fn run_tuned<T>(work: impl FnOnce() -> T) -> T {
    Kernel::best().run(
        #[inline(always)]
        |_| work(),
    )
}

/// Asks for the cache line of a value.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    crate::machine::prefetch(value);
}

/// Makes this sampler draw with the portable kernel.
pub fn use_portable_kernel<R>(sampler: &mut Sampler<R>) {
    sampler.scratch.use_kernel(Kernel::PORTABLE);
}

/// `WeightTable::new` without the copy.
pub fn table_from_vec(weights: Vec<f64>) -> Result<WeightTable> {
    WeightTable::from_vec(weights)
}

/// A copy of the weights for `table_from_vec`, not yet checked.
pub fn copy_weights(weights: &[f64]) -> Result<Vec<f64>> {
    weight::to_vec(weights)
}

/// Checks weights whose first has the index `first`.
pub fn check_weights(first: usize, weights: &[f64]) -> Result<()> {
    (first..).zip(weights).try_for_each(|(index, &value)| weight::checked(index, value).map(drop))
}

/// Whether the next update has to copy or convert the table.
pub fn next_update_is_linear<R>(sampler: &Sampler<R>) -> bool {
    Arc::strong_count(&sampler.table) > 1 || matches!(sampler.table.layout(), Layout::Packed(_))
}

/// Gives `sampler` the generator of `parent.fork(stream)`, and keeps its scratch.
pub fn take_stream(sampler: &mut Sampler, parent: &Sampler, stream: u64) {
    sampler.rng = parent.key.child(stream).rng();
    sampler.scratch.restock(Default::default());
}

/// All of a table's weights.
pub fn weights(table: &WeightTable) -> &[f64] {
    table.weights()
}

/// The insertions of the last draw, beyond the first `k`.
pub fn insertions<R>(a_res: &ARes<R>) -> usize {
    a_res.insertions
}

/// `draw_many`, which returns early and incomplete once `stop` is set.
pub fn draw_many_until(
    sampler: &mut Sampler,
    rounds: usize,
    k: usize,
    stop: &AtomicBool,
) -> Result<Vec<usize>> {
    sampler.draw_many_until(rounds, k, stop)
}

/// A draw of `k`, and the logarithm of each pick's arrival time when every item arrives at the
/// rate of its weight. The earliest arrivals of several tables are a draw from their union.
pub fn draw_with_log_times(sampler: &mut Sampler, k: usize) -> Result<(Vec<usize>, Vec<f64>)> {
    let picks = sampler.draw(k)?;
    let weights = sampler.table.weights();
    // The weight left before each pick is summed upwards from what no pick took, which is exact by
    // bucket. Subtracting the picks from a total would lose the light items.
    let mut sums: Vec<_> =
        sampler.table.summed_buckets().map(|(bucket, sum)| (bucket.exponent, sum)).collect();
    for parts in picks.iter().map(|&pick| Parts::of(weights[pick])) {
        let place = sums.partition_point(|&(exponent, _)| exponent > parts.exponent);
        sums[place].1 -= u128::from(parts.significand);
    }
    let mut left =
        sums.iter().rfold(Wide::ZERO, |left, &(exponent, sum)| left + weight_of(sum, exponent));
    let mut gaps = Vec::with_capacity(k);
    for &pick in picks.iter().rev() {
        left = left + Wide::new(weights[pick]);
        gaps.push(Wide::new(exponential(&mut sampler.rng)) / left);
    }
    let times = gaps.iter().rev().scan(Wide::ZERO, |time, &gap| {
        *time = *time + gap;
        Some(time.ln())
    });
    Ok((picks, times.collect()))
}

/// The state of a `DefaultRng`: word `w` of lane `l` is at `[w][l]`.
pub type RngState = [[u64; 8]; 4];

/// `None` if no generator has this state.
pub fn restore_rng(state: RngState) -> Option<DefaultRng> {
    DefaultRng::from_state(state)
}

/// The probabilities and the generator, which are all of its state.
pub fn save_subset(sampler: &SubsetSampler) -> (&[f64], RngState) {
    (sampler.table.weights(), sampler.rng.state())
}

/// The generator, which with the weights and `k` is all of its state.
pub fn save_proportional(sampler: &ProportionalSampler) -> RngState {
    sampler.rng.state()
}

/// The key of its forks, its generator, and the proposals that it has made ahead.
pub fn save_sampler(sampler: &Sampler) -> ([u8; 32], RngState, Vec<u32>) {
    (sampler.key.0, sampler.rng.state(), sampler.scratch.stocks.save())
}

/// The inverse of `save_sampler`. `None` if the stocks are not of this table.
pub fn restore_sampler(
    table: WeightTable,
    key: [u8; 32],
    rng: DefaultRng,
    stocks: Option<&[u32]>,
) -> Option<Sampler> {
    let mut scratch = Scratch::default();
    if let Some(stocks) = stocks {
        scratch.restock(Stocks::restore(stocks, &table)?);
    }
    Some(Sampler { table: Arc::new(table), rng, key: Key(key), scratch })
}

/// The order that updates have left a table in: the tree's scale, and for each bucket its cap, then
/// its items. It affects which draws a generator gives, and not their law. `None` if it was never
/// updated.
pub fn save_layout(table: &WeightTable) -> Option<Vec<u32>> {
    let Layout::Loose(loose) = table.layout() else { return None };
    let words = table.buckets().flat_map(|Bucket { run, .. }| {
        std::iter::once(run.cap).chain(run.slots.iter().map(|slot| slot.item))
    });
    Some(loose.scale().into_iter().chain(words).collect())
}

/// The inverse of `save_layout`. `None` if the layout is not one of this table's weights.
pub fn restore_layout(mut table: WeightTable, layout: &[u32]) -> Option<WeightTable> {
    let (&scale, mut layout) = layout.split_first_chunk()?;
    let mut seen = vec![false; table.len()];
    let mut buckets = Vec::with_capacity(EXPONENTS);
    for (bucket, sum) in table.summed_buckets() {
        let cap = *layout.split_off_first()?;
        let slots = layout.split_off(..bucket.run.slots.len())?.iter().map(|&item| {
            let parts = Parts::of(table.weight(item as usize).filter(|&weight| weight > 0.0)?);
            let fits = parts.exponent == bucket.exponent && parts.lead() < cap && cap <= FULL_CAP;
            (fits && !std::mem::replace(&mut seen[item as usize], true))
                .then(|| Slot::new(item as usize, parts))
        });
        buckets.push((slots.collect::<Option<Vec<_>>>()?, cap, bucket.exponent, sum));
    }
    let views = buckets.iter().map(|(slots, cap, exponent, sum)| {
        (Bucket { run: Run { slots, cap: *cap }, exponent: *exponent }, *sum)
    });
    table.replace_layout(Loose::new(table.len(), views).with_scale(scale)?);
    layout.is_empty().then_some(table)
}

/// All of a reservoir's state.
pub struct ReservoirState<T> {
    /// Its `k`.
    pub capacity: usize,
    /// The items offered so far.
    pub pushed: usize,
    /// Each item with its arrival time, as a fraction in [1, 2) and an exponent.
    pub held: Vec<(T, f64, i32)>,
    /// What is left of the current exponential jump.
    pub jump: f64,
    /// The key of its forks.
    pub key: [u8; 32],
    /// The keys of the random streams that went into the sample.
    pub sources: Vec<[u8; 32]>,
    /// Its generator.
    pub rng: RngState,
}

/// The items that a reservoir holds, in no particular order.
pub fn held<T, R>(reservoir: &Reservoir<T, R>) -> impl ExactSizeIterator<Item = &T> {
    reservoir.jumps.held.iter().map(|held| &held.item)
}

/// The items that a reservoir holds, in the order of `into_vec`.
pub fn sample<T, R>(reservoir: &Reservoir<T, R>) -> Vec<&T> {
    let mut held: Vec<_> = reservoir.jumps.held.iter().collect();
    held.sort();
    held.into_iter().map(|held| &held.item).collect()
}

/// The number of items offered so far.
pub fn pushed<T, R>(reservoir: &Reservoir<T, R>) -> usize {
    reservoir.pushed
}

/// A view of the whole state.
pub fn save_reservoir<T>(reservoir: &Reservoir<T>) -> ReservoirState<&T> {
    let held = reservoir
        .jumps
        .held
        .iter()
        .map(|held| (&held.item, held.key.split().0, held.key.split().1));
    ReservoirState {
        capacity: reservoir.jumps.capacity,
        pushed: reservoir.pushed,
        held: held.collect(),
        jump: reservoir.jumps.clock.jump,
        key: reservoir.key.0,
        sources: reservoir.sources.iter().map(|key| key.0).collect(),
        rng: reservoir.rng.state(),
    }
}

/// The inverse of `save_reservoir`. `None` if no reservoir has this state.
pub fn restore_reservoir<T>(state: ReservoirState<T>) -> Option<Reservoir<T>> {
    let is_time = |&(_, fraction, exponent): &(T, f64, i32)| {
        (1.0..2.0).contains(&fraction) && exponent.unsigned_abs() < 2 * EXPONENTS as u32
    };
    let is_jump = state.jump > 0.0 && state.jump < 1000.0;
    if !is_jump || state.held.len() > state.capacity || !state.held.iter().all(is_time) {
        return None;
    }
    let keyed = |(item, fraction, exponent)| Keyed { key: Wide::scaled(fraction, exponent), item };
    Some(Reservoir {
        jumps: Jumps::resume(
            state.capacity,
            state.held.into_iter().map(keyed).collect(),
            state.jump,
        ),
        pushed: state.pushed,
        rng: restore_rng(state.rng)?,
        key: Key(state.key),
        sources: state.sources.into_iter().map(Key).collect(),
    })
}
