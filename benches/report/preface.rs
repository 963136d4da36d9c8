//! The top of the report: the machine, the versions and the method. Also the raw timings.

use std::process::Command;

use crate::Result;
use crate::page::{Page, figure, row, whole};
use crate::timing::{Effort, Outcome, TOGETHER_UP_TO, Timing};

fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

fn cpu() -> Option<String> {
    let Ok(info) = std::fs::read_to_string("/proc/cpuinfo") else {
        return output_of("sysctl", &["-n", "machdep.cpu.brand_string"]);
    };
    let field = |name| Some(info.lines().find(|l| l.starts_with(name))?.split_once(": ")?.1);
    Some(format!("{} (family {})", field("model name")?, field("cpu family")?))
}

/// The locked versions of a package.
fn version(package: &str) -> String {
    let start = format!("name = \"{package}\"\nversion = \"");
    let lock = include_str!("../../Cargo.lock").replace('\r', "");
    let found = lock.split(&start).skip(1).filter_map(|rest| rest.split('"').next());
    format!("{package} {}", found.collect::<Vec<_>>().join(" and "))
}

pub fn write(page: &mut Page, outcomes: &[Outcome], effort: Effort, quick: bool) -> Result {
    page.say("# Benchmark report");
    page.say("`cargo bench --bench report` writes this page; `-- --help` lists its options.");
    if quick {
        page.say(
            "**This is a quick run. Its times are rough, and it leaves out the large tables.**",
        );
    }
    let known = |text: Option<String>| text.unwrap_or("unknown".into());
    let cores = std::thread::available_parallelism()?;
    let versions = ["tombola", "rand", "rand_distr", "dynamic-weighted-sampler"].map(version);
    page.table(
        row!["CPU", format!("{}, {cores} cores", known(cpu()))],
        [
            row!["kernel", tombola::internal::kernel_name()],
            row!["compiler", known(output_of("rustc", &["--version"])) + ", plain release build"],
            row!["versions", versions.join(", ")],
        ],
    );

    let timings = || outcomes.iter().flat_map(|outcome| &outcome.timings);
    let mut spreads: Vec<f64> = timings().filter_map(Timing::spread).collect();
    spreads.sort_by(f64::total_cmp);
    let spread = |percent: usize| figure(100.0 * spreads[spreads.len() * percent / 100]);
    page.say("## Method");
    page.say(format!(
        "The methods of a contest take {} turns each, in rotation (one after another above {} \
         items). A turn is a call whose output is checked, a warm-up, and a sample of about {:?} or \
         one call. A time is the median sample. Its interquartile range is typically {}% of it, and \
         under {}% for nine times in ten. Times differ between machines and runs, so compare ratios. \
         [timings.csv](timings.csv) has every sample.",
        effort.turns,
        whole(TOGETHER_UP_TO),
        effort.sample,
        spread(50),
        spread(90),
    ));
    page.say(
        "Tables are built outside the timing, buffers are reused, and the peers use \
         `Xoshiro256PlusPlus`. A peer that panics, gives up or gives an invalid draw is built again \
         at no charge, and its good calls still count. It is shown as \"fails\" if it cannot take \
         the weights, or loses half of its turns. The first five are the *library* peers. The \
         *tuned* peers are keys + sort and the two after it, which are written for this report.",
    );
    page.table(
        row!["peer", "how it draws k distinct items"],
        [
            row!["alias + bit set", "rand_distr's `WeightedAliasIndex`, with repeats rejected; it gives up after 100 k tries"],
            row!["WeightedTreeIndex", "rand_distr's float tree; each pick is removed, and all are restored afterwards"],
            row!["dynamic-weighted-sampler", "the same, with that crate's buckets"],
            row!["rand sample_weighted", "`rand::seq::index::sample_weighted`, one pass over the weights"],
            row!["keys + sort", "Exp(1) / weight for each item, a selection, and a sort of the k smallest"],
            row!["one-word alias", "an alias table after AliasTables.jl: one random word for each pick, and repeats dropped without a branch"],
            row!["16-way tree", "running sums in 64-bit integers, after Agave's weighted shuffle, compiled for our kernel's instructions"],
            row!["linear scan", "a walk along a copy of the weights for each pick"],
        ],
    );

    let mut rows = Vec::new();
    for Outcome { contest, timings } in outcomes {
        for Timing { method, samples, failures } in timings {
            let samples: Vec<_> = samples.iter().map(|time| format!("{time:.1}")).collect();
            let (weights, samples) = (&contest.weights, samples.join(" "));
            rows.push(row![
                contest.series,
                weights,
                contest.n,
                contest.k,
                method,
                failures,
                samples
            ]);
        }
    }
    let header =
        row!["series", "weights", "n", "k", "method", "failures", "ns per call, by sample"];
    page.csv("timings.csv", header, rows)
}
