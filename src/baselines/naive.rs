use rand::Rng;

use super::Items;
use crate::error::Result;
use crate::random::DefaultRng;
use crate::random::real::uniform;

/// The definition itself: for each pick, a scan of the weights that are left.
#[derive(Clone, Debug)]
pub struct Naive<R = DefaultRng> {
    items: Items,
    /// The weights, with zero for an item picked in the current draw.
    left: Vec<f64>,
    rng: R,
}

baseline!(Naive);

impl<R: Rng> Naive<R> {
    fn build(items: Items, rng: R) -> Self {
        Self { left: items.weights.clone(), items, rng }
    }

    fn pick(&mut self, picks: &mut [usize]) -> Result<()> {
        for pick in picks.iter_mut() {
            let mut point = uniform(&mut self.rng) * sum(&self.left);
            let found = self.left.iter().position(|weight| {
                point -= weight;
                point < 0.0
            });
            // Rounding can carry the point past the end.
            *pick =
                found.or_else(|| self.left.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0);
            self.left[*pick] = 0.0;
        }
        picks.iter().for_each(|&pick| self.left[pick] = self.items.weights[pick]);
        Ok(())
    }
}

/// In lanes, so that it is vectorised. Subtracting each pick from a total would lose light items.
fn sum(weights: &[f64]) -> f64 {
    let (chunks, tail) = weights.as_chunks::<8>();
    let add =
        |lanes: [f64; 8], chunk: &[f64; 8]| std::array::from_fn(|lane| lanes[lane] + chunk[lane]);
    chunks.iter().fold([0.0; 8], add).iter().chain(tail).sum()
}
