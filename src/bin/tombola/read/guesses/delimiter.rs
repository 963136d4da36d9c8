//! Guesses the delimiter, by reading the first rows with each and seeing which gives a table.

use super::columns::Columns;
use super::layout::RowNames;
use super::sample::{Row, sample};
use super::trial::Trial;
use crate::failure::{Failure, Result, shown};
use crate::read::dialect::{Delimiter, Dialect, Frame};
use crate::read::options::{Request, same_name};
use crate::read::records::number::is_number;
use crate::read::records::splitter::Cursor;

/// Of equally good readings the first wins: a later delimiter is likelier to be in a cell.
const CANDIDATES: [Delimiter; 5] =
    [Delimiter::TAB, Delimiter::SEMICOLON, Delimiter::BAR, Delimiter::COMMA, Delimiter::Spaces];

/// The widths that `uniq -c` gives its counts, on BSD and on GNU.
const COUNT_WIDTHS: [usize; 2] = [4, 7];

/// The columns of the table at the cursor.
pub fn sniff(cursor: Cursor, request: &Request) -> Result<Columns> {
    let sniffer = Sniffer { cursor, request };
    let trial = match request.options.delimiter {
        Some(delimiter) => sniffer.read(delimiter),
        None => sniffer.best()?,
    };
    // Ragged rows scatter one column's numbers over several, so they are the cause to name.
    let is_scattered = request.options.weight.is_none() && trial.numeric_columns() > 1;
    let misfit =
        trial.body.iter().find(|row| is_scattered && row.has_number() && !trial.layout.fits(row));
    match trial.fault.or(misfit.map(|row| trial.layout.misfit(row))) {
        Some(fault) => Err(fault),
        None if !trial.body.is_empty() => Ok(Columns::new(trial.layout, trial.body)),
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

struct Sniffer<'a> {
    cursor: Cursor<'a>,
    request: &'a Request<'a>,
}

impl Sniffer<'_> {
    fn best(&self) -> Result<Trial> {
        let divides = |trial: &Trial| {
            trial.layout.width > 1
                || trial.layout.dialect.frame != Frame::None
                || (trial.body.is_empty() && trial.fault.is_some())
        };
        let mut best = self.read(Delimiter::None);
        for &delimiter in CANDIDATES.iter().rev() {
            let trial = self.read(delimiter);
            if divides(&trial) && trial.beats(&best) {
                best = trial;
            }
        }
        let (lines, _) = sample(self.cursor, Dialect::LINES, self.request.options);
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
            Delimiter::Spaces | Delimiter::None => Ok(self.as_list(&best).unwrap_or(best)),
            _ if best.numeric_columns() == 0 => Ok(self.as_list(&best).unwrap_or(best)),
            _ => Ok(best),
        }
    }

    /// In lines such as `lot 1,5`, the comma can part two cells or belong to a number.
    fn or_spaces(&self, mut commas: Trial) -> Result<Trial> {
        let has_names = commas.layout.header.as_ref().is_some_and(|header| header.len() > 1);
        if has_names {
            return Ok(commas);
        }
        let spaces = self.read(Delimiter::Spaces);
        let spaces = self.as_list(&spaces).unwrap_or(spaces);
        if !(spaces.is_clean() && spaces.layout.width > 1 && spaces.has_comma_in_number()) {
            return Ok(commas);
        }
        // A few uneven rows may be mistakes, and settle nothing.
        if 10 * commas.even_rows < 9 * commas.body.len() {
            return Ok(spaces);
        }
        let rival = spaces.layout.dialect.delimiter;
        let doubt = commas.ambiguous(&format!(
            "can be split at commas or at spaces; give --delimiter comma or --delimiter {rival}"
        ));
        // Almost any lines make a list, so that is the less likely reading.
        if rival == Delimiter::List {
            commas.layout.doubt.get_or_insert(doubt);
            return Ok(commas);
        }
        Err(Failure::Input(doubt))
    }

    /// The lines as a list, if spaces in their labels are all that keeps them from being a table.
    fn as_list(&self, table: &Trial) -> Option<Trial> {
        let may_be_long_labels = table.layout.row_names == Some(RowNames::Bare);
        if table.even_rows == table.body.len() && table.numeric_columns() > 0 && !may_be_long_labels
        {
            return None;
        }
        let list = self.read(Delimiter::List);
        let labels = || list.body.iter().filter(|row| row.len() == 2).map(|row| row.cell(0));
        // That number may be a column of its own, or the thousands of the weight.
        let ends_in_number =
            |label: &str| label.split_whitespace().next_back().is_some_and(is_number);
        let is_list = list.layout.numeric_columns().eq([1])
            && !labels().any(ends_in_number)
            && seldom_have_numbers(labels());
        is_list.then_some(list)
    }

    /// Whether each line is a count and a label that may hold anything.
    fn is_counts(&self, lines: &[Row], best: &Trial) -> bool {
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
        matches!(best.layout.dialect.delimiter, Delimiter::Spaces | Delimiter::None)
            && !best.is_clean()
            && !lines.iter().all(|line| is_number(line.raw()))
            && seldom_have_numbers(labels.into_iter())
    }

    /// Lines such as `1,5` or `1 234` can be two cells or one number.
    fn or_bare_numbers(&self, table: Trial) -> Result<Trial> {
        let bare = self.read(Delimiter::None);
        let name = bare.layout.header.as_ref().map_or("1", |header| header.cell(0));
        let wants_more =
            self.request.columns().any(|column| column.trim() != "1" && !same_name(column, name));
        let tally = bare.layout.columns.first().copied().unwrap_or_default();
        if table.layout.header.is_some() || wants_more || !tally.is_numeric() {
            return Ok(table);
        }
        // Above one column, `% share` is a name rather than a comment.
        let is_settled =
            !table.is_even() || name.starts_with('%') || self.request.options.decimal.is_some();
        if is_settled || (table.numeric_columns() < 2 && tally.others() == 0) {
            return Ok(bare);
        }
        if tally.others() > 0 {
            return Ok(table);
        }
        Err(Failure::Input(table.ambiguous(&format!(
            "can be one number or several columns; give --delimiter none (and --decimal point or \
             comma), or --delimiter {} and --weight",
            table.layout.dialect.delimiter
        ))))
    }

    fn read(&self, delimiter: Delimiter) -> Trial {
        Trial::of(self.cursor, delimiter, self.request.options)
    }
}

/// A number in many labels would suggest a ragged table.
fn seldom_have_numbers<'a>(labels: impl Iterator<Item = &'a str>) -> bool {
    let has_number: Vec<bool> =
        labels.map(|label| label.split([' ', '\t']).any(is_number)).collect();
    3 * has_number.iter().filter(|&&has| has).count() < has_number.len()
}

/// The count with its padding, and what follows the space after it.
fn count_and_label(line: &Row) -> Option<(&str, &str)> {
    let raw = line.raw();
    let rest = raw.trim_start_matches(' ');
    let after = rest.trim_start_matches(|character: char| character.is_ascii_digit());
    let label = if after.is_empty() { after } else { after.strip_prefix(' ')? };
    (after.len() < rest.len()).then(|| (&raw[..raw.len() - after.len()], label))
}

fn is_aligned_as_counts(lines: &[Row]) -> bool {
    lines.iter().any(|line| line.raw().starts_with(' '))
        && COUNT_WIDTHS.iter().any(|&width| {
            lines.iter().all(|line| {
                count_and_label(line).is_some_and(|(count, _)| {
                    count.len() == width || (count.len() > width && !count.starts_with(' '))
                })
            })
        })
}
