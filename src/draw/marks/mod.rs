//! The reset: which items the current draw has taken or must leave out, and how that is forgotten.
//!
//! The marks also hold the index one past the table's last, which stands for a rejected proposal. So
//! rejections and repeats are dropped by one test.

mod sets;

use self::sets::{Bits, Hashed, Set, Stamped};
use super::propose::batch::LANES;
use super::tuning::{HASHED_ADVANTAGE, HASHED_FROM, STAMPS_BELOW};
use crate::error::Result;
use crate::machine::zeroed;
use crate::table::envelope::Slot;

/// The memory of a sampler's marks.
#[derive(Default)]
pub(super) struct Store {
    /// For each item of a small table, the number of the last draw that marked it.
    stamps: Vec<u16>,
    draw: u16,
    /// For a larger table. All zeros between draws.
    words: Vec<u32>,
    /// Whether a draw has begun in those words and not been reset, as when its generator has panicked.
    is_stale: bool,
}

enum Kind<'a> {
    Stamped(Stamped<'a>),
    Bits(Bits<'a>),
    Hashed(Hashed<'a>),
}

/// Evaluates `$body` with the set of either kind, so that its loop is compiled for each.
macro_rules! with_set {
    ($kind:expr, $set:ident => $body:expr) => {
        match $kind {
            Kind::Stamped($set) => $body,
            Kind::Bits($set) => $body,
            Kind::Hashed($set) => $body,
        }
    };
}

/// One draw's marks.
pub(super) struct Marks<'a> {
    kind: Kind<'a>,
    is_stale: &'a mut bool,
    /// Whether picks go unmarked, and so may repeat.
    pub is_fixed: bool,
}

/// Whether a table too large for stamps hashes this many members, and the words that they need.
#[inline(always)]
fn words_for(len: usize, members: usize) -> (bool, usize) {
    let (hashed, bits) = (Hashed::words_for(members.min(len)), len / 32 + 1);
    let is_hashed = len >= HASHED_FROM && hashed * HASHED_ADVANTAGE <= bits;
    (is_hashed, if is_hashed { hashed } else { bits })
}

impl Store {
    /// Makes room for up to this many members, of a table of `len` items that may go on growing.
    pub fn reserve(&mut self, len: usize, members: usize) -> Result<()> {
        let grown = |needed: usize, held: usize| needed.max(held + held / 4);
        if len < STAMPS_BELOW {
            if self.stamps.len() <= len {
                self.stamps = vec![0; grown(len + 1, self.stamps.len())];
            }
        } else if let (_, needed) = words_for(len, members)
            && self.words.len() < needed
        {
            self.words = zeroed(grown(needed, self.words.len()))?;
        }
        Ok(())
    }

    /// The reset of the stamps.
    #[inline(always)]
    fn next_number(&mut self) {
        self.draw = self.draw.checked_add(1).unwrap_or_else(|| {
            self.stamps.fill(0);
            1
        });
    }

    /// Marks for a draw of this many members, which hold only `len`. There must be room for them.
    #[inline(always)]
    pub fn begin(&mut self, len: usize, members: usize) -> Marks<'_> {
        let kind = if len < STAMPS_BELOW {
            self.next_number();
            Kind::Stamped(Stamped { stamps: &mut self.stamps, draw: self.draw })
        } else {
            if std::mem::replace(&mut self.is_stale, true) {
                self.words.fill(0);
            }
            match words_for(len, members) {
                (true, words) => Kind::Hashed(Hashed::new(&mut self.words[..words])),
                (false, words) => Kind::Bits(Bits(&mut self.words[..words])),
            }
        };
        let mut marks = Marks { kind, is_stale: &mut self.is_stale, is_fixed: false };
        marks.add(len as u32);
        marks
    }

    /// The first step of a draw from a small table, with no call: `keep` into new marks.
    #[inline(always)]
    pub fn begin_and_keep(
        &mut self,
        len: usize,
        outcomes: &[u32],
        wanted: &mut [usize],
    ) -> (usize, usize) {
        self.next_number();
        let mut set = Stamped { stamps: &mut self.stamps, draw: self.draw };
        set.add(len as u32);
        keep(set, outcomes, wanted)
    }

    /// The marks that `begin_and_keep` left.
    #[inline(always)]
    pub fn resume(&mut self) -> Marks<'_> {
        let kind = Kind::Stamped(Stamped { stamps: &mut self.stamps, draw: self.draw });
        Marks { kind, is_stale: &mut self.is_stale, is_fixed: false }
    }

    #[cfg(test)]
    pub fn assert_reset(&self) {
        assert!(!self.is_stale && self.words.iter().all(|&word| word == 0));
    }
}

impl Marks<'_> {
    #[inline(always)]
    pub fn contains(&self, item: u32) -> bool {
        with_set!(&self.kind, set => set.contains(item))
    }

    /// Adds the item, and gives the growth of the set: 0 or 1.
    #[inline(always)]
    pub fn add(&mut self, item: u32) -> usize {
        with_set!(&mut self.kind, set => set.add(item))
    }

    /// Moves the unmarked outcomes to `wanted` until it is full, marking them. Gives the number of
    /// outcomes that it looked at, and of picks.
    #[inline(never)]
    pub fn keep(&mut self, outcomes: &[u32], wanted: &mut [usize]) -> (usize, usize) {
        if self.is_fixed {
            return keep_if(|item| usize::from(!self.contains(item)), outcomes, wanted);
        }
        with_set!(&mut self.kind, set => keep(set.reborrow(), outcomes, wanted))
    }

    /// Moves the unmarked slots to the front, and gives their number.
    #[inline(always)]
    pub fn drop_marked(&self, slots: &mut [Slot]) -> usize {
        let mut kept = 0;
        with_set!(&self.kind, set => for position in 0..slots.len() {
            let slot = slots[position];
            slots[kept] = slot;
            kept += usize::from(!set.contains(slot.item));
        });
        kept
    }

    /// The reset. `lists` must name every item of the table that is marked.
    #[inline(always)]
    pub fn reset(self, lists: [&[usize]; 2]) {
        *self.is_stale &= matches!(self.kind, Kind::Stamped(_));
        with_set!(self.kind, set => set.clear(lists));
    }
}

#[inline(always)]
fn keep(mut set: impl Set, outcomes: &[u32], wanted: &mut [usize]) -> (usize, usize) {
    set.expect(&outcomes[..outcomes.len().min(wanted.len())]);
    keep_if(|item| set.add(item), outcomes, wanted)
}

/// As `Marks::keep`, for the outcomes that `counts` gives 1 for, and not 0. It does not branch on
/// that, which cannot be predicted.
#[inline(always)]
pub(super) fn keep_if(
    mut counts: impl FnMut(u32) -> usize,
    outcomes: &[u32],
    wanted: &mut [usize],
) -> (usize, usize) {
    let (mut used, mut picks) = (0, 0);
    while picks + LANES <= wanted.len()
        && let Some(block) = outcomes[used..].first_chunk::<LANES>()
    {
        let (places, mut kept) = (&mut wanted[picks..picks + LANES], 0);
        for &item in block {
            places[kept] = item as usize;
            kept += counts(item);
        }
        (used, picks) = (used + LANES, picks + kept);
    }
    while let Some(place) = wanted.get_mut(picks)
        && let Some(&item) = outcomes.get(used)
    {
        *place = item as usize;
        (used, picks) = (used + 1, picks + counts(item));
    }
    (used, picks)
}
