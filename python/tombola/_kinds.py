"""Tells what kind of thing a value is, without ``isinstance`` on an abstract class.

That check takes a lock on free-threaded Python, which a fork can leave taken for good.
"""

import sys
from typing import Any

import numpy as np


def is_from(value: object, module: str, *classes: str) -> bool:
    """Whether the value is of a library's class. A library that is not loaded has made nothing."""
    library = sys.modules.get(module)
    bases = type(value).__mro__
    return library is not None and any(getattr(library, name, None) in bases for name in classes)


def _has(value: object, name: str) -> bool:
    return getattr(type(value), name, None) is not None


def is_mapping(value: object) -> bool:
    return _has(value, "keys") and not _has(value, "__array__")


def is_set(value: object) -> bool:
    """The keys of a dict count too."""
    return _has(value, "isdisjoint")


def is_iterator(value: object) -> bool:
    return _has(value, "__next__")


def is_values_view(value: object) -> bool:
    is_indexed = _has(value, "__getitem__") or _has(value, "__array__")
    return _has(value, "__len__") and _has(value, "__iter__") and not (is_indexed or is_set(value))


def is_sequence(value: object) -> bool:
    is_built_in = isinstance(value, list | tuple | range | str | np.ndarray)
    return is_built_in or is_from(value, "collections.abc", "Sequence")


def is_scalar(value: object) -> bool:
    is_many = _has(value, "__iter__") or _has(value, "__len__") or _has(value, "__array__")
    return getattr(value, "ndim", None) == 0 or not is_many


def is_opaque_table(value: Any) -> bool:
    """Whether it has rows and columns that NumPy cannot read, as an ``AnnData`` has. NumPy would
    take it for one object, or split it without end, since each of its rows is a table again."""
    shape = getattr(value, "shape", None)
    if not isinstance(shape, tuple) or len(shape) != 2 or isinstance(value, memoryview):
        return False
    if any(hasattr(value, f"__array{way}__") for way in ["", "_interface", "_struct"]):
        return False
    try:
        return len(value) > 0 and len(getattr(value[0], "shape", ())) == 2
    except (LookupError, NotImplementedError, TypeError):
        return True


def is_real(value: Any) -> bool:
    is_complex = isinstance(value, complex | np.complexfloating)
    is_number = _has(value, "__float__") and not getattr(value, "ndim", 0)
    return is_number and not is_complex
