//! Counts the rows, and looks out for totals: drawn like any other row, one would take half of all
//! the weight.

use super::weigher::Weight;
use crate::read::dialect::Decimal;
use crate::read::guesses::layout::Layout;
use crate::read::records::number::is_number;
use crate::read::records::record::Record;

/// The first or last word of a total's label.
const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "somme", "suma", "totaal"];

/// How far a labelled total may be from the sum, relatively, since the cells may have been rounded.
const LABELLED_TOLERANCE: f64 = 0.01;

/// The same for a last row with no label, or that of a pivot table's margin.
const BARE_TOLERANCE: f64 = 1e-9;

/// A lighter row than this share of the rows above it is no total of them, even after subtotals.
const LEAST_TOTAL_SHARE: f64 = 0.3;

/// The rows so far.
#[derive(Default)]
pub struct Seen {
    pub rows: usize,
    pub positive: usize,
    /// The sum of all the weights but the last.
    sum_before: Weight,
    last: Weight,
    /// The first row that is heavy enough for a total, and labelled as one.
    suspect: Option<String>,
}

impl Seen {
    #[inline]
    pub fn add(&mut self, weight: Weight) -> Weight {
        self.rows += 1;
        self.positive += usize::from(weight.if_point > 0.0);
        self.sum_before.if_point += self.last.if_point;
        self.sum_before.if_comma += self.last.if_comma;
        self.last = weight;
        weight
    }

    /// From now on, a row of this weight or less need not be shown to `inspect_last`.
    pub fn harmless_weight(&self) -> f64 {
        LEAST_TOTAL_SHARE * self.sum_before.if_point
    }

    /// Looks at the label of the row that was added last.
    pub fn inspect_last(&mut self, row: &Record, layout: &Layout, column: usize) {
        // Only the first text: a later column may say "Population, total" in every row.
        let label = || row.cells().find(|cell| !cell.trim().is_empty() && !is_number(cell));
        if self.last.if_point > self.harmless_weight()
            && self.suspect.is_none()
            && label().is_some_and(says_total)
        {
            self.suspect = Some(layout.place(row, column));
        }
    }

    /// Whether the last row is surely the total of the others.
    pub fn ends_in_total(&self, row: &Record, column: usize, decimal: Decimal) -> bool {
        let (weight, sum) = match decimal {
            Decimal::Point => (self.last.if_point, self.sum_before.if_point),
            Decimal::Comma => (self.last.if_comma, self.sum_before.if_comma),
        };
        let is_near = |tolerance: f64| (weight - sum).abs() < tolerance * sum;
        let is_bare = column > 0 && matches!(row.cell(0).trim(), "" | "All");
        self.rows > 2
            && ((is_near(LABELLED_TOLERANCE) && row.cells().any(says_total))
                || (is_near(BARE_TOLERANCE) && is_bare))
    }

    pub fn warning(&self) -> Option<String> {
        let place = self.suspect.as_ref()?;
        Some(format!(
            "{place} is labelled as a total, but counts as a row; remove it, or give \
             --skip-footer 0 if it is data"
        ))
    }
}

fn says_total(cell: &str) -> bool {
    let mut words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut ends = [words.next(), words.next_back()].into_iter().flatten();
    ends.any(|word| TOTAL_WORDS.iter().any(|total| total.eq_ignore_ascii_case(word)))
}
