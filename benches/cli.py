"""Measures the tombola program against pandas, on generated CSV files of three columns.

    cargo build --release --features cli
    python benches/cli.py

It needs pandas, and a system with `wait4` such as Linux or macOS. It writes reports/cli.md, and
fails if an output is wrong.
"""

import argparse
import importlib.metadata
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

K = 1000
HEADER = "id,name,weight"
MEGABYTE = 1e6

# Each makes a row's name and weight. pandas is far quicker when names repeat or are numbers.
Cells = Callable[[random.Random], str]
KINDS: dict[str, Cells] = {
    "distinct": lambda rng: f"item-{rng.randrange(2**32):08x},{rng.lognormvariate(3, 1):.4f}",
    "repeated": lambda rng: f"item-{rng.randrange(1000):08x},{rng.lognormvariate(3, 1):.4f}",
    "numeric": lambda rng: f"{rng.randrange(1000)},{rng.lognormvariate(3, 1)}",
}

PANDAS = f"""
import sys, pandas
table = pandas.read_csv(sys.argv[1])
table.sample({K}, weights="weight", random_state=1).to_csv(sys.stdout, index=False)
"""

METHOD = """\
# The program against pandas

After `cargo build --release --features cli`, `.venv/bin/python benches/cli.py` writes this page.
[README.md](README.md) names the machine.

Each command draws {k} rows from a generated CSV of three columns: an id, a name and a weight. The
names are nearly all distinct, or repeat, or are numbers; with numbers, the weights have 17 digits.
pandas {pandas} runs `read_csv` with its default parser, then `sample(weights=)`.

A time is the least of {repeats} runs of the whole process, with the file in the page cache. Memory
is the peak resident size. For `--stream` it is an upper bound: no child reads below the script.

| names | rows | file | `draw` | `draw --stream` | pandas | pandas' time over `draw`'s |
|---|--:|--:|--:|--:|--:|--:|"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_bytes / MEGABYTE:.0f} MB"


def generate(path: Path, rows: int, cells: Cells) -> None:
    """Writes line by line: a child's peak memory is never reported below this process's."""
    rng = random.Random(1)
    with path.open("w") as file:
        file.write(f"{HEADER}\n")
        for row in range(rows):
            file.write(f"{row},{cells(rng)}\n")


def run(command: list[str]) -> tuple[Cost, str]:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - started
    if child.returncode != 0:
        sys.exit(f"{command[0]} ended with status {child.returncode}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)), output


def check(path: Path, outputs: set[str]) -> None:
    """Each output must be the header and K distinct rows of the file."""
    unseen: set[str] = set()
    for output in outputs:
        header, *rows = output.splitlines()
        if header != HEADER or len(rows) != K or len(set(rows)) != K:
            sys.exit(f"an output is not the header and {K} distinct rows")
        # Without the weight, which pandas spells in its own way.
        unseen.update(row.rpartition(",")[0] for row in rows)
    with path.open() as file:
        unseen.difference_update(line.rpartition(",")[0] for line in file)
    if unseen:
        sys.exit(f"{len(unseen)} drawn rows are not in the file")


def measure(program: Path, path: Path, repeats: int) -> dict[str, Cost]:
    """The least time and the most memory of each command. They take turns, to share any noise."""
    draw = [str(program), "draw", str(path), "-k", str(K), "--weight", "weight", "--seed", "1"]
    commands = {
        "draw": draw,
        "draw --stream": [*draw, "--stream"],
        "pandas": [sys.executable, "-c", PANDAS, str(path)],
    }
    runs = [(name, *run(command)) for _ in range(repeats) for name, command in commands.items()]
    check(path, {output for _, _, output in runs})
    costs = {name: [cost for ran, cost, _ in runs if ran == name] for name in commands}
    return {
        name: Cost(min(cost.seconds for cost in each), max(cost.peak_bytes for cost in each))
        for name, each in costs.items()
    }


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target" / "release" / "tombola"
    parser = argparse.ArgumentParser(description="Measures the tombola program against pandas.")
    parser.add_argument("--program", type=Path, default=built)
    parser.add_argument("--rows", type=int, default=10_000_000, help="in the larger file")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("reports"), help="the folder to write")
    args = parser.parse_args()

    lines = [METHOD.format(k=K, repeats=args.repeats, pandas=importlib.metadata.version("pandas"))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weights.csv"
        for kind, cells in KINDS.items():
            for rows in (args.rows // 10, args.rows):
                generate(path, rows, cells)
                size = f"{path.stat().st_size / MEGABYTE:.0f} MB"
                costs = measure(args.program, path, args.repeats)
                ratio = costs["pandas"].seconds / costs["draw"].seconds
                row = [kind, f"{rows:,}", size, *map(str, costs.values()), f"{ratio:.1f}"]
                lines.append(f"| {' | '.join(row)} |")
                print(lines[-1])

    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "cli.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
