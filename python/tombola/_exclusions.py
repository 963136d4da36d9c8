"""Reads the items that a draw leaves out, or that each of many rounds does."""

from typing import Any

from tombola import _convert, _doubts, _index_rows, _kinds, _sparse
from tombola._index_rows import Items, Native


def _sparse_row(row: Any, sampler: Native) -> Items:
    items, offsets = _sparse.stored_columns(row)
    if len(offsets) != 2:
        raise ValueError(f"one draw leaves out one row of a sparse matrix, not {len(offsets) - 1}")
    _doubts.check_width(row.shape[-1], sampler.size())
    return items


def of_one_draw(values: Any, sampler: Native) -> Items:
    if _sparse.is_sparse(values):
        return _sparse_row(values, sampler)
    items = _convert.indices(values)
    # Nearly every list is cleared by its last index, which is quicker than asking the sampler.
    if len(items) and items.item(-1) <= 1:
        _doubts.check_not_a_mask(items, None, sampler.size())
    return items


def of_rounds(values: Any, rounds: int, sampler: Native) -> tuple[Items, Items | None]:
    """The excluded items, and the offsets of the rounds, or ``None`` if the rounds share them."""

    def read_row(row: Any) -> Items:
        return _sparse_row(row, sampler) if _sparse.is_sparse(row) else _convert.indices(row)

    is_sparse = _sparse.is_sparse(values)
    rows = values if is_sparse else _index_rows.listed(values)
    if not _index_rows.has_rows(rows):
        return of_one_draw(rows, sampler), None
    if _kinds.is_set(values):
        raise TypeError("the rows of exclude must be in the order of the rounds, not in a set")
    if is_sparse:
        items, offsets = _sparse.stored_columns(rows)
    else:
        items, offsets = _index_rows.join(rows, "the exclusions of round", read_row)
    if len(offsets) - 1 != rounds:
        raise ValueError(f"there are {rounds} rounds, and exclude has {len(offsets) - 1} rows")
    if is_sparse:
        _doubts.check_width(rows.shape[1], sampler.size())
    else:
        _doubts.check_order_of_rounds(values)
        _doubts.check_not_a_mask(items, offsets, sampler.size())
    return items, offsets
