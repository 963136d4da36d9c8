//! One of each type that can be saved, in mid-stream, and a way to go on with it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tombola::internal::Save;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{GroupedSampler, ProportionalSampler, Sampler, SubsetSampler, WeightTable};

pub trait Subject: Save<Item: Clone> + Serialize + DeserializeOwned {
    fn used() -> Self;

    /// Uses it in every way, and gives what came out. A refusal gives nothing.
    fn go_on(&mut self, step: usize) -> Vec<usize>;
}

macro_rules! for_each_subject {
    ($check:ident) => {
        $check::<tombola::WeightTable>();
        $check::<tombola::Sampler>();
        $check::<tombola::GroupedSampler>();
        $check::<tombola::SubsetSampler>();
        $check::<tombola::ProportionalSampler>();
        $check::<tombola::stream::Reservoir<usize>>();
        $check::<tombola::stream::ReplacementReservoir<usize>>();
        $check::<tombola::stream::ProportionalReservoir<usize>>();
    };
}
pub(crate) use for_each_subject;

fn weights() -> Vec<f64> {
    (1..=60).map(|rank| 1.0 / f64::from(rank)).collect()
}

impl Subject for WeightTable {
    fn used() -> Self {
        Sampler::used().table().clone()
    }

    fn go_on(&mut self, step: usize) -> Vec<usize> {
        Sampler::from_table(self.clone().into(), 1).go_on(step)
    }
}

impl Subject for Sampler {
    fn used() -> Self {
        let mut sampler = Sampler::seeded(&weights(), 1).unwrap().fork(2);
        sampler.set_weights(&[(0, 50.0), (5, 5e-324), (7, 0.0)]).unwrap();
        sampler.push(0.3).unwrap();
        sampler.draw_with_replacement(20).unwrap();
        (0..9).for_each(|_| _ = sampler.draw(3).unwrap());
        sampler
    }

    fn go_on(&mut self, step: usize) -> Vec<usize> {
        let mut picks = vec![self.draw(1 + step % 4), self.draw_with_replacement(3)];
        picks.extend([self.draw(self.table().positive_count()), self.fork(1).draw(2)]);
        if step % 3 == 2 {
            let _ = self.set_weight(step, 0.37f64.powi(step as i32 - 9));
            picks.extend((0..step % 7).map(|k| self.draw_excluding(k, &[1])));
        }
        picks.into_iter().flatten().flatten().collect()
    }
}

impl Subject for GroupedSampler {
    fn used() -> Self {
        Self::seeded(&weights().repeat(10), &[0, 3, 3, 50, 600], 1).unwrap().fork(2)
    }

    fn go_on(&mut self, step: usize) -> Vec<usize> {
        if step % 3 == 1 {
            let _ = self.set_weight(step, 0.37f64.powi(step as i32 - 19));
        }
        let drawn = self.draw_each(&[3, 0, 1, 2, 3].map(|group| (group, 1 + step)));
        drawn.map(|drawn| drawn.0).into_iter().chain(self.fork(1).draw(0, 2)).flatten().collect()
    }
}

impl Subject for SubsetSampler {
    fn used() -> Self {
        Self::seeded(&weights(), 1).unwrap().fork(2)
    }

    fn go_on(&mut self, step: usize) -> Vec<usize> {
        [self.draw(), self.fork(step as u64).draw()].concat()
    }
}

impl Subject for ProportionalSampler {
    fn used() -> Self {
        Self::seeded(&weights(), 6, 1).unwrap().fork(2)
    }

    fn go_on(&mut self, step: usize) -> Vec<usize> {
        [self.draw(), self.fork(step as u64).draw()].concat()
    }
}

macro_rules! reservoirs {
    ($($kind:ident: $prepare:expr),*) => {$(
        impl Subject for $kind<usize> {
            fn used() -> Self {
                let mut reservoir = Self::seeded(5, 1);
                $prepare(&mut reservoir);
                (0..60).for_each(|item| reservoir.push(item, weights()[item]).unwrap());
                reservoir
            }

            fn go_on(&mut self, step: usize) -> Vec<usize> {
                (0..7).for_each(|item| _ = self.push(100 * step + item, 0.1 * (step + item) as f64));
                self.clone().into_vec()
            }
        }
    )*};
}
reservoirs!(
    Reservoir: |emptied: &mut Self| emptied.fork(1).merge(emptied).unwrap(),
    ReplacementReservoir: |_| {},
    ProportionalReservoir: |_| {}
);
