"""The contests of weights that change: a lattice's step, and many updates in one call."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numba import njit
from python_contests import OURS, Contest, Floats
from python_loops import PEER, STEPS, Picks, Rng, sum_tree, tree_pick, tree_set, warmed

import tombola

SINGLY = "`set_weight` for each"


@njit(inline="always")
def around(site: int, side: int) -> tuple[int, int, int, int, int]:
    """A site and its four neighbours, on a helical lattice whose side is a power of two."""
    last = side * side - 1
    return site, (site + 1) & last, (site - 1) & last, (site + side) & last, (site - side) & last


@njit
def our_steps(sampler: tombola.Sampler, side: int, rates: Floats) -> tuple[float, float]:
    time = 0.0
    for step in range(STEPS):
        time += 1 / sampler.total
        for place, site in enumerate(around(sampler.draw_one(), side)):
            sampler.set_weight(site, rates[step, place])
    return time, sampler.total


@njit
def our_batched_steps(sampler: tombola.Sampler, side: int, rates: Floats) -> tuple[float, float]:
    time = 0.0
    for step in range(STEPS):
        time += 1 / sampler.total
        sampler.set_weights(around(sampler.draw_one(), side), rates[step])
    return time, sampler.total


@njit
def tree_steps(tree: Floats, side: int, rates: Floats, rng: Rng) -> tuple[float, float]:
    time = 0.0
    for step in range(STEPS):
        time += 1 / tree[1]
        for place, site in enumerate(around(tree_pick(tree, rng), side)):
            tree_set(tree, site, rates[step, place])
    return time, tree[1]


def lattice(side: int, rng: Rng) -> Contest:
    weights, rates = rng.lognormal(size=side**2), rng.lognormal(size=(STEPS, 5))

    def is_valid(output: tuple[float, float]) -> bool:
        """High rates are replaced sooner, so the mean falls from 1.65."""
        time, total = output
        return 0.9 < total / side**2 < 1.8 and abs(time * total / STEPS - 1) < 0.25

    methods = {
        OURS: partial(our_steps, tombola.Sampler(weights, seed=1), side, rates),
        f"{OURS}, `set_weights`": partial(
            our_batched_steps, tombola.Sampler(weights, seed=1), side, rates
        ),
        PEER: partial(tree_steps, sum_tree(weights), side, rates, rng),
    }
    return Contest(f"lattice step, n = {side**2:,}", methods, is_valid, STEPS)


def lattices(quick: bool) -> Iterator[Contest]:
    rng = np.random.default_rng(1)
    for side in [32] if quick else [32, 256, 1024]:
        yield warmed(lattice(side, rng))


def together(sampler: Any, indices: Any, weights: Any) -> Any:
    for row in range(len(indices)):
        sampler.set_weights(indices[row], weights[row])
    return sampler


def singly(sampler: Any, indices: Any, weights: Any) -> Any:
    for row in range(len(indices)):
        items, values = indices[row], weights[row]
        for place in range(len(items)):
            sampler.set_weight(items[place], values[place])
    return sampler


compiled_together, compiled_singly = njit(together), njit(singly)


def batch(where: str, is_grouped: bool, size: int, rng: Rng, n: int = 65_536) -> Contest:
    rows = (20_000 if where == "Numba" else 2000) // size
    indices: Picks = rng.integers(n, size=(rows, size))
    weights, start = rng.lognormal(size=(rows, size)), rng.lognormal(size=n)
    expected = start.copy()
    for index, weight in zip(indices.flat, weights.flat, strict=True):
        expected[index] = weight

    def build() -> Any:
        offsets = np.arange(0, n + 1, 64)
        return tombola.GroupedSampler(start, offsets) if is_grouped else tombola.Sampler(start)

    # Each item gets another weight first, or from the second call on no update would change one.
    updates: Any = np.vstack([indices, indices]), np.vstack([rng.permutation(weights), weights])
    lists = [part.tolist() for part in updates]
    ours, theirs = (compiled_together, compiled_singly) if where == "Numba" else (together, singly)
    given = {"Numba": updates, "lists": lists, "arrays": [list(part) for part in updates]}[where]
    methods = {
        OURS: partial(ours, build(), *given),
        SINGLY: partial(theirs, build(), *given),
    }
    name = f"{size} of {'groups' if is_grouped else 'a `Sampler`'}, {where}"
    return Contest(name, methods, lambda done: np.array_equal(done.weights(), expected), 2 * rows)


def batches(quick: bool) -> Iterator[Contest]:
    rng = np.random.default_rng(1)
    for where in ["lists", "arrays", "Numba"]:
        for is_grouped in [False, True]:
            for size in [5] if quick else [2, 5, 100]:
                yield warmed(batch(where, is_grouped, size, rng))
