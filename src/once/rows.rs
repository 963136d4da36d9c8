//! One draw from each row of a matrix, by the method that `draw_once` would choose.

use rand::Rng;

use crate::error::{Error, Result, check_len, reserve};
use crate::machine::{Kernel, zeroed};
use crate::number::logs::{self, REACH, TOP_EXPONENT, scaled_exp};
use crate::number::weight::{self, Weight};
use crate::random::real::exponential;
use crate::random::words::Random;

/// The items out of reach may be left out if `k` others are this far above them: each would be
/// picked with a probability under exp(−this).
const MARGIN: f64 = 100.0;

/// A row's copy is padded to whole vectors.
const LANES: usize = 8;

/// One draw of `k` distinct columns from each row of a flat, row-major matrix of weights, row after
/// row. Each has the law of [`Sampler::draw`](crate::Sampler::draw), right up to rounding.
///
/// It suits weights that are used once. It takes memory for one row.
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
    draw_all::<false>(matrix, columns, k, false, &mut rng)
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
    draw_all::<true>(matrix, columns, k, false, &mut rng)
}

/// `k` independent picks from each row, of weights or of their logarithms.
pub fn draw_rows_with_replacement<W: Weight, R: Rng>(
    matrix: &[W],
    columns: usize,
    k: usize,
    logs: bool,
    rng: &mut R,
) -> Result<Vec<usize>> {
    let draw = if logs { draw_all::<true> } else { draw_all::<false> };
    draw(matrix, columns, k, true, rng)
}

fn draw_all<const LOGS: bool>(
    matrix: &[impl Weight],
    columns: usize,
    k: usize,
    replace: bool,
    rng: &mut dyn Random,
) -> Result<Vec<usize>> {
    if !matrix.len().is_multiple_of(columns) {
        return Err(Error::RaggedMatrix { len: matrix.len(), columns });
    } else if matrix.is_empty() {
        return Ok(Vec::new());
    }
    check_len(columns)?;
    let rows = || matrix.chunks_exact(columns).enumerate();
    let needed = if replace { k.min(1) } else { k };
    Kernel::best().run(
        #[inline(always)]
        |_| {
            for (number, row) in rows() {
                check_row::<LOGS>(number, row, needed)?;
            }
            let values = rows().len() as u128 * k as u128;
            let mut picks = zeroed(values.try_into().map_err(|_| Error::OutOfMemory { values })?)?;
            let mut drawer = Drawer { rng, replace };
            let mut weights = zeroed(if LOGS { columns.next_multiple_of(LANES) } else { 0 })?;
            for ((number, row), picks) in rows().zip(picks.chunks_exact_mut(k.max(1))) {
                // Each way counts again what it reads. Another language's thread may be changing it.
                let is_drawn = if !LOGS {
                    drawer.draw(row, picks)?
                } else if exponentiate(row, &[], &mut weights) >= needed {
                    drawer.draw(&weights[..columns], picks)?
                } else {
                    !replace && drawer.draw_far_apart(row, &mut weights, picks)?
                };
                if !is_drawn {
                    check_row::<LOGS>(number, row, needed)?;
                    return Err(Error::NotEnoughInRow { row: number, requested: k, available: 0 });
                }
            }
            Ok(picks)
        },
    )
}

/// What the rows of one call share.
struct Drawer<'a> {
    rng: &'a mut dyn Random,
    replace: bool,
}

impl Drawer<'_> {
    /// Fills `picks` from a row of weights, and says whether they were valid and enough were positive.
    fn draw(&mut self, row: &[impl Weight], picks: &mut [usize]) -> Result<bool> {
        match super::draw(row, self.replace, self.rng, picks) {
            Err(error @ Error::OutOfMemory { .. }) => Err(error),
            drawn => Ok(drawn.is_ok()),
        }
    }

    /// For logarithms of which too few lie within reach of the largest. Those far above the last
    /// that is needed come first, by keys, and the others are then within reach of each other.
    #[cold]
    fn draw_far_apart(
        &mut self,
        row: &[impl Weight],
        weights: &mut [f64],
        picks: &mut [usize],
    ) -> Result<bool> {
        let logs = &mut weights[..row.len()];
        logs.iter_mut().zip(row).for_each(|(log, value)| *log = value.to_f64());
        let last = *logs.select_nth_unstable_by(picks.len() - 1, |a, b| b.total_cmp(a)).1;
        let above = |column: usize| row[column].to_f64() - last;
        let order = order_by_keys(row, (0..row.len()).filter(|&c| above(c) > MARGIN), self.rng)?;
        let far = order.iter().rposition(|&column| above(column) > REACH - 2.0 * MARGIN);
        let first = &order[..far.map_or(0, |far| far + 1)];
        let Some((taken, picks)) = picks.split_at_mut_checked(first.len()) else {
            return Ok(false);
        };
        taken.copy_from_slice(first);
        Kernel::best().run(
            #[inline(always)]
            |_| {
                let is_enough = exponentiate(row, first, weights) >= picks.len().max(1);
                Ok(is_enough && self.draw(&weights[..row.len()], picks)?)
            },
        )
    }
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

/// Gives the weights of a row of logarithms, without the columns that are `taken`. Counts those
/// that are well within reach.
#[inline(always)]
fn exponentiate(row: &[impl Weight], taken: &[usize], weights: &mut [f64]) -> usize {
    weights[row.len()..].fill(f64::NEG_INFINITY);
    weights.iter_mut().zip(row).for_each(|(log, value)| *log = value.to_f64());
    taken.iter().for_each(|&column| weights[column] = f64::NEG_INFINITY);
    let (most, mut near) = (weight::most(weights), 0);
    for log in weights {
        near += usize::from(*log - most >= MARGIN - REACH);
        *log = scaled_exp(*log - most, TOP_EXPONENT);
    }
    near
}

/// These columns, from the largest logarithm down once each has Gumbel's noise.
fn order_by_keys(
    row: &[impl Weight],
    columns: impl Iterator<Item = usize>,
    rng: &mut dyn Rng,
) -> Result<Vec<usize>> {
    let mut keys = Vec::new();
    for column in columns {
        // The sum and what it rounds away, which is all of the noise if the logarithm is huge.
        let (log, noise) = (row[column].to_f64(), -libm::log(exponential(rng)));
        let (large, small) = if log.abs() > noise.abs() { (log, noise) } else { (noise, log) };
        if keys.len() == keys.capacity() {
            let more = keys.len().max(LANES);
            reserve(&mut keys, more)?;
        }
        keys.push((large + small, small - (large + small - large), column));
    }
    keys.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2)));
    Ok(keys.into_iter().map(|key| key.2).collect())
}
