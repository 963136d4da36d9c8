//! Reads one cell as a number, under both decimal conventions.

const MISSING: [&str; 6] = ["NA", "N/A", "#N/A", "<NA>", "NaN", "null"];

/// A cell of these alone is missing too, as statistics offices write it: `.`, `..`, `:` or a dash.
const PLACEHOLDERS: [char; 7] = ['.', ':', '…', '-', '\u{2013}', '\u{2014}', '\u{2212}'];

const YEARS: std::ops::RangeInclusive<i32> = 1800..=2100;

const MINUS: [char; 2] = ['-', '\u{2212}'];

/// In this many bytes, the digits around a decimal mark make a whole number below 2^53.
const LONGEST_EXACT: usize = 16;

const POWERS_OF_TEN: [f64; LONGEST_EXACT] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// They group thousands under either convention: spaces of several widths, and apostrophes.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

const UNITS: [&str; 32] = [
    "%", "$", "€", "£", "¥", "￥", "¢", "₹", "₩", "₽", "₺", "₪", "₫", "₴", "₦", "₱", "฿", "₿",
    "US$", "R$", "A$", "C$", "CA$", "HK$", "NZ$", "kr", "zł", "Kč", "CHF", "EUR", "GBP", "USD",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Missing,
    Number(Number),
    Text,
}

/// At least one of the two values is there. They may be negative or infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The value if the decimal mark is a point.
    pub if_point: Option<f64>,
    pub if_comma: Option<f64>,
    /// A percent or currency sign, or empty. A percentage has been divided by 100.
    pub unit: &'static str,
    /// It is not zero, but too small for an `f64`.
    pub underflows: bool,
}

impl Number {
    fn plain(if_point: Option<f64>, if_comma: Option<f64>) -> Self {
        Self { if_point, if_comma, unit: "", underflows: false }
    }
}

pub fn is_number(cell: &str) -> bool {
    matches!(parse(cell), Cell::Number(_))
}

#[inline(always)]
pub fn parse(cell: &str) -> Cell {
    parse_plain(cell).map_or_else(|| parse_any(cell), Cell::Number)
}

/// `parse`, for a file in which these texts stand for a missing value too.
#[inline(always)]
pub fn parse_unless(cell: &str, missing: &[String]) -> Cell {
    if !missing.is_empty() && is_among(cell.trim(), missing) {
        return Cell::Missing;
    }
    parse(cell)
}

#[inline(never)]
pub fn is_among(cell: &str, texts: &[String]) -> bool {
    texts.iter().any(|text| text.trim().eq_ignore_ascii_case(cell))
}

/// The usual case, with no allocation: digits and at most one point or comma, or a standard float.
#[inline(always)]
pub fn parse_plain(cell: &str) -> Option<Number> {
    let bytes = cell.as_bytes();
    if bytes.len() > LONGEST_EXACT {
        return parse_standard(cell);
    }
    let (mut digits, mut mark) = (0, None);
    for (place, &byte) in bytes.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + u64::from(byte - b'0');
        } else if !matches!(byte, b'.' | b',') || mark.replace(place).is_some() {
            return parse_standard(cell);
        }
    }
    let whole = digits as f64;
    let Some(place) = mark else {
        return (!bytes.is_empty()).then(|| Number::plain(Some(whole), Some(whole)));
    };
    let decimals = bytes.len() - place - 1;
    // Both are exact as floats, so their quotient is correctly rounded.
    let value = (bytes.len() > 1).then(|| whole / POWERS_OF_TEN[decimals])?;
    let grouped = ((1..=3).contains(&place) && decimals == 3 && bytes[0] != b'0').then_some(whole);
    Some(match bytes[place] {
        b'.' => Number::plain(Some(value), grouped),
        _ => Number::plain(grouped, Some(value)),
    })
}

/// A positive number as programs write it, with many digits or an exponent. Its point, if it has
/// one, cannot group thousands.
fn parse_standard(cell: &str) -> Option<Number> {
    if !cell.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let value = cell.parse().ok().filter(|value: &f64| value.is_normal())?;
    Some(Number::plain(Some(value), (!cell.bytes().any(|byte| byte == b'.')).then_some(value)))
}

pub fn parse_any(cell: &str) -> Cell {
    let text = cell.trim();
    if text.trim_start_matches(PLACEHOLDERS).is_empty()
        || MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
    {
        return Cell::Missing;
    }
    if text.trim_start_matches(['－', '＋']).starts_with(|first| matches!(first, '０'..='９')) {
        return parse_any(&text.chars().map(narrow).collect::<String>());
    }
    let (negative, unit, body) = strip_signs(text);
    let (mantissa, exponent) = match body.bytes().position(|byte| matches!(byte, b'e' | b'E')) {
        Some(place) => (&body[..place], Some(&body[place + 1..])),
        None => (body, None),
    };
    let is_infinite = ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(body));
    let value = |mark, grouper| {
        let size = match is_infinite {
            true => f64::INFINITY,
            false => magnitude(mantissa, exponent, mark, grouper, unit == "%")?,
        };
        Some(if negative && size > 0.0 { -size } else { size })
    };
    let (if_point, if_comma) = (value('.', ','), value(',', '.'));
    let Some(either) = if_point.or(if_comma) else { return Cell::Text };
    let underflows = either == 0.0 && mantissa.contains(|digit| matches!(digit, '1'..='9'));
    Cell::Number(Number { if_point, if_comma, unit, underflows })
}

/// The ASCII form of a full-width character, as East Asian keyboards type digits.
pub fn narrow(character: char) -> char {
    match character {
        '！'..='～' => char::from((u32::from(character) - u32::from('！')) as u8 + b'!'),
        other => other,
    }
}

/// Splits `-$5`, `$-5`, `(5)`, `5-` or `5 €` into whether it is negative, its unit, and the rest.
fn strip_signs(text: &str) -> (bool, &'static str, &str) {
    fn strip_sign(text: &str) -> Option<(bool, &str)> {
        let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        // Not `5.-`, which is a round price.
        let trailed = text.strip_suffix('-').filter(|rest| rest.ends_with(char::is_numeric));
        let negative = text.strip_prefix(MINUS).or(bracketed).or(trailed).map(|rest| (true, rest));
        negative.or_else(|| Some((false, text.strip_prefix('+')?)))
    }
    let is_digit = |character: char| character.is_ascii_digit();
    if text.starts_with(is_digit) && text.ends_with(is_digit) {
        return (false, "", text);
    }
    let outer = strip_sign(text);
    let rest = outer.map_or(text, |signed| signed.1);
    // One byte rules out nearly every unit, far faster than a comparison of strings.
    let may_match = |unit: &&&str| {
        unit.bytes().next() == rest.bytes().next()
            || unit.bytes().next_back() == rest.bytes().next_back()
    };
    let with_unit = UNITS.iter().filter(may_match).filter_map(|&unit| {
        Some((unit, rest.strip_prefix(unit).or_else(|| rest.strip_suffix(unit))?.trim()))
    });
    let (unit, rest) = with_unit.max_by_key(|(unit, _)| unit.len()).unwrap_or(("", rest));
    let (negative, rest) = match outer {
        Some((negative, _)) => (negative, rest),
        None => strip_sign(rest).unwrap_or((false, rest)),
    };
    (negative, unit, rest)
}

/// Respells the number for the standard parser, which rounds correctly.
fn magnitude(
    mantissa: &str,
    exponent: Option<&str>,
    mark: char,
    grouper: char,
    is_percent: bool,
) -> Option<f64> {
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let is_whole = all_digits(whole) || (exponent.is_none() && is_grouped(whole, grouper));
    if !is_whole || !all_digits(fraction) || whole.len() + fraction.len() == 0 {
        return None;
    }
    let mut plain = String::with_capacity(mantissa.len() + 16);
    plain.push_str("00");
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.insert(plain.len() - if is_percent { 2 } else { 0 }, '.');
    plain.push_str(fraction);
    if let Some(exponent) = exponent {
        plain.extend(["e", exponent]);
    }
    plain.parse().ok()
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether it is like `1,234,567`, or `12,34,567` as in India, with one kind of separator.
fn is_grouped(whole: &str, grouper: char) -> bool {
    let separator = whole.chars().find(|character| !character.is_ascii_digit());
    let Some(separator) = separator.filter(|found| *found == grouper || GROUPERS.contains(found))
    else {
        return false;
    };
    let fits = |middle: usize| {
        let mut groups = whole.split(separator);
        let (first, last) = (groups.next().unwrap_or(""), groups.next_back().unwrap_or(""));
        (1..=middle).contains(&first.len())
            && last.len() == 3
            && groups.all(|group| group.len() == middle)
    };
    !whole.starts_with('0')
        && whole.split(separator).all(all_digits)
        && (fits(3) || (separator == ',' && fits(2)))
}

/// Whether text looks like a number gone wrong, such as `3O` or `#DIV/0!`, rather than a name.
pub fn is_damaged(cell: &str) -> bool {
    let text = strip_signs(cell.trim()).2;
    let digits = || text.chars().filter(|character| character.is_numeric()).count();
    let letters = || text.chars().filter(|character| character.is_alphabetic());
    let starts_well = text.starts_with(char::is_numeric) && letters().count() <= digits();
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    starts_well || is_spreadsheet_error || (letters().all(|c| "Ool".contains(c)) && digits() > 0)
}

/// Whether text is one number with a sign before it or a word after it: `<1`, `9.1M` or `3 kg`.
pub fn is_measure(cell: &str) -> bool {
    let is_sign = |character: char| !character.is_alphanumeric() && character != '#';
    let in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',') || GROUPERS.contains(&c);
    let text = strip_signs(cell.trim()).2.trim_start_matches(is_sign);
    let unit = text.trim_start_matches(in_number);
    // As in `m2`.
    let word = unit.strip_suffix(['2', '3']).filter(|rest| rest.ends_with('m')).unwrap_or(unit);
    is_number(&text[..text.len() - unit.len()])
        && !word.contains(|character: char| character.is_ascii_digit() || character == ' ')
}

/// Whether text has letters and no digits, and stands for no missing value.
pub fn is_word(cell: &str) -> bool {
    cell.contains(char::is_alphabetic)
        && !cell.contains(char::is_numeric)
        && parse(cell) == Cell::Text
}

pub fn year(cell: &str) -> Option<i32> {
    cell.trim().parse().ok().filter(|year| YEARS.contains(year))
}
