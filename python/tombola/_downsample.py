"""Draws of individuals from counts."""

import math
from collections.abc import Callable, ValuesView
from functools import partial
from typing import Any, NoReturn, SupportsFloat, SupportsIndex, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tombola import _convert, _doubts, _kinds, _native, _sparse
from tombola._convert import Indices, Seed

Matrix = TypeVar("Matrix", bound=_sparse.Sparse)
Sizes: TypeAlias = SupportsIndex | SupportsFloat | Indices

_LIMIT = 1 << 53
_NATIVE_TYPES = tuple(map(np.dtype, [np.int64, np.float64, np.int32, np.float32]))


@overload
def downsample(counts: Matrix, k: Sizes, *, seed: Seed = None) -> Matrix: ...
@overload
def downsample(
    counts: ArrayLike | ValuesView[SupportsFloat], k: Sizes, *, seed: Seed = None
) -> NDArray[Any]: ...
def downsample(counts: Any, k: Any, *, seed: Seed = None) -> Any:
    """Draw ``k`` individuals without replacement, and return how many of each kind came up.

    This is the multivariate hypergeometric distribution, right up to rounding. The time follows
    the number of kinds, however large the counts and ``k`` are.

    Args:
        counts: How many individuals there are of each kind: integers, or floats that are whole,
            with a total of up to 2**53. In a two-dimensional array or a SciPy CSR matrix, each row
            is drawn by itself, on all cores.
        k: For one list, at most its total. For a matrix, one size, or a list or a column with one
            for each row; a row that has fewer is kept whole. Floats that are whole will do.
        seed: As for `Sampler`.

    Returns:
        A new array or CSR matrix, with the shape and the type of ``counts``. A type too narrow to
        hold every possible result becomes ``float64`` or ``int64``. A CSR result stores no zeros,
        and a data frame's has no labels.

    Raises:
        ValueError: A count is negative, fractional or missing; a total is above 2**53; or one list
            has fewer than ``k``. The message names the place.
    """
    take_seed = partial(_convert.seed, seed)
    if _sparse.is_sparse(counts):
        return _from_sparse(counts, k, take_seed)
    if _kinds.is_opaque_table(counts):
        raise TypeError(
            "the counts must be a list, an array, a data frame or a SciPy CSR matrix in memory, "
            f"not {type(counts).__name__}"
        )
    array = _convert.vector_or_matrix(counts, "the counts")
    sizes = _sizes(k, array.shape)
    if array.ndim == 1:
        drawn = _draw(array, None, sizes, take_seed, lambda at: f"at index {at}")
        return drawn.astype(_result_type(array), copy=False)
    _doubts.check_labels(k, "k", counts, "counts")
    rows, columns = array.shape
    offsets = np.arange(rows + 1, dtype=np.uintp) * np.uintp(columns)

    def place(at: int) -> str:
        return f"in row {at // columns}, column {at % columns}"

    drawn = _draw(array.reshape(-1), offsets, sizes, take_seed, place)
    return drawn.astype(_result_type(array), copy=False).reshape(rows, columns)


def _from_sparse(matrix: Any, k: Any, take_seed: Callable[[], int]) -> Any:
    if matrix.format != "csr":
        choice = " to draw from each row, or their .T.tocsr() to draw from each column"
        raise TypeError(
            f"the counts are in the format {matrix.format}: pass their .tocsr()"
            + (choice if matrix.ndim == 2 else "")
        )
    offsets, sizes = _sparse.row_offsets(matrix), _sizes(k, matrix.shape)
    columns = matrix.indices[: offsets[-1]]

    def place(at: int) -> str:
        if matrix.ndim == 1:
            return f"at index {columns[at]}"
        return f"in row {_sparse.row_of(at, offsets)}, column {columns[at]}"

    # SciPy adds up the entries of a repeated column. Drawing from each gives their sum its law.
    values = matrix.data[: offsets[-1]]
    drawn = _draw(values, offsets if matrix.ndim == 2 else None, sizes, take_seed, place)

    def with_entries(entries: NDArray[Any]) -> Any:
        return type(matrix)((entries, columns.copy(), matrix.indptr.copy()), shape=matrix.shape)

    dtype = _result_type(values)
    # The type must hold those sums too. None passes k, which nearly always spares adding them up.
    if int(sizes.max(initial=0)) > (limit := _holds_up_to(dtype)):
        summed = with_entries(values.astype(np.int64))
        summed.sum_duplicates()
        if int(summed.data.max(initial=0)) > limit:
            dtype = np.dtype(np.float64 if dtype.kind == "f" else np.int64)
    result = with_entries(drawn.astype(dtype, copy=False))
    result.eliminate_zeros()
    return result


def _draw(
    values: NDArray[Any],
    offsets: NDArray[np.uintp] | None,
    sizes: NDArray[np.uint64],
    take_seed: Callable[[], int],
    place: Callable[[int], str],
) -> NDArray[np.int64]:
    """Draws from flat values, which are one list if there are no offsets."""

    def refuse(at: int) -> NoReturn:
        raise ValueError(
            f"the count {place(at)} is {values[at]!s:.40}: "
            f"counts must be whole numbers from 0 to {_LIMIT}"
        )

    readable = _readable(values)
    if offsets is None:
        drawn = _native.downsample(readable, sizes.item(), take_seed, refuse)
    else:
        drawn = _native.downsample_rows(readable, offsets, sizes, take_seed, refuse)
    return drawn.view(np.int64)


def _size(k: Any, name: str) -> int:
    """The sums of float counts are floats, so a whole one serves as a size."""
    value = k.item() if getattr(k, "ndim", None) == 0 and hasattr(k, "item") else k
    if isinstance(value, float | np.floating):
        if not value.is_integer():
            raise ValueError(f"{name} is {value}, which is not a whole number")
        k = int(value)
    return _convert.count(k, name)


def _sizes(k: Any, shape: tuple[int, ...]) -> NDArray[np.uint64]:
    """One size for all the counts of this shape, or one for each row."""
    if len(shape) == 1 or _kinds.is_scalar(k):
        return np.array([_size(k, "k")], np.uint64)
    # SciPy's matrices give their sums as a column.
    if tuple(getattr(k, "shape", ()))[1:] == (1,):
        k = _convert.whole_matrix(k, "the sizes k")[:, 0]
    sizes = _convert.counts(k, "the sizes k", _size)
    if len(sizes) != shape[0]:
        raise ValueError(f"there are {shape[0]} rows and {len(sizes)} sizes k")
    return sizes.astype(np.uint64, copy=False)


def _readable(values: NDArray[Any]) -> NDArray[Any]:
    """The values in a type that the native module reads. What is no count stays no count."""
    dtype = values.dtype
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), -1, _readable(np.asarray(values.data)))
    if dtype in _NATIVE_TYPES:
        flags = values.flags
        return values if flags.c_contiguous and flags.aligned else values.copy()
    if dtype.kind in "iu":
        return values.astype(np.int32 if dtype.itemsize < 4 else np.int64)
    if dtype.kind != "b" and np.can_cast(dtype, np.float64):
        return values.astype(np.float64)
    if dtype.kind in "Of":
        return np.fromiter(map(_whole, values), np.int64, len(values))
    raise TypeError(f"the counts must be integers or floats, not {dtype}")


def _whole(value: Any) -> int:
    """Any object as a count, or as -1 if it is none."""
    is_count = _kinds.is_real(value) and not isinstance(value, bool | np.bool_)
    try:
        is_count = is_count and math.isfinite(value) and int(value) == value
    except (OverflowError, TypeError, ValueError):
        return -1
    return int(value) if is_count and 0 <= value <= _LIMIT else -1


def _holds_up_to(dtype: np.dtype[Any]) -> int:
    """Past the width of its significand, a float skips whole numbers that a draw could give."""
    return 2 << np.finfo(dtype).nmant if dtype.kind == "f" else int(np.iinfo(dtype).max)


def _result_type(values: NDArray[Any]) -> np.dtype[Any]:
    dtype = values.dtype if values.dtype.isnative else values.dtype.newbyteorder("=")
    if dtype.kind == "O":
        return np.dtype(np.int64)
    if dtype.kind in "iu" or (dtype.kind == "f" and dtype.itemsize >= 8):
        return dtype
    holds_all = dtype.kind == "f" and values.max(initial=0) <= _holds_up_to(dtype)
    return dtype if holds_all else np.dtype(np.float64)
