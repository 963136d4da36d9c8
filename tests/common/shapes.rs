//! The shapes of weight on the benchmark grid, which the tests use too.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const SHAPES: [&str; 7] =
    ["uniform", "zipf", "zipf2", "lognormal", "dominant", "wide", "equal"];

/// `n` shuffled weights of the named shape.
pub fn weights(shape: &str, n: usize, seed: u64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut weight = |rank: usize| {
        let u = 1.0 - rng.random::<f64>();
        match shape {
            "uniform" => u,
            "zipf" => 1.0 / rank as f64,
            "zipf2" => 1.0 / (rank as f64).powi(2),
            "lognormal" => libm::exp(3.0 * rng.sample::<f64, _>(StandardNormal)),
            "dominant" if rank <= 10 => u * 1000.0 * n as f64,
            "dominant" => u,
            "favourite" if rank == 1 => 100.0 * n as f64,
            "favourite" => u,
            "wide" => libm::exp2(1000.0 * u - 500.0),
            "equal" => 0.1,
            _ => panic!("no shape is called {shape}"),
        }
    };
    let mut weights: Vec<f64> = (1..=n).map(&mut weight).collect();
    weights.shuffle(&mut rng);
    weights
}
