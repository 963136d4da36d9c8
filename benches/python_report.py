"""Times the Python package against NumPy and PyTorch, and writes python.md and python.csv."""

import argparse
import csv
import importlib.metadata
import importlib.util
import platform
import statistics
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

import tombola

K = 100
OURS = "tombola"
ONCE = "tombola.draw_once"
Call = Callable[[], ArrayLike]


def calls(weights: NDArray[np.float64]) -> dict[str, Call]:
    sampler, rng = tombola.Sampler(weights, seed=1), np.random.default_rng(1)
    n, shares = len(weights), weights / weights.sum()
    found: dict[str, Call] = {
        OURS: lambda: sampler.draw(K),
        ONCE: lambda: tombola.draw_once(weights, K, seed=1),
        "NumPy": lambda: rng.choice(n, K, replace=False, p=shares),
    }
    if importlib.util.find_spec("torch"):
        import torch

        tensor = torch.from_numpy(weights.astype(np.float32))
        found["PyTorch"] = lambda: torch.multinomial(tensor, K)
    return found


def samples(methods: dict[str, Call], n: int, turns: int, seconds: float) -> dict[str, list[float]]:
    """Microseconds per call. The methods take turns, each with a check and a warm-up."""
    times: dict[str, list[float]] = {name: [] for name in methods}
    for _ in range(turns):
        for name, call in methods.items():
            picks = np.unique(np.asarray(call()))
            if len(picks) != K or picks[0] < 0 or picks[-1] >= n:
                raise SystemExit(f"{name} gave an invalid draw")
            number = 1
            while (time := timeit.timeit(call, number=number)) < seconds:
                number *= 2
            times[name].append(1e6 * time / number)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--out", type=Path, default=Path("reports"), help="the folder to write")
    options = parser.parse_args()
    turns, seconds = (3, 0.001) if options.quick else (21, 0.02)
    sizes = [10**3, 10**5] if options.quick else [10**3, 10**5, 10**7]
    results = {
        n: samples(calls(1 - np.random.default_rng(n).random(n)), n, turns, seconds) for n in sizes
    }

    names = list(results[sizes[0]])
    packages = ["tombola", "numpy"] + ["torch"] * ("PyTorch" in names)
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    lines = [
        "# Python against NumPy and PyTorch",
        "",
        "`.venv/bin/python benches/python_report.py` writes this page, with a column for PyTorch "
        f"if it is installed. This run had Python {platform.python_version()}, {versions}. "
        "[README.md](README.md) names the machine.",
        "",
        f"Each call draws {K} distinct items from n uniform weights: `Sampler.draw`, `draw_once`, "
        "`Generator.choice(replace=False, p=...)` and `torch.multinomial` on float32. Times are in "
        f"µs per call: the median of {turns} turns, with its interquartile range. The ratio is the "
        "faster peer's time over that of `Sampler.draw`. [python.csv](python.csv) has the samples.",
        "",
        f"| n | {' | '.join(names)} | ratio |",
        "| --- " * (len(names) + 2) + "|",
    ]
    for n, times in results.items():
        quartiles = {name: statistics.quantiles(times[name]) for name in names}
        cells = [f"{mid:,.2f} ({(high - low) / mid:.0%})" for low, mid, high in quartiles.values()]
        best = min(quartiles[name][1] for name in names if name not in (OURS, ONCE))
        lines.append(f"| {n:,} | {' | '.join(cells)} | {best / quartiles[OURS][1]:,.1f}x |")

    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "python.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    with (options.out / "python.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["n", "method", "microseconds per call, by sample"])
        for n, times in results.items():
            writer.writerows([n, name, " ".join(f"{t:.3f}" for t in times[name])] for name in names)
    print("\n".join(lines[-len(sizes) - 2 :]))


if __name__ == "__main__":
    main()
