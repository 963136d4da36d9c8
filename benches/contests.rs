//! The report's contests under criterion, to follow one change: `cargo bench -- grid/zipf/1000/`.

mod common;

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

use crate::common::contests;
use crate::common::trial::Runner;

/// Stands for the time of a method that cannot do the job, since criterion must be given one.
const FAILED: Duration = Duration::from_secs(3600);

fn contests(criterion: &mut Criterion) {
    for contest in contests::all(None) {
        let weights = LazyCell::new(|| contest.make_weights());
        let mut group = criterion.benchmark_group(contest.name());
        group.throughput(Throughput::Elements(contest.k as u64)).sampling_mode(SamplingMode::Flat);
        for &method in &contest.methods {
            let mut runner = None;
            group.bench_function(method.name, |bencher| {
                let runner = runner.get_or_insert_with(|| Runner::new(method, &weights, contest.k));
                bencher.iter_custom(|calls| {
                    let time = runner.check().then(|| runner.time(calls)).flatten();
                    time.unwrap_or(FAILED.mul_f64(calls as f64))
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
