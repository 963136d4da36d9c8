//! Gillespie's simulation, with weights that change at every step.
//!
//! Molecules hop between the cells of a ring, and decay. Each cell is an item whose weight is the
//! rate at which something happens in it, so a step costs O(1), however many cells there are.

use tombola::Sampler;
use tombola::rand::{RngExt, SeedableRng};

const CELLS: usize = 1_001;
const START: usize = CELLS / 2;
const MOLECULES: u32 = 50_000;
const HOP_RATE: f64 = 20.0;
const DECAY_RATE: f64 = 0.5;

fn rate(molecules: u32) -> f64 {
    f64::from(molecules) * (HOP_RATE + DECAY_RATE)
}

fn main() -> tombola::Result<()> {
    let mut cells = [0; CELLS];
    cells[START] = MOLECULES;
    let mut sampler = Sampler::seeded(&cells.map(rate), 1)?;
    let mut rng = tombola::DefaultRng::seed_from_u64(2);

    println!("time  molecules  in theory  mean square distance  in theory");
    for time in [1.0, 2.0, 3.0, 4.0] {
        // A wait has no memory, so the one that runs past the end of a period can be dropped.
        let mut clock = time - 1.0;
        loop {
            clock -= (1.0 - rng.random::<f64>()).ln() / sampler.table().total();
            if clock >= time || sampler.table().positive_count() == 0 {
                break;
            }
            let from = sampler.draw_one()?;
            cells[from] -= 1;
            sampler.set_weight(from, rate(cells[from]))?;
            if rng.random_bool(HOP_RATE / (HOP_RATE + DECAY_RATE)) {
                let to = (from + if rng.random() { 1 } else { CELLS - 1 }) % CELLS;
                cells[to] += 1;
                sampler.set_weight(to, rate(cells[to]))?;
            }
        }

        let alive: u32 = cells.iter().sum();
        let square = |cell: usize| cell.abs_diff(START).pow(2) as f64 * f64::from(cells[cell]);
        let spread = (0..CELLS).map(square).sum::<f64>() / f64::from(alive);
        let expected = f64::from(MOLECULES) * (-DECAY_RATE * time).exp();
        println!("{time:4}  {alive:9}  {expected:9.0}  {spread:20.1}  {:9.1}", HOP_RATE * time);
    }
    Ok(())
}
