"""A draw that anyone can check."""

from typing import SupportsIndex

from tombola import _convert, _native
from tombola._convert import Picks, Weights


def lottery(weights: Weights, k: SupportsIndex, *, seed: str) -> Picks:
    """Return ``k`` winners, in order, by the published method ``tombola-lottery-1``.

    The result is the same in every version, and is the start of every longer draw. Anyone can
    repeat it without tombola: docs/lottery.md has the method, and says how to choose the seed.

    Args:
        weights: As for `Sampler`. Each is taken as the nearest 64-bit float.
        k: At most the number of positive weights.
        seed: Text, which is used exactly as given.

    Raises:
        ValueError: The seed is empty, holds a control character, or starts or ends with white
            space; a weight is bad; or too few are positive.
    """
    if not isinstance(seed, str):
        raise TypeError(f"a lottery's seed must be text, not {type(seed).__name__}")
    return _native.lottery(_convert.weights(weights), _convert.count(k, "k"), seed)
