"""The contests of the loops that people write by hand: under Numba, and in prioritised replay."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray
from python_contests import OURS, Contest, Floats, is_draw

import tombola

Picks = NDArray[np.int64]
Rng = np.random.Generator

PEER = "Numba"

# Enough to hide the cost of entering compiled code.
STEPS = 20_000


def lognormal(size: int) -> Floats:
    return np.random.default_rng(size).lognormal(size=size)


def follows(picks: Picks, weights: Floats) -> bool:
    """The mean logarithm of the picks' weights is that of independent picks."""
    logs, shares = np.log(weights), weights / weights.sum()
    logs -= (shares * logs).sum()
    return bool(abs(logs[picks].mean()) < 6 * np.sqrt((shares * logs**2).sum() / len(picks)))


@njit(inline="always")
def search(sums: Floats, rng: Rng) -> int:
    return np.searchsorted(sums, rng.random() * sums[-1], side="right")


@njit
def our_picks(sampler: tombola.Sampler) -> Picks:
    picks = np.empty(STEPS, np.int64)
    for step in range(STEPS):
        picks[step] = sampler.draw_one()
    return picks


@njit
def searched_picks(sums: Floats, rng: Rng) -> Picks:
    picks = np.empty(STEPS, np.int64)
    for step in range(STEPS):
        picks[step] = search(sums, rng)
    return picks


@njit
def our_once(weights: Floats, steps: int, rng: Rng) -> Picks:
    picks = np.empty(steps, np.int64)
    for step in range(steps):
        picks[step] = tombola.draw_once(weights, 1, seed=rng)[0]
    return picks


@njit
def summed_once(weights: Floats, steps: int, rng: Rng) -> Picks:
    picks = np.empty(steps, np.int64)
    for step in range(steps):
        picks[step] = search(np.cumsum(weights), rng)
    return picks


@njit
def our_tens(sampler: tombola.Sampler) -> Picks:
    picks = np.empty((STEPS // 10, 10), np.int64)
    for row in picks:
        sampler.draw_into(row)
    return picks


@njit
def searched_tens(sums: Floats, rng: Rng) -> Picks:
    picks = np.empty((STEPS // 10, 10), np.int64)
    for row in picks:
        found = 0
        while found < 10:
            row[found], earlier = search(sums, rng), 0
            while row[earlier] != row[found]:
                earlier += 1
            found += earlier == found
    return picks


@njit
def our_events(sampler: tombola.Sampler, rates: Floats, rng: Rng) -> tuple[float, float]:
    time = 0.0
    for rate in rates:
        time += rng.standard_exponential() / sampler.total
        sampler.set_weight(sampler.draw_one(), rate)
    return time, sampler.total


def sum_tree(weights: Floats) -> Floats:
    """Node i has the children 2i and 2i + 1, and the root is node 1."""
    levels = [np.pad(weights, (0, 2 ** (len(weights) - 1).bit_length() - len(weights)))]
    while len(levels[-1]) > 1:
        levels.append(levels[-1].reshape(-1, 2).sum(axis=1))
    return np.concatenate([[0], *levels[::-1]])


# The nodes are unsigned, so that Numba does not check each for a negative index.
ONE = np.uint64(1)


@njit(inline="always")
def tree_pick(tree: Floats, rng: Rng) -> int:
    node, point, leaves = ONE, rng.random() * tree[1], np.uint64(len(tree) // 2)
    while node < leaves:
        left = tree[node << ONE]
        is_right = point >= left
        node, point = node << ONE | np.uint64(is_right), point - left * is_right
    return np.int64(node - leaves)


@njit(inline="always")
def tree_set(tree: Floats, item: int, weight: float) -> None:
    """It adds each node's children again, and so does not drift."""
    node, total = np.uint64(len(tree) // 2 + item), weight
    tree[node] = total
    while node > ONE:
        total += tree[node ^ ONE]
        node >>= ONE
        tree[node] = total


@njit
def tree_events(tree: Floats, rates: Floats, rng: Rng) -> tuple[float, float]:
    time = 0.0
    for rate in rates:
        time += rng.standard_exponential() / tree[1]
        tree_set(tree, tree_pick(tree, rng), rate)
    return time, tree[1]


@njit
def our_walk(edges: tombola.GroupedSampler, targets: Picks, node: int) -> Picks:
    taken = np.empty(STEPS, np.int64)
    for step in range(STEPS):
        taken[step] = edge = edges.draw_one(node)
        node = targets[edge]
    return taken


@njit
def searched_walk(sums: Floats, offsets: Picks, targets: Picks, node: int, rng: Rng) -> Picks:
    taken = np.empty(STEPS, np.int64)
    for step in range(STEPS):
        taken[step] = edge = offsets[node] + search(sums[offsets[node] : offsets[node + 1]], rng)
        node = targets[edge]
    return taken


def single_picks(n: int, rng: Rng) -> Contest:
    weights = lognormal(n)
    methods = {
        OURS: partial(our_picks, tombola.Sampler(weights, seed=1)),
        PEER: partial(searched_picks, weights.cumsum(), rng),
    }
    return Contest(f"`draw_one`, n = {n:,}", methods, partial(follows, weights=weights), STEPS)


def picks_once(n: int, rng: Rng) -> Contest:
    weights, steps = lognormal(n), 100 * STEPS // n
    methods = {
        OURS: partial(our_once, weights, steps, rng),
        PEER: partial(summed_once, weights, steps, rng),
    }
    name = f"`draw_once` of 1, n = {n:,}"
    return Contest(name, methods, partial(follows, weights=weights), steps)


def tens(n: int, rng: Rng) -> Contest:
    weights = lognormal(n)

    def is_valid(picks: Picks) -> bool:
        return all(is_draw(row, weights, 10) for row in picks[:50]) and follows(
            picks[:, 0], weights
        )

    methods = {
        OURS: partial(our_tens, tombola.Sampler(weights, seed=1)),
        PEER: partial(searched_tens, weights.cumsum(), rng),
    }
    return Contest(f"`draw_into` of 10, n = {n:,}", methods, is_valid, STEPS // 10)


def gillespie(n: int, rng: Rng) -> Contest:
    weights, rates = rng.uniform(1, 3, n), rng.uniform(1, 3, STEPS)

    def is_valid(output: tuple[float, float]) -> bool:
        """High rates are replaced sooner, so the mean falls from 2 to the harmonic mean."""
        time, total = output
        return 1.7 < total / n < 2.1 and abs(time * total / STEPS - 1) < 0.1

    methods = {
        OURS: partial(our_events, tombola.Sampler(weights, seed=1), rates, rng),
        PEER: partial(tree_events, sum_tree(weights), rates, rng),
    }
    return Contest(f"Gillespie step, n = {n:,}", methods, is_valid, STEPS)


def walk(nodes: int, rng: Rng) -> Contest:
    offsets = np.append(0, rng.integers(1, 64, nodes).cumsum())
    weights, targets = lognormal(offsets[-1]), rng.integers(nodes, size=offsets[-1])
    sums = np.concatenate([part.cumsum() for part in np.split(weights, offsets[1:-1])])

    def is_valid(taken: Picks) -> bool:
        sources = np.searchsorted(offsets, taken[1:], "right") - 1
        return bool((sources == targets[taken[:-1]]).all() and weights[taken].mean() > 2.5)

    edges = tombola.GroupedSampler(weights, offsets, seed=1)
    methods = {
        OURS: partial(our_walk, edges, targets, 0),
        PEER: partial(searched_walk, sums, offsets, targets, 0, rng),
    }
    return Contest(f"random walk, {nodes:,} nodes", methods, is_valid, STEPS)


def warmed(contest: Contest) -> Contest:
    """The first call compiles."""
    for call in contest.methods.values():
        call()
    return contest


def compiled(quick: bool) -> Iterator[Contest]:
    rng = np.random.default_rng(1)
    for make, sizes in [
        (single_picks, [1000, 10**6]),
        (picks_once, [100, 10_000]),
        (tens, [1000, 10**6]),
        (gillespie, [1000, 10**6]),
        (walk, [1000, 10**5]),
    ]:
        for size in sizes[:1] if quick else sizes:
            yield warmed(make(size, rng))


def recipe() -> dict[str, Any]:
    """The functions of the recipe, from the manual itself."""
    page = (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")
    source = page.split("## Prioritised replay")[1].split("```python\n")[1].split("```")[0]
    names = {"np": np, "tombola": tombola}
    exec(source, names)
    return names


def replay_step(slots: int, size: int = 256) -> Contest:
    from cpprb import PrioritizedReplayBuffer

    rng, ours = np.random.default_rng(1), recipe()
    # A slot always gets the same error back, so the law stays as it began.
    errors, stored = lognormal(slots), rng.random((slots, 1), np.float32)
    alpha, beta = ours["ALPHA"], ours["BETA"]
    priorities = tombola.Sampler(np.zeros(slots), seed=1)
    ours["reprioritise"](priorities, np.arange(slots), errors)
    buffer = PrioritizedReplayBuffer(slots, {"value": {}}, alpha=alpha, eps=1e-6)
    buffer.add(value=stored, priorities=errors)

    def our_step() -> tuple[Picks, Floats]:
        picks, importance = ours["choose"](priorities, size)
        ours["reprioritise"](priorities, picks, errors[picks])
        return picks, importance

    def their_step() -> tuple[Picks, Floats]:
        batch = buffer.sample(size, beta)
        buffer.update_priorities(batch["indexes"], errors[batch["indexes"]])
        return batch["indexes"], batch["weights"]

    def is_valid(output: tuple[Picks, Floats]) -> bool:
        picks, importance = output
        scaled = importance * errors[picks] ** (alpha * beta)
        return follows(picks, errors**alpha) and np.allclose(scaled, scaled[0], rtol=1e-3)

    methods: dict[str, Callable[[], Any]] = {OURS: our_step, "cpprb": their_step}
    return Contest(f"{size} of {slots:,} slots", methods, is_valid)


def replay(quick: bool) -> Iterator[Contest]:
    for slots in [10**4] if quick else [10**4, 10**6]:
        yield replay_step(slots)
