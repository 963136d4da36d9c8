"""One draw from each row of a matrix."""

from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from tombola import _convert, _native
from tombola._convert import Picks, Seed

# The values in a strip of rows: few enough to stay in the cache, and to let Ctrl-C through.
_STRIP = 1 << 16


def draw_rows(
    matrix: ArrayLike,
    k: SupportsIndex,
    *,
    replace: bool = False,
    logs: bool = False,
    seed: Seed = None,
) -> Picks:
    """Return ``k`` distinct columns for each row, of shape ``(rows, k)``, in the order drawn.

    Each row has the law of `Sampler.draw`, right up to rounding. The matrix is not copied whole.

    Args:
        matrix: A two-dimensional array, tensor or list of weights.
        k: At most the number of positive weights in each row, unless ``replace`` is set.
        replace: Make ``k`` independent picks from each row, which may repeat.
        logs: The matrix holds natural logarithms, such as logits. ``-inf`` is a weight of zero.
        seed: As for `Sampler`.

    Raises:
        ValueError: A row has a bad value, or too few positive weights. The message names it.
    """
    matrix_, k = _convert.matrix(matrix), _convert.count(k, "k")
    replace, logs = _convert.flag(replace, "replace"), _convert.flag(logs, "logs")
    drawer = _native.Rows(k, replace, logs, _convert.seed(seed))
    rows, columns = matrix_.shape
    if (min(k, 1) if replace else k) > columns:
        raise ValueError(f"not enough items: {k} asked for, and a row has {columns} columns")
    try:
        picks = np.empty((rows, k), np.int64)
    except (MemoryError, ValueError):
        raise ValueError(f"cannot allocate room for {rows * k} values") from None
    step = max(1, _STRIP // max(1, columns, k))
    for first in range(0, rows if columns else 0, step):
        strip = _convert.strip(matrix_[first : first + step])
        picks[first : first + step] = drawer.draw(strip, first).reshape(len(strip), k)
    return picks
