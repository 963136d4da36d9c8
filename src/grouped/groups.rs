//! The read-only weights of all groups: a node for each small one, and a table for each large one.

use crate::draw::node::{self, MAX_NODE, Node, Nodes};
use crate::error::{Error, Result, check_len, reserve};
use crate::machine::{Kernel, advise_huge_pages, prefetch};
use crate::table::WeightTable;
use crate::weight::{self, Weight};

/// From this many cells, nodes outgrow the second-level cache and are prefetched.
const PREFETCH_FROM: usize = 1 << 17;

/// A quarter of a cache line.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Group {
    /// The index of its first item.
    pub first: u32,
    /// A small group's place in the arrays of nodes, or a large one's among the tables.
    place: u32,
    pub len: u32,
    pub positive: u32,
}

pub(super) enum Shape<'a> {
    Node(Node<'a>),
    Table(&'a WeightTable),
}

pub(super) struct Groups {
    groups: Vec<Group>,
    nodes: Nodes,
    tables: Vec<WeightTable>,
}

fn check_offsets(offsets: &[usize], len: usize) -> Result<()> {
    let is_wrong = |&position: &usize| {
        let least =
            if position + 1 == offsets.len() { len } else { offsets[position.saturating_sub(1)] };
        !(least..=if position == 0 { 0 } else { len }).contains(&offsets[position])
    };
    match (0..offsets.len()).find(is_wrong).or(offsets.is_empty().then_some(0)) {
        Some(position) => {
            Err(Error::InvalidOffsets { position, offset: offsets.get(position).copied(), len })
        }
        None => Ok(()),
    }
}

impl Groups {
    pub fn new(weights: &[impl Weight], offsets: &[usize]) -> Result<Self> {
        check_len(weights.len())?;
        check_offsets(offsets, weights.len())?;
        weight::count_positive(weights)?;
        let lens = || offsets.windows(2).map(|pair| pair[1] - pair[0]);
        let cells = lens().filter(|&len| len <= MAX_NODE).map(node::cells).sum();
        check_len(cells)?;
        let (mut groups, mut tables) = (Vec::new(), Vec::new());
        reserve(&mut groups, offsets.len() - 1)?;
        advise_huge_pages(&mut groups);
        reserve(&mut tables, lens().filter(|&len| len > MAX_NODE).count())?;
        let mut all = Self { groups, nodes: Nodes::new(cells)?, tables };

        Kernel::best().run(
            #[inline(always)]
            |kernel| {
                let mut cell = 0;
                for pair in offsets.windows(2) {
                    let given = &weights[pair[0]..pair[1]];
                    let (place, positive);
                    if given.len() > MAX_NODE {
                        let table = WeightTable::lean(given)?;
                        (place, positive) = (all.tables.len(), table.positive_count());
                        all.tables.push(table);
                    } else {
                        let weights = given.iter().map(|weight| weight.to_f64());
                        (place, positive) = (cell, all.nodes.set(kernel, cell, weights));
                        cell += node::cells(given.len());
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
        if len > MAX_NODE {
            return Shape::Table(&self.tables[place]);
        }
        Shape::Node(self.nodes.node(place, len))
    }

    #[inline(always)]
    pub fn prefetch_record(&self, group: usize) {
        prefetch(self.groups.as_ptr().wrapping_add(group));
    }

    pub fn outgrow_the_cache(&self) -> bool {
        self.nodes.len() >= PREFETCH_FROM
    }

    /// Asks for what a draw from a node reads first.
    #[inline(always)]
    pub fn prefetch(&self, group: Group) {
        if let Shape::Node(node) = self.shape(group) {
            node.prefetch();
        }
    }

    pub fn weights_of(&self, group: Group) -> Box<dyn Iterator<Item = f64> + '_> {
        match self.shape(group) {
            Shape::Node(node) => Box::new(node.weights()),
            Shape::Table(table) => Box::new(table.weights().iter().copied()),
        }
    }
}
