"""Times the Python package against its peers, and writes python.md and python.csv."""

import argparse
import csv
import importlib.metadata
import importlib.util
import os
import platform
import statistics
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import python_batches as batches
import python_contests as contests
import python_loops as loops
import python_resampling as resampling
import python_updates as updates
from python_contests import OURS, Contest

import tombola

# A call of this many seconds needs no warm-up, so the call that is checked is also the one timed.
LONG = 0.5

# For each method, the microseconds per step in each turn.
Times = dict[str, list[float]]


class Section(NamedTuple):
    title: str
    text: str
    contests: Callable[[bool], Iterator[Contest]]
    turns: int
    unit: str = "µs"
    needs: str = "numpy"
    # The peer that the ratio is to, if it is not the fastest.
    peer: str | None = None
    has_mean: bool = False


SECTIONS = [
    Section(
        "Draws of 100",
        "Each call draws 100 distinct items from uniform weights: `Sampler.draw`, `draw_once`, "
        "`Generator.choice(replace=False, p=...)` and `torch.multinomial` on float32.",
        contests.large_draws,
        15,
    ),
    Section("Small draws", "The same calls, on lognormal weights.", contests.small_draws, 15),
    Section(
        "Rows",
        "`draw_rows` on float32 matrices of lognormal weights, or of their logarithms. NumPy plays "
        "the Gumbel trick in two ways: with `gumbel`, and with `standard_exponential` in float32, "
        "which it divides by the weights or whose logarithm it takes. It then finds the best key, "
        "or partitions and sorts the best k. `torch.multinomial` is given the softmax of "
        "logarithms, which is timed with it.",
        contests.rows,
        11,
    ),
    Section(
        "Data frames",
        "`tombola.sample` with `by`, against `groupby().sample(weights=...)`, on a pandas frame "
        "with shuffled integer keys and groups of equal size.",
        contests.frames,
        5,
    ),
    Section(
        "Inside Numba",
        "Each side is one `@njit` loop, and the peer takes its random numbers from NumPy's "
        "`Generator`. Weights are lognormal. Against `draw_one`, it runs `np.searchsorted` on "
        "ready running sums; against `draw_once`, `np.cumsum` first; and against `draw_into`, it "
        "searches again after a repeat. A Gillespie step draws a waiting time and an event, and "
        "gives that event a new rate between 1 and 3; the peer is a binary sum tree with a "
        "branchless descent. The walk is on a random graph with 1 to 63 edges from each node: "
        "`GroupedSampler.draw_one` against a search in the node's own running sums.",
        loops.compiled,
        15,
        unit="ns",
    ),
    Section(
        "A lattice in Numba",
        "A step of kinetic Monte Carlo reads `total`, picks a site, and gives it and its four "
        "neighbours new lognormal rates with `set_weight`, or with one `set_weights`. The peer is "
        "the same binary sum tree, which adds each node's children again, and so does not drift.",
        updates.lattices,
        15,
        unit="ns",
    ),
    Section(
        "Many updates in one call",
        "`set_weights` against the same calls of `set_weight`, at random places among 65,536 "
        "lognormal weights, which as groups have 64 each. Both are given Python's lists, or "
        "NumPy's arrays, or arrays in an `@njit` loop.",
        updates.batches,
        11,
        unit="ns",
    ),
    Section(
        "Resampling",
        "`resample` from Python, with as many picks as particles, on lognormal weights that sum to "
        "1. It and the `@njit` loops are given a `Generator`. Each loop takes running sums and "
        "merges them with its rising points, which for independent picks are sums of exponential "
        "variates. The loops check nothing, and the residual one does not sort its picks. With a "
        "sigma of 0.1 nearly every particle is kept once, and with 4 few are kept, so there the "
        "loops' branches are easy to predict. FilterPy is `filterpy.monte_carlo`, whose residual "
        "scheme is left out since its mean counts are wrong.",
        resampling.schemes,
        11,
    ),
    Section(
        "Prioritised replay",
        "A step draws 256 slots, computes their importance weights and updates their priorities: "
        "by the [recipe](../docs/python.md#prioritised-replay), and by `sample` and "
        "`update_priorities` of cpprb's `PrioritizedReplayBuffer`. In that time cpprb also copies "
        "out the stored transitions, here one float32 each. It stratifies its draw, and keeps a "
        "tree of minima so as to scale the weights by the largest in the buffer, not in the batch.",
        loops.replay,
        15,
        needs="cpprb",
    ),
    Section(
        "Exclusions for each round",
        "Each user gets k distinct items that they have not seen, from Zipf weights with the power "
        "0.75. The items seen are drawn by weight too. `draw_many` takes them as a CSR matrix, and "
        "as a list of lists. The ratio is to a Python loop over `draw(k, exclude=...)`, on ready "
        "arrays. NumPy searches ready running sums for all the users at once, and draws again "
        "wherever a user has seen the pick. That is another law: a user can get an item twice.",
        batches.exclusions,
        11,
        peer=batches.LOOP,
    ),
    Section(
        "Downsampling a list",
        "`downsample` against `Generator.multivariate_hypergeometric`, with the faster of its two "
        "methods in each case. Both are given a `Generator`. The cases are random: 100 to 200,000 "
        "kinds and a mean count of 2 to 5 million, both uniform in the logarithm, with lognormal "
        "shares. The total is under a billion, which is NumPy's limit. In half of the cases k is "
        "uniform up to the total, and in the others its logarithm is.",
        batches.lists_of_counts,
        7,
        has_mean=True,
    ),
    Section(
        "Downsampling a matrix",
        "`downsample` on a float32 CSR matrix of small counts, to about 40% of each row's total. "
        "NumPy loops over the rows' stored entries, with its method `count`.",
        batches.matrices_of_counts,
        7,
    ),
]


def measure(contest: Contest, turns: int, seconds: float) -> Times:
    """The methods take turns, each with a check that is also its warm-up."""
    times: Times = {name: [] for name in contest.methods}
    numbers = dict.fromkeys(contest.methods, 1)
    for _ in range(turns):
        for name, call in contest.methods.items():
            start = timeit.default_timer()
            output = call()
            time = timeit.default_timer() - start
            if not contest.is_valid(output):
                raise SystemExit(f"{name} gave an invalid draw for {contest.name}")
            if time < LONG:
                while (time := timeit.timeit(call, number=numbers[name])) < seconds:
                    numbers[name] *= 2
                time /= numbers[name]
            times[name].append(1e6 * time / contest.steps)
    return times


def ratio(times: Times, method: str = OURS, peer: str | None = None) -> float:
    peers = [peer] if peer else [name for name in times if not name.startswith(OURS)]
    return min(statistics.median(times[name]) for name in peers) / statistics.median(times[method])


def cell(samples: list[float], scale: int) -> str:
    low, mid, high = statistics.quantiles(samples)
    return f"{mid * scale:,.{2 if mid * scale < 1000 else 0}f} ({(high - low) / mid:.0%})"


def table(results: dict[str, Times], section: Section) -> list[str]:
    names, scale = list(next(iter(results.values()))), {"µs": 1, "ns": 1000}[section.unit]
    lines = [f"| case | {' | '.join(names)} | ratio |", "| --- " * (len(names) + 2) + "|"]
    for case, times in results.items():
        cells = [cell(times[name], scale) if name in times else "" for name in names]
        gain = ratio(times, peer=section.peer)
        verdict = f"{gain:,.1f}x" if gain >= 1 else f"**{gain:.2f}x, a loss**"
        lines.append(f"| {case} | {' | '.join(cells)} | {verdict} |")
    if section.has_mean:
        gains = [ratio(times, peer=section.peer) for times in results.values()]
        mean = statistics.geometric_mean(gains)
        lines += ["", f"The geometric mean is {mean:.1f}x, and the least ratio {min(gains):.2f}x."]
    return lines


def preface(results: dict[str, Times]) -> list[str]:
    peers = ["numpy", "pandas", "torch", "numba", "cpprb", "filterpy"]
    packages = filter(importlib.util.find_spec, peers)
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    losses = [
        f"- {case}: {name}, {ratio(times, name):.2f}x"
        for case, times in results.items()
        for name in times
        if name.startswith(OURS) and ratio(times, name) < 1
    ]
    return [
        "# Python against its peers",
        "",
        "`.ci/torch --report` writes this page, after `scripts/setup`. Each method has one thread. "
        f"This run had Python {platform.python_version()}, "
        f"tombola {tombola.__version__}, {versions}. [README.md](README.md) names the machine.",
        "",
        "A time is for one call or step: the median of the turns, with its interquartile range. "
        "Each turn checks an output of each method. The ratio is the fastest peer's time over that "
        "in the column tombola. [python.csv](python.csv) has the samples.",
        "",
        *(["Losses to the fastest peer:", "", *losses] if losses else ["No peer won a case."]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--out", type=Path, default=Path("reports"), help="the folder to write")
    parser.add_argument(
        "--only",
        nargs="+",
        metavar="WORD",
        help="print the sections with one of these words in their titles, and write nothing",
    )
    options = parser.parse_args()
    sections = [
        section
        for section in SECTIONS
        if any(word.lower() in section.title.lower() for word in options.only or [""])
    ]
    if not sections:
        parser.error(f"no section has such a title: {', '.join(each.title for each in SECTIONS)}")
    # The peers have one thread, and so do the calls that could use all cores.
    os.environ["RAYON_NUM_THREADS"] = "1"

    results: dict[str, Times] = {}
    body: list[str] = []
    for section in sections:
        if not importlib.util.find_spec(section.needs):
            print(f"{section.title}: left out, since {section.needs} is not installed")
            continue
        turns, seconds = (3, 0.001) if options.quick else (section.turns, 0.02)
        found = {
            each.name: measure(each, turns, seconds) for each in section.contests(options.quick)
        }
        results |= found
        text = f"{section.text} Times are in {section.unit}, from {turns} turns."
        body += ["", f"## {section.title}", "", text, "", *table(found, section)]
        print("\n".join(table(found, section)), end="\n\n", flush=True)
    if options.only:
        return

    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "python.md").write_text("\n".join(preface(results) + body) + "\n", "utf-8")
    with (options.out / "python.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["case", "method", "microseconds per call or step, by sample"])
        for case, times in results.items():
            writer.writerows(
                [case, name, " ".join(f"{t:.5g}" for t in times[name])] for name in times
            )


if __name__ == "__main__":
    main()
