//! The root with which every draw would begin. It depends on the table alone, so it is made once.

use super::mass::Mass;
use super::picks::{Family, Progress};
use super::{Children, LIGHT, WIDTH, first_lanes, with_lanes};
use crate::draw::tuning::*;
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::tree::Tree;

/// The heaviest whole buckets that fit a root. Its light child is the window at `light_top`.
#[derive(Default)]
pub(in crate::draw) struct Ready {
    /// In rows as wide as the root: the halves of each child's mass, its item, and then the sums for
    /// each of `lately`.
    lanes: Vec<u32>,
    /// For each number of children, those that the root was last rescaled for. Steep items leave in
    /// nearly the same order each time, so a draw mostly finds its own.
    lately: Vec<u64>,
    /// A bit for each child.
    pub all: u64,
    pub light_top: Option<i32>,
    pays_from: Option<usize>,
}

const FIRST_SUMS: usize = 3;

impl Family for Ready {
    #[inline(always)]
    fn len(&self) -> usize {
        self.lately.len()
    }

    #[inline(always)]
    fn children<const N: usize>(&self) -> Children<'_, N> {
        let rows = self.lanes.as_chunks().0;
        Children { highs: &rows[0], lows: &rows[1] }
    }

    #[inline(always)]
    fn items<const N: usize>(&self) -> impl Fn(usize) -> usize {
        let items: &[u32; N] = &self.lanes.as_chunks().0[2];
        move |child| items[child] as usize
    }

    #[inline(always)]
    fn sums<const N: usize>(&mut self, kernel: Kernel, chosen: u64) -> [u32; N] {
        let entry = chosen.count_ones() as usize - 1;
        if self.lately[entry] != chosen {
            self.lately[entry] = chosen;
            self.lanes.as_chunks_mut::<N>().0[FIRST_SUMS + entry] =
                self.children().sums(kernel, chosen);
        }
        self.lanes.as_chunks().0[FIRST_SUMS + entry]
    }
}

/// The exponent of the heaviest bucket that does not fit the root beside those above it.
pub(in crate::draw) fn light_top(table: &WeightTable) -> Option<i32> {
    let mut children = usize::from(table.positive_count() > WIDTH);
    let first_too_many = table.buckets().find(|bucket| {
        children += bucket.run.slots.len();
        children > WIDTH
    });
    first_too_many.map(|bucket| bucket.exponent)
}

impl Ready {
    /// Allocates all that `make` needs, without writing to it.
    pub fn reserve(&mut self, table: &WeightTable) {
        let len = table.positive_count().min(WIDTH);
        self.lanes.reserve_exact(Self::lanes_for(len).saturating_sub(self.lanes.len()));
        self.lately.reserve_exact(len.saturating_sub(self.lately.len()));
    }

    fn lanes_for(len: usize) -> usize {
        with_lanes!(len, N => (FIRST_SUMS + len) * N)
    }

    /// `tree_below` gives the tree of a window on the buckets of some exponent or less.
    pub fn make(&mut self, table: &WeightTable, tree_below: impl FnOnce(i32) -> Tree) {
        self.light_top = light_top(table);
        let light = self.light_top.map(tree_below).map(|tree| {
            (table.len() as u32, Mass::of_leads(tree.total().into(), tree.unit_exponent()))
        });
        let light_top = self.light_top;
        let buckets = || table.buckets().take_while(|bucket| Some(bucket.exponent) > light_top);
        let heads = buckets().flat_map(|bucket| bucket.run.slots);
        let len =
            buckets().map(|bucket| bucket.run.slots.len()).sum::<usize>() + light.iter().len();
        if self.lanes.len() < Self::lanes_for(len) {
            self.lanes.resize(Self::lanes_for(len), 0);
        }
        let width = with_lanes!(len, N => N);
        let heads =
            heads.map(|slot| (slot.item, Mass::of_positive(table.weights()[slot.item as usize])));
        light.into_iter().chain(heads).enumerate().for_each(|(child, (item, mass))| {
            (self.lanes[child], self.lanes[width + child]) = mass.halves();
            self.lanes[2 * width + child] = item;
        });
        self.lately.clear();
        self.lately.resize(len, 0);
        (self.all, self.pays_from) = (first_lanes(len), None);
    }

    /// The least draw for which this root beats a stock whose proposals have this cost.
    #[inline(always)]
    pub fn pays_from(&mut self, kernel: Kernel, stock_cost: f32) -> usize {
        if self.pays_from.is_none() {
            let (len, has_light) = (self.len(), self.light_top.is_some());
            self.pays_from = Some(kernel.run(
                #[inline(always)]
                |kernel| with_lanes!(len, N => {
                    pays_from(&self.sums::<N>(kernel, self.all)[..len], N, has_light, stock_cost)
                }),
            ));
        }
        self.pays_from.unwrap_or_default()
    }

    /// The start of a draw of `k`, with these children.
    #[inline(always)]
    pub fn begin(&self, left: u64, k: usize) -> Progress {
        // Once most of the weight is light, a long draw is quicker in a window.
        Progress::new(left, u32::from(self.light_top.is_some()) << u32::from(k > WIDTH))
    }

    /// A bit for each head that passes a test of its item, and for the light child.
    pub fn children_where(&self, passes: impl Fn(u32) -> bool) -> u64 {
        let items = &self.lanes[with_lanes!(self.len(), N => 2 * N)..][..self.len()];
        let heads = items.iter().enumerate().map(|(child, &item)| u64::from(passes(item)) << child);
        heads.sum::<u64>() | u64::from(self.light_top.is_some()) << LIGHT
    }

    /// The largest exponent among these children.
    pub fn top(&self, kernel: Kernel, chosen: u64) -> i32 {
        with_lanes!(self.len(), N => self.children::<N>().top(kernel, chosen))
    }
}

/// The least draw for which the stock would cost more than the root, if the heaviest items came
/// first. So a smaller draw takes O(k) proposals from the stock while the root holds every item.
#[inline(never)]
fn pays_from(sums: &[u32], lanes: usize, has_light: bool, stock_cost: f32) -> usize {
    let (total, light) = (sums[sums.len() - 1], if has_light { sums[LIGHT] } else { 0 });
    let head_cost = ROOT_PICK_COST + ROOT_LANE_COST * lanes as f32;
    let proposals = |taken: u32| total as f32 / (total - taken) as f32;
    let (mut stock, mut root) = (0.0, if has_light { LIGHT_CALL_COST } else { 0.0 });
    let (mut taken, mut picks) = (0, 0);
    for &sum in &sums[usize::from(has_light)..] {
        stock += proposals(taken);
        root += head_cost + LIGHT_PICK_COST * light as f32 / (total - taken) as f32;
        (taken, picks) = (sum - light, picks + 1);
        let repeats = stock - picks as f32;
        if picks > 1 && stock * stock_cost + REPEAT_COST * repeats.min(1.0) > root {
            return picks;
        }
    }
    // Each further pick costs the stock as much as the first that no head is left for.
    let lead = (root - stock * stock_cost - REPEAT_COST).max(0.0);
    let loss = stock_cost * proposals(taken) - LIGHT_PICK_COST;
    if has_light && loss > 0.0 {
        (picks + 1).saturating_add((lead / loss) as usize).max(2)
    } else {
        usize::MAX
    }
}
