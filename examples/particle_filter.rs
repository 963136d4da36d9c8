//! A bootstrap particle filter for a linear Gaussian model, checked against the Kalman filter.
//!
//! The state is x' = 0.9 x + noise, and is seen as y = x + noise. For this model the Kalman filter
//! gives the likelihood exactly. A particle filter's estimate of it is unbiased under every scheme.

use std::f64::consts::TAU;

use rand_distr::StandardNormal;
use tombola::Resampling::{self, Multinomial, Residual, Stratified, Systematic};
use tombola::rand::{RngExt, SeedableRng};
use tombola::{DefaultRng, resample_from_logs};

const DECAY: f64 = 0.9;
const STATE_VARIANCE: f64 = 0.25;
const SENSOR_VARIANCE: f64 = 1.0;

const STEPS: usize = 50;
const PARTICLES: usize = 1000;
const RUNS: usize = 100;

fn noise(variance: f64, rng: &mut DefaultRng) -> f64 {
    variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
}

fn log_density(error: f64, variance: f64) -> f64 {
    -0.5 * (error * error / variance + (TAU * variance).ln())
}

/// The exact log likelihood.
fn kalman(observations: &[f64]) -> f64 {
    let (mut mean, mut variance, mut log_likelihood) = (0.0, 0.0, 0.0);
    for y in observations {
        (mean, variance) = (DECAY * mean, DECAY * DECAY * variance + STATE_VARIANCE);
        log_likelihood += log_density(y - mean, variance + SENSOR_VARIANCE);
        let gain = variance / (variance + SENSOR_VARIANCE);
        (mean, variance) = (mean + gain * (y - mean), (1.0 - gain) * variance);
    }
    log_likelihood
}

/// The logarithm of an estimate of the likelihood.
fn bootstrap(
    observations: &[f64],
    method: Resampling,
    rng: &mut DefaultRng,
) -> tombola::Result<f64> {
    let (mut particles, mut log_likelihood) = (vec![0.0; PARTICLES], 0.0);
    for y in observations {
        particles.iter_mut().for_each(|x| *x = DECAY * *x + noise(STATE_VARIANCE, rng));
        let logs: Vec<f64> =
            particles.iter().map(|x| log_density(y - x, SENSOR_VARIANCE)).collect();

        let most = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = logs.iter().map(|log| (log - most).exp()).sum();
        log_likelihood += most + (total / PARTICLES as f64).ln();

        let ancestors = resample_from_logs(&logs, PARTICLES, method, rng)?;
        particles = ancestors.into_iter().map(|ancestor| particles[ancestor]).collect();
    }
    Ok(log_likelihood)
}

fn main() -> tombola::Result<()> {
    let rng = &mut DefaultRng::seed_from_u64(1);
    let (mut state, mut observations) = (0.0, Vec::new());
    for _ in 0..STEPS {
        state = DECAY * state + noise(STATE_VARIANCE, rng);
        observations.push(state + noise(SENSOR_VARIANCE, rng));
    }
    let exact = kalman(&observations);
    println!("The log likelihood is {exact:.3}. Estimates of the likelihood, over the exact one:");

    for method in [Systematic, Stratified, Residual, Multinomial] {
        let ratios = (0..RUNS).map(|_| Ok((bootstrap(&observations, method, rng)? - exact).exp()));
        let ratios = ratios.collect::<tombola::Result<Vec<f64>>>()?;
        let mean = ratios.iter().sum::<f64>() / RUNS as f64;
        let squares: f64 = ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum();
        let error = (squares / (RUNS * (RUNS - 1)) as f64).sqrt();
        println!("{mean:.3} ± {error:.3}  {method:?}");
        assert!(error < 0.05 && (mean - 1.0).abs() < 5.0 * error, "the two filters disagree");
    }
    Ok(())
}
