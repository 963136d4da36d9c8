//! One draw from each row of a matrix. A short row becomes a node, and a long one runs a race.

use rand::Rng;

use super::draw_once;
use crate::draw::MAX_NODE;
use crate::draw::node::{Node, PADDING, sum_up};
use crate::error::{Error, Result, check_len, reserve};
use crate::logs::{self, REACH, TOP_EXPONENT, scaled_exp};
use crate::machine::{Kernel, zeroed};
use crate::random::real::exponential;
use crate::weight::{self, Weight};

/// The items out of reach may be left out if `k` others are this far above them: each would be
/// picked with a probability under exp(−this).
const MARGIN: f64 = 100.0;

/// A row's copy is padded to whole vectors.
const LANES: usize = 8;

/// One draw of `k` distinct columns from each row of a flat, row-major matrix of weights, row after
/// row. Each has the law of [`Sampler::draw`](crate::Sampler::draw), right up to rounding.
///
/// It suits weights that are used once. It builds no table, and takes memory for one row.
///
/// # Errors
/// The matrix is not whole rows of at most 2^32 − 1, a weight is negative, NaN or infinite, or a row
/// has fewer than `k` that are positive. The error names the row. The generator is untouched.
///
/// ```
/// let matrix = [0.0, 2.0, 0.0, 5.0, 0.0, 0.0];
/// assert_eq!(tombola::draw_rows(&matrix, 3, 1, &mut tombola::rand::rng())?, [1, 0]);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn draw_rows<W: Weight, R: Rng + ?Sized>(
    matrix: &[W],
    columns: usize,
    k: usize,
    mut rng: &mut R,
) -> Result<Vec<usize>> {
    draw_all::<false>(matrix, columns, k, &mut rng)
}

/// As [`draw_rows`], from the natural logarithms of the weights, however far apart, such as logits.
/// −∞ is a weight of zero.
///
/// # Errors
/// As for `draw_rows`, where NaN and +∞ are the values that are refused.
///
/// ```
/// let logits = [-1e9f32, 0.3, f32::NEG_INFINITY];
/// assert_eq!(tombola::draw_rows_from_logs(&logits, 3, 2, &mut tombola::rand::rng())?, [1, 0]);
/// # Ok::<(), tombola::Error>(())
/// ```
pub fn draw_rows_from_logs<W: Weight, R: Rng + ?Sized>(
    matrix: &[W],
    columns: usize,
    k: usize,
    mut rng: &mut R,
) -> Result<Vec<usize>> {
    draw_all::<true>(matrix, columns, k, &mut rng)
}

/// `k` independent picks from each row, of weights or of their logarithms.
pub fn draw_rows_with_replacement<W: Weight, R: Rng>(
    matrix: &[W],
    columns: usize,
    k: usize,
    logs: bool,
    rng: &mut R,
) -> Result<Vec<usize>> {
    if !matrix.len().is_multiple_of(columns) {
        return Err(Error::RaggedMatrix { len: matrix.len(), columns });
    } else if matrix.is_empty() {
        return Ok(Vec::new());
    }
    let rows = || matrix.chunks_exact(columns).enumerate();
    let check = if logs { check_row::<true> } else { check_row::<false> };
    rows().try_for_each(|(number, row)| check(number, row, k.min(1)))?;
    let values = rows().len() as u128 * k as u128;
    let mut picks = zeroed(values.try_into().map_err(|_| Error::OutOfMemory { values })?)?;
    for ((_, row), picks) in rows().zip(picks.chunks_exact_mut(k.max(1))) {
        let mut weights = weight::to_vec(row)?;
        if logs {
            logs::to_weights(&mut weights)?;
        }
        let table = crate::table::table_from_vec(weights)?;
        crate::error::check_enough(1, table.positive_count())?;
        picks.fill_with(|| crate::draw::draw_one(&table, rng));
    }
    Ok(picks)
}

fn draw_all<const LOGS: bool>(
    matrix: &[impl Weight],
    columns: usize,
    k: usize,
    rng: &mut impl Rng,
) -> Result<Vec<usize>> {
    if !matrix.len().is_multiple_of(columns) {
        return Err(Error::RaggedMatrix { len: matrix.len(), columns });
    } else if matrix.is_empty() {
        return Ok(Vec::new());
    }
    check_len(columns)?;
    let rows = || matrix.chunks_exact(columns).enumerate();
    Kernel::best().run(
        #[inline(always)]
        |kernel| {
            for (number, row) in rows() {
                check_row::<LOGS>(number, row, k)?;
            }
            let mut picks = zeroed(rows().len() * k)?;
            let is_short = columns <= MAX_NODE;
            let mut weights =
                zeroed(if LOGS || is_short { columns.next_multiple_of(LANES) } else { 0 })?;
            let mut sums = [0; 1 + MAX_NODE + PADDING];
            for ((number, row), picks) in rows().zip(picks.chunks_exact_mut(k.max(1))) {
                // Each way counts again what it reads. Another language's thread may be changing it.
                let is_drawn = if LOGS && !exponentiate(row, k, &mut weights) {
                    draw_by_keys(row, rng, picks)?
                } else if is_short {
                    let most = if LOGS {
                        Some(scaled_exp(0.0, TOP_EXPONENT))
                    } else {
                        copy(row, k, &mut weights)
                    };
                    if let Some(most) = most {
                        sum_up(&weights, most, &mut sums[1..]);
                        Node { weights: &weights, sums: &sums }.draw(kernel, rng, picks);
                    }
                    most.is_some()
                } else {
                    match if LOGS { draw_once(&weights, k, rng) } else { draw_once(row, k, rng) } {
                        Err(error @ Error::OutOfMemory { .. }) => return Err(error),
                        drawn => drawn.map(|drawn| picks.copy_from_slice(&drawn)).is_ok(),
                    }
                };
                if !is_drawn {
                    check_row::<LOGS>(number, row, k)?;
                    return Err(Error::NotEnoughInRow { row: number, requested: k, available: 0 });
                }
            }
            Ok(picks)
        },
    )
}

#[inline(always)]
fn check_row<const LOGS: bool>(number: usize, row: &[impl Weight], k: usize) -> Result<()> {
    let is_valid = |value| if LOGS { logs::is_valid(value) } else { weight::is_valid(value) };
    let (zero, values) =
        (if LOGS { f64::NEG_INFINITY } else { 0.0 }, row.iter().map(|value| value.to_f64()));
    let (available, valid) = values.clone().fold((0, 0), |(available, valid), value| {
        (available + u32::from(value > zero), valid + u32::from(is_valid(value)))
    });
    let (available, valid) = (available as usize, valid as usize);
    if valid < row.len()
        && let Some((column, value)) = values.enumerate().find(|cell| !is_valid(cell.1))
    {
        return Err(Error::InvalidCell { row: number, column, value, is_logarithm: LOGS });
    }
    if available < k {
        Err(Error::NotEnoughInRow { row: number, requested: k, available })
    } else {
        Ok(())
    }
}

/// Copies the row, and gives its largest weight if `k` are positive.
#[inline(always)]
fn copy(row: &[impl Weight], k: usize, weights: &mut [f64]) -> Option<f64> {
    for (weight, value) in weights.iter_mut().zip(row) {
        *weight = Some(value.to_f64()).filter(|&value| weight::is_valid(value)).unwrap_or(0.0);
    }
    let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
    (positive >= k).then(|| weight::most(weights))
}

/// Gives the weights of a row of logarithms, and says whether they are enough for a draw of `k`.
#[inline(always)]
fn exponentiate(row: &[impl Weight], k: usize, weights: &mut [f64]) -> bool {
    weights[row.len()..].fill(f64::NEG_INFINITY);
    weights.iter_mut().zip(row).for_each(|(log, value)| *log = value.to_f64());
    let (most, mut near) = (weight::most(weights), 0);
    for log in weights {
        near += usize::from(*log - most >= MARGIN - REACH);
        *log = scaled_exp(*log - most, TOP_EXPONENT);
    }
    near >= k
}

/// Gives each logarithm Gumbel's noise, and takes the largest. Says whether there were enough.
#[cold]
fn draw_by_keys(row: &[impl Weight], rng: &mut dyn Rng, picks: &mut [usize]) -> Result<bool> {
    let mut keys = Vec::new();
    reserve(&mut keys, row.len())?;
    for (column, log) in
        row.iter().map(|log| log.to_f64()).enumerate().filter(|cell| cell.1.is_finite())
    {
        // The sum and what it rounds away, which is all of the noise if the logarithm is huge.
        let noise = -libm::log(exponential(rng));
        let (large, small) = if log.abs() > noise.abs() { (log, noise) } else { (noise, log) };
        keys.push((large + small, small - (large + small - large), column));
    }
    if keys.len() < picks.len() {
        return Ok(false);
    }
    let order = |a: &(f64, f64, usize), b: &(f64, f64, usize)| {
        b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2))
    };
    keys.select_nth_unstable_by(picks.len() - 1, order);
    keys[..picks.len()].sort_unstable_by(order);
    picks.iter_mut().zip(keys).for_each(|(pick, key)| *pick = key.2);
    Ok(true)
}
