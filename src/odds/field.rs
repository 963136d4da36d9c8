//! The runners of the race. Everything is smooth in log weight across a bucket, so a few stand-ins
//! run for a crowded one, and its items' results are interpolated from theirs.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use super::STRETCH;
use crate::error::{Result, check_stop, collect, grow, push, reserve};
use crate::machine::{prefetch, run_tuned};
use crate::number::weight::EXPONENT_OF_ONE;
use crate::number::wide::Wide;
use crate::table::WeightTable;
use crate::table::buckets::{ItemMask, Slot};

/// Each stand-in divides the error by about 8, and a sum over 2^32 items must stay under 1e-10.
const STAND_INS: usize = 20;

/// Above this many items, a bucket's count varies enough for `count` to take it as one crowd.
const CROWDED: usize = 48;

/// At this rate, the chance that any of 2^32 items is still to come is under 1e-18.
const SURE_RATE: i32 = 6;

/// Items of which under 2^-this can be expected to have arrived do not affect the count.
const FAINT_BITS: i32 = 46;

/// An item, or a stand-in for some number of them, which may be negative.
#[derive(Clone, Copy)]
pub(super) struct Runner {
    /// Its weight over the least that its bucket could have: in [1, 2).
    pub fraction: f64,
    pub items: f64,
}

/// A bucket, as a range of runners.
pub(super) struct Team<'a> {
    /// Its weights are their fractions times 2^this.
    pub exponent: i32,
    pub runners: Range<usize>,
    pub slots: &'a [Slot],
    /// The items of the teams before it.
    pub heavier: usize,
    /// If it is crowded, the logarithm to base 2 of each item's fraction.
    logs: Vec<f64>,
}

impl Team<'_> {
    pub fn is_crowded(&self) -> bool {
        self.slots.len() > CROWDED
    }

    /// The arrivals that a runner of fraction 1 could expect by this time, if it could repeat.
    pub fn rate(&self, time: Wide) -> f64 {
        let (fraction, exponent) = time.split();
        Wide::scaled(fraction, (exponent + self.exponent).min(500)).to_f64()
    }
}

pub(super) struct Field<'a> {
    /// From the heaviest down.
    pub teams: Vec<Team<'a>>,
    pub runners: Vec<Runner>,
    pub table: &'a WeightTable,
    /// Once it is set, all work on this field ends with an error.
    pub stop: &'a AtomicBool,
    basis: Basis,
}

impl<'a> Field<'a> {
    pub fn new(table: &'a WeightTable, stop: &'a AtomicBool) -> Result<Self> {
        let (mut teams, mut runners, basis, mut heavier) =
            (Vec::new(), Vec::new(), Basis::new(), 0);
        let (buckets, mask) = (table.buckets()?, ItemMask::of(table.len()));
        let weight = |slot: &Slot| table.weights()[slot.item(mask) as usize];
        let fraction = |weight: f64| Wide::new(weight).split().0;
        for (head, slots) in buckets.iter() {
            let first = runners.len();
            grow(&mut runners, slots.len().min(CROWDED))?;
            let mut logs = Vec::new();
            if slots.len() > CROWDED {
                reserve(&mut logs, slots.len())?;
                for slots in slots.chunks(STRETCH) {
                    check_stop(stop)?;
                    // Gathered by a loop of its own, so that the cache misses overlap.
                    let done = logs.len();
                    logs.extend(slots.iter().map(weight));
                    logs[done..].iter_mut().for_each(|log| *log = libm::log2(fraction(*log)));
                }
                runners.extend(run_tuned(
                    #[inline(always)]
                    || basis.stand_ins(&logs, stop),
                )?);
            } else {
                let alone = |slot| Runner { fraction: fraction(weight(slot)), items: 1.0 };
                runners.extend(slots.iter().map(alone));
            }
            let exponent = head.exponent() - EXPONENT_OF_ONE;
            let team = Team { exponent, runners: first..runners.len(), slots, heavier, logs };
            push(&mut teams, team)?;
            heavier += slots.len();
        }
        Ok(Self { teams, runners, table, stop, basis })
    }

    /// The teams that are neither sure to have arrived by this time, nor too light to count.
    pub fn running(&self, time: Wide) -> Range<usize> {
        let faint = -FAINT_BITS - self.table.positive_count().ilog2() as i32;
        let above =
            |rate: i32| self.teams.partition_point(|team| team.exponent + time.split().1 >= rate);
        above(SURE_RATE)..above(faint)
    }

    /// The items of the teams before this one, which may be one past the last.
    pub fn items_before(&self, team: usize) -> usize {
        self.teams.get(team).map_or(self.table.positive_count(), |team| team.heavier)
    }

    /// Fills each positive item's `width` chances from those of the runners.
    pub fn give_to_items(&self, results: &[f64], chances: &mut [f64], width: usize) -> Result<()> {
        for team in &self.teams {
            let results = &results[team.runners.start * width..team.runners.end * width];
            run_tuned(
                #[inline(always)]
                || self.give_to_team(team, results, chances, width),
            )?;
        }
        Ok(())
    }

    #[inline(always)]
    fn give_to_team(
        &self,
        team: &Team<'_>,
        results: &[f64],
        chances: &mut [f64],
        width: usize,
    ) -> Result<()> {
        const AHEAD: usize = 8;
        let mask = ItemMask::of(self.table.len());
        // The stand-ins' results, with those for one place side by side.
        let by_place = |place| std::array::from_fn(|runner| results[runner * width + place]);
        let places: Vec<[f64; STAND_INS]> =
            collect((0..width).filter(|_| team.is_crowded()).map(by_place))?;
        for (position, slot) in team.slots.iter().enumerate() {
            check_stop(self.stop)?;
            if let Some(later) = team.slots.get(position + AHEAD) {
                prefetch(&chances[later.item(mask) as usize * width]);
            }
            let chances = &mut chances[slot.item(mask) as usize * width..][..width];
            if let Some(&log) = team.logs.get(position) {
                let shares = self.basis.shares(log);
                for (chance, results) in chances.iter_mut().zip(&places) {
                    *chance = sum(std::array::from_fn(|runner| shares[runner] * results[runner]));
                }
            } else {
                chances.copy_from_slice(&results[position * width..][..width]);
            }
            chances.iter_mut().for_each(|chance| *chance = chance.clamp(0.0, 1.0));
        }
        Ok(())
    }
}

/// In four lanes, and in the same order on every CPU.
#[inline(always)]
fn sum(terms: [f64; STAND_INS]) -> f64 {
    let add =
        |lanes: [f64; 4], four: &[f64; 4]| std::array::from_fn(|lane| lanes[lane] + four[lane]);
    let lanes = terms.as_chunks().0.iter().fold([0.0; 4], add);
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

/// Interpolation at Chebyshev's points, in barycentric form.
struct Basis {
    /// The stand-ins' logarithms to base 2.
    points: [f64; STAND_INS],
    factors: [f64; STAND_INS],
}

impl Basis {
    fn new() -> Self {
        let angle = |point: usize| PI * (point as f64 + 0.5) / STAND_INS as f64;
        Self {
            points: std::array::from_fn(|point| (1.0 + libm::cos(angle(point))) / 2.0),
            factors: std::array::from_fn(|point| libm::sin(angle(point)) * [1.0, -1.0][point % 2]),
        }
    }

    /// How much of an item each stand-in takes.
    #[inline(always)]
    fn shares(&self, log: f64) -> [f64; STAND_INS] {
        // The small number matters only for an item that lies on a point.
        let pulls: [f64; STAND_INS] =
            std::array::from_fn(|point| self.factors[point] / (log - self.points[point] + 1e-100));
        let scale = 1.0 / sum(pulls);
        std::array::from_fn(|point| pulls[point] * scale)
    }

    #[inline(always)]
    fn stand_ins(&self, logs: &[f64], stop: &AtomicBool) -> Result<[Runner; STAND_INS]> {
        // Kahan's sums, since there may be billions of terms.
        let (mut items, mut excess) = ([0.0; STAND_INS], [0.0; STAND_INS]);
        for logs in logs.chunks(STRETCH) {
            check_stop(stop)?;
            for &log in logs {
                let shares = self.shares(log);
                for point in 0..STAND_INS {
                    let share = shares[point] - excess[point];
                    let sum = items[point] + share;
                    (items[point], excess[point]) = (sum, (sum - items[point]) - share);
                }
            }
        }
        Ok(std::array::from_fn(|point| Runner {
            fraction: libm::exp2(self.points[point]),
            items: items[point],
        }))
    }
}
