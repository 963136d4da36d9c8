//! How an update finds a bucket by its exponent, with memory only for the exponents in use.
//!
//! An updated table has its heads in *pages*, each for 16 exponents in a row. A page is there while it
//! has an item. One empty page is kept as a spare, so an item that comes and goes allocates nothing.

use super::Head;
use crate::error::{Result, reserve};
use crate::number::weight::{EXPONENTS, Parts};

const PAGE: usize = 16;
const PAGES: usize = EXPONENTS.div_ceil(PAGE);

/// The start of a page that is not there. It lies past every list of heads.
const NOWHERE: u16 = u16::MAX;

#[derive(Clone, Debug)]
pub(super) struct Pages {
    /// Where each page's heads start.
    starts: [u16; PAGES],
    /// The page that was last emptied. It may have been filled again.
    spare: usize,
}

fn page_of(head: &Head) -> usize {
    usize::from(head.exponent) / PAGE
}

/// Gives the heads of a page their exponents, from the heaviest down.
fn label(heads: &mut [Head], page: usize) {
    for (head, exponent) in heads.iter_mut().rev().zip(page * PAGE..) {
        head.exponent = exponent as u16;
    }
}

impl Pages {
    /// The pages of these buckets, and their heads. No bucket has any capacity yet.
    pub fn new(occupied: &[Head]) -> Result<(Self, Vec<Head>)> {
        let mut pages = Self { starts: [NOWHERE; _], spare: 0 };
        let mut heads = Vec::new();
        pages.reserve(&mut heads, occupied.iter().map(page_of))?;
        for bucket in occupied {
            if pages.starts[page_of(bucket)] == NOWHERE {
                let end = heads.len();
                pages.insert(&mut heads, end, page_of(bucket));
            }
            heads[pages.place(bucket.exponent())] = *bucket;
        }
        Ok((pages, heads))
    }

    /// Where this exponent's head is, or else a place past them all.
    #[inline(always)]
    pub fn place(&self, exponent: i32) -> usize {
        usize::from(self.starts[exponent as usize / PAGE]) + (PAGE - 1 - exponent as usize % PAGE)
    }

    /// Makes sure that `add` need not allocate for any of these weights.
    #[inline(always)]
    pub fn reserve_for(
        &self,
        heads: &mut Vec<Head>,
        weights: impl Iterator<Item = f64>,
    ) -> Result<()> {
        let positive = weights.filter_map(|weight| Parts::of_positive(weight.abs()));
        self.reserve(heads, positive.map(|parts| parts.exponent as usize / PAGE))
    }

    #[inline(always)]
    fn reserve(&self, heads: &mut Vec<Head>, pages: impl Iterator<Item = usize>) -> Result<()> {
        let mut missing = [0u64; PAGES.div_ceil(64)];
        let mut count = 0;
        for page in pages.filter(|&page| self.starts[page] == NOWHERE) {
            count += usize::from(missing[page / 64] >> (page % 64) & 1 == 0);
            missing[page / 64] |= 1 << (page % 64);
        }
        if count == 0 { Ok(()) } else { reserve(heads, count * PAGE) }
    }

    /// Adds the page of this exponent, which must be missing. The spare serves, if there is one.
    pub fn add(&mut self, heads: &mut Vec<Head>, exponent: i32) {
        let page = exponent as usize / PAGE;
        let place = heads.partition_point(|head| page_of(head) > page);
        let Some(spare) = self.start_if_empty(heads, self.spare) else {
            self.insert(heads, place, page);
            return self.renumber(heads);
        };
        self.starts[self.spare] = NOWHERE;
        label(&mut heads[spare..][..PAGE], page);
        // It keeps its slots.
        let (moved, by) = match place.checked_sub(spare + PAGE) {
            Some(passed) => (spare..place, passed),
            None => (place..spare + PAGE, PAGE),
        };
        heads[moved].rotate_right(by);
        self.renumber(heads);
    }

    /// Follows a bucket that has emptied. If its whole page has, that replaces the spare.
    pub fn vacate(&mut self, heads: &mut Vec<Head>, exponent: i32) {
        let page = exponent as usize / PAGE;
        if page == self.spare || self.start_if_empty(heads, page).is_none() {
            return;
        }
        let old = std::mem::replace(&mut self.spare, page);
        if let Some(start) = self.start_if_empty(heads, old) {
            self.starts[old] = NOWHERE;
            heads.drain(start..start + PAGE);
            self.renumber(heads);
        }
    }

    /// Frees the memory of pages that have gone. Nothing may be reserved.
    #[inline(always)]
    pub fn trim(heads: &mut Vec<Head>) {
        if heads.capacity() > heads.len() + heads.len() / 2 + PAGE {
            heads.shrink_to_fit();
        }
    }

    fn start_if_empty(&self, heads: &[Head], page: usize) -> Option<usize> {
        let start = usize::from(self.starts[page]);
        heads.get(start..start + PAGE)?.iter().all(|head| head.len == 0).then_some(start)
    }

    fn insert(&mut self, heads: &mut Vec<Head>, place: usize, page: usize) {
        heads.splice(place..place, [Head::default(); PAGE]);
        label(&mut heads[place..][..PAGE], page);
        self.starts[page] = place as u16;
    }

    fn renumber(&mut self, heads: &[Head]) {
        for start in (0..heads.len()).step_by(PAGE) {
            self.starts[page_of(&heads[start])] = start as u16;
        }
    }

    #[cfg(test)]
    pub fn assert_invariants(&self, heads: &[Head]) {
        assert!(heads.is_sorted_by(|a, b| a.exponent > b.exponent));
        assert!(heads.iter().enumerate().all(|(place, head)| self.place(head.exponent()) == place));
        let present = (0..PAGES).filter(|&page| self.starts[page] != NOWHERE);
        assert_eq!(present.count() * PAGE, heads.len());
        assert!(
            (0..PAGES).all(|page| page == self.spare || self.start_if_empty(heads, page).is_none())
        );
    }
}
