"""Sorts the rows of a data frame into groups, by the values of some columns."""

from typing import Any

import numpy as np

from tombola import _convert
from tombola._convert import Picks

# A group's code and a row's number share one 64-bit word.
_LIMIT = 1 << 32


def _codes(column: Any) -> Picks:
    """Small numbers, equal where the keys are equal or both null.

    Narwhals' grouping stumbles on null keys in Arrow, and on names that a pandas index shares.
    """
    if (arrow := _convert.arrow_column(column)) is not None:
        from tombola import _arrow

        codes = _arrow.codes(arrow)
    elif hasattr(column, "factorize"):
        codes = column.factorize()[0] + 1
    else:
        import polars

        rows = column.to_frame("key").with_row_index("row")
        codes = rows.select(polars.col("row").min().over("key")).to_series().to_numpy()
    return np.asarray(codes, np.int64)


def group_rows(keys: dict[Any, Any]) -> tuple[Picks, Picks]:
    """``(rows, offsets)``: group ``g`` has ``rows[offsets[g]:offsets[g + 1]]``, in rising order.

    The order of the groups means nothing.
    """
    count = len(next(iter(keys.values())))
    if count == 0:
        return np.empty(0, np.int64), np.zeros(1, np.int64)
    if count >= _LIMIT:
        raise ValueError(f"{count} rows are too many to group: the limit is {_LIMIT - 1}")
    joint = np.zeros(count, np.uint64)
    for name, key in keys.items():
        try:
            codes = _codes(key).view(np.uint64)
        except (TypeError, NotImplementedError) as error:
            raise TypeError(f"cannot group by the column {name!r}: {error}") from None
        joint = joint * (codes.max() + np.uint64(1)) + codes
        if joint.max() >= _LIMIT:
            joint = np.unique(joint, return_inverse=True)[1].astype(np.uint64)
    # Several times as fast as a stable argsort.
    words = np.sort(joint << 32 | np.arange(count, dtype=np.uint64))
    starts = np.flatnonzero(np.diff(words >> 32)) + 1
    return (words % _LIMIT).view(np.int64), np.concatenate([[0], starts, [count]])
