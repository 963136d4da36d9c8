//! `inspect`: how the file was read, and what its weights look like.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};

use serde_json::json;
use tombola::internal::table_from_vec;
use tombola::program::LogSum;

use super::{load_weights, warn};
use crate::args::Inspect;
use crate::failure::{Result, count};
use crate::output::full_number;
use crate::read::Reading;
use crate::terminal::escaped_if;

const LONGEST_BAR: usize = 40;

/// As many as plain weights can fill. Logarithms could fill one for each row.
const MOST_BUCKETS: usize = 2098;

/// Beyond this, a logarithm's own rounding spans several buckets.
const LARGEST_EXPONENT: f64 = 1e15;

/// The number of positive weights in `[2^exponent, 2^(exponent + 1))`, by exponent.
type Buckets = BTreeMap<i64, usize>;

struct Summary {
    buckets: Buckets,
    /// `None` if a float cannot hold it.
    total: Option<f64>,
    /// Only under `--logs`.
    log_total: Option<f64>,
}

pub fn inspect(args: &Inspect) -> Result<()> {
    let (weights, reading) = load_weights(&args.input)?;
    let summary = match args.input.options.logs {
        true => Summary::of_logs(&weights),
        false => Summary::of_weights(weights)?,
    };
    warn(&args.input, &reading);
    let out = &mut io::stdout().lock();
    if args.json {
        for line in format!("{:#}", as_json(&reading, &summary)).lines() {
            write_line(out, line)?;
        }
    } else {
        print_facts(out, &reading, &summary)?;
        print_histogram(out, &summary.buckets)?;
        let unlisted = reading.positive - summary.buckets.values().sum::<usize>();
        if unlisted > 0 {
            writeln!(out, "\nnot shown: {} far from these", count(unlisted, "positive row"))?;
        }
    }
    Ok(())
}

impl Summary {
    fn of_weights(weights: Vec<f64>) -> Result<Self> {
        let mut buckets = Buckets::new();
        for &weight in weights.iter().filter(|&&weight| weight > 0.0) {
            *buckets.entry(exponent(weight).into()).or_default() += 1;
        }
        let total = Some(table_from_vec(weights)?.total()).filter(|total| total.is_finite());
        Ok(Self { buckets, total, log_total: None })
    }

    fn of_logs(logs: &[f64]) -> Self {
        let (mut buckets, mut sum) = (Buckets::new(), LogSum::default());
        for &log in logs.iter().filter(|log| log.is_finite()) {
            sum.add(log);
            let exponent = (log / std::f64::consts::LN_2).floor();
            if exponent.abs() <= LARGEST_EXPONENT {
                *buckets.entry(exponent as i64).or_default() += 1;
            }
            if buckets.len() > MOST_BUCKETS {
                buckets.pop_first();
            }
        }
        let log = sum.log();
        let total = Some(libm::exp(log)).filter(|total| total.is_normal() || log.is_infinite());
        Self { buckets, total, log_total: Some(log) }
    }
}

/// From the bits, since a logarithm rounds up just below a power of two.
fn exponent(weight: f64) -> i32 {
    match (weight.to_bits() >> 52) as i32 {
        0 => weight.to_bits().ilog2() as i32 - 1074,
        biased => biased - 1023,
    }
}

fn as_json(reading: &Reading, summary: &Summary) -> serde_json::Value {
    let layout = &reading.layout;
    let buckets =
        summary.buckets.iter().map(|(exponent, rows)| json!({"exponent": exponent, "rows": rows}));
    let mut facts = json!({
        "rows": reading.rows,
        "positive": reading.positive,
        "missing": reading.missing,
        "total": summary.total,
        "gzip": reading.gzip,
        "encoding": reading.encoding,
        "delimiter": layout.dialect.delimiter.to_string(),
        "quoting": layout.dialect.quoting.name(),
        "decimal": reading.decimal.name(),
        "header_line": layout.header.as_ref().map(|header| header.line),
        "first_data_line": reading.first_line,
        "columns": layout.header.as_ref().map(|_| layout.names().collect::<Vec<_>>()),
        "weight_column": reading.weight_column + 1,
        "buckets": buckets.collect::<Vec<_>>(),
    });
    if let Some(log_total) = summary.log_total {
        facts["log_total"] = log_total.into();
    }
    facts
}

fn print_facts(out: &mut impl Write, reading: &Reading, summary: &Summary) -> io::Result<()> {
    let layout = &reading.layout;
    let header = layout.header.as_ref();
    let size = if summary.log_total.is_some_and(|log| log < 0.0) { "small" } else { "large" };
    let facts = [
        ("encoding", format!("{}{}", reading.encoding, if reading.gzip { ", gzip" } else { "" })),
        ("delimiter", layout.dialect.delimiter.to_string()),
        ("quoting", layout.dialect.quoting.name().into()),
        ("header", header.map_or("none".into(), |header| format!("line {}", header.line))),
        ("first data", format!("line {}", reading.first_line)),
        ("columns", layout.list(0..layout.width)),
        ("weight", format!("column {}", layout.describe(reading.weight_column))),
        ("decimal", reading.decimal.name().into()),
        ("rows", reading.rows.to_string()),
        ("positive", reading.positive.to_string()),
        ("missing", reading.missing.to_string()),
        ("total", summary.total.map_or(format!("too {size} for a 64-bit float"), full_number)),
    ];
    let log_total = summary.log_total.map(|log| ("log total", full_number(log)));
    facts
        .into_iter()
        .chain(log_total)
        .try_for_each(|(name, fact)| write_line(out, &format!("{name:<11} {fact}")))
}

/// For a line that may quote the file.
fn write_line(out: &mut impl Write, line: &str) -> io::Result<()> {
    writeln!(out, "{}", escaped_if(io::stdout().is_terminal(), line))
}

fn print_histogram(out: &mut impl Write, buckets: &Buckets) -> io::Result<()> {
    let Some(&most) = buckets.values().max() else { return Ok(()) };
    writeln!(out, "\n{:>12} {:>12} {:>11}", "weight from", "to under", "rows")?;
    for (&exponent, &rows) in buckets {
        let bar = "#".repeat((rows * LONGEST_BAR).div_ceil(most));
        let (from, to) = (power_of_two(exponent), power_of_two(exponent + 1));
        writeln!(out, "{from:>12} {to:>12} {rows:>11}  {bar}")?;
    }
    Ok(())
}

fn power_of_two(exponent: i64) -> String {
    match exponent {
        -10..40 => 2f64.powi(exponent as i32).to_string(),
        _ => format!("2^{exponent}"),
    }
}
