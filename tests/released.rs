//! A program that uses every released name, with its types written out. It must always compile:
//! add to it with each release, and change nothing that is here.

use std::fmt::Debug;
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use tombola::baselines::{ARes, AliasRejection, BucketTree, Draw, Naive, SumTree, uniform};
use tombola::rand::distr::Distribution;
use tombola::rand::rngs::ChaCha8Rng;
use tombola::rand::{Rng, SeedableRng};
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{
    DefaultRng, Error, GroupedSampler, ProportionalSampler, Result, Sampler, Shuffled,
    SubsetSampler, TableDistribution, Weight, WeightTable, draw_once, draw_rows,
    draw_rows_from_logs,
};

/// With it, every draw is of item 1.
const ONLY: [f64; 2] = [0.0, 1.0];

fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(1)
}

/// Holds a type to the traits that it has had.
fn usual<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(value: T) -> T {
    value
}

#[test]
fn tables() -> Result<(), Error> {
    fn build<W: Weight>(weight: W) -> Result<usize> {
        Ok(WeightTable::new::<W>(&[weight])?.positive_count())
    }
    let floats = [build(1f64), build(1f32)];
    let integers = [build(1u8), build(1u16), build(1u32), build(1u64), build(1u128), build(1usize)];
    assert!(floats.iter().chain(&integers).all(|built| *built == Ok(1)));

    let table: WeightTable = usual(WeightTable::new(&ONLY)?);
    assert_eq!((table.len(), table.is_empty(), table.total()), (2usize, false, 1f64));
    assert_eq!([table.weight(1), table.probability(1)], [Some(1f64); 2]);
    let borrowed: TableDistribution<&WeightTable> = usual(table.distribution()?);
    let any_rng: &mut dyn Rng = &mut rng();
    assert_eq!([borrowed; 2].map(|copy| copy.sample(any_rng)), [1usize; 2]);
    let owned: TableDistribution = usual(table.into_distribution()?);
    assert_eq!(owned.sample(any_rng), 1);
    assert_eq!(draw_once::<f64, dyn Rng>(&ONLY, 1, any_rng)?, vec![1usize]);
    Ok(())
}

#[test]
fn samplers() -> Result<()> {
    fn lazy(
        order: impl ExactSizeIterator<Item = usize> + FusedIterator + Debug + Send + Sync,
    ) -> usize {
        order.sum()
    }
    fn check<R: Rng + Debug + Send + Sync>(mut sampler: Sampler<R>) -> Result<()> {
        let mut picks = [0usize];
        let () = sampler.draw_into(&mut picks)?;
        let draws: [Vec<usize>; 5] = [
            sampler.draw(1)?,
            sampler.draw_excluding(1, &[0usize][..])?,
            sampler.draw_with_replacement(1usize)?,
            sampler.draw_many(1usize, 1usize)?,
            vec![sampler.draw_one()?],
        ];
        assert_eq!(draws, [picks; 5]);
        assert_eq!(sampler.draw_counts(9u64)?, vec![(1usize, 9u64)]);
        let order: Shuffled<'_, R> = sampler.shuffled();
        assert_eq!(lazy(order), 1);
        let fork: Sampler = sampler.fork(1u64);
        let ((), ()) = (sampler.set_weight(0usize, 1f64)?, sampler.set_weights(&[(0usize, 2f64)])?);
        let table: &WeightTable = fork.table();
        assert_eq!(sampler.push(1f64)?, table.len());
        Ok(())
    }
    check::<DefaultRng>(usual(Sampler::new::<f64>(&ONLY)?))?;
    check(Sampler::seeded::<f64>(&ONLY, 1u64)?)?;
    check(Sampler::from_table(Arc::new(WeightTable::new(&ONLY)?), 1u64))?;
    check(Sampler::with_rng::<f64>(&ONLY, &mut rng())?)
}

#[test]
fn designs() -> Result<()> {
    let mut survey: ProportionalSampler = usual(ProportionalSampler::new::<f64>(&ONLY, 1usize)?);
    let mut subsets: SubsetSampler = usual(SubsetSampler::new::<f64>(&ONLY)?);
    let draws: [Vec<usize>; 6] = [
        survey.draw(),
        ProportionalSampler::seeded::<f64>(&ONLY, 1, 1u64)?.draw(),
        ProportionalSampler::<ChaCha8Rng>::with_rng::<f64>(&ONLY, 1, rng())?.draw(),
        subsets.draw(),
        SubsetSampler::seeded::<f64>(&ONLY, 1u64)?.draw(),
        SubsetSampler::<ChaCha8Rng>::with_rng::<f64>(&ONLY, rng())?.draw(),
    ];
    let probabilities: &[f64] = survey.inclusion_probabilities();
    assert!(draws == [[1]; 6] && probabilities == ONLY);
    Ok(())
}

#[test]
fn reservoirs() -> Result<()> {
    #[derive(Debug, PartialEq)]
    struct NotClone;
    macro_rules! check {
        ($kind:ident, $item:expr) => {
            let _: [$kind<u8>; 2] = usual([$kind::new(1usize), $kind::seeded(1usize, 1u64)]);
            let mut reservoir: $kind<_, ChaCha8Rng> = $kind::with_rng(1usize, rng());
            let () = reservoir.push($item, 1f64)?;
            assert_eq!(reservoir.into_vec(), vec![$item]);
        };
    }
    check!(Reservoir, NotClone);
    check!(ReplacementReservoir, "ant");
    check!(ProportionalReservoir, NotClone);
    let mut whole = Reservoir::with_rng(1, rng());
    let mut part: Reservoir<NotClone> = whole.fork(1u64);
    part.merge::<ChaCha8Rng>(&mut whole)
}

#[test]
fn baselines() -> Result<()> {
    let mut all: Vec<Box<dyn Draw>> = vec![Box::new(Sampler::new(&ONLY)?)];
    macro_rules! add {
        ($($kind:ident),*) => {$(
            all.push(Box::<$kind>::new(usual($kind::new::<f64>(&ONLY)?)));
            all.push(Box::new($kind::seeded::<f64>(&ONLY, 1u64)?));
            all.push(Box::<$kind<ChaCha8Rng>>::new($kind::with_rng::<f64>(&ONLY, rng())?));
        )*};
    }
    add!(ARes, AliasRejection, BucketTree, Naive, SumTree);
    for mut sampler in all {
        let mut picks = [0usize];
        let () = sampler.draw_into(&mut picks)?;
        assert_eq!(sampler.draw(1usize)?, picks);
    }

    type Uniform = fn(usize, usize, &mut (dyn Rng + 'static)) -> Result<Vec<usize>>;
    let methods: [Uniform; 7] = [
        uniform::partial_swap,
        uniform::dictionary,
        uniform::sort_and_dedup,
        uniform::selection,
        uniform::selection_skipping,
        uniform::heap_of_keys,
        uniform::reservoir,
    ];
    assert!(methods.iter().all(|method| method(1, 1, &mut rng()) == Ok(vec![0])));
    Ok(())
}

#[test]
fn errors_and_the_generator() {
    let errors = usual([
        Error::InvalidWeight { index: 0usize, value: -1f64 },
        Error::InvalidProbability { index: 0usize, value: 2f64 },
        Error::NotEnoughItems { requested: 1usize, available: 0usize },
        Error::IndexOutOfRange { index: 0usize, len: 0usize },
        Error::TooManyItems { len: usize::MAX },
        Error::TooManyPicks { requested: u64::MAX },
        Error::OutOfMemory { values: u128::MAX },
        Error::GaveUp { requested: 1usize, found: 0usize },
        Error::CapacityMismatch { ours: 1usize, theirs: 2usize },
        Error::SharedRandomness,
    ]);
    assert!(errors.iter().all(|error| !(error as &dyn std::error::Error).to_string().is_empty()));

    fn same<T: Eq + Rng>(a: T, b: T) -> bool {
        a == b
    }
    assert!(same(usual(DefaultRng::from_seed([0u8; 32])), DefaultRng::seed_from_u64(0)));
}

#[test]
fn odds_and_logarithms() -> Result<()> {
    let table: WeightTable = WeightTable::from_logs::<f32>(&[f32::NEG_INFINITY, 0.0])?;
    let chances: [Vec<f64>; 2] =
        [table.inclusion_probabilities(1usize)?, table.position_probabilities(1usize)?];
    let logs: [f64; 2] = [table.log_probability(&[1usize])?, table.log_set_probability(&[1usize])?];
    assert!(chances.iter().all(|chances| chances[0] == 0.0 && (chances[1] - 1.0).abs() < 1e-9));
    assert_eq!(logs, [0.0; 2]);
    let factors: Vec<(usize, f64)> = Sampler::with_rng(&ONLY, rng())?.draw_with_factors(1usize)?;
    assert_eq!(factors, [(1, 1.0)]);
    Ok(())
}

#[test]
fn groups_and_rows() -> Result<()> {
    fn check<R: Rng + Debug + Send + Sync>(mut groups: GroupedSampler<R>) -> Result<()> {
        let entries: &[(usize, usize)] = &[(0, 1)];
        let each: [(Vec<usize>, Vec<usize>); 2] =
            [groups.draw_each(entries)?, groups.draw_each_with_replacement(entries)?];
        assert!(each.iter().all(|drawn| *drawn == (vec![1], vec![0, 1])));
        let mut fork: GroupedSampler = groups.fork(1u64);
        assert_eq!([groups.draw(0usize, 1usize)?, fork.draw(0, 1)?], [[1usize]; 2]);
        Ok(())
    }
    check::<DefaultRng>(usual(GroupedSampler::new::<f64>(&ONLY, &[0usize, 2])?))?;
    check(GroupedSampler::seeded::<f64>(&ONLY, &[0, 2], 1u64)?)?;
    check(GroupedSampler::with_rng::<f64>(&ONLY, &[0, 2], &mut rng())?)?;

    let any_rng: &mut dyn Rng = &mut rng();
    let rows: [Vec<usize>; 2] = [
        draw_rows::<f64, dyn Rng>(&ONLY, 2usize, 1usize, any_rng)?,
        draw_rows_from_logs::<f64, dyn Rng>(&ONLY.map(f64::ln), 2usize, 1usize, any_rng)?,
    ];
    assert_eq!(rows, [[1]; 2]);

    let errors = [
        Error::InvalidLogarithm { index: 0usize, value: f64::NAN },
        Error::InvalidOffsets { position: 0usize, offset: Some(1usize), len: 0usize },
        Error::GroupOutOfRange { group: 0usize, groups: 0usize },
        Error::RaggedMatrix { len: 1usize, columns: 2usize },
        Error::InvalidCell { row: 0usize, column: 0usize, value: -1f64, is_logarithm: false },
        Error::NotEnoughInRow { row: 0usize, requested: 1usize, available: 0usize },
    ];
    assert!(errors.iter().all(|error| !error.to_string().is_empty()));
    Ok(())
}

#[test]
fn forks_of_designs() -> Result<()> {
    let mut survey: ProportionalSampler =
        ProportionalSampler::with_rng(&ONLY, 1, rng())?.fork(1u64);
    let mut subsets: SubsetSampler = SubsetSampler::with_rng(&ONLY, rng())?.fork(1u64);
    assert_eq!([survey.draw(), subsets.draw()], [[1]; 2]);
    Ok(())
}

#[test]
fn one_pick_from_a_group() -> Result<()> {
    let pick: usize = GroupedSampler::with_rng(&ONLY, &[0, 2], rng())?.draw_one(0usize)?;
    assert_eq!(pick, 1);
    Ok(())
}

#[test]
fn invalid_seeds() {
    let error = Error::InvalidSeed { position: 0usize, character: Some(' ') };
    assert!(!error.to_string().is_empty());
}

#[cfg(feature = "lottery")]
#[test]
fn lotteries() -> Result<()> {
    let seed: &str = "seed";
    let winners: Vec<usize> = tombola::lottery::<f64>(&ONLY, 1usize, seed)?;
    assert_eq!(winners, [1]);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn stored_types() -> Result<()> {
    fn stored<T: serde::Serialize + serde::de::DeserializeOwned>(value: T) -> bool {
        serde_json::to_value(value).and_then(serde_json::from_value::<T>).is_ok()
    }
    assert!(stored(WeightTable::new(&ONLY)?) && stored(Sampler::new(&ONLY)?));
    assert!(stored(GroupedSampler::new(&ONLY, &[0, 2])?) && stored(SubsetSampler::new(&ONLY)?));
    assert!(stored(ProportionalSampler::new(&ONLY, 1)?) && stored(Reservoir::<String>::new(1)));
    assert!(
        stored(ReplacementReservoir::<u8>::new(1)) && stored(ProportionalReservoir::<u8>::new(1))
    );
    Ok(())
}

#[test]
fn resampling() -> Result<()> {
    use tombola::{Resampling, resample, resample_from_logs};
    let any_rng: &mut dyn Rng = &mut rng();
    for method in [
        Resampling::Multinomial,
        Resampling::Stratified,
        Resampling::Systematic,
        Resampling::Residual,
    ] {
        let picks: [Vec<usize>; 2] = [
            resample::<f64, dyn Rng>(&ONLY, 2usize, usual(method), any_rng)?,
            resample_from_logs::<f64, dyn Rng>(&ONLY.map(f64::ln), 2usize, method, any_rng)?,
        ];
        assert_eq!(picks, [[1, 1]; 2]);
    }
    Ok(())
}

#[test]
fn groups_that_change() -> Result<()> {
    let mut groups = GroupedSampler::with_rng(&[1.0, 1.0], &[0, 2], rng())?;
    let () = groups.set_weight(0usize, 0f64)?;
    let () = groups.set_weights(&[(1usize, 2f64)])?;
    let facts: (Option<f64>, f64, usize) =
        (groups.weight(1usize), groups.total(0usize)?, groups.positive_count(0usize)?);
    assert_eq!(facts, (Some(2.0), 2.0, 1));
    let [first, second] = &mut [[0usize]; 2];
    let () = groups.draw_into(0usize, first)?;
    let () = groups.draw_excluding_into(0usize, second, &[0usize])?;
    let picks: [Vec<usize>; 2] = [
        groups.draw_with_replacement(0usize, 1usize)?,
        groups.draw_excluding(0usize, 1usize, &[0usize])?,
    ];
    assert_eq!(([*first, *second], picks), ([[1]; 2], [vec![1], vec![1]]));
    Ok(())
}

#[test]
fn a_tables_other_draws_and_those_with_replacement() -> Result<()> {
    let (table, any_rng): (_, &mut dyn Rng) = (WeightTable::new(&ONLY)?, &mut rng());
    let counts: Vec<(usize, u64)> = table.draw_counts(3u64, any_rng)?;
    let factors: Vec<(usize, f64)> = table.draw_with_factors(1usize, any_rng)?;
    assert_eq!((counts, factors), (vec![(1, 3)], vec![(1, 1.0)]));
    let order: tombola::Shuffled<'_, dyn Rng> = table.shuffled(any_rng);
    assert!(order.eq([1]));
    let (mut sampler, [first, second]) = (Sampler::new(&ONLY)?, &mut [[0usize; 2]; 2]);
    let () = table.draw_with_replacement_into(first, any_rng)?;
    let () = sampler.draw_with_replacement_into(second)?;
    let many: Vec<usize> = sampler.draw_many_with_replacement(1usize, 2usize)?;
    let once: Vec<usize> =
        tombola::draw_once_with_replacement::<f64, dyn Rng>(&ONLY, 2usize, any_rng)?;
    assert_eq!([&first[..], &second[..], &many, &once], [[1, 1]; 4]);
    Ok(())
}
