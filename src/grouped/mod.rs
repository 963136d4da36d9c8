//! Many distributions in one array.

mod groups;

use std::fmt;
use std::sync::Arc;

use rand::Rng;

use self::groups::{Group, Groups, Shape};
use crate::draw::Request;
use crate::error::{Error, Result, check_enough};
use crate::item_tree::stored::Blocks;
use crate::machine::{Kernel, zeroed};
use crate::number::weight::Weight;
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};

/// `draw_each` asks for the group that is this many entries ahead.
const AHEAD: usize = 16;

/// Draws within each of many groups, such as the neighbours of a graph's nodes, exactly.
///
/// Group `g` is `weights[offsets[g]..offsets[g + 1]]`, as in a CSR matrix, and may be empty. Picks
/// are indices into `weights`. Building is O(n), and a draw takes expected O(k) in a group of any
/// size. It takes 12 to 16 bytes per item, and 16 per group.
///
/// ```
/// let weights = [1.0, 3.0, 0.0, 5e-324, 2.0];
/// let mut sampler = tombola::GroupedSampler::seeded(&weights, &[0, 2, 4, 5], 1)?;
/// assert_eq!(sampler.draw(1, 1)?, [3]);
///
/// let (picks, offsets) = sampler.draw_each(&[(2, 1), (0, 10)])?;
/// assert_eq!((picks[0], offsets), (4, vec![0, 1, 3]));
/// # Ok::<(), tombola::Error>(())
/// ```
pub struct GroupedSampler<R = DefaultRng> {
    groups: Arc<Groups>,
    rng: R,
    /// The parent of the forks' keys.
    key: Key,
    blocks: Blocks,
}

impl GroupedSampler {
    /// A sampler seeded by the system.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn new<W: Weight>(weights: &[W], offsets: &[usize]) -> Result<Self> {
        Ok(Self::from_key(Groups::new(weights, offsets)?.into(), Key::from_system()))
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn seeded<W: Weight>(weights: &[W], offsets: &[usize], seed: u64) -> Result<Self> {
        Ok(Self::from_key(Groups::new(weights, offsets)?.into(), Key::from_seed(seed)))
    }

    fn from_key(groups: Arc<Groups>, key: Key) -> Self {
        Self::start(groups, key, key.rng())
    }
}

impl<R: Rng> GroupedSampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite; the offsets do not start at 0, or fall, or do not end
    /// at `weights.len()`; or there are more than 2^32 − 1 items and groups together.
    pub fn with_rng<W: Weight>(weights: &[W], offsets: &[usize], mut rng: R) -> Result<Self> {
        Ok(Self::start(Groups::new(weights, offsets)?.into(), Key::from_rng(&mut rng), rng))
    }

    /// `k` distinct items of a group, with the law of [`Sampler::draw`](crate::Sampler::draw).
    ///
    /// # Errors
    /// The group is out of range, or fewer than `k` of its items are positive.
    pub fn draw(&mut self, group: usize, k: usize) -> Result<Vec<usize>> {
        check_enough(k, self.groups.get(group)?.positive as usize)?;
        let mut picks = zeroed(k)?;
        self.fill::<false>(&[(group, k)], &[0, k], &mut picks).map(|()| picks)
    }

    /// One item of a group, in proportion to its weight. It allocates nothing.
    ///
    /// # Errors
    /// The group is out of range, or has no positive item.
    pub fn draw_one(&mut self, group: usize) -> Result<usize> {
        let group = self.groups.get(group)?;
        check_enough(1, group.positive as usize)?;
        let pick = Kernel::best().run(
            #[inline(always)]
            |kernel| self.groups.shape(group).pick(kernel, &mut self.rng),
        )?;
        Ok(group.first as usize + pick)
    }

    /// An independent draw for each `(group, k)`. A group with fewer than `k` positive items gives
    /// them all.
    ///
    /// It returns all the picks, and their offsets: entry `e` has `picks[offsets[e]..offsets[e + 1]]`.
    ///
    /// # Errors
    /// A group is out of range, or the output cannot be allocated.
    pub fn draw_each(&mut self, entries: &[(usize, usize)]) -> Result<(Vec<usize>, Vec<usize>)> {
        self.draw_all::<false>(entries)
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

    fn draw_all<const REPLACE: bool>(
        &mut self,
        entries: &[(usize, usize)],
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        let (mut offsets, mut total) = (zeroed(entries.len() + 1)?, 0u128);
        let mut ahead = self.ahead(entries).iter().skip(AHEAD);
        for (end, &(group, k)) in offsets[1..].iter_mut().zip(entries) {
            ahead.next().inspect(|later| self.groups.prefetch_record(later.0));
            let positive = self.groups.get(group)?.positive as usize;
            total += if REPLACE && positive > 0 { k } else { k.min(positive) } as u128;
            *end = total as usize;
        }
        let mut picks =
            zeroed(total.try_into().map_err(|_| Error::OutOfMemory { values: total })?)?;
        self.fill::<REPLACE>(entries, &offsets, &mut picks).map(|()| (picks, offsets))
    }

    /// For each entry, the one to prefetch.
    fn ahead<'e>(&self, entries: &'e [(usize, usize)]) -> &'e [(usize, usize)] {
        entries.get(AHEAD..).filter(|_| self.groups.outgrow_the_cache()).unwrap_or_default()
    }

    /// The groups must exist, and have what the offsets ask of them.
    fn fill<const REPLACE: bool>(
        &mut self,
        entries: &[(usize, usize)],
        offsets: &[usize],
        picks: &mut [usize],
    ) -> Result<()> {
        let ahead = self.ahead(entries);
        let Self { groups, rng, blocks, .. } = self;
        let (groups, all) = (&**groups, groups.all());
        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                for (entry, (&(group, _), bounds)) in
                    entries.iter().zip(offsets.windows(2)).enumerate()
                {
                    if let Some(&(later, k)) = ahead.get(entry) {
                        groups.prefetch(all[later], REPLACE || k == 1);
                    }
                    let (group, picks) = (all[group], &mut picks[bounds[0]..bounds[1]]);
                    let first = group.first as usize;
                    match (groups.shape(group), &mut *picks) {
                        (_, []) => continue,
                        (shape, [pick]) => {
                            *pick = first + shape.pick(kernel, rng)?;
                            continue;
                        }
                        (Shape::Tree(tree), picks) if REPLACE => {
                            tree.draw_with_replacement(rng, picks)
                        }
                        (Shape::Tree(tree), picks) => tree.draw(blocks, rng, picks),
                        (Shape::Table(table), picks) => {
                            let request =
                                Request { table, excluded: &[], with_replacement: REPLACE };
                            request.draw_into(rng, None, picks)?;
                        }
                    }
                    picks.iter_mut().for_each(|pick| *pick += first);
                }
                Ok(())
            },
        )
    }
}

impl Shape<'_> {
    /// One pick. The group must have a positive item.
    #[inline(always)]
    fn pick(&self, kernel: Kernel, rng: &mut impl Rng) -> Result<usize> {
        match self {
            Self::Tree(tree) => Ok(tree.pick(kernel, rng)),
            Self::Table(table) => table.draw_one(rng),
        }
    }
}

impl<R> GroupedSampler<R> {
    fn start(groups: Arc<Groups>, key: Key, rng: R) -> Self {
        Self { groups, rng, key, blocks: Blocks::default() }
    }

    /// A sampler on the same groups, in O(1), with an independent stream. The stream is fixed by
    /// this sampler's seed and `stream`, whatever has been drawn.
    pub fn fork(&self, stream: u64) -> GroupedSampler {
        GroupedSampler::from_key(Arc::clone(&self.groups), self.key.child(stream))
    }
}

impl Save for GroupedSampler {
    const KIND: &str = "GroupedSampler";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { groups, rng, key, blocks: _ } = self;
        let ends = groups.all().iter().map(|&Group { first, len, .. }| (first + len) as usize);
        Fields::default()
            .with("weights", groups.all().iter().flat_map(|&group| groups.weights_of(group)))?
            .with("offsets", std::iter::once(0).chain(ends))?
            .with_part(key)?
            .with_part(rng)
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let groups = Groups::new(&fields.list::<f64>("weights")?, &fields.list("offsets")?)?;
        Ok(Self::start(groups.into(), fields.part()?, fields.part()?))
    }
}

saved_by_serde!(GroupedSampler);

impl<R: Clone> Clone for GroupedSampler<R> {
    fn clone(&self) -> Self {
        Self::start(Arc::clone(&self.groups), self.key, self.rng.clone())
    }
}

impl<R> fmt::Debug for GroupedSampler<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups = self.groups.all().len();
        f.debug_struct("GroupedSampler").field("groups", &groups).finish_non_exhaustive()
    }
}
