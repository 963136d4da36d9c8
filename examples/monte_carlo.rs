//! The chances in a raffle where nobody can win twice: simulated, and computed.
//!
//! Ten thousand people hold different numbers of tickets, and a hundred prizes are drawn. A million
//! raffles give each chance to two or three digits. The table gives nine, in a few milliseconds.

use tombola::Sampler;

const PEOPLE: u32 = 10_000;
const PRIZES: usize = 100;
const RAFFLES: u32 = 1_000_000;

fn main() -> tombola::Result<()> {
    let tickets: Vec<u32> = (1..=PEOPLE).map(|rank| PEOPLE / rank).collect();
    let mut sampler = Sampler::seeded(&tickets, 1)?;

    let mut wins = vec![0u32; tickets.len()];
    for _ in 0..RAFFLES {
        for winner in sampler.draw(PRIZES)? {
            wins[winner] += 1;
        }
    }
    let computed = sampler.table().inclusion_probabilities(PRIZES)?;

    println!("tickets  simulated          computed     k × share of the tickets");
    for person in [0, 9, 99, 999, 9_999] {
        let chance = f64::from(wins[person]) / f64::from(RAFFLES);
        let error = (chance * (1.0 - chance) / f64::from(RAFFLES)).sqrt();
        let naive = PRIZES as f64 * f64::from(tickets[person]) / sampler.table().total();
        println!(
            "{:7}  {chance:.5} ± {error:.5}  {:.9}  {naive:8.5}",
            tickets[person], computed[person]
        );
    }
    Ok(())
}
