//! Guesses the dialect, by reading the first rows in each and seeing which gives a table.

use super::dialect::{Delimiter, Dialect, Quoting};
use super::layout::Layout;
use super::number::is_number;
use super::options::Request;
use super::shape::has_number;
use super::split::{Cursor, Record, Splitter};
use crate::failure::{Failure, Result, shown};

/// The rows and the cells that a guess looks at, at most.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 200_000;

/// Of equally good readings the first wins: a later delimiter is likelier to be in a cell.
const CANDIDATES: [Delimiter; 5] =
    [Delimiter::TAB, Delimiter::SEMICOLON, Delimiter::BAR, Delimiter::COMMA, Delimiter::Spaces];

/// The widths that `uniq -c` gives its counts, on BSD and on GNU.
const COUNT_WIDTHS: [usize; 2] = [4, 7];

/// The delimiter in a first line such as `sep=;`, which is written for Excel.
pub fn declared_delimiter(text: &str) -> Option<Delimiter> {
    let (line, _) = text.split_once(['\n', '\r'])?;
    let declared = line.trim_matches('"').strip_prefix("sep=")?;
    declared.get(..1).filter(|first| declared.trim_start_matches(first).is_empty())?.parse().ok()
}

/// The layout of the table at the cursor.
pub fn sniff(cursor: Cursor, delimiter: Option<Delimiter>, request: &Request) -> Result<Layout> {
    let sniffer = Sniffer { cursor, request };
    let trial = match delimiter {
        Some(delimiter) => sniffer.read(delimiter),
        None => sniffer.best()?,
    };
    // Ragged rows scatter one column's numbers over several, so they are the cause to name.
    let is_scattered = request.options.weight.is_none() && trial.numeric_columns() > 1;
    match trial.fault.or(trial.first_misfit.filter(|_| is_scattered)) {
        Some(fault) => Err(fault),
        None if trial.rows > 0 => Ok(trial.layout),
        None => Err(Failure::Input(match (&trial.layout.header, cursor.is_whole) {
            (Some(header), _) => {
                format!("there are no data rows below the header {}", shown(header.raw()))
            }
            (None, false) => "the file starts with megabytes of empty lines; see --skip".into(),
            (None, true) if cursor.line > 1 || request.options.skip_footer > Some(0) => {
                "the file is empty but for the skipped lines".into()
            }
            (None, true) => "the file is empty".into(),
        })),
    }
}

/// The first rows as one dialect reads them.
struct Trial {
    layout: Layout,
    rows: usize,
    /// The rows that have the table's width.
    even_rows: usize,
    /// The rows that fit the table and have no stray quote.
    tidy_rows: usize,
    /// It has no header, and passes over lines to find a table.
    skips_blindly: bool,
    /// A row has a stray quote and no number, as when a quoted line break is taken for its end.
    has_cut_cell: bool,
    has_comma_in_number: bool,
    first_row: String,
    first_misfit: Option<Failure>,
    fault: Option<Failure>,
}

impl Trial {
    fn numeric_columns(&self) -> usize {
        self.layout.numeric_columns().count()
    }

    fn is_even(&self) -> bool {
        self.fault.is_none() && self.even_rows == self.rows && !self.skips_blindly
    }

    /// Even, and with nothing but numbers in its numeric columns.
    fn is_clean(&self) -> bool {
        let mut numeric = self.layout.numeric_columns();
        self.is_even()
            && self.numeric_columns() > 0
            && numeric.all(|column| self.layout.columns[column].others() == 0)
    }

    fn ambiguous(&self, readings: &str) -> Failure {
        let cause = format!("{} and the lines below {readings}", shown(&self.first_row));
        Failure::at_line(self.layout.body_line, cause)
    }

    fn beats(&self, other: &Self) -> bool {
        // Commas may be the numbers' own, so they do not get to call well-formed rows a title.
        let drops_data = self.layout.dialect.delimiter == Delimiter::COMMA
            && other.is_clean()
            && other.layout.body_line < self.layout.body_line;
        !drops_data && (self.merit() >= other.merit() || self.mends(other))
    }

    /// Whether it evens out rows that were ragged only because their labels hold spaces.
    fn mends(&self, other: &Self) -> bool {
        other.layout.dialect.delimiter == Delimiter::Spaces
            && other.even_rows < other.rows
            && self.even_rows == self.rows
            && self.numeric_columns() > 0
    }

    /// A few bad rows must not count, or they would send the guess astray rather than get an error.
    fn merit(&self) -> impl Ord + use<> {
        let is_tidy = 2 * self.tidy_rows >= self.rows;
        let has_damaged = self.layout.columns.iter().any(|tally| tally.damaged > 0);
        let is_numeric = self.numeric_columns() > 0;
        (is_numeric, is_tidy, !self.skips_blindly, !is_numeric && has_damaged)
    }
}

struct Sniffer<'a> {
    cursor: Cursor<'a>,
    request: &'a Request<'a>,
}

impl Sniffer<'_> {
    fn best(&self) -> Result<Trial> {
        let divides =
            |trial: &Trial| trial.layout.width > 1 || (trial.rows == 0 && trial.fault.is_some());
        let mut best = self.read(Delimiter::None);
        for &delimiter in CANDIDATES.iter().rev() {
            let trial = self.read(delimiter);
            if divides(&trial) && trial.beats(&best) {
                best = trial;
            }
        }
        let (lines, _) = self.sample(Dialect::LINES);
        if self.is_counts(&lines, &best) {
            return Ok(self.read(Delimiter::Counts));
        }
        let may_be_in_numbers =
            matches!(best.layout.dialect.delimiter, Delimiter::COMMA | Delimiter::Spaces);
        if may_be_in_numbers && !is_aligned_as_counts(&lines) {
            best = self.or_bare_numbers(best)?;
        }
        match best.layout.dialect.delimiter {
            Delimiter::COMMA => self.or_spaces(best),
            _ => Ok(best),
        }
    }

    /// In lines such as `lot 1,5`, the comma can part two cells or belong to a number.
    fn or_spaces(&self, commas: Trial) -> Result<Trial> {
        let spaces = self.read(Delimiter::Spaces);
        let is_rival = spaces.is_clean() && spaces.layout.width > 1 && spaces.has_comma_in_number;
        let has_names = commas.layout.header.as_ref().is_some_and(|header| header.len() > 1);
        if !is_rival || has_names {
            return Ok(commas);
        }
        // A few uneven rows may be mistakes, and settle nothing.
        if 10 * commas.even_rows < 9 * commas.rows {
            return Ok(spaces);
        }
        Err(commas.ambiguous(
            "can be split at commas or at spaces; give --delimiter comma or --delimiter spaces",
        ))
    }

    /// Whether each line is a count and a label that may hold anything.
    fn is_counts(&self, lines: &[Record], best: &Trial) -> bool {
        let labels: Option<Vec<&str>> =
            lines.iter().map(|line| Some(count_and_label(line)?.1)).collect();
        let Some(labels) = labels.filter(|labels| labels.iter().any(|label| !label.is_empty()))
        else {
            return false;
        };
        if is_aligned_as_counts(lines) {
            let spaces = self.read(Delimiter::Spaces);
            let is_table = spaces.is_even() && spaces.numeric_columns() > 1;
            return !is_table
                && !labels.iter().all(|label| label.trim().starts_with(['|', ',', ';']));
        }
        // Without the alignment, a number in most labels would suggest a ragged table.
        let with_numbers = labels.iter().filter(|label| label.split(' ').any(is_number)).count();
        matches!(best.layout.dialect.delimiter, Delimiter::Spaces | Delimiter::None)
            && !best.is_clean()
            && !lines.iter().all(|line| is_number(line.raw()))
            && 3 * with_numbers < labels.len()
    }

    /// Lines such as `1,5` or `1 234` can be two cells or one number.
    fn or_bare_numbers(&self, table: Trial) -> Result<Trial> {
        let bare = self.read(Delimiter::None);
        let wants_more = self.request.columns().any(|column| column.trim() != "1");
        let tally = bare.layout.columns.first().copied().unwrap_or_default();
        if table.layout.header.is_some() || wants_more || !tally.is_numeric() {
            return Ok(table);
        }
        let is_settled = !table.is_even() || self.request.options.decimal.is_some();
        if is_settled || (table.numeric_columns() < 2 && tally.others() == 0) {
            return Ok(bare);
        }
        if tally.others() > 0 {
            return Ok(table);
        }
        Err(table.ambiguous(&format!(
            "can be one number or several columns; give --delimiter none (and --decimal point or \
             comma), or --delimiter {} and --weight",
            table.layout.dialect.delimiter
        )))
    }

    /// Reads with this delimiter, and the quoting that suits it best.
    fn read(&self, delimiter: Delimiter) -> Trial {
        let with = |quoting| self.trial(Dialect { delimiter, quoting });
        match (self.request.options.quoting, delimiter) {
            (Some(quoting), _) => with(quoting),
            (None, Delimiter::Counts) => with(Quoting::None),
            // In a list of words, a quote on one line has nothing to do with one on the next.
            (None, Delimiter::Spaces) => {
                let line = with(Quoting::Line);
                let full = (line.has_cut_cell || !line.is_clean()).then(|| with(Quoting::Full));
                full.filter(Trial::is_clean).unwrap_or(line)
            }
            // Many programs write tabs with no quoting at all.
            (None, Delimiter::TAB) => {
                let full = with(Quoting::Full);
                let line = full.fault.is_some().then(|| with(Quoting::Line));
                line.filter(Trial::is_clean).unwrap_or(full)
            }
            (None, _) => with(Quoting::Full),
        }
    }

    fn trial(&self, dialect: Dialect) -> Trial {
        let (mut rows, fault) = self.sample(dialect);
        // The footer is no evidence.
        let footer = usize::from(self.request.options.skip_footer.unwrap_or(0));
        if rows.len() < SAMPLE_ROWS && fault.is_none() && self.cursor.is_whole {
            rows.truncate(rows.len().saturating_sub(footer));
        }
        let (layout, body) = Layout::of(&rows, dialect, self.request);
        let titles = &rows[..rows.len() - body.len()];
        Trial {
            rows: body.len(),
            even_rows: body.iter().filter(|row| row.len() == layout.width).count(),
            tidy_rows: body.iter().filter(|row| layout.fits(row) && !row.has_stray_quote()).count(),
            skips_blindly: layout.header.is_none()
                && titles.iter().any(|title| !title.raw().starts_with('#')),
            has_cut_cell: rows.iter().any(|row| row.has_stray_quote() && !has_number(row)),
            has_comma_in_number: (body.iter().flat_map(Record::cells))
                .any(|cell| cell.trim_matches(',').contains(',') && is_number(cell)),
            first_row: body.first().map_or("", Record::raw).into(),
            first_misfit: body.iter().find(|row| !layout.fits(row)).map(|row| layout.misfit(row)),
            layout,
            fault,
        }
    }

    /// The first non-empty records, up to any fault.
    fn sample(&self, dialect: Dialect) -> (Vec<Record>, Option<Failure>) {
        let (mut cursor, mut splitter) = (self.cursor, Splitter::new(dialect));
        let (mut rows, mut cells) = (Vec::new(), 0);
        while rows.len() < SAMPLE_ROWS && (cells < SAMPLE_CELLS || rows.len() < 3) {
            let mut row = Record::default();
            match splitter.next_filled(&mut cursor, &mut row) {
                Ok(true) => cells += row.len(),
                Ok(false) => break,
                Err(fault) => return (rows, Some(fault)),
            }
            rows.push(row);
        }
        (rows, None)
    }
}

/// The count with its padding, and what follows the space after it.
fn count_and_label(line: &Record) -> Option<(&str, &str)> {
    let raw = line.raw();
    let rest = raw.trim_start_matches(' ');
    let after = rest.trim_start_matches(|character: char| character.is_ascii_digit());
    let label = if after.is_empty() { after } else { after.strip_prefix(' ')? };
    (after.len() < rest.len()).then(|| (&raw[..raw.len() - after.len()], label))
}

fn is_aligned_as_counts(lines: &[Record]) -> bool {
    lines.iter().any(|line| line.raw().starts_with(' '))
        && COUNT_WIDTHS.iter().any(|&width| {
            lines.iter().all(|line| {
                count_and_label(line).is_some_and(|(count, _)| {
                    count.len() == width || (count.len() > width && !count.starts_with(' '))
                })
            })
        })
}
