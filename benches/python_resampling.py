"""The contests of resampling: each scheme against its usual loop under Numba, and FilterPy."""

import importlib.util
from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np
from numba import njit
from python_contests import OURS, Call, Contest, Floats
from python_loops import PEER, Picks, Rng, follows

import tombola

HAS_FILTERPY = importlib.util.find_spec("filterpy") is not None
if HAS_FILTERPY:
    from filterpy import monte_carlo

# A filter never sees the same weights twice, so a branch predictor must not be able to learn them.
LEAST_WEIGHTS = 200_000


@njit
def systematic(weights: Floats, k: int, rng: Rng) -> Picks:
    sums, picks, item = np.cumsum(weights), np.empty(k, np.int64), 0
    step, offset = sums[-1] / k, rng.random()
    for place in range(k):
        while sums[item] < (place + offset) * step:
            item += 1
        picks[place] = item
    return picks


@njit
def stratified(weights: Floats, k: int, rng: Rng) -> Picks:
    sums, picks, item = np.cumsum(weights), np.empty(k, np.int64), 0
    step = sums[-1] / k
    for place in range(k):
        point = (place + rng.random()) * step
        while sums[item] < point:
            item += 1
        picks[place] = item
    return picks


@njit
def multinomial(weights: Floats, k: int, rng: Rng) -> Picks:
    sums, picks, item = np.cumsum(weights), np.empty(k, np.int64), 0
    points, total = np.empty(k), 0.0
    for place in range(k):
        total += rng.standard_exponential()
        points[place] = total
    step = sums[-1] / (total + rng.standard_exponential())
    for place in range(k):
        while sums[item] < points[place] * step:
            item += 1
        picks[place] = item
    return picks


@njit
def residual(weights: Floats, k: int, rng: Rng) -> Picks:
    fractions, picks, filled = weights * (k / weights.sum()), np.empty(k, np.int64), 0
    for item in range(len(weights)):
        whole = int(fractions[item])
        fractions[item] -= whole
        for _ in range(whole):
            picks[filled] = item
            filled += 1
    picks[filled:] = multinomial(fractions, k - filled, rng)
    return picks


LOOPS = {
    "systematic": systematic,
    "stratified": stratified,
    "residual": residual,
    "multinomial": multinomial,
}


def one_scheme(method: str, n: int, sigma: float) -> Contest:
    rng = np.random.default_rng(n)
    rows = rng.lognormal(sigma=sigma, size=(-(-LEAST_WEIGHTS // n), n))
    rows /= rows.sum(axis=1, keepdims=True)

    def on_each_row(resample: Callable[[Floats], Picks]) -> Call:
        upcoming = cycle(list(rows))
        return lambda: (weights := next(upcoming), resample(weights))

    def is_valid(output: tuple[Floats, Picks]) -> bool:
        weights, picks = output
        return len(picks) == n and follows(picks, weights)

    methods = {
        OURS: on_each_row(lambda weights: tombola.resample(weights, n, method=method, seed=rng)),
        PEER: on_each_row(lambda weights: LOOPS[method](weights, n, rng)),
    }
    if HAS_FILTERPY and method != "residual":
        np.random.seed(1)
        methods["FilterPy"] = on_each_row(getattr(monte_carlo, f"{method}_resample"))
    # Compiled before it is timed.
    methods[PEER]()
    return Contest(f"{method}, {n:,} particles, sigma {sigma}", methods, is_valid)


def schemes(quick: bool) -> Iterator[Contest]:
    cases = [(10**4, 1), (10**5, 1), (10**6, 1), (10**5, 0.1), (10**5, 4)]
    for method in LOOPS:
        for n, sigma in cases[:1] if quick else cases:
            yield one_scheme(method, n, sigma)
