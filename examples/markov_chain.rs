//! A Markov chain, with a small table for each state and one generator for them all.
//!
//! Customers join a queue, are served, or give up. In the long run, the chain spends a known share of
//! its steps at each length of the queue.

use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Result, WeightTable};

const LONGEST: usize = 1_000;
const STEPS: usize = 2_000_000;

/// The weights of a step down, of no step, and of a step up. They sum to 100.
fn moves(length: usize) -> [usize; 3] {
    let down = if length == 0 { 0 } else { (20 + 5 * length).min(70) };
    let up = if length == LONGEST { 0 } else { 30 };
    [down, 100 - down - up, up]
}

fn main() -> Result<()> {
    let tables: Vec<WeightTable> =
        (0..=LONGEST).map(|length| WeightTable::new(&moves(length))).collect::<Result<_>>()?;

    // A table has no generator. Each draw borrows this one.
    let mut rng = DefaultRng::seed_from_u64(1);
    let mut visits = vec![0; LONGEST + 1];
    let mut length = 0;
    for _ in 0..STEPS {
        length = length + tables[length].draw_one(&mut rng)? - 1;
        visits[length] += 1;
    }

    // As many steps go up from each length as come down to it.
    let mut theory = vec![1.0];
    for length in 0..LONGEST {
        theory.push(theory[length] * moves(length)[2] as f64 / moves(length + 1)[0] as f64);
    }
    let total: f64 = theory.iter().sum();

    println!("queue   steps  in theory");
    for length in 0..8 {
        let share = f64::from(visits[length]) / STEPS as f64;
        println!("{length:5} {share:7.3}  {:9.3}", theory[length] / total);
    }
    Ok(())
}
