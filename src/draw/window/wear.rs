//! When an envelope has given up so many of its items that a repair would pay.

use crate::draw::tuning::{MIN_BATCH, REPAIR_COST, WINDOW_PICK_COST};

/// How well an envelope still pays, judged by its latest proposals.
pub(in crate::draw) struct Wear {
    /// What one of its proposals costs.
    cost: f32,
    proposals: usize,
    picks: usize,
    /// All the proposals before those.
    pub judged: usize,
}

impl Wear {
    #[inline(always)]
    pub fn new(cost: f32) -> Self {
        Self { cost, proposals: 0, picks: 0, judged: 0 }
    }

    /// Counts some proposals and their picks. Says whether a repair would now pay.
    #[inline(always)]
    pub fn is_worn_by(&mut self, proposals: usize, picks: usize, wanted: usize) -> bool {
        let (proposals, picks) = (self.proposals + proposals, self.picks + picks);
        if proposals < MIN_BATCH {
            (self.proposals, self.picks) = (proposals, picks);
            return false;
        }
        *self = Self { judged: self.judged + proposals, ..Self::new(self.cost) };
        let [proposals, picks, wanted] = [proposals, picks, wanted].map(|n| n as i64 as f32);
        wanted * proposals * self.cost > picks * (wanted * WINDOW_PICK_COST + REPAIR_COST)
    }
}
