//! Turns logarithms into weights that give the same results, however far apart they lie.
//!
//! No one scale holds them all, so each kind of draw takes the scale at which it is decided.

mod positions;

use tombola::{DefaultRng, Result, draw_rows_from_logs};

pub use self::positions::positions_from_logs;

/// A row this far below another comes after it, but for a chance of exp(−this).
const DECISIVE_GAP: f64 = 100.0;

/// Relative to the largest, a logarithm this far down has a weight with full precision, and so have
/// all that could overtake it.
const REACH: f64 = 700.0 - DECISIVE_GAP;

fn largest(logs: &[f64]) -> f64 {
    logs.iter().copied().fold(f64::MIN, f64::max)
}

fn finite(logs: &[f64]) -> impl Iterator<Item = f64> {
    logs.iter().copied().filter(|log| log.is_finite())
}

/// The k-th largest, or the least finite one if there are fewer.
fn kth_largest(logs: &[f64], k: usize) -> f64 {
    let mut ranked: Vec<f64> = finite(logs).collect();
    match k.min(ranked.len()).checked_sub(1) {
        Some(place) => *ranked.select_nth_unstable_by(place, |a, b| b.total_cmp(a)).1,
        None => largest(logs),
    }
}

/// Weights for independent picks, and for draws that are not [`FarApart`].
pub fn scale_to_largest(logs: &mut [f64]) {
    let largest = largest(logs);
    logs.iter_mut().for_each(|log| *log = libm::exp(*log - largest));
}

/// Weights that give each row the same chance of being among `k`, though not the same order. Rows
/// far above the k-th are certain, and stay so when they are brought nearer.
pub fn scale_to_kth(logs: &mut [f64], k: usize) {
    let kth = kth_largest(logs, k);
    logs.iter_mut().for_each(|log| *log = libm::exp((*log - kth).min(DECISIVE_GAP)));
}

/// A draw of distinct rows that would run out of weights on the scale of the largest.
pub struct FarApart {
    /// The rows that have a chance, and their logarithms.
    rows: Vec<usize>,
    logs: Vec<f64>,
    k: usize,
}

impl FarApart {
    /// `None` if one scale will do for `k` picks, or for all the rows if there are fewer.
    pub fn of(logs: &[f64], k: usize) -> Option<Self> {
        let (largest, k) = (largest(logs), k.min(finite(logs).count()));
        if finite(logs).filter(|log| largest - log <= REACH).count() >= k {
            return None;
        }
        let kth = kth_largest(logs, k);
        let rows: Vec<_> = (0..logs.len()).filter(|&row| kth - logs[row] <= DECISIVE_GAP).collect();
        Some(Self { logs: rows.iter().map(|&row| logs[row]).collect(), rows, k })
    }

    /// One draw, as positions in the logarithms that it was made from.
    pub fn draw(&self, rng: &mut DefaultRng) -> Result<Vec<usize>> {
        let mut picks = draw_rows_from_logs(&self.logs, self.logs.len(), self.k, rng)?;
        picks.iter_mut().for_each(|pick| *pick = self.rows[*pick]);
        Ok(picks)
    }
}
