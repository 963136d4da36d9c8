//! A Monte Carlo estimate: the chances in a raffle where nobody can win twice.
//!
//! Ten thousand people hold different numbers of tickets, and a hundred prizes are drawn. The exact
//! chances are sums over every order of winners, so they are estimated from a million raffles.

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

    println!("tickets  chance of a prize  chance per ticket");
    for person in [0, 9, 99, 999, 9_999] {
        let chance = f64::from(wins[person]) / f64::from(RAFFLES);
        let error = (chance * (1.0 - chance) / f64::from(RAFFLES)).sqrt();
        let per_ticket = chance / f64::from(tickets[person]);
        println!("{:7}  {chance:.5} ± {error:.5}  {per_ticket:.6}", tickets[person]);
    }
    Ok(())
}
