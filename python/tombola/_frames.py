"""Draws the rows of a data frame."""

from collections.abc import Hashable, Sequence
from typing import Any, SupportsIndex, TypeVar, cast

import numpy as np

from tombola import _convert, _doubts, _keys, _native
from tombola._convert import Floats, Seed, Weights
from tombola._grouped import GroupedSampler
from tombola._sampler import Sampler
from tombola._tables import Table

Frame = TypeVar("Frame")


def _weights(table: Table, weights: Any) -> Floats:
    if weights is None:
        return np.ones(len(table))
    if table.is_name(weights):
        column = table.column(weights, "weights")
        try:
            values = _convert.weights(column)
        except TypeError as error:
            raise TypeError(f"the column {weights!r} holds no weights: {error}") from None
    else:
        values = _convert.weights(weights)
    if len(values) != len(table):
        raise ValueError(f"there are {len(table)} rows and {len(values)} weights")
    _doubts.check_labels(weights, "weights", table.frame, "frame")
    # Here, since grouping renumbers the rows.
    for row in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1].tolist():
        try:
            _native.check_weight(row, values[row])
        except ValueError as error:
            raise ValueError(f"row {row}, counting from 0, has a bad weight: {error}") from None
    return values


def _key_columns(table: Table, by: Any) -> dict[Any, Any]:
    if by is None:
        return {}
    names = [by] if table.is_name(by) else by
    if not isinstance(names, list | tuple):
        raise TypeError(f"by must be a column's name or a list of names, not {type(by).__name__}")
    if not names:
        raise ValueError("by names no column: pass None to draw from the whole frame")
    return {name: table.key(name) for name in names}


def sample(
    frame: Frame,
    k: SupportsIndex,
    *,
    weights: Hashable | Weights = None,
    by: Hashable | Sequence[Hashable] = None,
    replace: bool = False,
    seed: Seed = None,
) -> Frame:
    """Return ``k`` rows of a data frame, or of each group in it, with the law of `Sampler.draw`.

    The rows come in the order drawn, in the frame's own type, with its column types and pandas'
    index. It needs narwhals, which the extra ``frames`` installs.

    Args:
        frame: A pandas or polars ``DataFrame``, or an Arrow ``Table``.
        k: The number of rows. A group with fewer of positive weight gives those it has.
        weights: A column's name, or a weight for each row, read by position. ``None`` is equal
            weights.
        by: The name of a column or of a level of pandas' index, or a list of them. Groups come out
            in order of first appearance, and null keys form a group.
        replace: Make independent picks, which may repeat.
        seed: As for `Sampler`.

    Raises:
        ValueError: A column is unknown; a row's weight is negative, infinite or missing; or,
            without ``by``, too few weights are positive.
    """
    table, k, replace = Table(frame), _convert.count(k, "k"), _convert.flag(replace, "replace")
    values, keys = _weights(table, weights), _key_columns(table, by)
    if not keys:
        picks = Sampler(values, seed=seed).draw(k, replace=replace)
    else:
        rows, offsets = _keys.group_rows(keys)
        groups = np.argsort(rows[offsets[:-1]])
        sampler = GroupedSampler(values[rows], offsets, seed=seed)
        picks = rows[sampler.draw_each(groups, k, replace=replace)[0]]
    return cast(Frame, table.take(picks))
