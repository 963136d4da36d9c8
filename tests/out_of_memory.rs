//! Tables, samplers, single draws and saved forms, when one large allocation fails.

#[path = "common/failing.rs"]
mod failing;

use tombola::internal::{self, Damage, Fields, Save};
use tombola::rand::SeedableRng;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{
    DefaultRng, Error, GroupedSampler, ProportionalSampler, Result, Sampler, SubsetSampler,
    WeightTable,
};

use crate::failing::GRANTS;

/// What does not grow with the input is smaller than this many bytes.
const LARGE: usize = 1 << 16;

/// Enough items to make every list of them large.
const K: usize = 20_000;
const N: usize = 2 * K;

/// Runs `job` on a new thread, which has kept no memory from earlier draws, and has no helpers.
fn alone<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(job)
}

/// Fails each large allocation of `call` in turn. The call must give the error, and leave what `view`
/// sees as it was.
fn assert_refuses<S, T, V: PartialEq>(
    start: impl Fn() -> S + Sync,
    view: impl Fn(&S) -> V + Sync,
    call: impl Fn(&mut S) -> Result<T> + Sync,
) {
    let is_enough = |grants| {
        let mut state = start();
        let before = view(&state);
        GRANTS.set(Some(grants));
        let outcome = call(&mut state);
        if GRANTS.take().is_some() {
            return outcome.map(|_| true).unwrap();
        }
        assert!(matches!(outcome, Err(Error::OutOfMemory { .. })), "allocation {grants}");
        assert!(view(&state) == before, "allocation {grants} left a trace");
        call(&mut state).map(|_| false).unwrap()
    };
    let needed = (0..).find(|&grants| alone(|| is_enough(grants)));
    assert_ne!(needed, Some(0), "nothing large was allocated");
}

/// The same, for a call that has no state.
fn assert_fails_cleanly<T>(call: impl Fn(&mut DefaultRng) -> Result<T> + Sync) {
    assert_refuses(|| DefaultRng::seed_from_u64(1), |_| (), call);
}

fn weights(n: usize) -> Vec<f64> {
    (0..n).map(|item| (1 + item % 7) as f64 / 8.0).collect()
}

fn sampler() -> Sampler {
    Sampler::seeded(&weights(N), 1).unwrap()
}

fn updated() -> Sampler {
    let mut sampler = sampler();
    sampler.set_weight(0, 1e9).unwrap();
    sampler
}

/// One large group, and many small ones.
fn offsets() -> Vec<usize> {
    [0].into_iter().chain((K..=N).step_by(2)).collect()
}

fn grouped() -> GroupedSampler {
    GroupedSampler::seeded(&weights(N), &offsets(), 1).unwrap()
}

fn subset() -> SubsetSampler {
    SubsetSampler::seeded(&weights(N), 1).unwrap()
}

#[test]
fn builds() {
    let (weights, offsets) = (weights(N), offsets());
    assert_fails_cleanly(|_| Sampler::seeded(&weights, 1));
    assert_fails_cleanly(|_| WeightTable::from_logs(&weights));
    assert_fails_cleanly(|_| WeightTable::try_from_iter(weights.iter().copied().filter(|_| true)));
    assert_fails_cleanly(|_| GroupedSampler::seeded(&weights, &offsets, 1));
    assert_fails_cleanly(|_| SubsetSampler::seeded(&weights, 1));
}

#[test]
fn draws() {
    let excluded = Vec::from_iter(0..K);
    for start in [sampler, updated] {
        assert_refuses(start, Save::fields, |sampler| sampler.draw(K));
        assert_refuses(start, Save::fields, |sampler| sampler.draw_excluding(K, &excluded));
        assert_refuses(start, Save::fields, |sampler| sampler.draw_with_replacement(4 * N));
    }
    assert_refuses(grouped, Save::fields, |sampler| sampler.draw(0, K));
    assert_refuses(subset, Save::fields, internal::draw_subset);
    let table = || sampler().table().clone();
    assert_refuses(table, Save::fields, |table| table.draw(K, &mut DefaultRng::seed_from_u64(1)));
    assert_refuses(table, Save::fields, |table| table.draw_one(&mut DefaultRng::seed_from_u64(1)));
}

#[test]
fn draws_in_several_steps() {
    let excluded = Vec::from_iter(0..K);
    assert_refuses(sampler, Save::fields, |sampler| sampler.draw_counts(N as u64));
    assert_refuses(sampler, Save::fields, |sampler| sampler.draw_with_factors(K));
    assert_refuses(sampler, Save::fields, |sampler| sampler.draw_many(2, K));
    assert_refuses(sampler, Save::fields, |s| s.draw_many_excluding(K, &excluded, &[0, 5, K]));
    assert_refuses(sampler, Save::fields, |s| s.table().log_set_probability(&excluded));
    let entries = Vec::from_iter((0..K / 2).map(|group| (group, K)));
    assert_refuses(grouped, Save::fields, |sampler| sampler.draw_each(&entries));
    assert_refuses(grouped, Save::fields, |sampler| {
        sampler.draw_each_with_replacement(&entries[..3])
    });
}

#[test]
fn single_draws() {
    let (many, weights) = (weights(20 * K), weights(N));
    let far_apart = Vec::from_iter((0..N).map(|item| item as f64 * 1e3));
    assert_fails_cleanly(|rng| tombola::draw_once(&weights, K, rng));
    assert_fails_cleanly(|rng| tombola::draw_once(&many, K / 4, rng));
    assert_fails_cleanly(|rng| tombola::draw_rows(&weights, K, K, rng));
    assert_fails_cleanly(|rng| tombola::draw_rows_from_logs(&far_apart, K, K / 2, rng));
    for (count, k) in [(3, K as u64), (1 << 20, K as u64), (1 << 20, 1 << 30)] {
        let counts = vec![count; N];
        assert_fails_cleanly(|rng| tombola::downsample(&counts, k, rng));
    }
}

#[test]
fn resampling() {
    let logs = weights(N);
    for method in [tombola::Resampling::Multinomial, tombola::Resampling::Residual] {
        let call = |rng: &mut _| tombola::resample_from_logs(&logs, K, method, rng);
        assert_refuses(|| DefaultRng::seed_from_u64(1), DefaultRng::clone, call);
    }
}

#[test]
fn updates() {
    let updates = Vec::from_iter((0..K).map(|item| (item, 99.0)));
    assert_refuses(sampler, Save::fields, |sampler| sampler.set_weight(0, 2.0));
    assert_refuses(sampler, Save::fields, |sampler| sampler.push(2.0));
    assert_refuses(sampler, Save::fields, |sampler| sampler.set_weights(&updates));
    assert_refuses(updated, Save::fields, |sampler| sampler.set_weights(&updates));
    assert_refuses(updated, Save::fields, |sampler| sampler.fork(1).set_weight(0, 2.0));
}

#[test]
fn a_merge_of_many_parts() {
    let merged = |seed| {
        let mut whole = Reservoir::<()>::seeded(1, seed);
        (0..1500).for_each(|stream| whole.merge(&mut whole.fork(stream)).unwrap());
        whole
    };
    assert_refuses(
        || (merged(1), merged(2)),
        |(ours, theirs)| (ours.fields(), theirs.fields()),
        |(ours, theirs)| ours.merge(theirs),
    );
}

fn restore<S: Save<Item = ()>>(fields: &Fields, items: usize) -> Result<S> {
    S::restore(fields, vec![(); items]).map_err(|damage| match damage {
        Damage::Refused(error) => error,
        damage => panic!("{damage}"),
    })
}

fn assert_saves<S: Save<Item = ()> + Sync>(subject: S) {
    let fields = subject.fields();
    assert_fails_cleanly(|_| subject.try_fields());
    assert_fails_cleanly(|_| restore::<S>(&fields, subject.items().count()));
}

#[test]
fn saved_forms() {
    assert_saves(updated());
    assert_saves(grouped());
    assert_saves(subset());
    assert_saves(ProportionalSampler::seeded(&weights(N), K, 1).unwrap());
    macro_rules! reservoirs {
        ($($kind:ident),*) => {$(
            let mut reservoir = $kind::seeded(N, 1);
            weights(K).into_iter().for_each(|weight| reservoir.push((), weight).unwrap());
            assert_saves(reservoir);
        )*};
    }
    reservoirs!(Reservoir, ReplacementReservoir, ProportionalReservoir);
}

#[cfg(feature = "serde")]
#[test]
fn checkpoints() {
    let refused = |error: serde_json::Error| {
        assert!(error.to_string().contains("cannot allocate"), "{error}");
        Error::OutOfMemory { values: 0 }
    };
    let sampler = sampler();
    let text = serde_json::to_string(&sampler).unwrap();
    assert_fails_cleanly(|_| serde_json::to_writer(std::io::sink(), &sampler).map_err(refused));
    assert_fails_cleanly(|_| serde_json::from_str::<Sampler>(&text).map_err(refused));
}
