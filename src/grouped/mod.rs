//! Many distributions in one array.

mod draws;
mod groups;
mod whole;

use std::fmt;

use rand::Rng;

use self::groups::{Groups, Shape};
use crate::error::Result;
use crate::machine::Owner;
use crate::number::weight::{self, Weight};
use crate::random::{DefaultRng, Key};
use crate::saved::{Damage, Fields, Save, require, saved_by_serde};
use crate::table::saved::LAYOUT_FIELD;
use crate::table::update::check_updates;

/// Draws within each of many groups, such as the neighbours of a graph's nodes, exactly.
///
/// Group `g` is `weights[offsets[g]..offsets[g + 1]]`, as in a CSR matrix, and may be empty. Picks
/// are indices into `weights`. Building is O(n), and a draw takes expected O(k) in a group of any
/// size. It takes 12 to 16 bytes per item, and 20 per group. Weights may change, and groups keep their
/// lengths: a weight of zero holds a place for later.
///
/// ```
/// let weights = [1.0, 3.0, 0.0, 5e-324, 2.0];
/// let mut sampler = tombola::GroupedSampler::seeded(&weights, &[0, 2, 4, 5], 1)?;
/// assert_eq!(sampler.draw(1, 1)?, [3]);
///
/// let (picks, offsets) = sampler.draw_each(&[(2, 1), (0, 10)])?;
/// assert_eq!((picks[0], offsets), (4, vec![0, 1, 3]));
///
/// sampler.set_weight(2, 7.0)?;
/// assert_eq!(sampler.draw_excluding(1, 1, &[3])?, [2]);
/// # Ok::<(), tombola::Error>(())
/// ```
#[derive(Clone)]
pub struct GroupedSampler<R = DefaultRng> {
    groups: Owner<Groups>,
    rng: R,
    /// The parent of the forks' keys.
    key: Key,
}

impl GroupedSampler {
    /// A sampler seeded by the system.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn new<W: Weight>(weights: &[W], offsets: &[usize]) -> Result<Self> {
        Ok(Self::from_key(Groups::new(weights, offsets)?, Key::from_system()))
    }

    /// A sampler whose draws are fixed by `seed`.
    ///
    /// # Errors
    /// Those of [`with_rng`](Self::with_rng).
    pub fn seeded<W: Weight>(weights: &[W], offsets: &[usize], seed: u64) -> Result<Self> {
        Ok(Self::from_key(Groups::new(weights, offsets)?, Key::from_seed(seed)))
    }

    fn from_key(groups: Groups, key: Key) -> Self {
        Self::start(groups, key, key.rng())
    }
}

impl<R: Rng> GroupedSampler<R> {
    /// A sampler that draws with `rng`, from which it first takes 32 bytes as the key of its forks.
    ///
    /// # Errors
    /// A weight is negative, NaN or infinite; the offsets do not start at 0, or fall, or do not end
    /// at `weights.len()`; or there are too many items. Up to 2^31 − 1 items and groups together always fit.
    pub fn with_rng<W: Weight>(weights: &[W], offsets: &[usize], mut rng: R) -> Result<Self> {
        Ok(Self::start(Groups::new(weights, offsets)?, Key::from_rng(&mut rng), rng))
    }
}

impl<R> GroupedSampler<R> {
    fn start(groups: Groups, key: Key, rng: R) -> Self {
        Self { groups: Owner::new(groups.into()), rng, key }
    }

    /// A sampler on the same groups, in O(1), with an independent stream. The stream is fixed by
    /// this sampler's seed and `stream`, whatever has been drawn. Later updates do not reach it.
    pub fn fork(&self, stream: u64) -> GroupedSampler {
        let key = self.key.child(stream);
        GroupedSampler { groups: self.groups.clone(), rng: key.rng(), key }
    }

    /// An item's weight, or `None` if the index is out of range.
    pub fn weight(&self, index: usize) -> Option<f64> {
        let (group, item) = (index < self.groups.len).then(|| self.groups.locate(index))?;
        Some(self.groups.shape(self.groups.all()[group]).weights()[item])
    }

    /// The sum of a group's weights, or infinity if it passes `f64::MAX`. It depends on the present
    /// weights alone. It adds them up if they are at most 4,096, and otherwise takes O(1).
    ///
    /// # Errors
    /// The group is out of range.
    pub fn total(&self, group: usize) -> Result<f64> {
        Ok(match self.groups.shape(self.groups.get(group)?) {
            Shape::Tree(tree) => weight::total(tree.weights).to_f64(),
            Shape::Table(table) => table.total(),
        })
    }

    /// The number of a group's items with a positive weight: the largest `k` that `draw` takes.
    ///
    /// # Errors
    /// The group is out of range.
    pub fn positive_count(&self, group: usize) -> Result<usize> {
        Ok(self.groups.positive(self.groups.get(group)?))
    }

    /// Changes one weight. It finds the group by bisection, and then takes amortised O(1). The first
    /// update of a group of over 4,096 items reads that group, and the first while a fork or a clone
    /// shares the weights copies them all.
    ///
    /// # Errors
    /// The index is out of range, or the weight is negative, NaN or infinite.
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<()> {
        self.set_weights(&[(index, weight)])
    }

    /// Changes several weights, all or none. The last entry for an index wins.
    ///
    /// # Errors
    /// Those of [`set_weight`](Self::set_weight), for the first bad entry.
    pub fn set_weights(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        check_updates(updates, self.groups.len)?;
        if updates.is_empty() {
            return Ok(());
        }
        self.groups.make_mut(Groups::try_clone)?.set_weights(updates)
    }
}

impl Save for GroupedSampler {
    const KIND: &str = "GroupedSampler";
    type Item = ();

    fn try_fields(&self) -> Result<Fields> {
        let Self { groups, rng, key } = self;
        let weights = groups.all().iter().flat_map(|&group| groups.shape(group).weights());
        let firsts = groups.all().iter().map(|group| group.first as usize);
        let fields = Fields::default()
            .with("weights", weights.copied())?
            .with("offsets", firsts.chain([groups.len]))?
            .with_part(key)?
            .with_part(rng)?;
        if groups.has_changed { fields.with(LAYOUT_FIELD, groups.layout()) } else { Ok(fields) }
    }

    fn restore(fields: &Fields, items: Vec<()>) -> Result<Self, Damage> {
        require(items.is_empty(), "list of items")?;
        let mut groups = Groups::new(&fields.list::<f64>("weights")?, &fields.list("offsets")?)?;
        if let Some(layout) = fields.list_if_any(LAYOUT_FIELD)? {
            groups.restore_layout(&layout)?;
        }
        Ok(Self::start(groups, fields.part()?, fields.part()?))
    }
}

saved_by_serde!(GroupedSampler);

impl<R> fmt::Debug for GroupedSampler<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups = self.groups.all().len();
        f.debug_struct("GroupedSampler").field("groups", &groups).finish_non_exhaustive()
    }
}
