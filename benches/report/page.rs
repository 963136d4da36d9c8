//! The report's folder: its Markdown page and its CSV files.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Result;

pub type Row = Vec<String>;

/// A row from values of any type that can be displayed.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

pub struct Page {
    folder: PathBuf,
    text: String,
}

impl Page {
    pub fn create(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|e| format!("{}: {e}", folder.display()))?;
        Ok(Self { folder: folder.into(), text: String::new() })
    }

    /// Adds a heading or a paragraph.
    pub fn say(&mut self, block: impl AsRef<str>) {
        self.text += block.as_ref();
        self.text += "\n\n";
    }

    pub fn table(&mut self, header: Row, rows: impl IntoIterator<Item = Row>) {
        let rule = vec!["---".into(); header.len()];
        for row in [header, rule].into_iter().chain(rows) {
            self.text += &format!("| {} |\n", row.join(" | "));
        }
        self.text += "\n";
    }

    /// Shows a picture, and gives the path to draw it at.
    pub fn picture(&mut self, file: &str, description: &str) -> PathBuf {
        self.say(format!("![{description}]({file})"));
        self.folder.join(file)
    }

    pub fn csv(&self, file: &str, header: Row, rows: impl IntoIterator<Item = Row>) -> Result {
        let mut writer = csv::Writer::from_path(self.folder.join(file))?;
        std::iter::once(header).chain(rows).try_for_each(|row| writer.write_record(row))?;
        Ok(writer.flush()?)
    }

    /// Shows the page in place of writing it.
    pub fn print(self) -> Result {
        Ok(std::io::stdout().write_all(self.text.as_bytes())?)
    }

    pub fn finish(self) -> Result {
        Ok(std::fs::write(self.folder.join("README.md"), self.text.trim_end().to_owned() + "\n")?)
    }
}

/// Text that Markdown shows as it is: no markup, link or line break gets through.
pub fn plain(text: &str) -> String {
    let escape = |c: char| match c {
        _ if c.is_control() => "\u{fffd}".into(),
        _ if c.is_ascii_punctuation() => format!("\\{c}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

pub fn whole(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// About three digits, or "fails".
pub fn figure(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "fails".into(),
        Some(value) if value >= 99.95 => whole(value.round() as usize),
        Some(value) if value >= 9.995 => format!("{value:.1}"),
        Some(value) => format!("{value:.2}"),
    }
}

/// The least and the most of the values, as "1 to 12".
pub fn span(values: impl Iterator<Item = f64>, show: impl Fn(f64) -> String) -> String {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    match [values.first(), values.last()].map(|value| value.copied().map(&show)) {
        [Some(least), Some(most)] if least != most => format!("{least} to {most}"),
        [only, _] => only.unwrap_or("no figure".into()),
    }
}

/// A ratio in our favour, or a loss in bold.
pub fn times(ratio: f64) -> String {
    if ratio < 1.0 { format!("**{}× (slower)**", figure(ratio)) } else { figure(ratio) + "×" }
}
