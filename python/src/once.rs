//! `draw_once`, for Python and for compiled code, which get the same draws from the same seed.

use std::convert::Infallible;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tombola::rand::rngs::Xoshiro256PlusPlus;
use tombola::rand::{Rng, SeedableRng, TryRng};
use tombola::{DefaultRng, Result, internal};

use crate::calls::{self, LONG_FROM};
use crate::{Indices, indices, to_python};

#[derive(Clone, Copy)]
pub struct Once {
    pub k: usize,
    pub replace: bool,
    pub logs: bool,
    /// The seed is a generator's word, so it needs none of the costly mixing that a number gets.
    pub is_seed_random: bool,
}

impl Once {
    /// `seed` is not called if the draw is refused.
    pub fn draw(self, values: &[f64], seed: impl Fn() -> u64) -> Result<Vec<usize>> {
        if self.is_seed_random {
            let mut lazy = Lazy { rng: None, seed };
            let picks = self.draw_with(values, &mut lazy)?;
            // A draw takes one word of the caller's generator, even if it needed none.
            lazy.rng();
            Ok(picks)
        } else {
            self.draw_with(values, &mut DefaultRng::seed_from_u64(seed()))
        }
    }

    fn may_repeat(self) -> bool {
        self.replace && self.k > 1
    }

    fn draw_with(self, values: &[f64], rng: &mut dyn Rng) -> Result<Vec<usize>> {
        match (self.logs, self.may_repeat()) {
            (true, replace) => internal::draw_once_from_logs(values, self.k, replace, rng),
            (false, true) => tombola::draw_once_with_replacement(values, self.k, rng),
            (false, false) => tombola::draw_once(values, self.k, rng),
        }
    }
}

/// A generator that takes its seed when it is first used.
struct Lazy<F> {
    rng: Option<Xoshiro256PlusPlus>,
    seed: F,
}

impl<F: Fn() -> u64> Lazy<F> {
    fn rng(&mut self) -> &mut Xoshiro256PlusPlus {
        self.rng.get_or_insert_with(|| Xoshiro256PlusPlus::seed_from_u64((self.seed)()))
    }
}

impl<F: Fn() -> u64> TryRng for Lazy<F> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.rng().try_next_u32()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.rng().try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.rng().try_fill_bytes(bytes)
    }
}

#[pyfunction]
pub fn draw_once<'py>(
    values: PyReadonlyArray1<'py, f64>,
    k: usize,
    replace: bool,
    logs: bool,
    seed: u64,
    is_seed_random: bool,
) -> PyResult<Indices<'py>> {
    // A pick of a race costs about as much as this many from a table.
    const PICK_WORK: usize = 64;
    let (py, once) = (values.py(), Once { k, replace, logs, is_seed_random });
    let work = match once.may_repeat() {
        true => k.saturating_add(values.len()?),
        false => k.saturating_mul(PICK_WORK),
    };
    let picks = if work < LONG_FROM {
        let values = values.as_slice()?;
        py.detach(|| once.draw(values, || seed)).map_err(to_python)?
    } else {
        let values = calls::copy(py, &values)?;
        calls::run(py, work, move |_| once.draw(&values, || seed))?
    };
    Ok(indices(py, picks))
}
