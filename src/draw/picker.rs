//! The course of one draw. It begins with the stock or the ready front, and most draws end there.
//! The others go on in a window: batches until it is worn, then a repair, and so on.

use rand::Rng;

use super::batch::{LANES, keep};
use super::front::{Front, LIGHT, NoLight};
use super::marks::Marks;
use super::ready::Ready;
use super::slide::Slide;
use super::stock::Stocks;
use super::supply::{Supply, guide_bits, max_batch};
use super::tuning::*;
use super::window::Window;
use crate::machine::Kernel;
use crate::table::envelope::Envelope;
use crate::table::tree::Tree;
use crate::table::{Layout, WeightTable};

pub(super) struct Picker<'a, R, M> {
    pub table: &'a WeightTable,
    pub kernel: Kernel,
    pub rng: &'a mut R,
    pub marks: &'a mut M,
    /// The part of the output that is still to be filled.
    pub wanted: &'a mut [usize],
}

/// How well an envelope still pays, judged by its latest proposals.
struct Wear {
    /// It is worn when fewer than this many of 16 proposals give a pick.
    limit: usize,
    proposals: usize,
    picks: usize,
    judged: usize,
}

impl Wear {
    #[inline(always)]
    fn new(limit: usize) -> Self {
        Self { limit, proposals: 0, picks: 0, judged: 0 }
    }

    /// Counts some proposals and their picks. Says whether a repair would now pay.
    #[inline(always)]
    fn is_worn_by(&mut self, proposals: usize, picks: usize, wanted: usize) -> bool {
        let (proposals, picks) = (self.proposals + proposals, self.picks + picks);
        if proposals < MIN_BATCH {
            (self.proposals, self.picks) = (proposals, picks);
            return false;
        }
        *self = Self { judged: self.judged + proposals, ..Self::new(self.limit) };
        picks * 16 < proposals * self.limit
            && wanted * proposals > picks * (wanted * BUCKETED_PROPOSALS / 16 + REPAIR_COST)
    }

    /// The proposals that a slot of the tree's top exponent could expect.
    fn exposure(&self, tree: &Tree) -> f64 {
        self.judged as f64 * f64::from(tree.top_share())
    }
}

impl<R: Rng, M: Marks> Picker<'_, R, M> {
    /// Fills the output with unmarked items, of which there must be enough.
    #[inline(always)]
    pub fn pick_unmarked(
        mut self,
        ready: Option<&Ready>,
        stocks: &mut Stocks,
        supply: &mut Supply,
    ) {
        if let Some(ready) = ready {
            self.pick_from_ready(ready, stocks, supply);
        } else if let Some(wear) = self.pick_from_stock(stocks, supply) {
            // An updated tree may keep a top exponent that no item has any more.
            let (tree, heaviest) = (self.table.tree(), self.table.buckets().peek());
            let depth = heaviest.map_or(0, |bucket| tree.top() - bucket.exponent);
            let exposure = libm::scalbn(wear.exposure(tree), -depth);
            self.pick_from_window(supply, exposure, i32::MAX);
        }
    }

    /// Fills the output from the whole table, which must have a positive item.
    #[inline(always)]
    pub fn pick_with_replacement(mut self, stocks: &mut Stocks, supply: &mut Supply) {
        while !self.wanted.is_empty() {
            if let Layout::Loose(_) = self.table.layout()
                && stocks.whole.is_empty()
                && self.wanted.len() > MAX_BATCH / 2
            {
                return self.pick_many_with_replacement(supply);
            }
            self.keep_from_stock(stocks, supply);
        }
    }

    /// An updated table needs a window for its guide, and here one serves every batch.
    #[inline(never)]
    fn pick_many_with_replacement(mut self, supply: &mut Supply) {
        let ((mut window, batch), kernel) = (supply.window(self.table), self.kernel);
        window.plant_below(kernel, i32::MAX);
        let window = window.guided(kernel, guide_bits(self.wanted.len()));
        while !self.wanted.is_empty() {
            let size = batch_size(self.wanted.len() * BUCKETED_PROPOSALS / 16, MAX_BATCH);
            let outcomes = batch.propose_once(size, &window, self.table, kernel, self.rng);
            self.keep(outcomes);
        }
    }

    /// Picks until the output is full, or else gives the wear that stopped it.
    #[inline(always)]
    fn pick_from_stock(&mut self, stocks: &mut Stocks, supply: &mut Supply) -> Option<Wear> {
        let mut wear = Wear::new(STOCK_WORN_BELOW);
        loop {
            let (used, picks) = self.keep_from_stock(stocks, supply);
            if self.wanted.is_empty() {
                return None;
            }
            if wear.is_worn_by(used, picks, self.wanted.len()) {
                return Some(wear);
            }
        }
    }

    #[inline(always)]
    fn keep_from_stock(&mut self, stocks: &mut Stocks, supply: &mut Supply) -> (usize, usize) {
        if stocks.whole.is_empty() {
            supply.refill_whole(stocks, self.table, self.wanted.len(), self.rng);
        }
        let (used, picks) = self.keep(stocks.whole.unused());
        stocks.whole.use_up(used);
        (used, picks)
    }

    /// Keeps the new picks until the output is full. Gives the outcomes used, and the picks.
    #[inline(always)]
    fn keep(&mut self, outcomes: &[u32]) -> (usize, usize) {
        let (used, picks) = keep(outcomes, self.marks, self.wanted);
        self.advance(picks);
        (used, picks)
    }

    /// Picks from a copy of the ready root, whose light child takes from a stock.
    #[inline(never)]
    fn pick_from_ready(&mut self, ready: &Ready, stocks: &mut Stocks, supply: &mut Supply) {
        let Some(light_top) = ready.light_top else {
            return pick_alone(&ready.front, self.kernel, self.marks, self.rng, self.wanted);
        };
        let (mut rescaled, mut left, mut wear) = (None, None, Wear::new(STOCK_WORN_BELOW));
        self.kernel.run(
            #[inline(always)]
            |kernel| loop {
                let front = rescaled.as_ref().unwrap_or(&ready.front);
                let tree = left.as_ref().unwrap_or(front.tree());
                if stocks.light.is_empty() {
                    supply.refill_light(stocks, self.table, light_top, self.rng);
                }
                // Once most of the weight is light, a long draw is quicker in batches.
                let is_long = self.wanted.len() > REPAIR_COST;
                let least = if is_long { 2 * tree.end(LIGHT) } else { 0 };
                let offered = stocks.light.unused();
                let offered = &offered[..offered.len().min(2 * MIN_BATCH)];
                let (mut light, marks, rng) = (offered, &mut *self.marks, &mut *self.rng);
                let (picks, tree) =
                    front.pick(tree, least, kernel, &mut light, marks, rng, self.wanted);
                let used = offered.len() - light.len();
                stocks.light.use_up(used);
                self.advance(picks);
                match tree {
                    None => break,
                    _ if wear.is_worn_by(used, picks, self.wanted.len()) => break,
                    Some(tree) if tree.total() < FRONT_MIN_UNITS => {
                        (rescaled, left) = (Some(front.rescaled(&tree, kernel)), None);
                    }
                    Some(tree) if tree.total() < least => break,
                    tree => left = tree,
                }
            },
        );
        if !self.wanted.is_empty() {
            self.pick_from_window(supply, 0.0, light_top + 1);
        }
    }

    /// Fills the output. `exposure` is that of the top bucket so far, and buckets of the exponent
    /// `worn` or more are cleaned whatever theirs.
    #[inline(never)]
    fn pick_from_window(&mut self, supply: &mut Supply, mut exposure: f64, worn: i32) {
        let ((mut window, batch), kernel) = (supply.window(self.table), self.kernel);
        window.move_down_to(i32::MAX);
        window.wear_down_to(worn);
        while !self.wanted.is_empty() {
            window.repair(kernel, exposure, self.marks);
            if !M::IS_FIXED && Slide::suits(&window) {
                let (top, taken_in) = self.pick_from_slide(&window);
                if self.wanted.is_empty() {
                    return;
                }
                window.move_down_to(top);
                window.wear_down_to(taken_in);
                window.repair(kernel, 0.0, self.marks);
            }
            let window = window.guided(kernel, guide_bits(self.wanted.len()));

            let share = window.tree().top_share();
            let longest = MIN_BATCH.saturating_add((BATCH_EXPOSURE / share) as usize);
            let (mut wear, mut likely) =
                (Wear::new(WINDOW_WORN_BELOW), self.wanted.len() * BUCKETED_PROPOSALS / 16);
            loop {
                let size = batch_size(likely, longest.min(max_batch(self.table)));
                let outcomes = batch.propose_once(size, &window, self.table, kernel, self.rng);
                let (_, picks) = self.keep(outcomes);
                if self.wanted.is_empty() || wear.is_worn_by(size, picks, self.wanted.len()) {
                    break;
                }
                likely = self.wanted.len() * size / picks.max(1);
            }
            exposure = wear.exposure(window.tree());
        }
    }

    /// Picks one at a time while a few items hold nearly all the weight. Returns the largest
    /// exponent that is left, and the smallest that the front looked at.
    fn pick_from_slide(&mut self, window: &Window<'_>) -> (i32, i32) {
        self.kernel.run(
            #[inline(always)]
            |kernel| {
                let mut slide = Slide::new(window, self.table.weights());
                let (mut front, mut left) = (Front::default(), Some(Tree::default()));
                while let Some(tree) = left {
                    let least = slide.refill(&mut front, &tree, kernel, self.marks);
                    if front.tree().total() / 2 < least {
                        break;
                    }
                    let (marks, rng) = (&mut *self.marks, &mut *self.rng);
                    let picks;
                    (picks, left) = front.pick(
                        front.tree(),
                        least,
                        kernel,
                        &mut slide,
                        marks,
                        rng,
                        self.wanted,
                    );
                    self.advance(picks);
                }
                let rest_exponent = slide.rest().0.exponent;
                (front.heaviest_head().max(rest_exponent), rest_exponent + 1)
            },
        )
    }

    #[inline(always)]
    fn advance(&mut self, picks: usize) {
        self.wanted = &mut std::mem::take(&mut self.wanted)[picks..];
    }
}

/// Fills the output from a front that holds every item.
#[inline(always)]
pub(super) fn pick_alone(
    front: &Front,
    kernel: Kernel,
    marks: &mut impl Marks,
    rng: &mut impl Rng,
    wanted: &mut [usize],
) {
    kernel.run(
        #[inline(always)]
        move |kernel| {
            if let (picks, Some(tree)) =
                front.pick(front.tree(), 0, kernel, &mut NoLight, marks, rng, wanted)
            {
                pick_alone_rescaled(front, &tree, kernel, marks, rng, &mut wanted[picks..]);
            }
        },
    );
}

/// Each call takes at least one child, so at most `HEADS` are nested.
#[cold]
#[inline(never)]
fn pick_alone_rescaled(
    front: &Front,
    tree: &Tree,
    kernel: Kernel,
    marks: &mut impl Marks,
    rng: &mut impl Rng,
    wanted: &mut [usize],
) {
    pick_alone(&front.rescaled(tree, kernel), kernel, marks, rng, wanted);
}

/// A little more than `likely`, in whole blocks.
#[inline(always)]
fn batch_size(likely: usize, longest: usize) -> usize {
    (likely + 4).min(longest).next_multiple_of(LANES)
}
