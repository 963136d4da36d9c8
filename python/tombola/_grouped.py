"""Draws within each of many groups."""

from typing import SupportsFloat, SupportsIndex, final

import numpy as np

from tombola import (
    _convert,
    _doubts,
    _exclusions,
    _index_rows,
    _kinds,
    _native,
    _numba,
    _pickling,
    _updates,
)
from tombola._convert import Floats, Indices, Picks, Seed, Weights
from tombola._index_rows import IndexRows


@final
class GroupedSampler:
    """Draws within each of many groups, such as the neighbours of a graph's nodes, exactly.

    Args:
        weights: As for `Sampler`. Picks are indices into them.
        offsets: Group ``g`` is ``weights[offsets[g]:offsets[g + 1]]``, and may be empty. For a
            SciPy CSR matrix, pass ``m.data`` and ``m.indptr``: picks then index ``m.indices``. Call
            ``m.sum_duplicates()`` first, or a column that is stored twice can be drawn twice.
        seed: As for `Sampler`.

    Weights may change, and groups keep their lengths: a weight of zero holds a place for later.
    An ``index`` is a place in the flat array of weights, as a pick is.
    """

    __slots__ = ("_native",)

    def __init__(self, weights: Weights, offsets: Indices, *, seed: Seed = None) -> None:
        values, bounds = _convert.weights(weights), _convert.counts(offsets, "the offsets")
        self._native = _native.GroupedSampler(values, bounds, _convert.seed(seed))

    def draw(
        self,
        group: SupportsIndex,
        k: SupportsIndex,
        *,
        replace: bool = False,
        exclude: Indices | None = None,
    ) -> Picks:
        """Return ``k`` distinct items of a group, in the order drawn, in O(k).

        Args:
            group: The number of the group.
            k: At most the number of its positive weights, unless ``replace`` is set.
            replace: Make ``k`` independent picks, which may repeat.
            exclude: Indices that weigh zero for this draw only. Those of other groups have no
                effect.

        Raises:
            ValueError: Fewer than ``k`` of the group's weights are positive, or with ``replace``
                none is.
        """
        group, k = _convert.index(group), _convert.count(k, "k")
        replace = replace is not False and _convert.flag(replace, "replace")
        if exclude is not None:
            excluded = _exclusions.of_one_draw(exclude, self._native)
            return self._native.draw_excluding(group, k, excluded, replace)
        if replace:
            return self._native.draw_with_replacement(group, k)
        return self._native.draw(group, k)

    def draw_one(self, group: SupportsIndex) -> int:
        """Return one item of a group.

        Raises:
            ValueError: None of the group's weights is positive.
        """
        return self._native.draw_one(_convert.index(group))

    def draw_each(
        self, groups: Indices, k: SupportsIndex | Indices, *, replace: bool = False
    ) -> tuple[Picks, Picks]:
        """Return ``(picks, offsets)``: an independent draw for each entry of ``groups``.

        Entry ``e`` has ``picks[offsets[e]:offsets[e + 1]]``. A group with fewer than ``k`` positive
        items gives them all, and with ``replace`` only a group with none falls short.

        Args:
            groups: The numbers of groups, which may repeat.
            k: One size, or one for each entry.
            replace: Make independent picks, which may repeat.
        """
        entries = _convert.indices(_convert.ordered(groups, "the groups"), "the groups")
        if _kinds.is_scalar(k):
            sizes = np.array([_convert.count(k, "k")], np.uintp)
        else:
            sizes = _convert.counts(k, "the sizes k")
            if len(sizes) != len(entries):
                raise ValueError(f"there are {len(entries)} groups and {len(sizes)} sizes k")
            _doubts.check_labels(k, "k", groups, "groups")
        return self._native.draw_each(entries, sizes, _convert.flag(replace, "replace"))

    def fork(self, stream: SupportsIndex) -> "GroupedSampler":
        """Return a sampler with an independent stream, in O(1), as `Sampler.fork` does."""
        fork = GroupedSampler.__new__(GroupedSampler)
        fork._native = self._native.fork(_convert.count(stream, "stream"))
        return fork

    def set_weight(self, index: SupportsIndex, weight: SupportsFloat) -> None:
        """Change one weight. It finds the group by bisection, and then takes amortised O(1).

        The first update of a group of over 4,096 items reads that group, and the first while a
        fork shares the weights copies them all.
        """
        self._native.set_weight(_convert.index(index), _convert.weight(weight))

    def set_weights(self, indices: Indices, weights: Weights | SupportsFloat) -> None:
        """Change several weights, of any groups, as `Sampler.set_weights` does: all or none."""
        if not self._native.try_set_weights(indices, weights):
            self._native.set_weights(*_updates.read(indices, weights))

    def weight(self, index: SupportsIndex) -> float:
        """Return an item's weight."""
        return self._native.weight(_convert.index(index))

    def weights(self, indices: IndexRows | None = None) -> Floats:
        """Return a new array of the weights of all items, or of these in their shape."""
        if indices is None:
            return self._native.weights(None)
        indices = _convert.ordered(indices, "the indices")
        items = _index_rows.flat_or_matrix(indices, self._native, True)
        return self._native.weights(items.reshape(-1)).reshape(items.shape)

    def total(self, group: SupportsIndex) -> float:
        """Return the sum of a group's weights, or infinity if it overflows."""
        return self._native.total(_convert.index(group))

    def positive_count(self, group: SupportsIndex) -> int:
        """Return the number of a group's positive weights: the largest ``k`` that `draw` takes."""
        return self._native.positive_count(_convert.index(group))

    @property
    def _numba_type_(self) -> object:
        return _numba.type_named("GROUPED")

    def __getstate__(self) -> _pickling.State:
        return _pickling.seal("GroupedSampler", self._native.save())

    def __setstate__(self, state: _pickling.State) -> None:
        self._native = _native.GroupedSampler.restore(_pickling.unseal("GroupedSampler", state))
