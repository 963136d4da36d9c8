"""The contests of whole batches in one call: exclusions for each round, and draws from counts."""

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from python_contests import OURS, Call, Contest, Floats

import tombola

Integers = NDArray[np.int64]
Rng = np.random.Generator

LOOP = "loop over `draw`"

# NumPy's method "marginals" refuses a total of a billion.
NUMPY_TOTAL = 10**9

# Its method "count" writes 8 bytes for each individual. Past this mean count it is far the slower.
COUNTED_MEAN = 1000


def between(low: float, high: float, rng: Rng) -> int:
    """Uniform in the logarithm."""
    return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))))


def redraw_clashes(sums: Floats, seen: Integers, users: int, k: int, rng: Rng) -> Integers:
    """Picks with replacement for all users at once, and again wherever a user has seen the pick.

    `seen` has ``user * items + item`` for each such pair, in order.
    """
    picks, places = np.empty(users * k, np.int64), np.arange(users * k)
    while len(places):
        picks[places] = np.searchsorted(sums, rng.random(len(places)) * sums[-1], side="right")
        pairs = places // k * len(sums) + picks[places]
        places = places[seen[np.searchsorted(seen, pairs).clip(max=len(seen) - 1)] == pairs]
    return picks.reshape(users, k)


def negatives(items: int, users: int, most_seen: int, k: int, rng: Rng) -> Contest:
    weights = rng.permutation(np.arange(1, items + 1) ** -0.75)
    sampler = tombola.Sampler(weights, seed=1)
    rows = [np.sort(sampler.draw(size)) for size in rng.integers(1, most_seen + 1, users)]
    offsets = np.cumsum([0, *map(len, rows)])
    seen = scipy.sparse.csr_array(
        (np.ones(offsets[-1]), np.concatenate(rows), offsets), shape=(users, items)
    )
    pairs = np.concatenate([user * items + row for user, row in enumerate(rows)])
    lists = [row.tolist() for row in rows]

    def is_valid(picks: Integers) -> bool:
        is_unseen = not np.isin(np.arange(users)[:, None] * items + picks, pairs).any()
        return picks.shape == (users, k) and is_unseen and weights[picks].mean() > weights.mean()

    methods: dict[str, Call] = {
        OURS: lambda: sampler.draw_many(users, k, exclude=seen),
        "tombola, lists": lambda: sampler.draw_many(users, k, exclude=lists),
        LOOP: lambda: np.array([sampler.draw(k, exclude=row) for row in rows]),
        "NumPy, with repeats": partial(redraw_clashes, weights.cumsum(), pairs, users, k, rng),
    }
    name = f"{items:,} items, {users:,} users, up to {most_seen} seen, k = {k}"
    return Contest(name, methods, is_valid)


def exclusions(quick: bool) -> Iterator[Contest]:
    rng = np.random.default_rng(1)
    if quick:
        yield negatives(10_000, 200, 100, 5, rng)
        return
    for items in [10**5, 10**6]:
        for most_seen, k in [(20, 5), (20, 20), (100, 5), (100, 20)]:
            yield negatives(items, 5000, most_seen, k, rng)


def is_downsample(drawn: Integers, counts: Integers, k: int) -> bool:
    """It has k in all, no more of a kind than there are, and its due of the first half."""
    total, half = int(counts.sum()), len(counts) // 2
    share = counts[:half].sum() / total
    deviation = np.sqrt(k * share * (1 - share) * (total - k) / (total - 1))
    is_near = abs(drawn[:half].sum() - k * share) <= 6 * deviation + 3
    return bool(drawn.sum() == k and ((drawn >= 0) & (drawn <= counts)).all() and is_near)


def random_counts(most_kinds: int, rng: Rng) -> Contest:
    counts = np.array([NUMPY_TOTAL])
    while counts.sum() >= NUMPY_TOTAL:
        kinds, mean = between(100, most_kinds, rng), between(2, 5e6, rng)
        shares = rng.lognormal(0, rng.uniform(0, 2), kinds)
        counts = rng.poisson(mean * shares / shares.mean())
    total = int(counts.sum())
    k = between(1, total - 1, rng) if rng.random() < 0.5 else int(rng.integers(1, total))

    ways = ["marginals", "count"] if mean <= COUNTED_MEAN else ["marginals"]
    calls = [partial(rng.multivariate_hypergeometric, counts, k, method=way) for way in ways]
    methods: dict[str, Call] = {
        OURS: partial(tombola.downsample, counts, k, seed=rng),
        "NumPy": min(calls, key=lambda call: min(timeit.repeat(call, number=1, repeat=5))),
    }
    name = f"{kinds:,} kinds, total {total:,}, k = {k:,}"
    return Contest(name, methods, partial(is_downsample, counts=counts, k=k))


def lists_of_counts(quick: bool, seed: int = 1) -> Iterator[Contest]:
    # Each case has a generator of its own, so that the timing cannot change the later cases.
    for rng in map(np.random.default_rng, np.random.SeedSequence(seed).spawn(4 if quick else 40)):
        yield random_counts(2000 if quick else 200_000, rng)


def cells(rows: int, stored: int, columns: int, rng: Rng) -> Contest:
    indices = np.concatenate([rng.choice(columns, stored, replace=False) for _ in range(rows)])
    reads = np.ceil(rng.lognormal(0, 1.2, rows * stored)).astype(np.float32)
    offsets = np.arange(rows + 1) * stored
    matrix = scipy.sparse.csr_array((reads, indices, offsets), shape=(rows, columns))
    k = stored

    def by_rows() -> scipy.sparse.csr_array:
        result = matrix.copy()
        for row in np.split(result.data, offsets[1:-1]):
            row[:] = rng.multivariate_hypergeometric(row.astype(np.int64), k, method="count")
        result.eliminate_zeros()
        return result

    def is_valid(drawn: scipy.sparse.csr_array) -> bool:
        return bool((drawn.sum(axis=1) == k).all() and (matrix - drawn).min() >= 0)

    methods: dict[str, Call] = {
        OURS: partial(tombola.downsample, matrix, k, seed=rng),
        "NumPy": by_rows,
    }
    return Contest(f"{rows:,} x {columns:,}, {stored:,} stored in each row", methods, is_valid)


def matrices_of_counts(quick: bool) -> Iterator[Contest]:
    rng = np.random.default_rng(1)
    for rows, stored in [(50, 200)] if quick else [(10_000, 200), (1000, 2000)]:
        yield cells(rows, stored, 30_000, rng)
