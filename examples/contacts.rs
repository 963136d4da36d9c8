//! Agents whose habits form as they go, with a small changing table for each and one generator for all.
//!
//! Each day, an agent visits one of its contacts, and that contact gains one in weight. This is Pólya's
//! urn, so the number of visits to each contact has a known law.

use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Result, WeightTable};

const AGENTS: usize = 50_000;
const CONTACTS: usize = 20;
const DAYS: usize = 40;

fn main() -> Result<()> {
    let mut tables = vec![WeightTable::new(&[1.0; CONTACTS])?; AGENTS];

    // A table has no generator. Each draw borrows this one.
    let mut rng = DefaultRng::seed_from_u64(1);
    for _ in 0..DAYS {
        for table in &mut tables {
            let contact = table.draw_one(&mut rng)?;
            table.set_weight(contact, table.weights()[contact] + 1.0)?;
        }
    }

    // Every way to share the days among the contacts is equally likely.
    let mut theory = (CONTACTS - 1) as f64 / (DAYS + CONTACTS - 1) as f64;
    println!("visits  agents  in theory");
    for visits in 0..8 {
        let agents =
            tables.iter().filter(|table| table.weights()[0] == 1.0 + visits as f64).count();
        println!("{visits:6} {:7.3}  {theory:9.3}", agents as f64 / AGENTS as f64);
        theory *= (DAYS - visits) as f64 / (DAYS - visits + CONTACTS - 2) as f64;
    }
    Ok(())
}
