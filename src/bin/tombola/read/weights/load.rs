//! A whole table in memory.

use std::sync::mpsc::{self, Receiver};
use std::{mem, panic, thread};

use super::table::{Reading, Table};
use super::weigher::Weight;
use crate::failure::Result;
use crate::read::dialect::Decimal;

/// A batch is sent once it has this much text or this many rows, and so stays in the cache.
const BATCH_BYTES: usize = 1 << 18;
const BATCH_ROWS: usize = 1 << 13;
const WAITING_BATCHES: usize = 4;

pub struct Loaded {
    pub weights: Vec<f64>,
    pub texts: Texts,
    /// Each row's group. It is empty without `--by`.
    pub groups: Vec<u32>,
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
    fn push(&mut self, text: &str) {
        if self.ends.is_empty() && text.is_empty() {
            self.leading_empty += 1;
            return;
        }
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }
}

/// Rows on their way to the thread that stores them.
struct Batch {
    text: String,
    /// Where each row's text ends, and its weight.
    rows: Vec<(usize, Weight)>,
}

impl Batch {
    fn new() -> Self {
        Self { text: String::with_capacity(2 * BATCH_BYTES), rows: Vec::with_capacity(BATCH_ROWS) }
    }
}

#[derive(Default)]
struct Store {
    weights: Vec<f64>,
    texts: Texts,
    /// The weights to correct if a later row shows that the decimal mark is a comma.
    corrections: Vec<(usize, f64)>,
}

impl Store {
    fn of(batches: Receiver<Batch>) -> Self {
        let mut store = Self::default();
        batches.into_iter().for_each(|batch| store.add(batch));
        store
    }

    fn add(&mut self, batch: Batch) {
        let mut start = 0;
        for (end, weight) in batch.rows {
            if weight.if_comma != weight.if_point {
                self.corrections.push((self.weights.len(), weight.if_comma));
            }
            self.weights.push(weight.if_point);
            self.texts.push(&batch.text[mem::replace(&mut start, end)..end]);
        }
    }
}

impl Table<'_> {
    pub fn load(self) -> Result<Loaded> {
        // Two copies of the loop, so that rows without groups pay nothing for them.
        if self.has_groups() { self.store::<true>() } else { self.store::<false>() }
    }

    /// A second thread stores the rows if one can start, since touching fresh memory is a third of
    /// the work.
    fn store<const HAS_GROUPS: bool>(self) -> Result<Loaded> {
        let (sender, receiver) = mpsc::sync_channel(WAITING_BATCHES);
        let storer = thread::Builder::new().spawn(|| Store::of(receiver)).ok();
        let mut store = Store::default();
        let mut send = |batch| match storer {
            // It hangs up only by a panic, which `join` passes on.
            Some(_) => drop(sender.send(batch)),
            None => store.add(batch),
        };
        let mut batch = Batch::new();
        let mut groups = Vec::new();
        let reading = self.for_each_row(|text, weight, group| {
            if HAS_GROUPS {
                groups.push(group);
            }
            batch.text.push_str(text);
            batch.rows.push((batch.text.len(), weight));
            if batch.text.len() >= BATCH_BYTES || batch.rows.len() == BATCH_ROWS {
                send(mem::replace(&mut batch, Batch::new()));
            }
            Ok(())
        })?;
        send(batch);
        drop(sender);

        if let Some(storer) = storer {
            store = storer.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
        }
        let Store { mut weights, texts, corrections } = store;
        if reading.decimal == Decimal::Comma {
            corrections.into_iter().for_each(|(row, weight)| weights[row] = weight);
        }
        Ok(Loaded { weights, texts, groups, reading })
    }
}
