//! Draws when rayon's global pool cannot start. It is tried once, so each case has a process.

#![cfg(all(target_os = "linux", feature = "parallel"))]

use std::process::Command;

use rayon::ThreadPoolBuilder;
use tombola::Sampler;

const IS_CHILD: &str = "TOMBOLA_TEST_CHILD";

/// Runs the test of this name again, in a process where no thread of the default size can start,
/// and returns what that wrote to standard error. In that process, it runs `job`.
fn without_threads(name: &str, job: impl FnOnce()) -> String {
    if std::env::var_os(IS_CHILD).is_some() {
        job();
        return String::new();
    }
    let child = Command::new(std::env::current_exe().unwrap())
        .args([name, "--exact", "--nocapture", "--test-threads=1"])
        .env(IS_CHILD, "1")
        // No address space has room for such a stack.
        .env("RUST_MIN_STACK", (isize::MAX as usize).to_string())
        .output()
        .unwrap();
    let [report, messages] =
        [child.stdout, child.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(report.contains("1 passed"), "{report}{messages}");
    messages
}

fn draws() -> Vec<usize> {
    let mut sampler = Sampler::seeded(&[1.0, 2.0, 3.0, 4.0], 1).unwrap();
    (0..3).flat_map(|_| sampler.draw_many(5000, 2).unwrap()).collect()
}

fn assert_a_pool_draws_the_same() {
    assert!(std::thread::Builder::new().spawn(|| ()).is_err());
    let alone = draws();
    let pool = ThreadPoolBuilder::new().num_threads(2).stack_size(1 << 21).build().unwrap();
    assert!(pool.install(draws) == alone);
}

#[test]
fn the_caller_draws_alone() {
    let messages = without_threads("the_caller_draws_alone", assert_a_pool_draws_the_same);
    assert_eq!(messages, "");
}

#[test]
fn other_code_may_have_failed_first() {
    without_threads("other_code_may_have_failed_first", || {
        ThreadPoolBuilder::new().build_global().unwrap_err();
        assert_a_pool_draws_the_same();
    });
}
