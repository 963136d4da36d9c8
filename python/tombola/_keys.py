"""Sorts the rows of a data frame into groups, by the values of some columns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tombola._convert import Picks

if TYPE_CHECKING:
    from narwhals.stable.v2 import Series

# A group's code and a row's number share one 64-bit word.
_LIMIT = 1 << 32


def _codes(key: "Series[Any]") -> Picks:
    """Small numbers, equal where the keys are equal or both null.

    Narwhals' grouping stumbles on null keys in Arrow, and on names that a pandas index shares.
    """
    column = key.to_native()
    if key.implementation.is_pandas_like():
        codes = column.factorize()[0] + 1
    elif key.implementation.is_pyarrow():
        import pyarrow
        import pyarrow.compute

        # Each chunk may have a dictionary of its own.
        if pyarrow.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pyarrow.types.is_floating(column.type):
            # Arrow tells -0.0 from 0.0, until 0.0 is added.
            column = pyarrow.compute.add(column.cast(pyarrow.float64()), 0.0)
        chunks = column.dictionary_encode().chunks
        codes = np.concatenate([chunk.indices.fill_null(-1).to_numpy() for chunk in chunks]) + 1
    else:
        import polars

        rows = column.to_frame("key").with_row_index("row")
        codes = rows.select(polars.col("row").min().over("key")).to_series().to_numpy()
    return np.asarray(codes, np.int64)


def group_rows(keys: "Sequence[Series[Any]]") -> tuple[Picks, Picks]:
    """``(rows, offsets)``: group ``g`` has ``rows[offsets[g]:offsets[g + 1]]``, in rising order.

    The order of the groups means nothing.
    """
    count = len(keys[0])
    if count == 0:
        return np.empty(0, np.int64), np.zeros(1, np.int64)
    if count >= _LIMIT:
        raise ValueError(f"{count} rows are too many to group: the limit is {_LIMIT - 1}")
    joint = np.zeros(count, np.uint64)
    for key in keys:
        try:
            codes = _codes(key).view(np.uint64)
        except (TypeError, NotImplementedError) as error:
            raise TypeError(f"cannot group by the column {key.name!r}: {error}") from None
        joint = joint * (codes.max() + np.uint64(1)) + codes
        if joint.max() >= _LIMIT:
            joint = np.unique(joint, return_inverse=True)[1].astype(np.uint64)
    # Several times as fast as a stable argsort.
    words = np.sort(joint << 32 | np.arange(count, dtype=np.uint64))
    starts = np.flatnonzero(np.diff(words >> 32)) + 1
    return (words % _LIMIT).view(np.int64), np.concatenate([[0], starts, [count]])
