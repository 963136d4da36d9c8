//! The chance of each position in a draw, from logarithms that one table may be unable to hold.
//!
//! A row's position depends only on the rows near it, and on the number far above. So the rows are
//! taken in bands, each in a table with its neighbours on both sides.

use tombola::Result;
use tombola::internal::table_from_logs;

use super::DECISIVE_GAP;

/// With its neighbours, a band stays within the 1,400 that a table of logarithms reaches.
const BAND: f64 = 1000.0;

/// At `i * k + j`, the chance that row i is pick j.
pub fn positions_from_logs(logs: &[f64], k: usize) -> Result<Vec<f64>> {
    let mut chances = vec![0.0; logs.len() * k];
    let mut ranked: Vec<_> = (0..logs.len()).filter(|&row| logs[row].is_finite()).collect();
    ranked.sort_unstable_by(|&a, &b| logs[b].total_cmp(&logs[a]));
    let mut start = 0;
    while let Some(&top) = ranked.get(start) {
        let down_to = |depth: f64| ranked.partition_point(|&row| logs[top] - logs[row] <= depth);
        let (ahead, end) = (down_to(-DECISIVE_GAP), down_to(BAND));
        if ahead >= k {
            break;
        }
        let rivals = &ranked[ahead..down_to(BAND + DECISIVE_GAP)];
        let table = table_from_logs(rivals.iter().map(|&row| logs[row]).collect())?;
        let picks = rivals.len().min(k - ahead);
        let found = table.position_probabilities(picks)?;
        for (&row, found) in ranked[start..end].iter().zip(found.chunks(picks).skip(start - ahead))
        {
            chances[row * k + ahead..][..picks].copy_from_slice(found);
        }
        start = end;
    }
    Ok(chances)
}
