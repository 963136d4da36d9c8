//! The distribution of the number of items that have arrived by some time.
//!
//! Its generating function is the product of `waiting + arrived × z` over the items. That is found
//! at the roots of unity, of which few matter, and transformed back.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64 as Complex;

use super::field::Field;
use crate::error::{Result, collect, reserve};
use crate::number::wide::Wide;

/// The terms of a crowd's series.
const TERMS: usize = 16;

/// The teams whose chance of having arrived is within this of 0, or of 1, form one crowd.
const NEARLY: f64 = 1.0 / 16.0;

/// A term or a frequency below this is left out.
const NEGLIGIBLE: f64 = 1e-15;

/// The chance that the count lies outside its window is under exp(−this).
const TAIL: f64 = 32.0;

/// A runner at some time. Both chances have a small relative error.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub arrived: f64,
    pub waiting: f64,
    /// The density of its arrival, in log time.
    pub density: f64,
}

impl State {
    #[inline]
    pub fn at(rate: f64) -> Self {
        let (arrived, waiting);
        if rate < 1.0 / 64.0 {
            // Most runners are here, and the series is far quicker.
            let later = 1.0 / 24.0 - rate * (1.0 / 120.0 - rate * (1.0 / 720.0 - rate / 5040.0));
            arrived = rate * (1.0 - rate * (0.5 - rate * (1.0 / 6.0 - rate * later)));
            waiting = 1.0 - arrived;
        } else if rate < 1.0 {
            arrived = -libm::expm1(-rate);
            waiting = 1.0 - arrived;
        } else {
            waiting = libm::exp(-rate);
            arrived = 1.0 - waiting;
        }
        Self { arrived, waiting, density: rate * waiting }
    }
}

/// Items whose chances of having arrived lie near one centre. The logarithm of their product is a
/// power series in their distances from it.
#[derive(Default)]
struct Crowd {
    centre: f64,
    items: f64,
    /// Of the first power, the second, and so on.
    power_sums: [f64; TERMS],
}

impl Crowd {
    #[inline]
    fn add(&mut self, items: f64, distance: f64) {
        let mut term = items;
        for sum in &mut self.power_sums {
            term *= distance;
            *sum += term;
            if term.abs() < NEGLIGIBLE / 10.0 {
                break;
            }
        }
    }

    /// The sum of `ln(1 + distance × factor)`.
    fn series(&self, factor: Complex) -> Complex {
        let terms = self.power_sums.iter().rposition(|&sum| sum != 0.0).map_or(0, |last| last + 1);
        (0..terms).rfold(Complex::ZERO, |later, power| {
            factor * (self.power_sums[power] / (power + 1) as f64 - later)
        })
    }

    /// The logarithm of the product at `z = 1 + step`.
    fn log_at(&self, step: Complex) -> Complex {
        let (centre, value) = (self.centre, 1.0 + self.centre * step);
        let modulus = libm::log1p((2.0 * centre * (1.0 - centre) * step.re).max(-1.0)) / 2.0;
        self.items * Complex::new(modulus, libm::atan2(value.im, value.re))
            + self.series(step / value)
    }
}

/// The field at one time.
#[derive(Default)]
pub(super) struct Count {
    /// The teams that are running, the first of their runners, and the runners' states.
    pub teams: Range<usize>,
    pub first_runner: usize,
    pub states: Vec<State>,
    pub mean: f64,
    variance: f64,
    density: f64,
    /// After `distribute`: the chance of each count from `least` on.
    pub least: usize,
    pub chances: Vec<f64>,
    /// The roots of unity, for the largest window so far.
    roots: Vec<Complex>,
}

impl Count {
    /// Finds the states, and the count's moments.
    pub fn look(&mut self, field: &Field<'_>, time: Wide) {
        self.teams = field.running(time);
        self.states.clear();
        (self.mean, self.variance, self.density) =
            (field.items_before(self.teams.start) as f64, 0.0, 0.0);
        let teams = &field.teams[self.teams.clone()];
        self.first_runner = teams.first().map_or(0, |team| team.runners.start);
        for team in teams {
            let rate = team.rate(time);
            for runner in &field.runners[team.runners.clone()] {
                let state = State::at(rate * runner.fraction);
                self.mean += runner.items * state.arrived;
                self.variance += runner.items * state.arrived * state.waiting;
                self.density += runner.items * state.density;
                self.states.push(state);
            }
        }
    }

    /// How fast the distribution changes, for each unit of log time.
    pub fn pace(&self) -> f64 {
        // The small number keeps out items that are all but sure to have arrived.
        let variance = self.variance.abs() + 1e-13;
        self.density / variance.min(libm::sqrt(variance))
    }

    /// Finds the chances, for the time of the last `look`.
    pub fn distribute(&mut self, field: &Field<'_>) -> Result<()> {
        let (mut light, mut heavy, mut crowds, mut alone) =
            (Crowd::default(), Crowd::default(), Vec::new(), Vec::new());
        let (mut all_but_sure, mut states) =
            (field.items_before(self.teams.start), &self.states[..]);
        for team in &field.teams[self.teams.clone()] {
            let own = states.split_off(..team.runners.len()).unwrap_or_default();
            let runners =
                field.runners[team.runners.clone()].iter().map(|runner| runner.items).zip(own);
            let (least, most) = own.iter().fold((1.0f64, 0.0f64), |(least, most), state| {
                (least.min(state.arrived), most.max(state.arrived))
            });
            if most < NEARLY {
                runners.for_each(|(items, state)| light.add(items, state.arrived));
            } else if least > 1.0 - NEARLY {
                all_but_sure += team.slots.len();
                runners.for_each(|(items, state)| heavy.add(items, state.waiting));
            } else if team.is_crowded() {
                let (centre, items) = (least.midpoint(most), team.slots.len() as f64);
                let mut crowd = Crowd { centre, items, ..Crowd::default() };
                runners.for_each(|(items, state)| crowd.add(items, state.arrived - centre));
                crowds.push(crowd);
            } else {
                alone.extend(own.iter().map(|state| state.arrived));
            }
        }

        // Bernstein's bound.
        let reach = TAIL / 3.0 + libm::sqrt(TAIL * TAIL / 9.0 + 2.0 * TAIL * self.variance.abs());
        self.least = ((self.mean - reach) as usize).max(field.items_before(self.teams.start));
        let most = ((self.mean + reach) as usize).min(field.items_before(self.teams.end));
        let size = (most - self.least + 1).next_power_of_two();
        if self.roots.len() < size {
            let root = |turn: usize| libm::sincos(TAU * turn as f64 / size as f64);
            self.roots = collect((0..size).map(root).map(|(sin, cos)| Complex::new(cos, sin)))?;
        }
        let (roots, stride) = (&self.roots[..], self.roots.len() / size);
        let root = |turns: usize| roots[turns.wrapping_mul(stride) & (roots.len() - 1)];

        self.chances.clear();
        reserve(&mut self.chances, size)?;
        self.chances.resize(most - self.least + 1, 1.0 / size as f64);
        for frequency in 1..=size / 2 {
            let z = root(frequency);
            let step = Complex::new(
                if z.re > 0.0 { -z.im * z.im / (1.0 + z.re) } else { z.re - 1.0 },
                z.im,
            );
            let log = crowds.iter().map(|crowd| crowd.log_at(step)).sum::<Complex>()
                + light.series(step)
                + heavy.series(step.conj());
            let (sin, cos) = libm::sincos(log.im);
            let value = libm::exp(log.re) * Complex::new(cos, sin);
            let value = alone.iter().fold(value, |value, arrived| value * (1.0 + arrived * step));
            // The modulus only falls from here. Until then, it damps a series' error to under 1e-11.
            if value.norm_sqr() < NEGLIGIBLE * NEGLIGIBLE {
                break;
            }
            let twins = if 2 * frequency == size { 1.0 } else { 2.0 };
            let shift = root(frequency.wrapping_mul(all_but_sure.wrapping_sub(self.least)));
            let value = value * shift * (twins / size as f64);
            for (count, chance) in self.chances.iter_mut().enumerate() {
                let root = root(frequency * count);
                *chance += value.re * root.re + value.im * root.im;
            }
        }
        Ok(())
    }

    /// The chances of the counts below `k`, and of the others.
    pub fn split_at(&self, k: usize) -> (&[f64], &[f64]) {
        self.chances.split_at(k.saturating_sub(self.least).min(self.chances.len()))
    }
}
