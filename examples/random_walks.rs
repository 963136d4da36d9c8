//! Weighted random walks on a graph, which all take their next step in one call.
//!
//! On an undirected graph, a long walk is at each node in proportion to the weight of its edges.

use tombola::GroupedSampler;

const TOWNS: [&str; 5] = ["Ash", "Birch", "Cedar", "Damson", "Elm"];
const ROADS: [(usize, usize, f64); 6] =
    [(0, 1, 9.0), (0, 2, 1.0), (1, 2, 4.0), (1, 3, 2.0), (2, 4, 0.5), (3, 4, 3.0)];
const WALKERS: usize = 100_000;
const STEPS: usize = 100;

fn main() -> tombola::Result<()> {
    // As in a CSR matrix: the edges in order of their source, and where each source's edges start.
    let mut edges: Vec<_> =
        ROADS.iter().flat_map(|&(a, b, weight)| [(a, b, weight), (b, a, weight)]).collect();
    edges.sort_by_key(|edge| edge.0);
    let weights: Vec<f64> = edges.iter().map(|edge| edge.2).collect();
    let offsets: Vec<usize> =
        (0..=TOWNS.len()).map(|town| edges.partition_point(|edge| edge.0 < town)).collect();
    let mut sampler = GroupedSampler::seeded(&weights, &offsets, 1)?;

    // Each walker asks for one edge of its town.
    let mut walkers = vec![(0, 1); WALKERS];
    for _ in 0..STEPS {
        let (taken, _) = sampler.draw_each(&walkers)?;
        walkers = taken.into_iter().map(|edge| (edges[edge].1, 1)).collect();
    }

    println!("town    walkers  in theory");
    for (town, name) in TOWNS.iter().enumerate() {
        let share =
            walkers.iter().filter(|walker| walker.0 == town).count() as f64 / WALKERS as f64;
        let own: f64 = weights[offsets[town]..offsets[town + 1]].iter().sum();
        println!("{name:7} {share:7.3}  {:9.3}", own / weights.iter().sum::<f64>());
    }
    Ok(())
}
