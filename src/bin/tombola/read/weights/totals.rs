//! Counts the rows, and looks out for totals: drawn like any other row, one would take half of all
//! the weight.

use super::weigher::{Weigher, Weight};
use crate::failure::shown;
use crate::read::dialect::Decimal;
use crate::read::guesses::layout::Layout;
use crate::read::guesses::names::{has_any, words};
use crate::read::options::ReadOptions;
use crate::read::records::number::is_number;
use crate::read::records::record::Record;

/// The first or last word of a total's label.
const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "somme", "suma", "totaal"];

/// Words that hint at a total, in a row that also equals the sum of the others.
const HINTS: [&str; 12] = [
    "all",
    "overall",
    "altogether",
    "everyone",
    "combined",
    "sold",
    "tickets",
    "entries",
    "count",
    "totale",
    "insgesamt",
    "итого",
];

/// With no hint in its label, a sum of fewer rows is too often an accident, as in 1, 2, 3.
const LEAST_ROWS_WITHOUT_HINT: usize = 3;

/// How far a labelled total may be from the sum, relatively, since the cells may have been rounded.
const LABELLED_TOLERANCE: f64 = 0.01;

/// The same for a last row with no label, or that of a pivot table's margin.
const BARE_TOLERANCE: f64 = 1e-9;

/// A lighter row than this share of the rows above it is no total of them, even after subtotals.
const LEAST_TOTAL_SHARE: f64 = 0.3;

/// Weights are added up in blocks of this many. One running sum would drift by more than
/// `BARE_TOLERANCE` within ten million rows.
const BLOCK_ROWS: usize = 1 << 12;

/// The rows so far.
#[derive(Default)]
pub struct Seen {
    pub rows: usize,
    pub positive: usize,
    zero: f64,
    are_logs: bool,
    /// Together, the sum of all the weights but the last.
    full_blocks: Weight,
    block: Weight,
    last: Weight,
    /// The first row that is heavy enough for a total, and labelled as one.
    suspect: Option<String>,
    /// The first row whose label hints at a total, and which is the sum of the rows above it.
    hinted: Option<(u64, String)>,
    /// The table's first row and its weight, if its label hints at a total.
    hinted_top: Option<(String, Weight)>,
}

impl Seen {
    pub fn new(options: &ReadOptions) -> Self {
        Self { zero: options.zero(), are_logs: options.logs, ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, weight: Weight) -> Weight {
        self.rows += 1;
        self.positive += usize::from(weight.if_point > self.zero);
        self.block.if_point += self.last.if_point;
        self.block.if_comma += self.last.if_comma;
        if self.rows.is_multiple_of(BLOCK_ROWS) {
            self.close_block();
        }
        self.last = weight;
        weight
    }

    #[cold]
    #[inline(never)]
    fn close_block(&mut self) {
        (self.full_blocks, self.block) = (self.sum_before(), Weight::default());
    }

    fn sum_before(&self) -> Weight {
        Weight {
            if_point: self.full_blocks.if_point + self.block.if_point,
            if_comma: self.full_blocks.if_comma + self.block.if_comma,
        }
    }

    /// From now on, a row of this weight or less need not be shown to `inspect_last`.
    pub fn harmless_weight(&self) -> f64 {
        if self.are_logs { f64::INFINITY } else { LEAST_TOTAL_SHARE * self.sum_before().if_point }
    }

    /// Looks at the label of the row that was added last.
    pub fn inspect_last(&mut self, row: &Record, layout: &Layout, weigher: &Weigher) {
        if self.last.if_point <= self.harmless_weight() {
            return;
        }
        let column = weigher.column;
        self.inspect_label(row, layout, column);
        if self.rows == 1 && has_hint(row) {
            self.hinted_top = Some((layout.place(row, column), self.last));
        } else if self.hinted.is_none()
            && self.rows > 2
            && self.last_is_sum(weigher.decimal(), LABELLED_TOLERANCE)
            && has_hint(row)
        {
            self.hinted = Some((row.line, layout.place(row, column)));
        }
    }

    /// The size of a logarithm does not show a total, so there the table's last row is the suspect.
    pub fn inspect_end(&mut self, row: &Record, layout: &Layout, column: usize) {
        if self.are_logs && self.last.if_point > self.zero {
            self.inspect_label(row, layout, column);
        }
    }

    fn inspect_label(&mut self, row: &Record, layout: &Layout, column: usize) {
        if self.suspect.is_none() && label(row).is_some_and(says_total) {
            self.suspect = Some(layout.place(row, column));
        }
    }

    /// Whether the last row is surely the total of the others.
    pub fn ends_in_total(&self, row: &Record, column: usize, decimal: Decimal) -> bool {
        let is_near = |tolerance: f64| self.last_is_sum(decimal, tolerance);
        let is_bare = column > 0 && matches!(row.cell(0).trim(), "" | "All");
        self.rows > 2
            && ((is_near(LABELLED_TOLERANCE) && row.cells().any(says_total))
                || (is_near(BARE_TOLERANCE) && is_bare))
    }

    fn last_is_sum(&self, decimal: Decimal, tolerance: f64) -> bool {
        is_near(self.last.with(decimal), self.sum_before().with(decimal), tolerance)
    }

    /// A warning if a row equals the sum of the others, though its label has no word for a total.
    /// `footer` is the `--skip-footer` that would leave out the last row.
    pub fn unlabelled_total(
        &self,
        last: &Record,
        layout: &Layout,
        weigher: &Weigher,
        footer: usize,
    ) -> Option<String> {
        if self.are_logs || self.suspect.is_some() || self.rows <= 2 {
            return None;
        }
        let decimal = weigher.decimal();
        let is_last = self.hinted.as_ref().is_some_and(|hinted| hinted.0 == last.line)
            || (self.positive > LEAST_ROWS_WITHOUT_HINT
                && self.last_is_sum(decimal, BARE_TOLERANCE));
        if is_last {
            let name =
                label(last).map_or(String::new(), |label| format!(", for {},", shown(label)));
            return Some(format!(
                "{}{name} is the sum of the rows above, but counts as a row; if it is a total, \
                 leave it out with --skip-footer {footer}, or else give --skip-footer 0",
                layout.place(last, weigher.column)
            ));
        }
        let total = self.sum_before().with(decimal) + self.last.with(decimal);
        let top = self.hinted_top.as_ref().filter(|(_, weight)| {
            is_near(weight.with(decimal), total - weight.with(decimal), LABELLED_TOLERANCE)
        });
        let (place, side) = match (&self.hinted, top) {
            (Some((_, place)), _) => (place, "above"),
            (None, top) => (&top?.0, "below"),
        };
        Some(format!(
            "{place} is the sum of the rows {side}, but counts as a row; if it is a total, remove \
             it, or else give --skip-footer 0"
        ))
    }

    pub fn warning(&self) -> Option<String> {
        let place = self.suspect.as_ref()?;
        Some(format!(
            "{place} is labelled as a total, but counts as a row; remove it, or give \
             --skip-footer 0 if it is data"
        ))
    }
}

fn is_near(weight: f64, sum: f64, tolerance: f64) -> bool {
    (weight - sum).abs() < tolerance * sum.abs()
}

/// Only the first text: a later column may say "Population, total" in every row.
fn label(row: &Record) -> Option<&str> {
    row.cells().find(|cell| !cell.trim().is_empty() && !is_number(cell))
}

fn has_hint(row: &Record) -> bool {
    label(row).is_some_and(|label| has_any(&words(label), &HINTS))
}

fn says_total(cell: &str) -> bool {
    let mut words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut ends = [words.next(), words.next_back()].into_iter().flatten();
    ends.any(|word| TOTAL_WORDS.iter().any(|total| total.eq_ignore_ascii_case(word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_of_ten_million_rows_is_far_within_the_tolerance() {
        let mut seen = Seen::default();
        // Each of the later ones is too small to change a plain sum.
        for weight in std::iter::once(1.0).chain(std::iter::repeat_n(1.1e-16, 10_000_001)) {
            seen.add(Weight { if_point: weight, if_comma: weight });
        }
        let Weight { if_point, if_comma } = seen.sum_before();
        assert!((if_point - (1.0 + 1.1e-9)).abs() < BARE_TOLERANCE / 1000.0, "{if_point}");
        assert_eq!(if_point, if_comma);
    }
}
