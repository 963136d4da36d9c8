//! An audit: estimate the true value of 20,000 invoices by checking 200 of them.
//!
//! Invoices are included in proportion to their booked value. Horvitz and Thompson's estimate
//! divides each checked value by its probability of inclusion, which makes it unbiased.

use tombola::ProportionalSampler;
use tombola::rand::{RngExt, SeedableRng};

const INVOICES: usize = 20_000;
const CHECKED: usize = 200;
const AUDITS: u32 = 10_000;

fn main() -> tombola::Result<()> {
    let mut rng = tombola::DefaultRng::seed_from_u64(1);
    let booked: Vec<f64> = (0..INVOICES).map(|_| 50.0 / (1.0 - rng.random::<f64>())).collect();
    let audited = |value: &f64| value * if rng.random_bool(0.1) { rng.random() } else { 1.0 };
    let real: Vec<f64> = booked.iter().map(audited).collect();
    let truth: f64 = real.iter().sum();
    println!("booked total {:.0}, true total {truth:.0}", booked.iter().sum::<f64>());

    for (design, sizes) in [("by value", booked), ("all alike", vec![1.0; INVOICES])] {
        let mut sampler = ProportionalSampler::seeded(&sizes, CHECKED, 2)?;
        let (mut mean, mut square_error) = (0.0, 0.0);
        for _ in 0..AUDITS {
            let sample = sampler.draw();
            let inclusion = sampler.inclusion_probabilities();
            let estimate: f64 = sample.iter().map(|&item| real[item] / inclusion[item]).sum();
            mean += estimate / f64::from(AUDITS);
            square_error += (estimate - truth).powi(2) / f64::from(AUDITS);
        }
        let error = 100.0 * square_error.sqrt() / truth;
        println!("{design:9}  mean estimate {mean:.0}, typical error {error:.1}%");
    }
    Ok(())
}
