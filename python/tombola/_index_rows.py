"""Reads indices that may come as one flat list, or with a row for each draw."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tombola import _convert, _kinds, _native
from tombola._convert import Indices

Items: TypeAlias = NDArray[np.uintp]
Native: TypeAlias = _native.Sampler | _native.GroupedSampler
IndexRows: TypeAlias = Indices | Iterable[Indices]


def listed(values: Any) -> Any:
    """What can be read only once, or has no positions, as a list. Others pass through."""
    if isinstance(values, np.ndarray | list):
        return values
    if _kinds.is_set(values) or _kinds.is_iterator(values) or _kinds.is_values_view(values):
        return values if _kinds.is_mapping(values) else list(values)
    return values


def has_rows(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        return values.ndim > 1
    if len(getattr(values, "shape", ())) > 1:
        return True
    # A tensor holds only numbers, and would split itself into all of them to yield the first.
    if _kinds.is_from(values, "torch", "Tensor"):
        return False
    if _kinds.is_scalar(values) or _kinds.is_mapping(values) or not hasattr(values, "__iter__"):
        return False
    first = next(iter(values), 0)
    return not (_kinds.is_scalar(first) or isinstance(first, str | bytes))


def _row(values: Any, name: str, number: int, read: Callable[[Any], Items]) -> Items:
    try:
        # A row of an Arrow column is a scalar that holds a list.
        return read(values.as_py() if hasattr(values, "as_py") else values)
    except (IndexError, TypeError, ValueError) as error:
        raise type(error)(f"in {name} {number}, {error}") from None


def join(rows: Any, name: str, read_row: Callable[[Any], Items]) -> tuple[Items, Items]:
    """The rows end to end, and their offsets. An error calls a row by this name.

    ``read_row`` is for the rows that are not plain lists or arrays of indices.
    """
    if len(getattr(rows, "shape", ())) > 1:
        if len(rows.shape) > 2:
            raise ValueError(f"the indices have over two dimensions: the shape {(*rows.shape,)}")
        rows = _convert.whole_matrix(rows, "the indices")
        is_plain = rows.dtype.kind in "iu" and not np.ma.is_masked(rows)
        if is_plain and rows.min(initial=0) >= 0:
            offsets = np.arange(len(rows) + 1, dtype=np.uintp) * np.uintp(rows.shape[1])
            return rows.astype(np.uintp, order="C").reshape(-1), offsets
    rows = list(rows)
    if joined := _native.join_lists(rows):
        return joined
    # Arrays of one type are checked together, which is quicker by a call for each.
    types = {row.dtype if type(row) is np.ndarray and row.ndim == 1 else None for row in rows}
    dtype = types.pop() if len(types) == 1 else None
    is_plain = dtype is not None and dtype.kind in "iu"
    if not is_plain or (items := np.concatenate(rows)).min(initial=0) < 0:
        rows = [_row(row, name, number, read_row) for number, row in enumerate(rows)]
        items = np.concatenate(rows)
    offsets = np.cumsum([0, *map(len, rows)], dtype=np.uintp)
    return items.astype(np.uintp, copy=False), offsets


def flat_or_matrix(values: Any, sampler: Native, is_ordered: bool) -> Items:
    """Indices of one dimension or of two, whose rows may be sets unless order matters."""
    values = listed(values)
    if not has_rows(values):
        return _convert.indices(values)
    if is_ordered and isinstance(values, list | tuple):
        for number, row in enumerate(values):
            if isinstance(row, set | frozenset):
                raise TypeError(f"row {number} is a set, which has no order")
    items, offsets = join(values, "row", _convert.indices)
    lengths = np.diff(offsets)
    width = int(lengths[0]) if len(lengths) else values.shape[1]
    for other in np.flatnonzero(lengths != width)[:1]:
        raise ValueError(f"row {other} has {lengths[other]} indices, and row 0 has {width}")
    size = sampler.size()
    for at in np.flatnonzero(items >= size)[:1]:
        problem = f"index {items[at]} is out of range for {size} items"
        raise IndexError(f"in row {at // width}, {problem}")
    return items.reshape(len(lengths), width)
