//! The draws of a grouped sampler.

use rand::Rng;

use super::GroupedSampler;
use super::groups::{Group, Groups, Shape};
use crate::draw::{self, Request, Workspace};
use crate::error::{Error, Result, check_enough, check_indices, collect};
use crate::item_tree::stored::MAX_ITEMS;
use crate::machine::{self, zeroed};

/// `draw_each` asks for the group that is this many entries ahead.
const AHEAD: usize = 16;

impl<R: Rng> GroupedSampler<R> {
    /// `k` distinct items of a group, with the law of [`Sampler::draw`](crate::Sampler::draw).
    ///
    /// # Errors
    /// The group is out of range, or fewer than `k` of its items are positive.
    pub fn draw(&mut self, group: usize, k: usize) -> Result<Vec<usize>> {
        self.draw_excluding(group, k, &[])
    }

    /// As [`draw`](Self::draw), for `picks.len()` items.
    ///
    /// # Errors
    /// Those of `draw`. `picks` is then unchanged.
    #[inline]
    pub fn draw_into(&mut self, group: usize, picks: &mut [usize]) -> Result<()> {
        self.draw_excluding_into(group, picks, &[])
    }

    /// As [`draw`](Self::draw), as if the `excluded` items weighed zero. They are indices into all the
    /// weights, as picks are. The list may have repeats, and items of other groups.
    ///
    /// # Errors
    /// The group or an index is out of range, or fewer than `k` other items of the group are positive.
    pub fn draw_excluding(
        &mut self,
        group: usize,
        k: usize,
        excluded: &[usize],
    ) -> Result<Vec<usize>> {
        self.draw_new(group, k, excluded, false)
    }

    /// As [`draw_excluding`](Self::draw_excluding), for `picks.len()` items.
    ///
    /// # Errors
    /// Those of `draw_excluding`. `picks` is then unchanged.
    pub fn draw_excluding_into(
        &mut self,
        group: usize,
        picks: &mut [usize],
        excluded: &[usize],
    ) -> Result<()> {
        let group = self.groups.check(group, picks.len(), excluded, false)?;
        self.groups.draw(group, excluded, false, &mut self.rng, picks)
    }

    /// `k` independent picks from a group.
    ///
    /// # Errors
    /// The group is out of range, `k` is positive and none of its items is, or the output cannot be
    /// allocated.
    pub fn draw_with_replacement(&mut self, group: usize, k: usize) -> Result<Vec<usize>> {
        self.draw_new(group, k, &[], true)
    }

    pub(crate) fn draw_new(
        &mut self,
        group: usize,
        k: usize,
        excluded: &[usize],
        with_replacement: bool,
    ) -> Result<Vec<usize>> {
        let group = self.groups.check(group, k, excluded, with_replacement)?;
        let mut picks = machine::picks(k)?;
        self.groups
            .draw(group, excluded, with_replacement, &mut self.rng, &mut picks)
            .map(|()| picks)
    }

    /// One item of a group, in proportion to its weight. It allocates nothing.
    ///
    /// # Errors
    /// The group is out of range, or has no positive item.
    pub fn draw_one(&mut self, group: usize) -> Result<usize> {
        let group = self.groups.get(group)?;
        check_enough(1, self.groups.positive(group))?;
        self.groups.pick(group, &mut self.rng)
    }

    /// An independent draw for each `(group, k)`. A group with fewer than `k` positive items gives
    /// them all.
    ///
    /// It returns all the picks, and their offsets: entry `e` has `picks[offsets[e]..offsets[e + 1]]`.
    ///
    /// # Errors
    /// A group is out of range, or the output cannot be allocated.
    pub fn draw_each(&mut self, entries: &[(usize, usize)]) -> Result<(Vec<usize>, Vec<usize>)> {
        Workspace::hold(|| self.draw_all::<false>(entries))
    }

    /// As [`draw_each`](Self::draw_each), with `k` independent picks for each entry. A group with no
    /// positive item gives none.
    ///
    /// # Errors
    /// A group is out of range, or the output cannot be allocated.
    pub fn draw_each_with_replacement(
        &mut self,
        entries: &[(usize, usize)],
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        self.draw_all::<true>(entries)
    }

    /// All that can fail comes before the first draw.
    fn draw_all<const REPLACE: bool>(
        &mut self,
        entries: &[(usize, usize)],
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        let groups = &*self.groups;
        let ahead = entries.get(AHEAD..).filter(|_| groups.outgrow_the_cache()).unwrap_or_default();
        let (mut offsets, mut total) = (zeroed(entries.len() + 1)?, 0u128);
        for (entry, (end, &(group, k))) in offsets[1..].iter_mut().zip(entries).enumerate() {
            ahead.get(entry + AHEAD).inspect(|later| groups.prefetch_record(later.0));
            let group = groups.get(group)?;
            let positive = groups.positive(group);
            let k = if REPLACE && positive > 0 { k } else { k.min(positive) };
            if let (false, 2.., Some(table)) = (REPLACE, k, groups.table(group)) {
                Request::distinct(table, &[]).reserve(k, None)?;
            }
            total += k as u128;
            *end = total as usize;
        }
        draw::stored::reserve(if REPLACE { 0 } else { MAX_ITEMS })?;
        let mut picks =
            zeroed(total.try_into().map_err(|_| Error::OutOfMemory { values: total })?)?;

        for (entry, (&(group, _), bounds)) in entries.iter().zip(offsets.windows(2)).enumerate() {
            if let Some(&(later, k)) = ahead.get(entry) {
                groups.prefetch(groups.all()[later], REPLACE || k == 1);
            }
            let picks = &mut picks[bounds[0]..bounds[1]];
            groups.draw(groups.all()[group], &[], REPLACE, &mut self.rng, picks)?;
        }
        Ok((picks, offsets))
    }
}

impl Groups {
    /// The group of this number, if it can give the draw.
    #[inline(always)]
    fn check(
        &self,
        group: usize,
        k: usize,
        excluded: &[usize],
        with_replacement: bool,
    ) -> Result<Group> {
        let group = self.get(group)?;
        check_indices(excluded, self.len)?;
        let (weights, own) = (self.shape(group).weights(), self.own(group, excluded));
        draw::check_available(weights, self.positive(group), own, k, with_replacement)
            .map(|()| group)
    }

    /// Those of the `items` that are in this group, by their indices there.
    #[inline(always)]
    fn own(&self, group: Group, items: &[usize]) -> impl Iterator<Item = usize> {
        let len = self.shape(group).weights().len();
        let indices = items.iter().map(move |item| item.wrapping_sub(group.first as usize));
        indices.filter(move |&index| index < len)
    }

    /// One pick. The group must have a positive item.
    #[inline(always)]
    fn pick(&self, group: Group, rng: &mut impl Rng) -> Result<usize> {
        let pick = match self.shape(group) {
            Shape::Tree(tree) => tree.pick(rng),
            Shape::Table(table) => table.draw_one(rng)?,
        };
        Ok(group.first as usize + pick)
    }

    /// A draw that has been checked.
    #[inline(always)]
    fn draw(
        &self,
        group: Group,
        excluded: &[usize],
        with_replacement: bool,
        rng: &mut impl Rng,
        picks: &mut [usize],
    ) -> Result<()> {
        if let ([pick], []) = (&mut *picks, excluded) {
            return self.pick(group, rng).map(|item| *pick = item);
        }
        let own = self.own(group, excluded);
        match (self.shape(group), &mut *picks) {
            (_, []) => {}
            (Shape::Tree(tree), picks) if with_replacement && excluded.is_empty() => {
                picks.fill_with(|| tree.pick(rng));
            }
            (Shape::Tree(tree), picks) => {
                draw::stored::draw(tree, own, with_replacement, rng, picks)?
            }
            (Shape::Table(table), picks) => {
                let excluded = &collect(own)?;
                Request { table, excluded, with_replacement }.draw_into(rng, None, picks)?;
            }
        }
        picks.iter_mut().for_each(|pick| *pick += group.first as usize);
        Ok(())
    }
}
