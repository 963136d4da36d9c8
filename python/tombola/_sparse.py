"""Reads SciPy's sparse matrices by their attributes, so that SciPy is not a dependency."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

# They store zeros that nobody put there, to fill their blocks or diagonals.
_PADDED_FORMATS = ("bsr", "dia")


class Sparse(Protocol):
    def tocsr(self) -> Any: ...


def is_sparse(values: object) -> bool:
    return not isinstance(values, np.ndarray) and hasattr(values, "tocsr")


def row_offsets(matrix: Any) -> NDArray[np.uintp]:
    """The checked ``indptr`` of a CSR matrix. As in SciPy, entries past its end do not count."""
    offsets: NDArray[Any] = matrix.indptr
    rows = matrix.shape[0] if matrix.ndim == 2 else 1
    if offsets.shape != (rows + 1,):
        raise ValueError(f"the matrix has {rows} rows, and its indptr the shape {offsets.shape}")
    stored = min(len(matrix.data), len(matrix.indices))
    is_wrong = offsets > stored
    is_wrong[0] |= offsets[0] != 0
    is_wrong[1:] |= offsets[1:] < offsets[:-1]
    for at in np.flatnonzero(is_wrong)[:1]:
        raise ValueError(
            f"the matrix's indptr is {offsets[at]} at position {at}: it must start at 0, never "
            f"fall, and not pass the number of stored entries, {stored}"
        )
    return offsets.astype(np.uintp)


def row_of(position: int, offsets: NDArray[np.uintp]) -> int:
    """The row that has the stored entry at this position."""
    return int(np.searchsorted(offsets, np.uintp(position), "right")) - 1


def stored_columns(matrix: Any) -> tuple[NDArray[np.uintp], NDArray[np.uintp]]:
    """The columns of the stored entries, whatever their values, and the offsets of the rows."""
    if getattr(matrix, "format", None) in _PADDED_FORMATS:
        csr = matrix.tocsr(copy=True)
        csr.eliminate_zeros()
    else:
        csr = matrix.tocsr()
    offsets = row_offsets(csr)
    columns = csr.indices[: offsets[-1]]
    if columns.min(initial=0) < 0:
        at = int(np.argmax(columns < 0))
        problem = f"index {columns[at]} is out of range: indices count from 0"
        raise IndexError(f"in row {row_of(at, offsets)} of the matrix, {problem}")
    return columns.astype(np.uintp), offsets
