"""Times the Python package against NumPy, PyTorch and pandas; writes python.md and python.csv."""

import argparse
import csv
import importlib.metadata
import platform
import statistics
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import python_contests as contests
from python_contests import OURS, Contest

import tombola

# A call of this many seconds needs no warm-up, so the call that is checked is also the one timed.
LONG = 0.5

# For each method, the microseconds per call in each turn.
Times = dict[str, list[float]]


class Section(NamedTuple):
    title: str
    text: str
    contests: Callable[[bool], Iterator[Contest]]
    turns: int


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
            times[name].append(1e6 * time)
    return times


def ratio(times: Times, method: str = OURS) -> float:
    peers = [statistics.median(times[name]) for name in times if not name.startswith(OURS)]
    return min(peers) / statistics.median(times[method])


def table(results: dict[str, Times]) -> list[str]:
    names = list(next(iter(results.values())))
    lines = [f"| case | {' | '.join(names)} | ratio |", "| --- " * (len(names) + 2) + "|"]
    for case, times in results.items():
        cells = [
            f"{mid:,.{2 if mid < 1000 else 0}f} ({(high - low) / mid:.0%})"
            for low, mid, high in map(statistics.quantiles, times.values())
        ]
        gain = ratio(times)
        verdict = f"{gain:,.1f}x" if gain >= 1 else f"**{gain:.2f}x, a loss**"
        lines.append(f"| {case} | {' | '.join(cells)} | {verdict} |")
    return lines


def preface(results: dict[str, Times]) -> list[str]:
    packages = ["numpy", "pandas"] + ["torch"] * contests.HAS_TORCH
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    losses = [
        f"- {case}: {name}, {ratio(times, name):.2f}x"
        for case, times in results.items()
        for name in times
        if name.startswith(OURS) and ratio(times, name) < 1
    ]
    return [
        "# Python against NumPy, PyTorch and pandas",
        "",
        "`.venv/bin/python benches/python_report.py` writes this page, with a column for PyTorch, "
        f"on one thread, if it is installed. This run had Python {platform.python_version()}, "
        f"tombola {tombola.__version__}, {versions}. [README.md](README.md) names the machine.",
        "",
        "Times are in µs per call: the median of the turns, with its interquartile range. Each "
        "turn checks an output of each method. The ratio is the fastest peer's time over that in "
        "the column tombola. [python.csv](python.csv) has the samples.",
        "",
        *(["Losses to the fastest peer:", "", *losses] if losses else ["No peer won a case."]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--out", type=Path, default=Path("reports"), help="the folder to write")
    options = parser.parse_args()

    results: dict[str, Times] = {}
    body: list[str] = []
    for section in SECTIONS:
        turns, seconds = (3, 0.001) if options.quick else (section.turns, 0.02)
        found = {
            each.name: measure(each, turns, seconds) for each in section.contests(options.quick)
        }
        results |= found
        body += ["", f"## {section.title}", "", f"{section.text} {turns} turns.", "", *table(found)]
        print("\n".join(table(found)), end="\n\n", flush=True)

    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "python.md").write_text("\n".join(preface(results) + body) + "\n", "utf-8")
    with (options.out / "python.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["case", "method", "microseconds per call, by sample"])
        for case, times in results.items():
            writer.writerows(
                [case, name, " ".join(f"{t:.3f}" for t in times[name])] for name in times
            )


if __name__ == "__main__":
    main()
