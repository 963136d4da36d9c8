"""Checks arguments, and converts them to what the native module takes."""

import math
import operator
import secrets
import sys
from collections.abc import Callable, Iterable, ValuesView
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tombola import _kinds


class TorchGenerator(Protocol):
    def initial_seed(self) -> int: ...


Floats: TypeAlias = NDArray[np.float64]
Picks: TypeAlias = NDArray[np.int64]
Weights: TypeAlias = ArrayLike | ValuesView[SupportsFloat]
Indices: TypeAlias = ArrayLike | Iterable[SupportsIndex]
Seed: TypeAlias = (
    SupportsIndex | np.random.Generator | np.random.SeedSequence | TorchGenerator | None
)

T = TypeVar("T")

_WORDS = 1 << 64


def integer(value: Any, name: str) -> int:
    if not isinstance(value, bool | np.bool_):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise TypeError(f"{name} must be an integer, not {type(value).__name__}")


def count(value: object, name: str) -> int:
    number = value if type(value) is int else integer(value, name)
    if not 0 <= number < _WORDS:
        problem = "negative" if number < 0 else "too large"
        raise ValueError(f"{name} is {number}, which is {problem}")
    return number


def index(value: SupportsIndex) -> int:
    number = integer(value, "an index")
    if not 0 <= number < _WORDS:
        raise IndexError(f"index {number} is out of range: indices count from 0")
    return number


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def seed(value: Any) -> int:
    if value is None:
        return secrets.randbits(64)
    if type(value) is int:
        return seed(np.random.SeedSequence(value)) if value >= _WORDS else count(value, "the seed")
    if isinstance(value, np.random.Generator):
        return int(value.integers(_WORDS, dtype=np.uint64))
    if isinstance(value, np.random.SeedSequence):
        return int(value.generate_state(1, np.uint64)[0])
    if _kinds.is_from(value, "torch", "Generator"):
        return torch_seed(value)
    try:
        return seed(int(integer(value, "the seed")))
    except TypeError:
        raise TypeError(
            "the seed must be None, an integer, NumPy's Generator or SeedSequence, or PyTorch's "
            f"Generator, not {type(value).__module__}.{type(value).__name__}"
        ) from None


def torch_seed(generator: Any) -> int:
    """A number from PyTorch's generator, or for ``None`` from its global one."""
    torch = sys.modules["torch"]
    # A generator fills only tensors of its own device, whatever the default one is.
    device = "cpu" if generator is None else generator.device
    return int(torch.empty((), dtype=torch.int64, device=device).random_(generator=generator))


def weight(value: Any) -> float:
    """A missing value becomes NaN, which the core refuses by index."""
    if type(value) is float:
        return value
    if hasattr(value, "as_py"):
        value = value.as_py()
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas is not None and value is pandas.NA):
        return math.nan
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if not _kinds.is_real(value):
        raise TypeError(f"a weight must be a real number, not {type(value).__name__}")
    try:
        rounded = float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
    if rounded == 0 and value != 0:
        raise ValueError(f"the weight {value!s:.40} is too close to zero for a 64-bit float")
    return rounded


def ordered(values: T, name: str) -> T:
    """Refuses what would be paired with the weights in a way that nobody meant."""
    if isinstance(values, set | frozenset):
        raise TypeError(f"{name} must be in the order of the weights, and a set has no order")
    if hasattr(values, "columns"):
        raise TypeError(f"{name} are a data frame, which yields its columns: pass its rows")
    return values


def _untensored(values: Any, name: str) -> Any:
    """A tensor or a list of them, from any device, as NumPy can read it. Others pass through."""
    torch = sys.modules.get("torch")
    if torch is None:
        return values
    if isinstance(values, list | tuple) and values and isinstance(values[0], torch.Tensor):
        return [_untensored(value, name) for value in values]
    if not isinstance(values, torch.Tensor):
        return values
    if values.is_meta:
        raise ValueError(f"{name} are on the meta device, which holds no values")
    # Moved first, since some devices have no float64. NumPy lacks some of the other float types.
    values = values.detach().cpu()
    is_narrow = values.is_floating_point() and values.dtype != torch.float64
    return (values.float() if is_narrow else values).numpy(force=True)


def arrow_column(values: Any) -> Any:
    """The Arrow array that the values are, or that pandas or narwhals has wrapped, or ``None``."""
    if "pyarrow" not in sys.modules:
        return None
    values = values.to_native() if hasattr(type(values), "to_native") else values
    if hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
        return getattr(values, "array", values).__arrow_array__()
    return values if _kinds.is_from(values, "pyarrow", "Array", "ChunkedArray") else None


def _has_128_bits(values: Any) -> bool:
    """Whether this is a polars series of ``Int128`` or ``UInt128``, or of arrays of them."""
    return _kinds.is_from(values, "polars", "Series") and "Int128" in str(values.dtype)


def _from_128_bits(series: Any) -> NDArray[Any]:
    """NumPy has no such type. The values stay whole, since they may be indices."""
    if series.dtype.is_integer():
        narrow = series.cast(sys.modules["polars"].Int64, strict=False)
        if narrow.null_count() == 0:
            return np.asarray(narrow)
    return np.array(series.to_list(), object)


def _unarrowed(values: Any) -> Any:
    """A column that NumPy would misread or refuse, with its nulls in sight. Others pass through."""
    native = values.to_native() if hasattr(type(values), "to_native") else values
    if _has_128_bits(native):
        return _from_128_bits(native)
    if (column := arrow_column(values)) is None:
        return values
    from tombola import _arrow

    return _arrow.to_numpy(column)


def _is_real(dtype: np.dtype[Any]) -> bool:
    """The types that other libraries add, such as bfloat16, are known by their casts."""
    return dtype.kind in "biuf" or np.can_cast(dtype, np.float64)


def _no_array(values: object, name: str) -> TypeError:
    return TypeError(f"{name} must be an array or a sequence, not {type(values).__name__}")


def _vector(values: Any, name: str) -> NDArray[Any]:
    if not isinstance(values, np.ndarray):
        # NumPy would read some mappings as their keys.
        if _kinds.is_mapping(values):
            raise TypeError(f"{name} are a mapping: pass its .values(), or a list of its keys")
        values = list(values) if _kinds.is_values_view(values) else values
        values = _untensored(_unarrowed(values), name)
        if _kinds.is_opaque_table(values):
            raise _no_array(values, name)
    array = np.asarray(values)
    if array.ndim == 0:
        raise _no_array(values, name)
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} have a masked entry at index {np.argmax(values.mask)}")
    return array


def weights(values: Weights, name: str = "the weights") -> Floats:
    """Contiguous, aligned float64. An array that is so already is not copied."""
    array = _vector(values, name)
    if array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned:
        return array
    if array.dtype.kind == "O":
        return np.fromiter(map(weight, array), np.float64, len(array))
    if not _is_real(array.dtype):
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    with np.errstate(over="ignore", under="ignore"):
        rounded: Floats = np.require(array, np.float64, ["C", "A"])
    if array.itemsize > rounded.itemsize:
        for lost in array[(rounded == 0) & (array != 0)]:
            weight(lost)
    return rounded


def _unsigned(given: Any, name: str, checked: Callable[[Any], int]) -> NDArray[np.uintp]:
    """Contiguous whole numbers. ``checked`` converts one, or raises the error that suits it."""
    array = _vector(given, name)
    if array.dtype.kind not in "iu":
        # One by one, to name the fault: NumPy turns a list with a huge integer into floats.
        each = given if isinstance(given, list | tuple) else array
        return np.fromiter(map(checked, each), np.uintp, len(array))
    if len(array) and (least := array[array.argmin()]) < 0:
        checked(least)
    return array.astype(np.uintp)


def indices(values: Indices, name: str = "the indices") -> NDArray[np.uintp]:
    if not isinstance(values, np.ndarray) and (_kinds.is_set(values) or _kinds.is_iterator(values)):
        values = list(cast(Iterable[Any], values))
    return _unsigned(values, name, index)


def counts(values: Any, name: str, checked: Callable[[Any, str], int] = count) -> NDArray[np.uintp]:
    """Whole numbers that are not negative, in an order that means something."""
    given = list(values) if _kinds.is_iterator(values) else ordered(values, name)
    return _unsigned(given, name, lambda value: checked(value, f"one of {name}"))


def _with_nulls_in_sight(values: Any) -> Any:
    """Reads the rows of a list, or the columns of a table or a frame, one at a time where they may
    hold nulls. Read whole, a null among pandas' integer categories would become a number."""
    values = values.to_native() if hasattr(type(values), "to_native") else values
    if isinstance(values, list | tuple):
        return [row if type(row) is list else _unarrowed(row) for row in values]
    if _kinds.is_from(values, "pyarrow", "Table", "RecordBatch"):
        columns = values.columns
    elif _kinds.is_from(values, "pandas", "DataFrame") and any(
        not isinstance(dtype, np.dtype) for dtype in values.dtypes
    ):
        columns = [column for _, column in values.items()]
    elif _kinds.is_from(values, "polars", "DataFrame") and any(map(_has_128_bits, values)):
        columns = values.get_columns()
    else:
        return _from_128_bits(values) if _has_128_bits(values) else values
    return np.column_stack([*map(_unarrowed, columns)]) if columns else values


def matrix(values: Any) -> Any:
    """An array or a tensor of two dimensions, in its own type and on its own device."""
    torch = sys.modules.get("torch")
    is_tensor = torch is not None and isinstance(values, torch.Tensor)
    if hasattr(values, "tocsr") or (torch and is_tensor and values.layout != torch.strided):
        raise TypeError("the matrix is sparse: give its CSR form to a GroupedSampler")
    if _kinds.is_opaque_table(values):
        raise _no_array(values, "the matrix")
    if not is_tensor and not isinstance(values, np.ma.MaskedArray):
        # np.asarray would drop the masks of a list of rows.
        rows = values if isinstance(values, list | tuple) else ()
        has_masks = any(isinstance(row, np.ma.MaskedArray) for row in rows)
        try:
            values = _untensored(_with_nulls_in_sight(values), "the weights")
            values = np.ma.asarray(values) if has_masks else np.asarray(values)
        except ValueError as error:
            raise ValueError(f"the matrix is ragged, or cannot be read: {error}") from None
    if values.ndim != 2:
        raise ValueError(f"the matrix must have two dimensions, not the shape {(*values.shape,)}")
    return values


def whole_matrix(values: Any, name: str) -> NDArray[Any]:
    """A `matrix` as an array of NumPy's, which is a masked one only if something is masked."""
    array: NDArray[Any] = _untensored(matrix(values), name)
    return array if np.ma.is_masked(array) else np.asarray(array)


def vector_or_matrix(values: Any, name: str) -> NDArray[Any]:
    """An array of one dimension or of two, in its own type. Only a matrix can have a mask."""
    if isinstance(values, np.ndarray):
        dimensions = values.ndim
    elif isinstance(values, list | tuple) and values:
        dimensions = 1 if _kinds.is_scalar(values[0]) or isinstance(values[0], str) else 2
    else:
        dimensions = len(getattr(values, "shape", ()))
    if dimensions > 2:
        raise ValueError(f"{name} must have one dimension or two, not the shape {(*values.shape,)}")
    return whole_matrix(values, name) if dimensions == 2 else _vector(values, name)


def unmasked(values: Any) -> Any:
    """A masked array as a plain one, with NaN for each masked number. Others pass through."""
    if not isinstance(values, np.ma.MaskedArray):
        return values
    plain = np.asarray(values.data)
    is_real = _is_real(plain.dtype)
    if not (is_real or plain.dtype.kind == "O") or not np.ma.is_masked(values):
        return plain
    return np.where(values.mask, math.nan, plain.astype(np.float64) if is_real else plain)


def strip(rows: Any) -> NDArray[np.float32] | Floats:
    """Rows of a `matrix`, contiguous. A masked value becomes NaN, which the core refuses by row."""
    rows = _untensored(unmasked(rows), "the weights")
    if np.can_cast(rows.dtype, np.float32):
        return np.require(rows, np.float32, ["C", "A"])
    return weights(rows.reshape(-1)).reshape(rows.shape)
