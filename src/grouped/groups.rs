//! The read-only weights of all groups: an item tree for each small one, and a table for each large one.

use crate::error::{Error, Result, check_len, check_offsets, reserve};
use crate::item_tree::stored::{self, Forest, MAX_ITEMS, StoredTree};
use crate::machine::{Kernel, advise_huge_pages, prefetch};
use crate::number::weight::{self, Weight};
use crate::table::WeightTable;

/// From this many cells, the item trees outgrow the second-level cache and are prefetched.
const PREFETCH_FROM: usize = 1 << 17;

/// A quarter of a cache line.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Group {
    /// The index of its first item.
    pub first: u32,
    /// A small group's place in the forest, or a large one's among the tables.
    place: u32,
    pub len: u32,
    pub positive: u32,
}

pub(super) enum Shape<'a> {
    Tree(StoredTree<'a>),
    Table(&'a WeightTable),
}

pub(super) struct Groups {
    groups: Vec<Group>,
    forest: Forest,
    tables: Vec<WeightTable>,
}

impl Groups {
    pub fn new(weights: &[impl Weight], offsets: &[usize]) -> Result<Self> {
        check_len(weights.len())?;
        check_offsets(offsets, weights.len())?;
        weight::count_positive(weights)?;
        let lens = || offsets.windows(2).map(|pair| pair[1] - pair[0]);
        let cells = lens().filter(|&len| len <= MAX_ITEMS).map(stored::cells).sum();
        check_len(cells)?;
        let (mut groups, mut tables) = (Vec::new(), Vec::new());
        reserve(&mut groups, offsets.len() - 1)?;
        advise_huge_pages(&mut groups);
        reserve(&mut tables, lens().filter(|&len| len > MAX_ITEMS).count())?;
        let mut all = Self { groups, forest: Forest::with_cells(cells)?, tables };

        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                let mut cell = 0;
                for pair in offsets.windows(2) {
                    let given = &weights[pair[0]..pair[1]];
                    let (place, positive);
                    if given.len() > MAX_ITEMS {
                        let table = WeightTable::compact(given)?;
                        (place, positive) = (all.tables.len(), table.positive_count());
                        all.tables.push(table);
                    } else {
                        place = cell;
                        positive = all.forest.set(kernel, cell, given).unwrap_or_default();
                        cell += stored::cells(given.len());
                    }
                    let [first, place, len, positive] =
                        [pair[0], place, given.len(), positive].map(|n| n as u32);
                    all.groups.push(Group { first, place, len, positive });
                }
                Ok(all)
            },
        )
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

    #[inline(always)]
    pub fn shape(&self, group: Group) -> Shape<'_> {
        let (place, len) = (group.place as usize, group.len as usize);
        if len > MAX_ITEMS {
            return Shape::Table(&self.tables[place]);
        }
        Shape::Tree(self.forest.tree(place, len))
    }

    #[inline(always)]
    pub fn prefetch_record(&self, group: usize) {
        prefetch(self.groups.as_ptr().wrapping_add(group));
    }

    pub fn outgrow_the_cache(&self) -> bool {
        self.forest.cells() >= PREFETCH_FROM
    }

    /// Asks for what a single pick or a draw from an item tree reads first.
    #[inline(always)]
    pub fn prefetch(&self, group: Group, is_single: bool) {
        if let Shape::Tree(tree) = self.shape(group) {
            tree.prefetch(is_single);
        }
    }

    pub fn weights_of(&self, group: Group) -> Box<dyn Iterator<Item = f64> + '_> {
        match self.shape(group) {
            Shape::Tree(tree) => Box::new(tree.masses().iter().map(|&bits| f64::from_bits(bits))),
            Shape::Table(table) => Box::new(table.weights().iter().copied()),
        }
    }
}
