//! The report's contests under criterion, to follow one change: `cargo bench -- grid/zipf/1000/`.

#[expect(dead_code, reason = "the report uses the rest")]
mod common;

use std::cell::OnceCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

use crate::common::contests;
use crate::common::trial::Runner;

/// The calls that a peer must get through to be timed.
const PROBE_CALLS: u64 = 3;

fn contests(criterion: &mut Criterion) {
    for contest in contests::all(None) {
        // Made only once criterion's filter has chosen one of the methods.
        let weights = OnceCell::new();
        let mut group = criterion.benchmark_group(contest.name());
        group.throughput(Throughput::Elements(contest.k as u64)).sampling_mode(SamplingMode::Flat);
        for &method in &contest.methods {
            let start =
                || Runner::new(method, weights.get_or_init(|| contest.make_weights()), contest.k);
            let mut runner = weights.get().map(|_| start());
            if runner.as_mut().is_some_and(|runner| !(0..PROBE_CALLS).all(|_| runner.check())) {
                eprintln!("{}/{} cannot draw from these weights", contest.name(), method.name);
                continue;
            }
            group.bench_function(method.name, |bencher| {
                let runner = runner.get_or_insert_with(start);
                bencher.iter_custom(|calls| {
                    let time = (0..100).find_map(|_| runner.check().then(|| runner.time(calls))?);
                    time.expect("the method keeps failing on these weights")
                });
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = contests
}
criterion_main!(benches);
