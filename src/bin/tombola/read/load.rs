//! A whole table in memory.

use super::number::Decimal;
use super::table::{Reading, Table};
use crate::failure::{Failure, Result};

pub struct Loaded {
    pub weights: Vec<f64>,
    pub texts: Texts,
    pub reading: Reading,
}

/// What was kept of each row, end to end.
#[derive(Default)]
pub struct Texts {
    text: String,
    /// It stays empty until there is any text.
    ends: Vec<usize>,
    leading_empty: usize,
}

impl Texts {
    pub fn get(&self, row: usize) -> &str {
        let Some(place) = row.checked_sub(self.leading_empty) else { return "" };
        &self.text[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    #[inline]
    fn push(&mut self, text: &str) -> Result<()> {
        if self.ends.is_empty() && text.is_empty() {
            self.leading_empty += 1;
            return Ok(());
        }
        if self.text.capacity() - self.text.len() < text.len() {
            self.text.try_reserve(text.len()).map_err(|_| too_large())?;
        }
        self.text.push_str(text);
        push(&mut self.ends, self.text.len())
    }
}

impl Table<'_> {
    pub fn load(self) -> Result<Loaded> {
        let (mut weights, mut texts) = (Vec::new(), Texts::default());
        // The weights to correct if a later row shows that the decimal mark is a comma.
        let mut corrections = Vec::new();
        let reading = self.for_each_row(|text, weight| {
            if weight.if_comma != weight.if_point {
                push(&mut corrections, (weights.len(), weight.if_comma))?;
            }
            push(&mut weights, weight.if_point)?;
            texts.push(text)
        })?;
        if reading.decimal == Decimal::Comma {
            corrections.into_iter().for_each(|(row, weight)| weights[row] = weight);
        }
        Ok(Loaded { weights, texts, reading })
    }
}

/// `Vec::push`, with an error in place of an abort.
#[inline]
fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    if values.len() == values.capacity() {
        values.try_reserve(1).map_err(|_| too_large())?;
    }
    values.push(value);
    Ok(())
}

#[cold]
fn too_large() -> Failure {
    Failure::Input("the table does not fit in memory; draw --stream does not need it to".into())
}
