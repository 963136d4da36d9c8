"""Draws without replacement from a chunked array of weights that need not fit one machine.

Every item arrives at an exponential time of rate equal to its weight, and the order of arrival is
a draw. So each chunk gives its own first k picks with their times, and the k earliest win.
"""

import sys
from dataclasses import dataclass
from itertools import accumulate, count
from typing import Any, SupportsIndex, TypeAlias, final

import numpy as np
from numpy.typing import ArrayLike

from tombola import _convert, _native, _pickling, _sampler
from tombola._convert import Floats, Picks, Seed

try:
    import dask.array
    from dask.base import compute, get_scheduler, persist
    from dask.delayed import delayed
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"tombola.dask needs Dask: install it, or the extra tombola[dask] ({error})",
        name=error.name,
    ) from error

__all__ = ["Sampler"]

# A task makes about this many picks, and a merge takes this many parts: some 100 MB at most.
_PICKS_PER_TASK = 1 << 18
_FAN_IN = 8

# Indices and the logarithms of their arrival times, with a row for each round.
_Arrivals: TypeAlias = tuple[Picks, Floats]


@dataclass(frozen=True)
class _Fault:
    """A bad weight, by its place in its chunk, whose own place may not be known yet."""

    index: int
    value: float


def _build(chunk: ArrayLike, seed: int, number: int) -> _sampler.Sampler | _Fault:
    """The chunk's table. It is only ever forked, so no generator moves on a worker."""
    weights = _convert.weights(_convert.unmasked(chunk))
    valid = (weights >= 0) & np.isfinite(weights)
    if not valid.all():
        index = int(np.argmin(valid))
        return _Fault(index, float(weights[index]))
    return _sampler.Sampler(weights, seed=seed).fork(number)


def _sizes(table: _sampler.Sampler | _Fault) -> tuple[int, int] | _Fault:
    return table if isinstance(table, _Fault) else (len(table), table.positive_count)


def _arrivals(
    table: _sampler.Sampler, offset: int, call: int, first_round: int, rounds: int, k: int
) -> _Arrivals:
    k = min(k, table.positive_count)
    picks, times = table.fork(call)._native.arrivals(first_round, rounds, k)
    return picks.reshape(rounds, k) + offset, times.reshape(rounds, k)


def _earliest(k: int, *parts: _Arrivals) -> _Arrivals:
    picks = np.concatenate([part[0] for part in parts], axis=1)
    times = np.concatenate([part[1] for part in parts], axis=1)
    # Stable, so that rounded times never reorder the picks of one chunk.
    order = np.argsort(times, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(picks, order, 1), np.take_along_axis(times, order, 1)


def _picks(arrivals: _Arrivals) -> Picks:
    return arrivals[0]


def _is_on_a_cluster(array: dask.array.Array) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and bool(distributed.futures_of(array))


@final
class Sampler:
    """Draws distinct indices from a Dask array of weights, with the law of ``tombola.Sampler``.

    Each chunk's table is built here, once, and stays on its worker. A draw moves O(k) values per
    chunk. It runs on the scheduler that is current, so make any ``Client`` first. The seed and the
    chunking fix the results, whatever the workers. A call that is interrupted, or that fails, does
    not move the stream.

    A pickle holds the array's recipe. For an array that was persisted on a cluster, that only names
    the chunks, so the pickle opens only while that cluster holds them.

    Args:
        weights: A one-dimensional Dask array. Chunks may be uneven, empty or of unknown size.
        seed: As for ``tombola.Sampler``.
    """

    def __init__(self, weights: dask.array.Array, *, seed: Seed = None) -> None:
        if not isinstance(weights, dask.array.Array):
            raise TypeError(f"the weights must be a Dask array, not {type(weights).__name__}")
        if weights.ndim != 1:
            raise ValueError(f"the weights must have one dimension, not the shape {weights.shape}")
        # Assignment changes a Dask array in place. The copy is of the recipe, and not of the data.
        weights = weights.copy()
        self._weights, self._seed = weights, _convert.seed(seed)
        # Its steps are atomic, so there is no lock for a fork or a signal handler to find taken.
        self._calls = count()
        # The numbers of calls that were interrupted or failed, for the next calls to take.
        self._unused: list[int] = []
        # A client's scheduler is one of its methods.
        self._client = getattr(get_scheduler(), "__self__", None)

        chunks = enumerate(weights.to_delayed())
        tables = persist(*(delayed(_build)(chunk, self._seed, number) for number, chunk in chunks))
        sizes: list[tuple[int, int]] = []
        for size in compute(*map(delayed(_sizes), tables)):
            if isinstance(size, _Fault):
                _native.check_weight(sum(length for length, _ in sizes) + size.index, size.value)
            sizes.append(size)
        *offsets, self._len = accumulate((length for length, _ in sizes), initial=0)
        self._positive = sum(positive for _, positive in sizes)
        places = zip(tables, offsets, sizes, strict=True)
        self._tables = [(table, offset) for table, offset, (_, positive) in places if positive]

    def draw(self, k: SupportsIndex) -> Picks:
        """Return ``k`` distinct indices, in the order drawn, as a NumPy array."""
        picks: Picks = self.draw_many(1, k)[0]
        return picks

    def draw_many(self, rounds: SupportsIndex, k: SupportsIndex) -> Picks:
        """Return independent draws of ``k``, of shape ``(rounds, k)``, in few tasks."""
        rounds, k = _convert.count(rounds, "rounds"), _convert.count(k, "k")
        _native.check_enough(k, self._positive)
        if getattr(self._client, "status", None) in ("closing", "closed"):
            raise RuntimeError("the client that held the tables has closed: make a new sampler")
        try:
            picks = np.empty((rounds, k), np.int64)
        except MemoryError:
            raise ValueError(f"cannot allocate room for {rounds * k} values") from None
        if picks.size == 0:
            return picks
        step = max(_PICKS_PER_TASK // k, 1)
        firsts = range(0, rounds, step)
        call = self._next_call()
        try:
            batches = (self._batch(call, first, min(step, rounds - first), k) for first in firsts)
            return np.concatenate(compute(*batches), out=picks)
        except BaseException:
            self._unused.append(call)
            raise

    def _next_call(self) -> int:
        try:
            return self._unused.pop()
        except IndexError:
            return next(self._calls)

    def _batch(self, call: int, first_round: int, rounds: int, k: int) -> Any:
        parts = [
            delayed(_arrivals)(table, offset, call, first_round, rounds, k)
            for table, offset in self._tables
        ]
        while len(parts) > 1:
            groups = (parts[at : at + _FAN_IN] for at in range(0, len(parts), _FAN_IN))
            parts = [delayed(_earliest)(k, *group) for group in groups]
        return delayed(_picks)(parts[0])

    @property
    def positive_count(self) -> int:
        """The number of positive weights: the largest ``k`` that `draw` takes."""
        return self._positive

    def __len__(self) -> int:
        return self._len

    def __getstate__(self) -> tuple[int, _pickling.Fields, bytes, dask.array.Array]:
        # A count has no other way to be read without a step.
        calls = int(repr(self._calls).removeprefix("count(").removesuffix(")"))
        while calls - 1 in self._unused:
            calls -= 1
        fields = {
            "seed": _pickling.pack(self._seed, "u8"),
            "calls": _pickling.pack(calls, "u8"),
        }
        return (*_pickling.seal("dask.Sampler", fields), self._weights)

    def __setstate__(self, state: tuple[int, _pickling.Fields, bytes, dask.array.Array]) -> None:
        fields = _pickling.unseal("dask.Sampler", state)
        try:
            Sampler.__init__(self, state[3], seed=_pickling.unpack(fields["seed"], "u8").item())
        except Exception as error:
            # Some versions hand a lost chunk's future to the recipe, which then fails in any way.
            if not _is_on_a_cluster(state[3]):
                raise
            raise ValueError(
                "the pickle's array was persisted on a cluster, and its chunks are out of reach: "
                "pickle a sampler over the array as it was before persist()"
            ) from error
        self._calls = count(_pickling.unpack(fields["calls"], "u8").item())
