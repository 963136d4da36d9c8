"""Warns of arguments that are valid, but that were probably meant to be read in another way."""

import sys
import warnings
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tombola import _kinds


def _warn(message: str) -> None:
    """It points to the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _labels(values: Any) -> Any:
    """The index of pandas' series or frame, or ``None``."""
    # The first test is the quick one.
    is_labelled = hasattr(values, "iloc") and _kinds.is_from(
        values, "pandas", "Series", "DataFrame"
    )
    return values.index if is_labelled else None


def _positions(length: int) -> Any:
    return sys.modules["pandas"].RangeIndex(length)


def _are_misaligned(ours: Any, theirs: Any) -> bool:
    """Whether two indexes of one length have a label in different places."""
    if ours.nlevels != theirs.nlevels or ours.equals(theirs):
        return False
    # pandas gives 0, 1, 2, ... to what has no labels, so a few of those are shared by chance.
    if any(map(_positions(len(ours)).equals, [ours, theirs])):
        return bool(ours.isin(theirs).all())
    # Codes compare whatever the types of the labels, and whether or not some are missing.
    our_codes, their_codes = np.split(ours.append(theirs).factorize()[0], 2)
    return bool(np.isin(our_codes[our_codes != their_codes], their_codes).any())


def check_labels(values: Any, name: str, partner: Any, partner_name: str) -> None:
    """For two arguments of one length, which pandas would pair by label."""
    if (theirs := _labels(values)) is None or (ours := _labels(partner)) is None:
        return
    if _are_misaligned(ours, theirs):
        _warn(
            f"{name} and {partner_name} have their index in different orders, and are paired by "
            f"position: pass {name}.reindex({partner_name}.index) to align them, or "
            f"{name}.to_numpy()"
        )


def check_order_of_rounds(exclude: Any) -> None:
    labels = _labels(exclude)
    if labels is not None and _are_misaligned(_positions(len(labels)), labels):
        _warn(
            "exclude has its index in another order than the rounds, and is read by position: pass "
            "exclude.sort_index() to align them, or exclude.to_numpy()"
        )


def check_width(columns: int, size: int) -> None:
    if columns != size:
        _warn(
            f"exclude is a sparse matrix of {columns} columns, and there are {size} items: "
            f"column j is read as item j, so give it {size} columns"
        )


def check_not_a_mask(
    items: NDArray[np.uintp], offsets: NDArray[np.uintp] | None, size: int
) -> None:
    """For rows of indices end to end, or for one row if there are no offsets."""
    rows = 1 if offsets is None else len(offsets) - 1
    # Among two items, 0 and 1 are the only indices that there are.
    if size <= 2 or rows == 0 or len(items) != rows * size or items.max() > 1:
        return
    if offsets is None or (np.diff(offsets) == size).all():
        advice = "np.flatnonzero(mask)" if offsets is None else "scipy.sparse.csr_array(mask)"
        _warn(
            "exclude has a 0 or a 1 for each item, as a mask does, but is read as the indices 0 "
            f"and 1: for a mask, pass {advice}"
        )
