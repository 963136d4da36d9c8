"""Draws the rows of a data frame."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, cast

import numpy as np

from tombola import _convert, _keys, _native
from tombola._convert import Floats, Seed, Weights
from tombola._grouped import GroupedSampler
from tombola._sampler import Sampler

if TYPE_CHECKING:
    from narwhals.stable.v2 import DataFrame, Series

Frame = TypeVar("Frame")


def _wrap(frame: Any) -> "DataFrame[Any]":
    try:
        import narwhals.stable.v2 as narwhals
    except ImportError as error:
        raise ImportError(
            "tombola.sample needs narwhals 2 or later: install it, or the extra tombola[frames]"
        ) from error
    table = narwhals.from_native(frame, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        raise TypeError("the frame is lazy, and holds no rows yet: collect or compute it first")
    if not isinstance(table, narwhals.DataFrame):
        raise TypeError(
            "the frame must be a pandas or polars DataFrame or an Arrow Table, "
            f"not {type(frame).__name__}"
        )
    return table


def _is_name(table: "DataFrame[Any]", value: object) -> bool:
    """Pandas names columns by numbers and tuples too."""
    if isinstance(value, tuple):
        return any(isinstance(name, tuple) and name == value for name in table.columns)
    return isinstance(value, str) or _convert.is_scalar(value)


def _column(table: "DataFrame[Any]", name: Any, argument: str) -> "Series[Any]":
    try:
        is_known = name in dict.fromkeys(table.columns)
    except TypeError:
        kind = type(name).__name__
        raise TypeError(f"{argument} must name columns, and {kind} is no name") from None
    if not is_known:
        raise ValueError(
            f"{argument} names the column {name!r}, which is not among {table.columns!r:.400}"
        )
    return table.get_column(name)


def _weights(table: "DataFrame[Any]", weights: Any) -> Floats:
    if weights is None:
        return np.ones(len(table))
    if _is_name(table, weights):
        column = _column(table, weights, "weights").to_native()
        try:
            values = _convert.weights(column)
        except TypeError as error:
            raise TypeError(f"the column {weights!r} holds no weights: {error}") from None
    else:
        values = _convert.weights(weights)
    if len(values) != len(table):
        raise ValueError(f"there are {len(table)} rows and {len(values)} weights")
    # Here, since grouping renumbers the rows.
    for row in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1].tolist():
        try:
            _native.check_weight(row, values[row])
        except ValueError as error:
            raise ValueError(f"row {row}, counting from 0, has a bad weight: {error}") from None
    return values


def _key_columns(table: "DataFrame[Any]", by: Any) -> "list[Series[Any]]":
    if by is None:
        return []
    names = [by] if _is_name(table, by) else by
    if not isinstance(names, list | tuple):
        raise TypeError(f"by must be a column's name or a list of names, not {type(by).__name__}")
    if not names:
        raise ValueError("by names no column: pass None to draw from the whole frame")
    return [_column(table, name, "by") for name in names]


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
        by: A column's name, or a list of them. Groups come out in order of first appearance, and
            null keys form a group.
        replace: Make independent picks, which may repeat.
        seed: As for `Sampler`.

    Raises:
        ValueError: A column is unknown; a row's weight is negative, infinite or missing; or,
            without ``by``, too few weights are positive.
    """
    table, k, replace = _wrap(frame), _convert.count(k, "k"), _convert.flag(replace, "replace")
    values, keys = _weights(table, weights), _key_columns(table, by)
    if not keys:
        picks = Sampler(values, seed=seed).draw(k, replace=replace)
    else:
        rows, offsets = _keys.group_rows(keys)
        groups = np.argsort(rows[offsets[:-1]])
        sampler = GroupedSampler(values[rows], offsets, seed=seed)
        picks = rows[sampler.draw_each(groups, k, replace=replace)[0]]
    return cast(Frame, table[picks].to_native())
