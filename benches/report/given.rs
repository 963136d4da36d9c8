//! A user's own weights.

use std::path::Path;
use std::rc::Rc;

use tombola::WeightTable;

use crate::Result;

/// Reads one number from each line that is not blank.
pub fn read(path: &Path) -> Result<Rc<[f64]>> {
    let name = path.display();
    let text = std::fs::read_to_string(path).map_err(|error| format!("{name}: {error}"))?;
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1u64..);
    let parse = |(line, number): (&str, u64)| {
        line.parse().ok().filter(|weight| (0.0..=f64::MAX).contains(weight)).ok_or_else(|| {
            let start: String = line.chars().take(40).collect();
            format!("{name}, line {number}: {start:?} is not one finite, non-negative number")
        })
    };
    let weights: Vec<f64> = lines
        .filter(|(line, _)| !line.is_empty())
        .map(parse)
        .collect::<std::result::Result<_, _>>()?;
    if WeightTable::new(&weights)?.positive_count() == 0 {
        return Err(format!("{name} has no positive weight").into());
    }
    Ok(weights.into())
}
