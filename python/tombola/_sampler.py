"""Draws from one table of weights."""

from collections.abc import Iterator
from typing import Any, SupportsFloat, SupportsIndex, final

import numpy as np

from tombola import _convert, _exclusions, _index_rows, _native, _numba, _pickling, _updates
from tombola._convert import Floats, Indices, Picks, Seed, Weights
from tombola._index_rows import IndexRows
from tombola._sparse import Sparse

# The native module's indices are as wide as an address, so only then can it write to `int64`.
_WRITES_INT64 = np.dtype(np.uintp).itemsize == 8


@final
class Sampler:
    """Draws indices in proportion to their weights, exactly, for every finite weight.

    Args:
        weights: A one-dimensional array-like of finite, non-negative numbers, read by position.
            They need not sum to 1. Building takes O(n).
        seed: An integer, which gives the same draws as in Rust; NumPy's ``Generator`` or
            ``SeedSequence``; PyTorch's ``Generator``; or ``None``, to be seeded by the system.

    Raises:
        ValueError: A weight is negative, infinite, missing or masked.

    A refused call changes nothing, and nor does a long one that Ctrl-C stops. A short one finishes
    first. Threads may share a sampler and take turns, but only a `fork` for each gives them
    reproducible draws.
    """

    __slots__ = ("_native",)

    def __init__(self, weights: Weights, *, seed: Seed = None) -> None:
        self._hold(_native.Sampler(_convert.weights(weights), _convert.seed(seed)))

    @classmethod
    def from_logs(cls, logs: Weights, *, seed: Seed = None) -> "Sampler":
        """Return a sampler from the natural logarithms of the weights, such as logits.

        ``-inf`` is a weight of zero, and so is any logarithm over 1,400 below the largest. The
        weights are scaled so that the largest is 1, or 2**1010 if the others need the room.
        """
        values = _convert.weights(logs, "the logarithms")
        return cls.__new__(cls)._hold(_native.Sampler.from_logs(values, _convert.seed(seed)))

    def _hold(self, native: _native.Sampler) -> "Sampler":
        self._native = native
        return self

    def draw(
        self, k: SupportsIndex, *, replace: bool = False, exclude: Indices | Sparse | None = None
    ) -> Picks:
        """Return ``k`` distinct indices, in the order drawn, in O(k).

        Args:
            k: At most the number of positive weights, unless ``replace`` is set.
            replace: Make ``k`` independent picks, which may repeat.
            exclude: Indices that weigh zero for this draw only, or one row of a sparse matrix.
        """
        k = _convert.count(k, "k")
        replace = replace is not False and _convert.flag(replace, "replace")
        if exclude is not None:
            return self._native.draw_excluding(
                k, _exclusions.of_one_draw(exclude, self._native), replace
            )
        return self._native.draw_with_replacement(k) if replace else self._native.draw(k)

    def draw_one(self) -> int:
        """Return one index."""
        return self._native.draw_one()

    def draw_into(self, out: Picks) -> None:
        """Fill a contiguous ``int64`` array, as ``draw(len(out))`` would.

        It writes straight into ``out``. Only a draw of millions goes through a buffer, so that
        Ctrl-C leaves ``out`` as it was.
        """
        if not isinstance(out, np.ndarray) or out.dtype != np.int64:
            kind = out.dtype if isinstance(out, np.ndarray) else type(out).__name__
            raise TypeError(f"out must be a NumPy array of int64, not {kind}")
        if out.ndim != 1:
            raise ValueError(f"out must have one dimension, not the shape {out.shape}")
        flags = out.flags
        if not (flags.c_contiguous and flags.writeable):
            raise ValueError(f"out is {'not contiguous' if flags.writeable else 'read-only'}")
        # Assignment also lifts a mask, and reaches memory that is not aligned.
        is_plain = _WRITES_INT64 and flags.aligned and not hasattr(out, "mask")
        if not (is_plain and self._native.try_draw_into(out.view(np.uint64))):
            out[:] = self._native.draw(len(out))

    def draw_many(
        self,
        rounds: SupportsIndex,
        k: SupportsIndex,
        *,
        replace: bool = False,
        exclude: IndexRows | Sparse | None = None,
    ) -> Picks:
        """Return independent draws of ``k``, of shape ``(rounds, k)``, made on all cores.

        Args:
            rounds: The number of draws.
            k: As for `draw`, in every round.
            replace: Make ``k`` independent picks in each round, which may repeat.
            exclude: Indices that weigh zero. A flat list serves all the rounds. Or there is a row
                for each round: in a list of lists, a two-dimensional array, or a SciPy sparse
                matrix, whose stored columns are left out whatever their values. In the formats BSR
                and DIA, which pad with zeros, only the nonzeros are.

        Raises:
            ValueError: A round has too few items. The message names it.
        """
        shape = _convert.count(rounds, "rounds"), _convert.count(k, "k")
        replace = _convert.flag(replace, "replace")
        if exclude is None:
            return self._native.draw_many(*shape, replace).reshape(shape)
        excluded, offsets = _exclusions.of_rounds(exclude, shape[0], self._native)
        return self._native.draw_many_excluding(*shape, replace, excluded, offsets).reshape(shape)

    def draw_counts(self, k: SupportsIndex) -> tuple[Picks, Picks]:
        """Return ``(indices, counts)`` for ``k`` picks with replacement, as ``np.unique`` would.

        The time depends on the length of the output, not on ``k``, which may be up to 2**53.
        """
        return self._native.draw_counts(_convert.count(k, "k"))

    def draw_with_factors(self, k: SupportsIndex) -> tuple[Picks, Floats]:
        """Return ``(picks, factors)``: a `draw`, and a factor for each pick, in O(k).

        ``factors @ values[picks]`` is an unbiased estimate of all the positive items' total value.
        """
        return self._native.draw_with_factors(_convert.count(k, "k"))

    def shuffled(self) -> Iterator[int]:
        """Yield every positive item in draw order, lazily: taking j of them costs O(j).

        The iterator raises ``RuntimeError`` if a weight changes after its first item.
        """
        updates, drawn = self._native.updates(), np.empty(0, np.uintp)
        while size := self._native.next_piece(len(drawn)):
            # The room comes first, so that a lack of memory does not move the stream.
            earlier, drawn = drawn, np.empty(len(drawn) + size, np.uintp)
            piece = self._native.draw_excluding(size, earlier, False)
            np.concatenate([earlier, piece.view(np.uintp)], out=drawn)
            for item in map(int, piece):
                yield item
                if self._native.updates() != updates:
                    raise RuntimeError("the weights changed during a shuffle")

    def fork(self, stream: SupportsIndex) -> "Sampler":
        """Return a sampler on the same weights, in O(1), with an independent stream.

        The stream is fixed by this sampler's seed and ``stream``. Later updates do not reach it.
        """
        return Sampler.__new__(Sampler)._hold(self._native.fork(_convert.count(stream, "stream")))

    def set_weight(self, index: SupportsIndex, weight: SupportsFloat) -> None:
        """Change one weight, in amortised O(1). The first update costs O(n)."""
        self._native.set_weight(_convert.index(index), _convert.weight(weight))

    def set_weights(self, indices: Indices, weights: Weights | SupportsFloat) -> None:
        """Change several weights, all or none, to one value or to one each.

        The last entry for an index wins.
        """
        if not self._native.try_set_weights(indices, weights):
            self._native.set_weights(*_updates.read(indices, weights))

    def push(self, weight: SupportsFloat) -> int:
        """Add an item, and return its index."""
        return self._native.push(_convert.weight(weight))

    def weight(self, index: SupportsIndex) -> float:
        """Return an item's weight."""
        return self._native.weight(_convert.index(index))

    def weights(self, indices: IndexRows | None = None) -> Floats:
        """Return a new array of the weights of all items, or of these in their shape."""
        return self._values(indices, False)

    def probability(self, index: SupportsIndex) -> float:
        """Return the probability that a single pick gives this item."""
        return self._native.probability(_convert.index(index))

    def probabilities(self, indices: IndexRows | None = None) -> Floats:
        """Return a new array of the `probability` of all items, or of these in their shape."""
        return self._values(indices, True)

    def _values(self, indices: IndexRows | None, are_probabilities: bool) -> Floats:
        if indices is None:
            return self._native.values(None, are_probabilities)
        indices = _convert.ordered(indices, "the indices")
        items = _index_rows.flat_or_matrix(indices, self._native, True)
        if items.ndim == 1:
            return self._native.values(items, are_probabilities)
        return self._native.values(items.reshape(-1), are_probabilities).reshape(items.shape)

    def inclusion_probabilities(self, k: SupportsIndex) -> Floats:
        """Return each item's chance of being in a draw of ``k``, to nine digits, in O(n)."""
        return self._native.inclusion_probabilities(_convert.count(k, "k"))

    def position_probabilities(self, k: SupportsIndex) -> Floats:
        """Return at ``[i, j]`` the chance that item ``i`` is pick ``j``, of shape ``(n, k)``."""
        k = _convert.count(k, "k")
        chances, items = self._native.position_probabilities(k)
        return chances.reshape(items, k)

    # A type checker cannot count an array's dimensions, so the type of the result is left open.
    def log_probability(self, picks: IndexRows) -> Any:
        """Return the natural logarithm of the chance that a draw gives these picks, in this order.

        A repeat, or an item of weight zero, gives ``-inf``. For two-dimensional picks, such as
        those of `draw_many`, it returns an array with the answer for each row.
        """
        if isinstance(picks, set | frozenset):
            raise TypeError("a set of picks has no order: use log_set_probability")
        return self._log_probability(picks, True)

    def log_set_probability(self, picks: IndexRows) -> Any:
        """Return the same as `log_probability`, for these picks in any order."""
        return self._log_probability(picks, False)

    def _log_probability(self, picks: IndexRows, in_order: bool) -> float | Floats:
        items = _index_rows.flat_or_matrix(picks, self._native, in_order)
        if items.ndim == 1:
            return self._native.log_probability(items, in_order)
        return self._native.log_probabilities(items.reshape(-1), len(items), in_order)

    @property
    def positive_count(self) -> int:
        """The number of positive weights: the largest ``k`` that `draw` takes."""
        return self._native.positive_count()

    @property
    def total(self) -> float:
        """The sum of the weights, or infinity if it overflows."""
        return self._native.total()

    def __len__(self) -> int:
        return self._native.size()

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + self._native.heap_bytes()

    def __repr__(self) -> str:
        return f"<tombola.Sampler of {len(self)} items, {self.positive_count} positive>"

    @property
    def _numba_type_(self) -> object:
        return _numba.type_named("SAMPLER")

    def __getstate__(self) -> _pickling.State:
        return _pickling.seal("Sampler", self._native.save())

    def __setstate__(self, state: _pickling.State) -> None:
        self._hold(_native.Sampler.restore(_pickling.unseal("Sampler", state)))


def draw_once(
    weights: Weights,
    k: SupportsIndex,
    *,
    replace: bool = False,
    logs: bool = False,
    seed: Seed = None,
) -> Picks:
    """Return ``k`` indices with the law of `Sampler.draw`, from weights that are used once.

    The law is right up to rounding. It chooses its method by the number of weights and ``k``.

    Args:
        weights: As for `Sampler`.
        k: At most the number of positive weights, unless ``replace`` is set.
        replace: Make ``k`` independent picks, which may repeat.
        logs: The weights are natural logarithms, such as logits. ``-inf`` is a weight of zero.
        seed: As for `Sampler`.
    """
    replace, logs = _convert.flag(replace, "replace"), _convert.flag(logs, "logs")
    values = _convert.weights(weights, "the logarithms" if logs else "the weights")
    k, is_random = _convert.count(k, "k"), isinstance(seed, np.random.Generator)
    return _native.draw_once(values, k, replace, logs, _convert.seed(seed), is_random)
