"""Draws within each of many groups."""

from typing import SupportsIndex, final

import numpy as np

from tombola import _convert, _doubts, _kinds, _native, _numba, _pickling
from tombola._convert import Indices, Picks, Seed, Weights


@final
class GroupedSampler:
    """Draws within each of many groups, such as the neighbours of a graph's nodes, exactly.

    Args:
        weights: As for `Sampler`. Picks are indices into them.
        offsets: Group ``g`` is ``weights[offsets[g]:offsets[g + 1]]``, and may be empty. For a
            SciPy CSR matrix, pass ``m.data`` and ``m.indptr``: picks then index ``m.indices``. Call
            ``m.sum_duplicates()`` first, or a column that is stored twice can be drawn twice.
        seed: As for `Sampler`.
    """

    __slots__ = ("_native",)

    def __init__(self, weights: Weights, offsets: Indices, *, seed: Seed = None) -> None:
        values, bounds = _convert.weights(weights), _convert.counts(offsets, "the offsets")
        self._native = _native.GroupedSampler(values, bounds, _convert.seed(seed))

    def draw(self, group: SupportsIndex, k: SupportsIndex, *, replace: bool = False) -> Picks:
        """Return ``k`` distinct items of a group, in the order drawn, in O(k).

        With ``replace``, make ``k`` independent picks, which may repeat.

        Raises:
            ValueError: Fewer than ``k`` of the group's weights are positive, or with ``replace``
                none is.
        """
        group, k = _convert.index(group), _convert.count(k, "k")
        if replace is not False and _convert.flag(replace, "replace"):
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

    @property
    def _numba_type_(self) -> object:
        return _numba.type_named("GROUPED")

    def __getstate__(self) -> _pickling.State:
        return _pickling.seal("GroupedSampler", self._native.save())

    def __setstate__(self, state: _pickling.State) -> None:
        self._native = _native.GroupedSampler.restore(_pickling.unseal("GroupedSampler", state))
