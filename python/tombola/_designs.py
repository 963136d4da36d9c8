"""The samplers that fix each item's probability of inclusion."""

from typing import SupportsIndex, final

from numpy.typing import ArrayLike

from tombola import _convert, _native, _pickling
from tombola._convert import Floats, Picks, Seed


@final
class SubsetSampler:
    """Draws subsets in which each item appears independently, with its own probability.

    Args:
        probabilities: A one-dimensional array-like of numbers from 0 to 1.
        seed: As for `Sampler`.
    """

    __slots__ = ("_native",)

    def __init__(self, probabilities: ArrayLike, *, seed: Seed = None) -> None:
        values = _convert.weights(probabilities, "the probabilities")
        self._native = _native.SubsetSampler(values, _convert.seed(seed))

    def draw(self) -> Picks:
        """Return one subset, in no particular order, in time that follows its size."""
        return self._native.draw()

    def __getstate__(self) -> _pickling.State:
        probabilities, generator = self._native.save()
        fields = {
            "probabilities": _pickling.pack(probabilities, "f8"),
            "generator": _pickling.pack(generator, "u8"),
        }
        return _pickling.seal("SubsetSampler", fields)

    def __setstate__(self, state: _pickling.State) -> None:
        fields = _pickling.unseal("SubsetSampler", state)
        probabilities = _pickling.unpack(fields["probabilities"], "f8")
        self._native = _native.SubsetSampler(probabilities, _pickling.generator(fields))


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

    def __init__(self, weights: ArrayLike, k: SupportsIndex, *, seed: Seed = None) -> None:
        values, k = _convert.weights(weights), _convert.count(k, "k")
        self._native = _native.ProportionalSampler(values, k, _convert.seed(seed))

    def draw(self) -> Picks:
        """Return one sample, in increasing order, in O(k log n)."""
        return self._native.draw()

    def inclusion_probabilities(self) -> Floats:
        """Return each item's probability of being in a sample."""
        return self._native.inclusion_probabilities()

    def __getstate__(self) -> _pickling.State:
        weights, k, generator = self._native.save()
        fields = {
            "weights": _pickling.pack(weights, "f8"),
            "k": _pickling.pack(k, "u8"),
            "generator": _pickling.pack(generator, "u8"),
        }
        return _pickling.seal("ProportionalSampler", fields)

    def __setstate__(self, state: _pickling.State) -> None:
        fields = _pickling.unseal("ProportionalSampler", state)
        weights, k = _pickling.unpack(fields["weights"], "f8"), _pickling.unpack(fields["k"], "u8")
        self._native = _native.ProportionalSampler(weights, k.item(), _pickling.generator(fields))
