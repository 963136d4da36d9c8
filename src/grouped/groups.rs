//! The weights of all groups: a stored item tree for each small one, and a table for each large one.

use crate::error::{Error, Result, check_len, check_offsets, collect, copy, reserve};
use crate::item_tree::stored::{self, MAX_ITEMS, ROW, StoredTree, StoredTreeMut};
use crate::machine::{Kernel, advise_huge_pages, prefetch, zeroed};
use crate::number::weight::{self, Weight};
use crate::saved::{Damage, require};
use crate::table::WeightTable;
use crate::table::saved::LAYOUT_FIELD;

/// From this many cells, the item trees outgrow the second-level cache and are prefetched.
const PREFETCH_FROM: usize = 1 << 17;

/// The `len` of a group that is a table.
const TABLE: u16 = u16::MAX;
const _: () = assert!(MAX_ITEMS < TABLE as usize);

/// A quarter of a cache line.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Group {
    /// The index of its first item.
    pub first: u32,
    /// A small group's place among the weights, or a large one's among the tables.
    place: u32,
    /// The others are a small group's alone. This is its tree's first cell.
    cell: u32,
    len: u16,
    positive: u16,
}

#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Tree(StoredTree<'a>),
    Table(&'a WeightTable),
}

pub(super) struct Groups {
    groups: Vec<Group>,
    /// Those of the small groups, and their trees, side by side.
    weights: Vec<f64>,
    cells: Vec<u32>,
    tables: Vec<WeightTable>,
    /// The items of all groups.
    pub len: usize,
    pub has_changed: bool,
}

impl<'a> Shape<'a> {
    #[inline(always)]
    pub fn weights(self) -> &'a [f64] {
        match self {
            Self::Tree(tree) => tree.weights,
            Self::Table(table) => table.weights(),
        }
    }
}

impl Groups {
    pub fn new(weights: &[impl Weight], offsets: &[usize]) -> Result<Self> {
        check_len(weights.len())?;
        check_offsets(offsets, weights.len())?;
        weight::count_positive(weights)?;
        let lens = || offsets.windows(2).map(|pair| pair[1] - pair[0]);
        let small = || lens().filter(|&len| len <= MAX_ITEMS);
        let cells: usize = small().map(stored::cells).sum();
        check_len(cells)?;
        let mut all = Self {
            groups: Vec::new(),
            weights: zeroed(small().sum())?,
            cells: zeroed(cells + ROW)?,
            tables: Vec::new(),
            len: weights.len(),
            has_changed: false,
        };
        reserve(&mut all.groups, offsets.len() - 1)?;
        advise_huge_pages(&mut all.groups);
        reserve(&mut all.tables, lens().filter(|&len| len > MAX_ITEMS).count())?;

        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                let mut next = Group { first: 0, place: 0, cell: 0, len: 0, positive: 0 };
                for pair in offsets.windows(2) {
                    let given = &weights[pair[0]..pair[1]];
                    next.first = pair[0] as u32;
                    if given.len() > MAX_ITEMS {
                        all.groups.push(Group {
                            place: all.tables.len() as u32,
                            len: TABLE,
                            ..next
                        });
                        all.tables.push(WeightTable::uncached(given)?);
                        continue;
                    }
                    let own = &mut all.weights[next.place as usize..];
                    next.positive = weight::copy_valid(given, own) as u16;
                    next.len = given.len() as u16;
                    all.tree_mut(next).sum_up(kernel);
                    all.groups.push(next);
                    next.place += given.len() as u32;
                    next.cell += stored::cells(given.len()) as u32;
                }
                Ok(all)
            },
        )
    }

    /// `clone`, with an error in place of an abort.
    pub fn try_clone(&self) -> Result<Self> {
        let mut tables = Vec::new();
        reserve(&mut tables, self.tables.len())?;
        for table in &self.tables {
            tables.push(table.try_clone()?);
        }
        let (groups, weights, cells) =
            (copy(&self.groups)?, copy(&self.weights)?, copy(&self.cells)?);
        Ok(Self { groups, weights, cells, tables, ..*self })
    }

    pub fn all(&self) -> &[Group] {
        &self.groups
    }

    #[inline(always)]
    pub fn get(&self, group: usize) -> Result<Group> {
        match self.groups.get(group) {
            Some(&group) => Ok(group),
            None => Err(Error::GroupOutOfRange { group, groups: self.groups.len() }),
        }
    }

    /// The number of an item's group, and its index there. The item must be in range.
    #[inline]
    pub fn locate(&self, index: usize) -> (usize, usize) {
        let number = self.groups.partition_point(|group| group.first as usize <= index) - 1;
        (number, index - self.groups[number].first as usize)
    }

    #[inline(always)]
    pub fn table(&self, group: Group) -> Option<&WeightTable> {
        (group.len == TABLE).then(|| &self.tables[group.place as usize])
    }

    #[inline(always)]
    pub fn shape(&self, group: Group) -> Shape<'_> {
        if let Some(table) = self.table(group) {
            return Shape::Table(table);
        }
        let weights = &self.weights[group.place as usize..][..group.len.into()];
        Shape::Tree(StoredTree { weights, cells: &self.cells[group.cell as usize..] })
    }

    #[inline(always)]
    fn tree_mut(&mut self, group: Group) -> StoredTreeMut<'_> {
        let weights = &mut self.weights[group.place as usize..][..group.len.into()];
        StoredTreeMut { weights, cells: &mut self.cells[group.cell as usize..] }
    }

    #[inline(always)]
    pub fn positive(&self, group: Group) -> usize {
        self.table(group).map_or(group.positive.into(), WeightTable::positive_count)
    }

    /// Makes valid updates, all or none. Only those of tables can fail, so they are prepared first.
    pub fn set_weights(&mut self, updates: &[(usize, f64)]) -> Result<()> {
        let some = if self.tables.is_empty() { &[] } else { updates };
        let mut of_tables =
            collect(some.iter().enumerate().filter_map(|(turn, &(index, weight))| {
                let (number, item) = self.locate(index);
                let group = self.groups[number];
                (group.len == TABLE).then_some((group.place as usize, turn, item, weight))
            }))?;
        of_tables.sort_unstable_by_key(|&(place, turn, ..)| (place, turn));
        let by_table = || of_tables.chunk_by(|a, b| a.0 == b.0);
        for own in by_table() {
            self.tables[own[0].0].prepare(own.iter().map(|update| update.3))?;
        }
        for own in by_table() {
            self.tables[own[0].0].set_prepared(own.iter().map(|update| (update.2, update.3)));
        }
        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                for &(index, weight) in updates {
                    let (number, item) = self.locate(index);
                    let group = self.groups[number];
                    if group.len != TABLE {
                        let (mut tree, weight) = (self.tree_mut(group), weight.abs());
                        let positive = weight::positive_after(
                            group.positive.into(),
                            tree.weights[item],
                            weight,
                        );
                        tree.set(kernel, item, weight);
                        self.groups[number].positive = positive as u16;
                    }
                }
            },
        );
        self.has_changed = true;
        Ok(())
    }

    /// For each group, its tree's unit or its table's layout.
    pub fn layout(&self) -> impl Iterator<Item = u32> {
        self.groups.iter().flat_map(|&group| {
            let (unit, table) = match self.shape(group) {
                Shape::Tree(tree) => (Some(tree.unit().exponent()), None),
                Shape::Table(table) => (None, Some(table)),
            };
            unit.into_iter().chain(table.into_iter().flat_map(WeightTable::layout))
        })
    }

    /// The inverse of `layout`, for new groups.
    pub fn restore_layout(&mut self, mut layout: &[u32]) -> Result<(), Damage> {
        for number in 0..self.groups.len() {
            let group = self.groups[number];
            if group.len == TABLE {
                self.tables[group.place as usize].restore_layout(&mut layout)?;
            } else {
                let unit = layout.split_off_first();
                let fits = unit.and_then(|&unit| self.tree_mut(group).restore_unit(unit));
                require(fits.is_some(), LAYOUT_FIELD)?;
            }
        }
        self.has_changed = true;
        require(layout.is_empty(), LAYOUT_FIELD)
    }

    #[inline(always)]
    pub fn prefetch_record(&self, group: usize) {
        prefetch(self.groups.as_ptr().wrapping_add(group));
    }

    pub fn outgrow_the_cache(&self) -> bool {
        self.cells.len() >= PREFETCH_FROM
    }

    /// Asks for what a single pick or a draw from an item tree reads first.
    #[inline(always)]
    pub fn prefetch(&self, group: Group, is_single: bool) {
        if let Shape::Tree(tree) = self.shape(group) {
            tree.prefetch(is_single);
        }
    }
}
