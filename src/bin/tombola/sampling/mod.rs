//! The library's calls for `--by` and `--logs`, with the program's kind of error.

pub mod log_sum {
    pub use tombola::internal::LogSum;
}

pub mod logs {
    pub use tombola::internal::scale_to_kth;
    use tombola::{DefaultRng, internal};

    use crate::failure::Result;

    pub struct FarApart(internal::FarApart);

    impl FarApart {
        pub fn of(logs: &[f64], k: usize) -> Result<Option<Self>> {
            Ok(internal::FarApart::of(logs, k)?.map(Self))
        }

        pub fn draw(&self, rng: &mut DefaultRng) -> Result<Vec<usize>> {
            Ok(self.0.draw(rng)?)
        }
    }
}

pub mod positions {
    use crate::failure::Result;

    pub fn from_logs(logs: &[f64], k: usize) -> Result<Vec<f64>> {
        Ok(tombola::internal::positions_from_logs(logs, k)?)
    }
}

pub mod grouped {
    use tombola::internal::EachGroup;

    use crate::failure::Result;

    pub struct Grouped(EachGroup);

    impl Grouped {
        pub fn new(weights: Vec<f64>, groups: Vec<u32>, are_logs: bool) -> Result<Self> {
            Ok(Self(EachGroup::new(weights, groups, are_logs)?))
        }

        pub fn count(&self) -> usize {
            self.0.count()
        }

        pub fn successive(
            self,
            k: usize,
            replace: bool,
            seed: u64,
        ) -> Result<impl FnMut() -> Result<Vec<usize>>> {
            let mut draw = self.0.successive(k, replace, seed)?;
            Ok(move || Ok(draw()?))
        }

        pub fn proportional(
            self,
            k: usize,
            seed: u64,
        ) -> Result<impl FnMut() -> Result<Vec<usize>>> {
            let mut draw = self.0.proportional(k, seed)?;
            Ok(move || Ok(draw()?))
        }
    }
}
