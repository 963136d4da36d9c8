"""The samplers that fix each item's probability of inclusion."""

from typing import SupportsIndex, final

from tombola import _convert, _native, _pickling
from tombola._convert import Floats, Picks, Seed, Weights


@final
class SubsetSampler:
    """Draws subsets in which each item appears independently, with its own probability.

    Args:
        probabilities: A one-dimensional array-like of numbers from 0 to 1.
        seed: As for `Sampler`.
    """

    __slots__ = ("_native",)

    def __init__(self, probabilities: Weights, *, seed: Seed = None) -> None:
        values = _convert.weights(probabilities, "the probabilities")
        self._native = _native.SubsetSampler(values, _convert.seed(seed))

    def draw(self) -> Picks:
        """Return one subset, in no particular order, in time that follows its size."""
        return self._native.draw()

    def fork(self, stream: SupportsIndex) -> "SubsetSampler":
        """Return a sampler with an independent stream, in O(1), as `Sampler.fork` does."""
        fork = SubsetSampler.__new__(SubsetSampler)
        fork._native = self._native.fork(_convert.count(stream, "stream"))
        return fork

    def __getstate__(self) -> _pickling.State:
        return _pickling.seal("SubsetSampler", self._native.save())

    def __setstate__(self, state: _pickling.State) -> None:
        self._native = _native.SubsetSampler.restore(_pickling.unseal("SubsetSampler", state))


@final
class ProportionalSampler:
    """Draws ``k`` distinct items, each *included* with probability ``min(1, c * weight)``.

    The design is ordered pivotal sampling: neighbours are seldom or never drawn together, and
    items far apart are nearly independent.

    Args:
        weights: As for `Sampler`.
        k: The size of every sample, to which the probabilities sum.
        seed: As for `Sampler`.
    """

    __slots__ = ("_native",)

    def __init__(self, weights: Weights, k: SupportsIndex, *, seed: Seed = None) -> None:
        values, k = _convert.weights(weights), _convert.count(k, "k")
        self._native = _native.ProportionalSampler(values, k, _convert.seed(seed))

    def draw(self) -> Picks:
        """Return one sample, in increasing order, in O(k log n)."""
        return self._native.draw()

    def inclusion_probabilities(self) -> Floats:
        """Return each item's probability of being in a sample."""
        return self._native.inclusion_probabilities()

    def fork(self, stream: SupportsIndex) -> "ProportionalSampler":
        """Return a sampler with an independent stream, in O(1), as `Sampler.fork` does."""
        fork = ProportionalSampler.__new__(ProportionalSampler)
        fork._native = self._native.fork(_convert.count(stream, "stream"))
        return fork

    def __getstate__(self) -> _pickling.State:
        return _pickling.seal("ProportionalSampler", self._native.save())

    def __setstate__(self, state: _pickling.State) -> None:
        self._native = _native.ProportionalSampler.restore(
            _pickling.unseal("ProportionalSampler", state)
        )
