//! The course of one draw. `docs/algorithm.md` gives the argument.
//!
//! A draw begins with the stock or the ready root, and most end there. The others go on in a window:
//! batches until it is worn, then a repair, and so on.
//!
//! | step | where |
//! |---|---|
//! | descent and rejection | `propose` |
//! | path updates | `root` |
//! | removal | `window` |
//! | the reset | `marks` |

pub(crate) mod counts;
mod marks;
mod propose;
mod root;
mod scratch;
mod single;
#[cfg(test)]
mod tests;
mod tuning;
mod window;

use rand::Rng;

use self::marks::Marks;
pub(crate) use self::propose::accept;
use self::propose::batch::Target;
pub(crate) use self::propose::stock::Stocks;
use self::propose::supply::{Supply, batch_size};
pub(crate) use self::propose::words::{Source, Words};
pub(crate) use self::root::node;
use self::root::picks::Progress;
use self::root::ready::Ready;
use self::root::slide::Slide;
use self::root::{LIGHT, WIDTH};
pub(crate) use self::scratch::{Scratch, count_available};
pub(crate) use self::single::draw_one;
use self::tuning::*;
use self::window::Window;
use self::window::wear::Wear;
use crate::machine::Kernel;
use crate::table::WeightTable;
use crate::table::envelope::Envelope;

/// The reach of a draw that no root has served.
const UNTOUCHED: (i32, i32) = (i32::MAX, i32::MAX);

/// There must be enough unmarked items to fill its output.
struct Draw<'a, 'm> {
    table: &'a WeightTable,
    kernel: Kernel,
    rng: &'a mut dyn Rng,
    stocks: &'a mut Stocks,
    marks: &'a mut Marks<'m>,
    /// The part of the output that is still to be filled.
    wanted: &'a mut [usize],
}

impl Draw<'_, '_> {
    /// Picks from the stock until that is worn, and then from a window. The draw has already used
    /// some of its outcomes, for some picks.
    fn pick_from_stock(&mut self, supply: &mut Supply, (mut used, mut picks): (usize, usize)) {
        // If the ready root holds every item, it has taken each draw that would wear the stock.
        let can_wear = self.table.positive_count() > WIDTH || self.marks.is_fixed;
        let mut wear = Wear::new(supply.cost(self.table, self.stocks.made));
        while !self.wanted.is_empty() {
            if wear.is_worn_by(used, picks, self.wanted.len()) && can_wear {
                let exposure = wear.judged as f64 * f64::from(self.table.heaviest_share());
                return self.pick_from_window(supply, exposure, UNTOUCHED);
            }
            if self.stocks.whole.is_empty() {
                supply.refill_whole(self.stocks, self.table, self.wanted.len(), self.rng);
            }
            let outcomes = self.stocks.whole.offer(self.wanted.len());
            (used, picks) = self.marks.keep(outcomes, self.wanted);
            self.stocks.whole.use_up(used);
            self.advance(picks);
        }
    }

    /// Picks from the ready root, whose light child takes from a stock, and then from a window. The
    /// root has put its latest outcomes at the start of the output.
    fn pick_from_ready(
        &mut self,
        supply: &mut Supply,
        ready: &mut Ready,
        (mut progress, mut found): (Progress, usize),
    ) {
        let (light_top, mut wear) = (ready.light_top.unwrap_or(0), Wear::new(BUCKETED_COST));
        let (table, nothing) = (self.table, self.table.len() as u32);
        let mut refill = |draw: &mut Self| {
            let likely = draw.stocks.ahead().max(draw.wanted.len() * 3 / 2);
            supply.refill_light(&mut draw.stocks.light, table, light_top, likely, draw.rng);
        };
        loop {
            let (mut buffer, mut used) = ([0; WIDTH], 0);
            let mut gaps = self.outcomes(&mut buffer[..found]);
            while let Some(later) = self.stocks.light.fill_in(gaps, nothing, &mut used) {
                refill(self);
                gaps = later;
            }
            let picks = self.keep(&buffer[..found]);
            if self.wanted.is_empty() {
                return;
            } else if wear.is_worn_by(used, picks, self.wanted.len()) {
                break;
            }
            if progress.left == 1 << LIGHT && ready.light_top.is_some() {
                let mut taken = (0, 0);
                while !wear.is_worn_by(taken.0, taken.1, self.wanted.len()) {
                    if self.stocks.light.is_empty() {
                        refill(self);
                    }
                    taken =
                        self.marks.keep(self.stocks.light.offer(self.wanted.len()), self.wanted);
                    self.stocks.light.use_up(taken.0);
                    self.advance(taken.1);
                    if self.wanted.is_empty() {
                        return;
                    }
                }
                break;
            }
            found =
                progress.pick(self.kernel, ready, &mut self.stocks.source(self.rng), self.wanted);
            if found == 0 {
                break;
            }
        }
        self.pick_from_window(supply, 0.0, (ready.top(self.kernel, progress.left), light_top + 1));
    }

    /// Fills the output. `exposure` is that of the top bucket so far. No item is left above the
    /// exponent `top`, and buckets from `worn` up are cleaned whatever their exposure.
    #[inline(never)]
    fn pick_from_window(
        &mut self,
        supply: &mut Supply,
        mut exposure: f64,
        (top, worn): (i32, i32),
    ) {
        let ((mut window, batch), kernel) = (supply.window(self.table, top), self.kernel);
        window.wear_down_to(worn);
        let mut outcomes = [0; MAX_BATCH];
        while !self.wanted.is_empty() {
            window.repair(kernel, exposure, self.marks);
            if !self.marks.is_fixed && Slide::suits(&window) {
                let (top, worn) = self.pick_from_slide(&window);
                if self.wanted.is_empty() {
                    return;
                }
                window.move_down_to(top);
                window.wear_down_to(worn);
                window.repair(kernel, 0.0, self.marks);
            }
            let share = window.tree().top_share();
            let longest =
                MIN_BATCH.saturating_add((BATCH_EXPOSURE / share) as usize).min(MAX_BATCH);
            let (mut wear, mut likely) = (Wear::new(BUCKETED_COST), self.wanted.len() * 3 / 2);
            let target = &mut Target::new(&window);
            loop {
                let outcomes = &mut outcomes[..batch_size(likely + 1, longest)];
                batch.propose(target, self.table, kernel, self.rng, outcomes);
                let picks = self.keep(outcomes);
                if self.wanted.is_empty()
                    || wear.is_worn_by(outcomes.len(), picks, self.wanted.len())
                {
                    break;
                }
                likely = self.wanted.len() * outcomes.len() / picks.max(1);
            }
            exposure = wear.judged as f64 * f64::from(share);
        }
    }

    /// Picks one at a time while a few items hold nearly all the weight. Gives the slide's reach.
    fn pick_from_slide(&mut self, window: &Window<'_>) -> (i32, i32) {
        let (mut slide, mut buffer) = (Slide::new(window, self.table.weights()), [0; WIDTH]);
        loop {
            slide.refill(self.wanted.len() * 2 + 4, self.marks);
            let found = slide.pick(self.kernel, &mut self.stocks.source(self.rng), self.wanted);
            let outcomes = self.outcomes(&mut buffer[..found]);
            for gap in outcomes.iter_mut().filter(|item| **item as usize == self.table.len()) {
                *gap = slide.propose_light(self.rng);
            }
            self.keep(outcomes);
            if self.wanted.is_empty() {
                return UNTOUCHED;
            } else if found == 0 {
                return slide.reach(self.kernel);
            }
        }
    }

    /// Fills the buffer with what a root has put at the start of the output.
    #[inline(always)]
    fn outcomes<'b>(&self, buffer: &'b mut [u32]) -> &'b mut [u32] {
        buffer.iter_mut().zip(&*self.wanted).for_each(|(outcome, &item)| *outcome = item as u32);
        buffer
    }

    /// Keeps the new picks until the output is full, and gives their number.
    #[inline(always)]
    fn keep(&mut self, outcomes: &[u32]) -> usize {
        let (_, picks) = self.marks.keep(outcomes, self.wanted);
        self.advance(picks);
        picks
    }

    #[inline(always)]
    fn advance(&mut self, picks: usize) {
        self.wanted = &mut std::mem::take(&mut self.wanted)[picks..];
    }
}
