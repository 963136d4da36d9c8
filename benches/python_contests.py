"""The contests of the Python report: the calls that are timed, and the check of their output."""

import importlib.util
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import tombola

HAS_TORCH = importlib.util.find_spec("torch") is not None
if HAS_TORCH:
    import torch

    torch.set_num_threads(1)
    torch.manual_seed(1)

OURS = "tombola"
Call = Callable[[], Any]
Floats = NDArray[np.floating[Any]]


@dataclass
class Contest:
    """Methods whose names start with `OURS` are not peers. A call makes `steps` steps."""

    name: str
    methods: dict[str, Call]
    is_valid: Callable[[Any], bool]
    steps: int = 1


def is_draw(output: Any, weights: Floats, k: int) -> bool:
    """Each row has k distinct items, and many rows together favour the heavy ones as they must."""
    picks = np.asarray(output)
    if picks.shape != (*weights.shape[:-1], k) or picks.min() < 0:
        return False
    if picks.max() >= weights.shape[-1] or not np.diff(np.sort(picks)).all():
        return False
    if weights.ndim == 1:
        return True
    logs, shares = np.log(weights), weights / weights.sum(axis=1, keepdims=True)
    logs -= (shares * logs).sum(axis=1, keepdims=True)
    first = np.take_along_axis(logs, picks[:, :1], axis=1)
    return bool(abs(first.sum()) < 6 * np.sqrt((shares * logs**2).sum()))


def one_table(name: str, weights: Floats, k: int) -> Contest:
    sampler, rng = tombola.Sampler(weights, seed=1), np.random.default_rng(1)
    n, shares = len(weights), weights / weights.sum()
    methods: dict[str, Call] = {
        OURS: lambda: sampler.draw(k),
        "tombola.draw_once": lambda: tombola.draw_once(weights, k, seed=1),
        "NumPy": lambda: rng.choice(n, k, replace=False, p=shares),
    }
    if HAS_TORCH:
        tensor = torch.from_numpy(weights.astype(np.float32))
        methods["PyTorch"] = lambda: torch.multinomial(tensor, k)
    return Contest(name, methods, partial(is_draw, weights=weights, k=k))


def large_draws(quick: bool) -> Iterator[Contest]:
    for n in [10**3, 10**5] if quick else [10**3, 10**5, 10**7]:
        yield one_table(f"100 of {n:,}", 1 - np.random.default_rng(n).random(n), 100)


def small_draws(quick: bool) -> Iterator[Contest]:
    for k in [1, 3, 10]:
        yield one_table(f"{k} of 1,000", np.random.default_rng(1).lognormal(size=1000), k)


def smallest(keys: Floats, k: int) -> NDArray[np.intp]:
    if k == 1:
        return keys.argmin(axis=1)[:, None]
    best = np.argpartition(keys, k - 1, axis=1)[:, :k]
    return np.take_along_axis(best, np.take_along_axis(keys, best, axis=1).argsort(axis=1), axis=1)


def one_matrix(shape: tuple[int, int], k: int, logs: bool) -> Contest:
    rng = np.random.default_rng(1)
    logits = rng.standard_normal(shape, np.float32)
    weights = np.exp(logits)
    matrix = logits if logs else weights

    # Both rank the negated keys, and work in place.
    def by_gumbel() -> NDArray[np.intp]:
        keys = rng.gumbel(size=shape)
        keys += matrix if logs else np.log(matrix)
        return smallest(np.negative(keys, out=keys), k)

    def by_exponential() -> NDArray[np.intp]:
        keys = rng.standard_exponential(shape, np.float32)
        if not logs:
            return smallest(np.divide(keys, matrix, out=keys), k)
        with np.errstate(divide="ignore"):
            return smallest(np.subtract(np.log(keys, out=keys), matrix, out=keys), k)

    methods: dict[str, Call] = {
        OURS: lambda: tombola.draw_rows(matrix, k, logs=logs, seed=1),
        "NumPy, gumbel": by_gumbel,
        "NumPy, exponential": by_exponential,
    }
    if HAS_TORCH:
        tensor = torch.from_numpy(matrix)
        methods["PyTorch"] = lambda: torch.multinomial(tensor.softmax(1) if logs else tensor, k)
    name = f"{shape[0]:,} x {shape[1]:,} {'logs' if logs else 'weights'}, k = {k}"
    return Contest(name, methods, partial(is_draw, weights=weights, k=k))


def rows(quick: bool) -> Iterator[Contest]:
    for shape in [(256, 50), (16, 5000)] if quick else [(4096, 50), (64, 50_000)]:
        for logs in [False, True]:
            for k in [1, 10]:
                yield one_matrix(shape, k, logs)


def frames(quick: bool) -> Iterator[Contest]:
    rng, groups, k = np.random.default_rng(1), 500 if quick else 50_000, 3
    keys = rng.permutation(np.arange(20 * groups) % groups)
    # Pandas refuses a group that is short, or in which one weight is over 1/k of the total.
    frame = pd.DataFrame({"key": keys, "weight": rng.uniform(1, 5, len(keys))})

    def is_valid(drawn: pd.DataFrame) -> bool:
        is_even = (np.bincount(drawn["key"], minlength=groups) == k).all()
        return bool(is_even and drawn.index.is_unique and drawn.equals(frame.loc[drawn.index]))

    methods: dict[str, Call] = {
        OURS: lambda: tombola.sample(frame, k, weights="weight", by="key", seed=1),
        "pandas": lambda: frame.groupby("key").sample(k, weights=frame["weight"], random_state=rng),
    }
    yield Contest(f"{len(frame):,} rows in {groups:,} groups, k = {k}", methods, is_valid)
