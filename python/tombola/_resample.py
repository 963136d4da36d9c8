"""Resampling for particle filters."""

from functools import partial
from typing import Literal, SupportsIndex, TypeAlias

from tombola import _convert, _native
from tombola._convert import Picks, Seed, Weights

Method: TypeAlias = Literal["systematic", "stratified", "residual", "multinomial"]


def resample(
    weights: Weights,
    k: SupportsIndex,
    *,
    method: Method = "systematic",
    logs: bool = False,
    seed: Seed = None,
) -> Picks:
    """Return ``k`` indices in rising order, to replace weighted particles by ones of equal weight.

    An item comes up ``e = k * weight / total`` times on average, and never if it weighs zero. The
    law is right up to rounding, and the bounds below always hold. It takes O(n + k).

    Args:
        weights: As for `Sampler`. They need not sum to 1.
        k: The number of picks, which may be above or below the number of weights.
        method: With ``"systematic"``, an item's count is ``e`` rounded down or up. With
            ``"stratified"`` it is within 2 of ``e``, and with ``"residual"`` at least ``e`` rounded
            down. ``"multinomial"`` makes ``k`` independent picks.
        logs: The weights are natural logarithms. ``-inf`` is a weight of zero.
        seed: As for `Sampler`. In a loop, pass a ``Generator``: an integer repeats its picks.

    Raises:
        ValueError: A weight is bad, none is positive, or the method is unknown. A generator is
            then as it was.
    """
    if not isinstance(method, str):
        raise TypeError(f"method must be a string, not {type(method).__name__}")
    logs = _convert.flag(logs, "logs")
    values = _convert.weights(weights, "the logarithms" if logs else "the weights")
    take_seed = partial(_convert.seed, seed)
    return _native.resample(values, _convert.count(k, "k"), method, logs, take_seed)
