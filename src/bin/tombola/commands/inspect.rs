//! `inspect`: how the file was read, and what its weights look like.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;
use tombola::internal::table_from_vec;

use super::{load_weights, warn};
use crate::args::Inspect;
use crate::failure::Result;
use crate::read::Reading;

const LONGEST_BAR: usize = 40;

/// The number of positive weights in `[2^exponent, 2^(exponent + 1))`, by exponent.
type Buckets = BTreeMap<i32, usize>;

pub fn inspect(args: &Inspect) -> Result<()> {
    let (weights, reading) = load_weights(&args.input)?;
    let mut buckets = Buckets::new();
    for &weight in weights.iter().filter(|&&weight| weight > 0.0) {
        *buckets.entry(exponent(weight)).or_default() += 1;
    }
    let total = Some(table_from_vec(weights)?.total()).filter(|total| total.is_finite());
    warn(&args.input, &reading);
    let out = &mut io::stdout().lock();
    if args.json {
        writeln!(out, "{:#}", as_json(&reading, total, &buckets))?;
    } else {
        print_facts(out, &reading, total)?;
        print_histogram(out, &buckets)?;
    }
    Ok(())
}

/// From the bits, since a logarithm rounds up just below a power of two.
fn exponent(weight: f64) -> i32 {
    match (weight.to_bits() >> 52) as i32 {
        0 => weight.to_bits().ilog2() as i32 - 1074,
        biased => biased - 1023,
    }
}

fn as_json(reading: &Reading, total: Option<f64>, buckets: &Buckets) -> serde_json::Value {
    let layout = &reading.layout;
    let buckets =
        buckets.iter().map(|(exponent, rows)| json!({"exponent": exponent, "rows": rows}));
    json!({
        "rows": reading.rows,
        "positive": reading.positive,
        "missing": reading.missing,
        "total": total,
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
    })
}

fn print_facts(out: &mut impl Write, reading: &Reading, total: Option<f64>) -> io::Result<()> {
    let layout = &reading.layout;
    let header = layout.header.as_ref();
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
        ("total", total.map_or("too large for a 64-bit float".into(), full_number)),
    ];
    facts.iter().try_for_each(|(name, fact)| writeln!(out, "{name:<11} {fact}"))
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

fn full_number(value: f64) -> String {
    let is_short = value == 0.0 || (1e-5..1e16).contains(&value);
    if is_short { value.to_string() } else { format!("{value:e}") }
}

fn power_of_two(exponent: i32) -> String {
    match exponent {
        -10..40 => 2f64.powi(exponent).to_string(),
        _ => format!("2^{exponent}"),
    }
}
