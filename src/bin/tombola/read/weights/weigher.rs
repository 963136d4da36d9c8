//! Turns a column's cells into weights, and settles its decimal mark from all of them.

use std::cmp::Ordering;

use crate::failure::{Failure, Result, count, shown};
use crate::read::dialect::{Decimal, Delimiter};
use crate::read::guesses::layout::Layout;
use crate::read::options::Request;
use crate::read::records::number::{self, Cell, Number};
use crate::read::records::record::Record;

const SETTLE: &str = "give --decimal point or --decimal comma";

/// Under `--logs`, it is a logarithm.
///
/// The two values differ only for a cell like `1,234`, and only until the mark is settled.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weight {
    pub if_point: f64,
    pub if_comma: f64,
}

impl Weight {
    fn sure(value: f64) -> Self {
        Self { if_point: value, if_comma: value }
    }

    pub fn with(self, decimal: Decimal) -> f64 {
        if decimal == Decimal::Point { self.if_point } else { self.if_comma }
    }
}

pub struct Weigher {
    pub column: usize,
    pub missing: usize,
    first_missing_line: Option<u64>,
    /// The texts of `--missing`.
    placeholders: Vec<String>,
    /// The mark, and what settled it.
    decimal: Option<(Decimal, String)>,
    /// The first cells like `1,234` and like `1.234` that came before the mark was settled.
    open_comma: Option<String>,
    open_point: Option<String>,
    /// A whole number came while the mark was open, so the mark affects more than the scale.
    has_whole_number: bool,
    /// The first unit, with its cell.
    unit: Option<(&'static str, String)>,
    mixed_units: Option<String>,
    are_logs: bool,
    /// The values of the weight zero, and of the largest that is allowed.
    zero: f64,
    most: f64,
    strict: bool,
    for_lottery: bool,
    one_pass: bool,
}

impl Weigher {
    pub fn new(column: usize, request: &Request) -> Self {
        Self {
            column,
            missing: 0,
            first_missing_line: None,
            placeholders: request.options.missing.clone(),
            decimal: request.options.decimal.map(|given| (given, "--decimal".into())),
            open_comma: None,
            open_point: None,
            has_whole_number: false,
            unit: None,
            mixed_units: None,
            are_logs: request.options.logs,
            zero: request.options.zero(),
            most: match (request.probabilities, request.options.logs) {
                (false, _) => f64::INFINITY,
                (true, false) => 1.0,
                (true, true) => 0.0,
            },
            strict: request.options.strict,
            for_lottery: request.options.for_lottery,
            one_pass: request.one_pass,
        }
    }

    #[inline(always)]
    pub fn parse(&self, cell: &str) -> Cell {
        number::parse_unless(cell, &self.placeholders)
    }

    pub fn is_settled(&self) -> bool {
        self.decimal.is_some()
    }

    /// Settles the mark if this row's cell can be read in only one way.
    pub fn learn(&mut self, row: &Record) {
        let cell = row.cell(self.column);
        let decimal = match self.parse(cell) {
            Cell::Number(Number { if_comma: None, .. }) => Decimal::Point,
            Cell::Number(Number { if_point: None, .. }) => Decimal::Comma,
            _ => return,
        };
        self.decimal = Some((decimal, format!("{} on line {}", shown(cell), row.line)));
    }

    /// The weight of a plain number, if `weigh` would neither refuse it nor learn from it.
    #[inline(always)]
    pub fn weigh_plain(&self, cell: &str) -> Option<Weight> {
        let size = if self.are_logs { cell.strip_prefix('-').unwrap_or(cell) } else { cell };
        let Number { if_point, if_comma, .. } = number::parse_plain(size)?;
        let weight = match self.decimal {
            Some((Decimal::Point, _)) => Weight::sure(if_point?),
            Some((Decimal::Comma, _)) => Weight::sure(if_comma?),
            None => {
                let (if_point, if_comma) = (if_point?, if_comma?);
                let is_known_kind = match if_point.total_cmp(&if_comma) {
                    Ordering::Equal => self.has_whole_number,
                    Ordering::Greater => self.open_comma.is_some(),
                    Ordering::Less => self.open_point.is_some(),
                };
                is_known_kind.then_some(Weight { if_point, if_comma })?
            }
        };
        // Not −0, which `weigh` never gives.
        let weight = match size.len() < cell.len() {
            true => Weight { if_point: 0.0 - weight.if_point, if_comma: 0.0 - weight.if_comma },
            false => weight,
        };
        let is_unitless = self.unit.as_ref().is_some_and(|(unit, _)| unit.is_empty());
        (is_unitless && weight.if_point <= self.most).then_some(weight)
    }

    #[inline(always)]
    pub fn weigh(&mut self, row: &Record, layout: &Layout) -> Result<Weight> {
        let column = self.column;
        let refuse = |cause: &str| Failure::Input(format!("{} {cause}", layout.place(row, column)));
        let number = match self.parse(row.cell(column)) {
            Cell::Number(number) => number,
            Cell::Missing if self.is_unlisted_nan(row.cell(column)) => {
                return Err(refuse("is not a logarithm"));
            }
            Cell::Missing if self.strict && !self.is_declared(row.cell(column)) => {
                return Err(refuse("is a missing weight (--strict)"));
            }
            Cell::Missing => {
                self.missing += 1;
                self.first_missing_line.get_or_insert(row.line);
                return Ok(Weight::sure(self.zero));
            }
            Cell::Text => return Err(refuse("is not a number")),
        };
        let weight = self.choose(number, row, layout).map_err(|cause| refuse(&cause))?;
        let least = weight.if_point.min(weight.if_comma);
        if least < self.zero {
            return Err(refuse("is negative; a weight must be zero or more"));
        } else if least == f64::INFINITY {
            return Err(refuse("is infinite, or too large for a 64-bit float"));
        } else if number.underflows && !self.are_logs {
            return Err(refuse("is too small for a 64-bit float"));
        } else if least > self.most {
            return Err(refuse(match self.are_logs {
                true => "is above 0, so it is not the logarithm of a probability",
                false => "is above 1, so it is not a probability",
            }));
        }
        if has_scale(least) {
            self.note_unit(number.unit, row, layout);
        }
        Ok(weight)
    }

    /// Whether a lottery's organiser has said that this cell weighs zero.
    fn is_declared(&self, cell: &str) -> bool {
        self.for_lottery && number::is_among(cell.trim(), &self.placeholders)
    }

    /// Among logarithms, NaN is the trace of a failed computation rather than of a missing value.
    pub fn is_unlisted_nan(&self, cell: &str) -> bool {
        let is_nan = |text: &str| text.trim().eq_ignore_ascii_case("nan");
        self.are_logs && is_nan(cell) && !self.placeholders.iter().any(|text| is_nan(text))
    }

    #[inline]
    fn choose(&mut self, number: Number, row: &Record, layout: &Layout) -> Result<Weight, String> {
        if self.decimal.is_none() {
            if let (Some(if_point), Some(if_comma)) = (number.if_point, number.if_comma) {
                if if_point == if_comma {
                    self.has_whole_number |= has_scale(if_point);
                } else {
                    let open = if if_point.abs() > if_comma.abs() {
                        &mut self.open_comma
                    } else {
                        &mut self.open_point
                    };
                    open.get_or_insert_with(|| layout.place(row, self.column));
                }
                return Ok(Weight { if_point, if_comma });
            }
            self.learn(row);
            let guessed = self.open_comma.as_ref().or(self.open_point.as_ref());
            if let Some(guessed) = guessed.filter(|_| self.one_pass && number.if_point.is_none()) {
                return Err(format!(
                    "has a decimal comma, but --stream has assumed a decimal point since {guessed}; \
                     give --decimal comma"
                ));
            }
        }
        let decimal = self.decimal();
        let value = if decimal == Decimal::Point { number.if_point } else { number.if_comma };
        value.map(Weight::sure).ok_or_else(|| {
            let evidence = self.decimal.as_ref().map_or("", |(_, evidence)| evidence);
            format!("is not a number with a decimal {}, which {evidence} calls for", decimal.name())
        })
    }

    #[inline(always)]
    fn note_unit(&mut self, unit: &'static str, row: &Record, layout: &Layout) {
        match &self.unit {
            Some((first, _)) if first.len() + unit.len() == 0 || *first == unit => {}
            // A currency sign on some cells alone changes no value.
            Some((first, cell))
                if unit == "%" || *first == "%" || !(unit.is_empty() || first.is_empty()) =>
            {
                self.mixed_units.get_or_insert_with(|| {
                    format!(
                        "{} has another unit than {cell}; 1% is read as 0.01, and currencies are \
                         not converted",
                        layout.place(row, self.column)
                    )
                });
            }
            Some(_) if unit.is_empty() => {}
            _ => {
                let cell = format!("{} on line {}", shown(row.cell(self.column)), row.line);
                self.unit = Some((unit, cell));
            }
        }
    }

    pub fn decimal(&self) -> Decimal {
        self.decimal.as_ref().map_or(Decimal::Point, |(decimal, _)| *decimal)
    }

    /// Refuses a column that has stayed ambiguous, and gives the warnings.
    pub fn finish(self, layout: &Layout) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let ambiguous = |place| format!("{place} may have decimals or thousands; {SETTLE}");
        // Commas between cells go with decimal points, and semicolons with decimal commas.
        let is_point_likely = match layout.dialect.delimiter {
            Delimiter::COMMA => true,
            Delimiter::SEMICOLON => false,
            _ => !self.has_whole_number,
        };
        match (self.decimal.is_some(), self.open_comma, self.open_point) {
            (true, ..) | (false, None, None) => {}
            (false, None, Some(place)) if is_point_likely => {
                warnings.push(format!("{place} is taken to have decimals; {SETTLE} to be sure"));
            }
            (false, Some(place), _) | (false, _, Some(place)) => {
                return Err(Failure::Input(ambiguous(place)));
            }
        }
        warnings.extend(self.mixed_units);
        if let Some(line) = self.first_missing_line.filter(|_| !self.for_lottery) {
            let place = if self.missing == 1 { "on" } else { "the first on" };
            warnings.push(format!(
                "{} (empty, NA or the like) counted as zero, {place} line {line}; --strict \
                 refuses these",
                count(self.missing, "missing weight")
            ));
        }
        Ok(warnings)
    }
}

/// Whether a unit or a decimal mark could change the value.
fn has_scale(value: f64) -> bool {
    value != 0.0 && value.is_finite()
}
