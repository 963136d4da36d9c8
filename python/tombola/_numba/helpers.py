"""Tells whether a function that a loop calls uses tombola, though no sampler is passed to it.

It reads the names in the source, since a function that came from Numba's cache has no types left.
"""

from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.extending import is_jitted


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that it names, in its inner functions too."""
    inner = (_names(constant) for constant in code.co_consts if type(constant) is CodeType)
    return set(code.co_names).union(*inner)


def _named_by(function: FunctionType) -> Iterator[Any]:
    """Its globals and closure, and the attributes that it may read from the modules among them."""
    names, seen = _names(function.__code__), set()
    waiting = [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        # A cell may be empty.
        with suppress(ValueError):
            waiting.append(cell.cell_contents)
    while waiting:
        value = waiting.pop()
        if type(value) is not ModuleType:
            yield value
        elif value not in seen:
            seen.add(value)
            waiting += map(vars(value).get, names)


def reaches_tombola(function: Any) -> bool:
    """Whether it is a function or a class of tombola's, or names one through other functions."""
    seen, waiting = set(), [function]
    while waiting:
        value = waiting.pop()
        if type(value) in (FunctionType, type) and str(value.__module__).startswith("tombola."):
            return True
        value = value.py_func if is_jitted(value) else value
        if type(value) is FunctionType and value not in seen:
            seen.add(value)
            waiting += _named_by(value)
    return False
