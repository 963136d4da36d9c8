//! Whether a column of numbers names its rows, as row numbers and postcodes do, rather than weighs
//! them.

use super::layout::Layout;
use super::names::Meaning;
use super::sample::Row;
use crate::read::dialect::Delimiter;
use crate::read::records::number::year;

/// The rows from which 1, 2, 3, ... is no accident: in the first column, in another, and in any
/// order.
const LEAST_RUN_FIRST: usize = 3;
const LEAST_RUN_LATER: usize = 4;
const LEAST_RUN_SHUFFLED: usize = 8;

/// The shortest postcodes have this many digits.
const LEAST_CODE_DIGITS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Identifier {
    No,
    /// Ordinary weights often look so too. Only a lottery stops to ask.
    Possibly,
    Likely,
}

impl Identifier {
    /// Judges by the column's name, and if that says nothing, by the first rows.
    pub fn of(column: usize, layout: &Layout, body: &[Row]) -> Self {
        match layout.meaning(column) {
            Meaning::Identifier => Self::Likely,
            Meaning::Tickets | Meaning::Amount => Self::No,
            Meaning::Either => Self::by_cells(column, layout, body).max(Self::Possibly),
            _ if layout.dialect.delimiter == Delimiter::Counts => Self::No,
            _ => Self::by_cells(column, layout, body),
        }
    }

    fn by_cells(column: usize, layout: &Layout, body: &[Row]) -> Self {
        let cells = body.iter().map(|row| row.cell(column).trim().trim_end_matches('.'));
        let cells = Vec::from_iter(cells.filter(|cell| !cell.is_empty()));
        let whole = cells.iter().map(|cell| cell.parse::<u64>().ok());
        let Some(numbers) = whole.collect::<Option<Vec<_>>>().filter(|all| all.len() > 1) else {
            return Self::No;
        };

        let is_padded = cells.iter().any(|cell| cell.len() > 1 && cell.starts_with('0'));
        let least_run = if column == 0 { LEAST_RUN_FIRST } else { LEAST_RUN_LATER };
        if layout.width > 1 && (is_padded || is_run(&numbers, least_run)) {
            return Self::Likely;
        }
        // A spreadsheet drops a postcode's leading zero. Round numbers are common weights.
        let digits = cells.iter().map(|cell| cell.len()).max().unwrap_or(0);
        let are_codes = cells.iter().all(|cell| cell.len() >= LEAST_CODE_DIGITS.max(digits - 1))
            && 2 * numbers.iter().filter(|&number| number % 50 != 0).count() > numbers.len();
        let are_years = cells.iter().all(|cell| year(cell).is_some())
            && numbers.iter().any(|number| number % 50 != 0);
        // Nobody starts to number rows at 4.
        let least_run = if (2..100).contains(&numbers[0]) { least_run } else { LEAST_RUN_FIRST };
        match is_padded || are_codes || are_years || is_run(&numbers, least_run) {
            true => Self::Possibly,
            false => Self::No,
        }
    }
}

/// Whether the numbers are distinct and mostly consecutive. Rows may have been deleted, or sorted.
fn is_run(numbers: &[u64], least_rows: usize) -> bool {
    let mut sorted = numbers.to_vec();
    sorted.sort_unstable();
    let steps = || sorted.windows(2).map(|two| two[1] - two[0]);
    let least_rows = if sorted == numbers { least_rows } else { LEAST_RUN_SHUFFLED };
    numbers.len() >= least_rows
        && steps().all(|step| step > 0)
        && 4 * steps().filter(|&step| step == 1).count() >= 3 * steps().len()
}
