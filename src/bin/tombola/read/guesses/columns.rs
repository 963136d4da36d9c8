//! Finds the columns that the user named, and guesses the column of weights if none was.

use super::identifiers::Identifier;
use super::layout::Layout;
use super::names::Meaning;
use super::sample::{Kind, Row};
use super::tally::Tally;
use crate::failure::{Failure, Result, shown};
use crate::read::options::{ReadOptions, same_name};
use crate::read::records::number::{is_measure, year};

const WEIGHT_NAMES: [&str; 2] = ["weight", "weights"];

/// A table's columns, with the first of its data rows.
pub struct Columns {
    pub layout: Layout,
    pub body: Vec<Row>,
    /// Columns that were empty when the weight was guessed. A number in one undoes the guess.
    pub unknown: Vec<usize>,
    /// Warnings about the columns that were found.
    pub doubts: Vec<String>,
}

impl Columns {
    pub fn new(layout: Layout, body: Vec<Row>) -> Self {
        Self { layout, body, unknown: Vec::new(), doubts: Vec::new() }
    }

    /// A name, else a position from 1. An exact name wins over one in another case.
    pub fn find(&mut self, wanted: &str) -> Result<usize> {
        let layout = &self.layout;
        let matching = |same: fn(&str, &str) -> bool| -> Vec<usize> {
            layout.names().enumerate().filter(|(_, name)| same(name, wanted)).map(|n| n.0).collect()
        };
        let mut named = matching(|name, wanted| name == wanted.trim());
        if named.is_empty() {
            named = matching(same_name);
        }
        let position = wanted.trim().parse().ok().filter(|at| (1..=layout.width).contains(at));
        Err(Failure::Input(match (&named[..], position) {
            (&[column], Some(position)) if column + 1 != position => {
                let (named, other) = (layout.describe(column), layout.describe(position - 1));
                self.doubts.push(format!(
                    "{} is taken for the name of column {named}, and not for column {other}; \
                     give {} or {} to be sure",
                    wanted.trim(),
                    layout.position(column),
                    layout.position(position - 1)
                ));
                return Ok(column);
            }
            (&[column], _) => return Ok(column),
            ([], Some(position)) => return Ok(position - 1),
            ([], None) => self.no_such_column(wanted),
            _ => format!(
                "columns {} are all named {}; give a position",
                layout.list(named),
                shown(wanted)
            ),
        }))
    }

    fn no_such_column(&self, wanted: &str) -> String {
        let layout = &self.layout;
        let is_position = wanted.trim().parse::<u8>().is_ok();
        let has_name = |row: &&Row| !is_position && row.cells().any(|cell| same_name(cell, wanted));
        let advice = match self.body.iter().find(has_name).map(|row| row.line) {
            Some(1) => "; if line 1 is the header, give --header".into(),
            Some(line) => {
                format!("; if line {line} is the header, give --skip {} --header", line - 1)
            }
            None => self.delimiter_advice().into(),
        };
        let unnamed = if layout.header.is_some() { "" } else { "no header was found, so " };
        let (wanted, all) = (shown(wanted), layout.list(0..layout.width));
        format!("there is no column {wanted}; {unnamed}the columns are {all}{advice}")
    }

    /// Another delimiter can help only if it has a number to set free.
    fn delimiter_advice(&self) -> &'static str {
        let mut texts = self.body.iter().flat_map(|row| row.cells_of(Kind::Text));
        let could_help = self.layout.numeric_columns().next().is_none()
            && texts.any(|cell| {
                cell.contains(char::is_numeric) && !cell.chars().all(char::is_alphanumeric)
            });
        if could_help { "; see --delimiter" } else { "" }
    }

    /// The columns of `keys` name groups, and so are the last to be taken for weights.
    pub fn weight(&mut self, options: &ReadOptions, keys: &[usize]) -> Result<usize> {
        if let Some(wanted) = &options.weight {
            return self.find(wanted);
        }
        let is_named = |&at: &usize| self.is_named(at, &WEIGHT_NAMES) && !keys.contains(&at);
        if let [place] = Vec::from_iter(self.layout.numeric_columns().filter(is_named))[..] {
            return Ok(place);
        }
        let place = self.only_numeric(keys)?;
        let is_unknown = |&other: &usize| {
            other != place && !keys.contains(&other) && self.layout.columns[other].is_empty()
        };
        self.unknown = (0..self.layout.width).filter(is_unknown).collect();
        self.doubts.extend(self.doubt_about(place, keys, options));
        Ok(place)
    }

    fn only_numeric(&self, keys: &[usize]) -> Result<usize> {
        let layout = &self.layout;
        let mut numeric: Vec<usize> = layout.numeric_columns().collect();
        if numeric.iter().any(|column| !keys.contains(column)) {
            numeric.retain(|column| !keys.contains(column));
        }
        // Failing that, the only one that could be meant, so that its bad cell is pointed out.
        let only = |test: &dyn Fn(usize, Tally) -> bool| {
            let mut passing = (0..layout.width).filter(|&at| test(at, layout.columns[at]));
            passing.next().filter(|_| passing.next().is_none())
        };
        let may_weigh = |column: usize| {
            layout.meaning(column) != Meaning::Identifier
                && self.example(column, is_stamp).is_none()
        };
        match numeric[..] {
            [column] => Ok(column),
            [] => only(&|column, _| layout.meaning(column) == Meaning::Tickets)
                .or_else(|| {
                    only(&|column, tally| tally.numbers + tally.damaged > 0 && may_weigh(column))
                })
                .or_else(|| only(&|column, _| self.example(column, is_measure).is_some()))
                .or_else(|| only(&|column, _| layout.meaning(column) == Meaning::Amount))
                .or_else(|| only(&|_, tally| tally.is_empty()))
                .ok_or_else(|| {
                    let (all, advice) = (layout.list(0..layout.width), self.delimiter_advice());
                    Failure::Input(format!("no column is numeric; the columns are {all}{advice}"))
                }),
            _ => Err(Failure::Input(layout.several_numeric(numeric))),
        }
    }

    /// A warning if the only numeric column may not be the one that was meant.
    fn doubt_about(&self, guessed: usize, keys: &[usize], options: &ReadOptions) -> Option<String> {
        let layout = &self.layout;
        let mut others = (0..layout.width).filter(|&column| column != guessed);
        let identifier = Identifier::of(guessed, layout, &self.body);
        let least = if options.for_lottery { Identifier::Possibly } else { Identifier::Likely };
        let rival = match self.rival(guessed, keys, identifier == Identifier::Likely) {
            Some((column, cell)) => {
                format!(
                    ", but column {} has figures such as {}",
                    layout.describe(column),
                    shown(cell)
                )
            }
            None => match others.find(|&column| self.is_named(column, &WEIGHT_NAMES)) {
                Some(column) => format!(", and not column {}", layout.describe(column)),
                None if keys.contains(&guessed) => ", though it names the groups".into(),
                None if identifier >= least => {
                    ", but its numbers may only identify the rows".into()
                }
                None if self.is_named(guessed, &[""]) && self.counts_rows(guessed) => String::new(),
                None => return None,
            },
        };
        Some(format!(
            "column {} is taken for the weights, as the only numeric one{rival}; give --weight to \
             be sure",
            layout.describe(guessed)
        ))
    }

    /// A column whose cells may be the real weights, kept from being numbers by a unit or the like.
    fn rival(&self, guessed: usize, keys: &[usize], is_identifier: bool) -> Option<(usize, &str)> {
        let is_serial = is_identifier || self.counts_rows(guessed) || self.holds_years(guessed);
        let others =
            || (0..self.layout.width).filter(|column| *column != guessed && !keys.contains(column));
        // The first column holds labels, and `500 ml` is a fine one.
        let mut measures = others().filter(|&column| is_serial || column > 0);
        // Beside a rank or a year any figure will do, such as `3:45` or `about 5`.
        let mut figures = others().filter(|&column| is_serial && column > guessed);
        // And so will any under a name such as `Tickets`.
        let are_tickets = |&column: &usize| self.layout.meaning(column) == Meaning::Tickets;
        let mut tickets = others().filter(|_| !are_tickets(&guessed)).filter(are_tickets);
        let with = |test| move |column| Some((column, self.example(column, test)?));
        (tickets.find_map(with(has_figure as fn(&str) -> bool)))
            .or_else(|| measures.find_map(with(is_measure)))
            .or_else(|| figures.find_map(with(has_figure)))
    }

    /// The first cell that passes the test, if most of the column's cells pass or are numbers.
    fn example(&self, column: usize, test: fn(&str) -> bool) -> Option<&str> {
        let tally = self.layout.columns[column];
        let rows = self.body.iter();
        let texts =
            rows.filter(|row| matches!(row.kinds.get(column), Some(Kind::Damaged | Kind::Text)));
        let mut passing = texts.map(|row| row.cell(column)).filter(|cell| test(cell));
        let first = passing.next()?;
        let figures = tally.numbers + 1 + passing.count() as u32;
        (2 * figures > tally.numbers + tally.others()).then_some(first)
    }

    fn is_named(&self, column: usize, names: &[&str]) -> bool {
        let header = self.layout.header.as_ref();
        header.is_some_and(|header| names.iter().any(|name| same_name(header.cell(column), name)))
    }

    /// Whether it is the first column, and mostly goes up by one. Ranks may have ties.
    fn counts_rows(&self, column: usize) -> bool {
        let value = |row: &Row| row.cell(0).trim().trim_end_matches('.').parse::<u32>().ok();
        let rises = |two: &&[Row]| {
            value(&two[0]).zip(value(&two[1])).is_some_and(|(a, b)| b.checked_sub(a) == Some(1))
        };
        column == 0 && 2 * self.body.windows(2).filter(rises).count() >= self.body.len()
    }

    fn holds_years(&self, column: usize) -> bool {
        let years = || self.body.iter().map(|row| year(row.cell(column)));
        // Round ones such as 2000 are common weights.
        years().all(|year| year.is_some()) && years().flatten().any(|year| year % 50 != 0)
    }
}

/// Whether a digit starts a word, as in `Rs 500`, but not in `B52`.
fn has_figure(cell: &str) -> bool {
    cell.split(|character: char| !character.is_alphanumeric())
        .any(|word| word.starts_with(char::is_numeric))
}

/// Whether it is digits in three or more parts, or around a colon: a date, a time or a phone number.
fn is_stamp(cell: &str) -> bool {
    let is_joint = |three: &&[u8]| {
        three[0].is_ascii_digit() && b"/-.:".contains(&three[1]) && three[2].is_ascii_digit()
    };
    let mut joints = cell.as_bytes().windows(3).filter(is_joint);
    joints.next().is_some_and(|first| first[1] == b':' || joints.next().is_some())
}
