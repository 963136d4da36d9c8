//! Numbers the groups of `--by` in order of first appearance.
//!
//! The keys lie end to end, since a map of strings would cost a small group more than its rows do.

use std::hash::{BuildHasher, RandomState};

use super::lookalikes;
use crate::failure::{Failure, Result, shown};

/// It ends each cell of a key. UTF-8 never holds it.
const CELL_END: u8 = 0xff;

/// With more, a hash of 32 bits could not reach every slot.
const MOST_GROUPS: usize = 1 << 31;

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    group: u32,
    /// Where its key starts. All keys have as many cells, so none is the start of another.
    start: usize,
}

const VACANT: Slot = Slot { hash: 0, group: u32::MAX, start: 0 };

pub struct Groups {
    columns: Vec<usize>,
    keys: Vec<u8>,
    count: usize,
    /// A hash table with linear probing, at most three quarters full.
    slots: Vec<Slot>,
    hasher: RandomState,
    /// The key that is being looked up.
    key: Vec<u8>,
}

impl Groups {
    /// `None` if no column divides the rows.
    pub fn by(columns: Vec<usize>) -> Option<Self> {
        (!columns.is_empty()).then(|| Self {
            columns,
            keys: Vec::new(),
            count: 0,
            slots: vec![VACANT; 16],
            hasher: RandomState::new(),
            key: Vec::new(),
        })
    }

    /// The group of the row whose cells `cell` gives. Their padding does not count.
    #[inline(never)]
    pub fn number<'r>(&mut self, cell: impl Fn(usize) -> &'r str) -> Result<u32> {
        self.key.clear();
        for &column in &self.columns {
            self.key.extend(cell(column).trim().as_bytes());
            self.key.push(CELL_END);
        }
        let hash = self.hasher.hash_one(&self.key) as u32;
        let place = probe(&self.slots, hash, |slot| {
            slot.hash == hash && self.keys[slot.start..].starts_with(&self.key)
        });
        match self.slots[place].group {
            group if group == VACANT.group => self.add(place, hash),
            group => Ok(group),
        }
    }

    /// A warning if two groups may be one that was spelled in two ways.
    pub fn finish(self) -> Option<String> {
        let cells = |start: usize| {
            let cells = self.keys[start..].split(|&byte| byte == CELL_END).take(self.columns.len());
            cells.map(|cell| str::from_utf8(cell).unwrap_or(""))
        };
        let name = |start| shown(&Vec::from_iter(cells(start)).join(", "));
        let starts =
            self.slots.iter().filter(|slot| slot.group != VACANT.group).map(|slot| slot.start);
        let mut starts = Vec::from_iter(starts);
        drop(self.slots);
        starts.sort_unstable();
        let pairs = lookalikes::pairs(starts.into_iter().map(|start| (start, cells(start))));
        pairs.first().map(|&(first, second)| {
            format!(
                "{} and {} look alike, but are separate groups; if they are one, spell them the same",
                name(first),
                name(second)
            )
        })
    }

    fn add(&mut self, place: usize, hash: u32) -> Result<u32> {
        let (group, start) = (self.count, self.keys.len());
        if group == MOST_GROUPS {
            return Err(Failure::Input(format!("there are more than {MOST_GROUPS} groups")));
        }
        self.keys.extend(&self.key);
        self.count += 1;
        self.slots[place] = Slot { hash, group: group as u32, start };
        if group >= self.slots.len() / 4 * 3 {
            let mut slots = vec![VACANT; 2 * self.slots.len()];
            for &slot in self.slots.iter().filter(|slot| slot.group != VACANT.group) {
                let place = probe(&slots, slot.hash, |_| false);
                slots[place] = slot;
            }
            self.slots = slots;
        }
        Ok(group as u32)
    }
}

/// The first place for this hash that is vacant, or holds the wanted slot.
fn probe(slots: &[Slot], hash: u32, is_wanted: impl Fn(Slot) -> bool) -> usize {
    let mask = slots.len() - 1;
    let mut place = hash as usize & mask;
    while slots[place].group != VACANT.group && !is_wanted(slots[place]) {
        place = (place + 1) & mask;
    }
    place
}
