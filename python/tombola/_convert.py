"""Checks arguments, and converts them to what the native module takes."""

import decimal
import math
import numbers
import operator
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Set, ValuesView
from typing import Any, SupportsFloat, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Picks: TypeAlias = NDArray[np.int64]
Weights: TypeAlias = ArrayLike | ValuesView[SupportsFloat]
Indices: TypeAlias = ArrayLike | Iterable[SupportsIndex]
Seed: TypeAlias = SupportsIndex | np.random.Generator | np.random.SeedSequence | None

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


def seed(value: Seed) -> int:
    if value is None:
        return secrets.randbits(64)
    if isinstance(value, np.random.Generator):
        return int(value.integers(_WORDS, dtype=np.uint64))
    if isinstance(value, np.random.SeedSequence):
        return int(value.generate_state(1, np.uint64)[0])
    number = integer(value, "a seed that is not None or NumPy's Generator or SeedSequence")
    return seed(np.random.SeedSequence(number)) if number >= _WORDS else count(number, "the seed")


def weight(value: Any) -> float:
    """A missing value becomes NaN, which the core refuses by index."""
    if type(value) is float:
        return value
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas is not None and value is pandas.NA):
        return math.nan
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if not isinstance(value, numbers.Real | decimal.Decimal):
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


def _vector(values: Any, name: str) -> NDArray[Any]:
    if not isinstance(values, np.ndarray):
        # NumPy would read some mappings as their keys.
        if isinstance(values, Mapping):
            raise TypeError(f"{name} are a mapping: pass its .values(), or a list of its keys")
        values = _untensored(list(values) if isinstance(values, ValuesView) else values, name)
    array = np.asarray(values)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array or a sequence, not {type(values).__name__}")
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} have a masked entry at index {np.argmax(values.mask)}")
    return array


def weights(values: Weights, name: str = "the weights") -> Floats:
    """Contiguous, aligned float64. An array that is so already is not copied."""
    array = _vector(values, name)
    if array.dtype.kind == "O":
        return np.fromiter(map(weight, array), np.float64, len(array))
    if array.dtype.kind not in "biuf":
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
    if len(array):
        checked(array.min())
    return np.require(array, np.uintp, ["C", "A"])


def indices(values: Indices, name: str = "the indices") -> NDArray[np.uintp]:
    given = list(values) if isinstance(values, Set | Iterator | ValuesView) else values
    return _unsigned(given, name, index)


def is_scalar(value: object) -> bool:
    return getattr(value, "ndim", None) == 0 or not isinstance(value, Iterable)


def counts(values: Any, name: str) -> NDArray[np.uintp]:
    """Whole numbers that are not negative, in an order that means something."""
    given = list(values) if isinstance(values, Iterator) else ordered(values, name)
    return _unsigned(given, name, lambda value: count(value, f"one of {name}"))


def matrix(values: Any) -> Any:
    """An array or a tensor of two dimensions, in its own type and on its own device."""
    torch = sys.modules.get("torch")
    is_tensor = torch is not None and isinstance(values, torch.Tensor)
    if hasattr(values, "tocsr") or (torch and is_tensor and values.layout != torch.strided):
        raise TypeError("the matrix is sparse: give its CSR form to a GroupedSampler")
    if not is_tensor and not isinstance(values, np.ma.MaskedArray):
        # np.asarray would drop the masks of a list of rows.
        rows = values if isinstance(values, list | tuple) else ()
        has_masks = any(isinstance(row, np.ma.MaskedArray) for row in rows)
        try:
            values = _untensored(values, "the weights")
            values = np.ma.asarray(values) if has_masks else np.asarray(values)
        except ValueError as error:
            raise ValueError(f"the matrix is ragged, or cannot be read: {error}") from None
    if values.ndim != 2:
        raise ValueError(f"the matrix must have two dimensions, not the shape {(*values.shape,)}")
    return values


def block(rows: Any) -> NDArray[np.float32] | Floats:
    """Rows of a `matrix`, contiguous. A masked value becomes NaN, which the core refuses by row."""
    if isinstance(rows, np.ma.MaskedArray):
        mask, rows = np.ma.getmaskarray(rows), np.asarray(rows.data)
        if rows.dtype.kind in "biufO":
            rows = np.where(mask, math.nan, rows)
    rows = _untensored(rows, "the weights")
    if rows.dtype.kind == "f" and rows.itemsize <= 4:
        return np.require(rows, np.float32, ["C", "A"])
    return weights(rows.reshape(-1)).reshape(rows.shape)
