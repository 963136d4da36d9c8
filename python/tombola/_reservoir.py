"""A sample from a stream."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, Generic, SupportsFloat, SupportsIndex, TypeVar, final

from tombola import _convert, _doubts, _kinds, _native, _pickling
from tombola._convert import Seed, Weights

T = TypeVar("T")

# Between batches, other threads and Ctrl-C get their turn.
_BATCH = 1 << 15


@final
class Reservoir(Generic[T]):
    """Keeps ``k`` items of a stream, with the law of `Sampler.draw`, in O(k) memory.

    Args:
        k: The capacity.
        seed: As for `Sampler`. Give each part of a stream a `fork`, not the same seed.

    Threads may share a reservoir, and an item's finaliser may use it.
    """

    __slots__ = ("_native",)

    def __init__(self, k: SupportsIndex, *, seed: Seed = None) -> None:
        self._native = _native.Reservoir(_convert.count(k, "k"), _convert.seed(seed))

    def push(self, item: T, weight: SupportsFloat) -> None:
        """Offer any object. A bad weight raises ``ValueError``, and changes nothing."""
        self._native.push(item, _convert.weight(weight))

    def extend(self, items: Iterable[T], weights: Weights) -> None:
        """Offer each item with its weight. If any weight is bad, none is offered.

        Ctrl-C leaves the reservoir as if only the items up to some point had been given.
        """
        values = _convert.weights(weights)
        items = _convert.ordered(items, "the items")
        counted: Any = items if _kinds.is_sequence(items) else list(items)
        if len(counted) != len(values):
            raise ValueError(f"there are {len(counted)} items and {len(values)} weights")
        _doubts.check_labels(weights, "weights", items, "items")
        self._native.prepare(values)
        rest = iter(counted)
        for start in range(0, len(values), _BATCH):
            self._native.extend(list(islice(rest, _BATCH)), values[start : start + _BATCH])

    def fork(self, stream: SupportsIndex) -> "Reservoir[T]":
        """Return an empty reservoir for another part of the stream, with independent numbers."""
        part: Reservoir[T] = Reservoir.__new__(Reservoir)
        part._native = self._native.fork(_convert.count(stream, "stream"))
        return part

    def merge(self, other: "Reservoir[T]") -> None:
        """Make this the reservoir of both parts, and empty ``other``.

        Raises:
            ValueError: The capacities differ, or the parts used the same random numbers.
        """
        if not isinstance(other, Reservoir):
            raise TypeError(f"only a Reservoir can be merged, not {type(other).__name__}")
        self._native.merge(other._native)

    def items(self) -> list[T]:
        """Return the sample so far, in draw order. The reservoir can go on taking items."""
        return self._native.items()

    def __len__(self) -> int:
        return len(self._native)

    def __getstate__(self) -> tuple[int, _pickling.Fields, bytes, list[T]]:
        fields, items = self._native.save()
        return (*_pickling.seal("Reservoir", fields, items), items)

    def __setstate__(self, state: tuple[int, _pickling.Fields, bytes, list[T]]) -> None:
        fields = _pickling.unseal("Reservoir", state, with_items=True)
        self._native = _native.Reservoir.restore(fields, state[3])
