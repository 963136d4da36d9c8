//! How the report was made: the machine, the versions and the method. Also the raw timings.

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

pub fn title(page: &mut Page, quick: bool) -> Result {
    page.say("# Benchmark report");
    if quick {
        page.say(
            "**This is a quick run. Its times are rough, and it leaves out the large tables and most \
             of the sweep.**",
        );
    }
    let known = |text: Option<String>| text.unwrap_or("unknown".into());
    page.say(format!(
        "`cargo bench --bench report` writes this page; `-- --help` lists its options. It ran on {} \
         cores of {}, with the kernel for {}. It is a plain release build by {} of {}. \
         [python.md](python.md) compares the Python package with NumPy and PyTorch, and \
         [cli.md](cli.md) the program with pandas.",
        std::thread::available_parallelism()?,
        known(cpu()),
        tombola::internal::kernel_name(),
        known(output_of("rustc", &["--version"])),
        ["tombola", "rand", "rand_distr", "dynamic-weighted-sampler"].map(version).join(", "),
    ));
    Ok(())
}

pub fn method(page: &mut Page, outcomes: &[Outcome], effort: Effort) {
    let timings = || outcomes.iter().flat_map(|outcome| &outcome.timings);
    let mut spreads: Vec<f64> = timings().filter_map(Timing::spread).collect();
    spreads.sort_by(f64::total_cmp);
    let spread = |percent: usize| figure(100.0 * spreads[spreads.len() * percent / 100]);
    page.say("## Method");
    page.say(format!(
        "Outside the sweep and the hard weights, the methods of a cell take {} turns each, in \
         rotation (one after another above {} items). A turn is a call whose output is checked, a warm-up, and a sample of about {:?} or \
         one call. A time is the median sample. Its interquartile range is typically {}% of it, and \
         under {}% for nine times in ten. Times differ between machines and runs, so compare ratios. \
         [timings.csv](timings.csv) has every sample, and for the grid a *floor*: k random numbers \
         and k prefetched reads.",
        effort.turns,
        whole(TOGETHER_UP_TO),
        effort.sample,
        spread(50),
        spread(90),
    ));
    page.say(
        "Tables are built outside the timing, buffers are reused, and the peers use \
         `Xoshiro256PlusPlus`. Outside the sweep, a peer that panics, gives up or gives an invalid draw is built again \
         at no charge, and its good calls still count. It is left out if it cannot take \
         the weights, or loses half of its turns.",
    );
    page.say(
        "The *library* peers are published crates. The *tuned* ones are written for this report.",
    );
    page.table(row!["peer", "kind", "what it is"], PEERS.map(|peer| peer.map(String::from).into()));
}

const PEERS: [[&str; 3]; 9] = [
    [
        "alias + bit set",
        "library",
        "rand_distr's `WeightedAliasIndex`, with repeats rejected. It gives up after 100 k tries.",
    ],
    [
        "WeightedTreeIndex",
        "library",
        "rand_distr's float tree. Each pick is removed, and all are restored afterwards.",
    ],
    ["dynamic-weighted-sampler", "library", "That crate's buckets, used in the same way."],
    ["rand sample_weighted", "library", "One pass over the weights."],
    [
        "keys + sort",
        "both",
        "Takes Exp(1) / weight for each item, and selects and sorts the k smallest.",
    ],
    [
        "one-word alias",
        "tuned",
        "After AliasTables.jl: one random word for each try, and repeats dropped without a branch. It gives up after 100 k tries.",
    ],
    [
        "16-way tree",
        "tuned",
        "After Agave's weighted shuffle: running sums in 64-bit integers, compiled for our kernel's instructions.",
    ],
    ["linear scan", "tuned", "Walks along a copy of the weights for each pick."],
    [
        "16-way float tree",
        "tuned",
        "Float sums, updated by differences. It is the peer of the kinetic habit.",
    ],
];

pub fn timings(page: &Page, outcomes: &[Outcome]) -> Result {
    let mut rows = Vec::new();
    for Outcome { contest, timings } in outcomes {
        for timing @ Timing { method, samples, failures } in timings {
            let median = timing.median().map_or(String::new(), |time| format!("{time:.1}"));
            let samples: Vec<_> = samples.iter().map(|time| format!("{time:.1}")).collect();
            let (weights, samples) = (&contest.weights, samples.join(" "));
            rows.push(row![
                contest.series,
                weights,
                contest.n,
                contest.k,
                method,
                failures,
                samples,
                median
            ]);
        }
    }
    let header = row![
        "series",
        "weights",
        "n",
        "k",
        "method",
        "failures",
        "ns per call, by sample",
        "median"
    ];
    page.csv("timings.csv", header, rows)
}
